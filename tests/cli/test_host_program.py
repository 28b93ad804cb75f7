"""qsabench inside a user's program: threads, forks and consoles."""

import os
import subprocess
import sys
import venv

import pytest
import scipy.io
from helpers import ROOT

LARGE_RUN = """
import qsabench
from threadpoolctl import threadpool_info

def work(beta=0.3):
    result = qsabench.compare("ising:3x5", betas=[0.25, beta], scheme="cheb-fpaa", eps=0.01, simulate=True)
    return result.schemes[0].simulation.trace_distance

def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]
"""


def run(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, timeout=200, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_pool_forked_after_a_large_run():
    script = """
import multiprocessing, sys
first = work()
assert "numba" in sys.modules
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(work, [0.3, 0.3]) == [first, first])
"""
    assert run(LARGE_RUN + script).strip() == b"True"


def test_two_threads_agree_and_leave_blas_as_it_was():
    script = """
import scipy.linalg
from concurrent.futures import ThreadPoolExecutor
before = blas_threads()
with ThreadPoolExecutor(2) as pool:
    results = list(pool.map(work, [0.3, 0.31, 0.3]))
    list(pool.map(qsabench.sweep, [{"problem": "ising:2x2", "eps": [0.1] * n} for n in (1, 5)]))
print(abs(results[0] / results[2] - 1) < 1e-8, blas_threads() == before)
"""
    assert run(LARGE_RUN + script, NUMBA_THREADING_LAYER="workqueue", OPENBLAS_NUM_THREADS="2").split() == [b"True"] * 2


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_console_without_our_symbols(encoding):
    script = """
import qsabench
from qsabench._cli.main import main
print(qsabench.compare("ising:1x2", eps=0.01), qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 2]}))
main(["compare", "ising:1x2", "--eps", "0.01"])
"""
    printed = run(script, PYTHONIOENCODING=encoding).decode(encoding)
    assert printed.count("eps = 0.01") == 2 and "sum" in printed and "?" not in printed and "\\" not in printed


def test_children_find_what_the_parent_found_through_its_path(tmp_path):
    """The parent is an interpreter without any package of its own."""
    venv.create(tmp_path / "bare")
    scipy.io.savemat(tmp_path / "chain.mat", {"P": [[0.9, 0.1], [0.4, 0.6]]})
    homes = [str(ROOT / each) for each in ("", "baselines", "estimators")]
    script = f"""
import sys
sys.path += {[*homes, *filter(None, sys.path)]!r}
import qsabench
result = qsabench.compare("chain.mat", scheme="cheb-exact", hardware=True, machine_search="basic", simulate=False)
print(round(result.problem.spectral_gaps[-1], 9), result.schemes[0].hardware.physical_qubits > 0)
"""
    (python,) = (tmp_path / "bare").glob("[bS]*/python" + ".exe" * (os.name == "nt"))
    done = subprocess.run([python, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout.split() == ["0.5", "True"], done.stderr
