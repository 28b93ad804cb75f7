"""Where points run: in this process, or on Dask workers."""

import importlib.util
import logging
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qsabench._commands.sweep import worker
from qsabench._commands.sweep.result import Outcome
from qsabench._commands.sweep.study import Point
from qsabench_estimators.support.errors import InputError

Finished = Generator[tuple[Point, Outcome], None, None]
_MOST_JOBS = 256
_CONNECT_SECONDS = 10
# Ctrl-C reaches the local workers too. This process stops them, without a traceback from each.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
# Dask would have its workers hand back all freed memory at once. Paging each new array in can then double their time.
_KEEP_FREED_MEMORY = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}


def check_placement(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("give --jobs or --scheduler, not both.")
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"--jobs must lie between 1 and {_MOST_JOBS}, not {jobs}.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    if (jobs or scheduler) and importlib.util.find_spec("distributed") is None:
        raise InputError(
            "--jobs and --scheduler need Dask: in the qsabench checkout run pip install '.[cluster]', "
            "or pip install 'dask[distributed]'."
        )


def in_process(points: Sequence[Point]) -> Finished:
    try:
        for point in points:
            assert point.options is not None
            yield point, worker.compute(point.problem_key, point.problem, point.options)
    finally:
        worker.forget_problems()


@contextmanager
def _client(jobs: int | None, scheduler: str | None) -> Iterator[Any]:
    import dask
    from distributed import Client, LocalCluster

    if scheduler is None:
        loopback = "127.0.0.1"
        with (
            dask.config.set(_KEEP_FREED_MEMORY),
            LocalCluster(
                n_workers=jobs, threads_per_worker=1, host=loopback, memory_limit=0, silence_logs=logging.CRITICAL,
                dashboard_address=f"{loopback}:0", scheduler_kwargs={"dashboard": False, "allowed_failures": 1},
                preload=[_IGNORE_CTRL_C],
            ) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):  # fmt: skip
            yield client
        return
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}. Check the address.") from None
    with client:
        yield client


def _round(client: Any, points: Sequence[Point], suspects: list[Point] | None) -> Finished:
    """Run the points together. Those that Dask gives up on join ``suspects``, or fail if there is no such list."""
    from distributed import KilledWorker, as_completed

    problems, waiting = {}, {}
    with warnings.catch_warnings():
        # Files travel as tasks on purpose: scattered data would die with the worker that held it.
        warnings.filterwarnings("ignore", "Sending large graph")
        for order, point in enumerate(points):
            if point.problem_key not in problems:
                problems[point.problem_key] = client.submit(bytes, worker.packed_problem(point.problem), pure=False)
            assert point.options is not None
            arguments = point.problem_key, problems[point.problem_key], worker.packed_options(point.options)
            waiting[client.submit(worker.compute_on_worker, *arguments, pure=False, priority=-order)] = point
    for future in as_completed(list(waiting), loop=client.loop):
        point = waiting.pop(future)
        try:
            outcome = future.result()
        except KilledWorker:
            if suspects is not None:
                suspects.append(point)
                continue
            outcome = Outcome(result=None, error="its worker died, also when it ran alone. It may need more memory.")
        except Exception as error:
            outcome = worker.failure(error)
        finally:
            future.release()
        yield point, outcome


def on_dask(points: Sequence[Point], jobs: int | None, scheduler: str | None) -> Finished:
    """Dask blames a worker's death on every point that was queued there, so a point fails only when run alone."""
    suspects: list[Point] = []
    with _client(jobs, scheduler) as client:
        yield from _round(client, points, suspects)
        for point in suspects:
            yield from _round(client, [point], None)
