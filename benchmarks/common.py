"""What the benchmarks share."""

import os
import subprocess
import sys
import time

from qsabench._commands.circuit.command import plan_one

BETAS = (0, 0.3, 0.6, 0.9, 1.2)
GRIDS = {
    6: "ising:2x3",
    8: "ising:2x4",
    10: "ising:2x5",
    12: "ising:3x4",
    16: "ising:4x4",
    20: "ising:4x5",
    25: "ising:5x5",
}
TUNED = {"scheme": "cheb-exact", "budget": "tight", "two_way": True}


def planned(problem, **options):
    return plan_one((problem,), options)


def only_in_full_runs(slow=True):
    """asv skips a benchmark whose set-up raises this."""
    if slow and not os.environ.get("QSABENCH_FULL"):
        raise NotImplementedError("set QSABENCH_FULL=1 to run this one")


def seconds(work, repeats=1):
    """The least time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python_seconds(*arguments, repeats=7):
    return seconds(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), repeats)
