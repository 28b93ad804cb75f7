"""Sweeps in this process and on Dask, on loopback only."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from helpers import ROOT, random_chain

import qsabench
from qsabench._algorithm.schemes import angles
from qsabench._commands.sweep import worker
from qsabench_estimators.chains import spectrum
from qsabench_estimators.support.progress import listening


@pytest.fixture
def study(tmp_path):
    (home := tmp_path / "study").mkdir()
    np.savetxt(home / "chain.csv", random_chain(0, 4), delimiter=",")
    (home / "study.toml").write_text('problem = ["ising:2x3", "chain.csv"]\neps = [0.1, 0.01]\ntwo-way = true\n')
    return home / "study.toml"


def rows(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("points/*.json")}


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def long_study(tmp_path):
    (path := tmp_path / "long.toml").write_text(f'problem = "ising:2x3"\neps = {np.geomspace(0.1, 1e-4, 30).tolist()}')
    return path


def test_a_row_per_point_and_scheme(cli, study, tmp_path):
    out = tmp_path / "out"
    assert cli("sweep", study, "--out", out).status == 0
    table = rows(out)
    assert len(table) == 8
    for row in table:
        problem = study.parent / row["problem"] if row["problem"] == "chain.csv" else row["problem"]
        direct = qsabench.compare(problem, eps=row["eps"], scheme=row["scheme"], two_way=True).schemes[0]
        assert [int(row[key]) for key in ("queries", "ancillas", "qubits")] == [
            direct.queries,
            direct.ancillas,
            direct.qubits,
        ]
    assert {"by_eps.png", "by_problem.pdf", "index.html"} <= {path.name for path in out.iterdir()}
    assert qsabench.load(out).to_frame()["queries"].tolist() == [int(row["queries"]) for row in table]


def test_progress_names_the_point():
    tasks = []
    with listening(lambda task, _: tasks.append(task)):
        qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.2], "simulate": False})
    assert {f"Sweeping, at problem = ising:1x2, eps = {each}" for each in (0.1, 0.2)} <= set(tasks)


def test_chains_that_differ_only_in_tiny_rates_are_different_points(tmp_path):
    def with_rate(rate):
        chains = qsabench.Chains(lambda beta: [[1 - rate, rate], [rate * (1 + beta), 1 - rate * (1 + beta)]])
        return qsabench.sweep({"problem": chains, "simulate": False, "scheme": "gqsp-fpaa"}, tmp_path)

    first, second, again = (with_rate(rate).to_frame().iloc[0] for rate in (1e-50, 1e-60, 1e-50 * (1 + 1e-15)))
    assert second.queries / first.queries == pytest.approx(1e5, rel=1e-3) and again.point == first.point


def test_lists_as_axes():
    settings = {"problem": "ising:1x2", "no-simulate": True, "scheme": ["cheb-fpaa", "qpe-fpaa"]}
    assert len(qsabench.sweep(settings | {"betas": [0, 0.5, 1]}).points) == 2
    both = qsabench.sweep(settings | {"betas": [[0, 1], [0, 0.5, 1]]})
    assert [each.problem.stages for each in both.comparisons] == [1, 2, 1, 2]
    assert both.plot("betas").axes[0].get_xlabel() == "betas"


def test_only_what_changed_is_computed_again(study, tmp_path):
    qsabench.sweep(study, out := tmp_path / "out")
    before = stored(out)
    qsabench.sweep(study, out)
    assert stored(out) == before
    np.savetxt(study.parent / "chain.csv", random_chain(1, 4), delimiter=",")
    damaged = qsabench.load(out).points[0].key + ".json"
    (out / "points" / damaged).write_text("{")
    assert not qsabench.sweep(study, out).failures
    after = stored(out)
    assert len(after) == 6 and [name for name in before if after[name] != before[name]] == [damaged]


def test_a_folder_of_format_1_is_resumed(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", tmp_path, dirs_exist_ok=True)
    before = stored(tmp_path / "sweep")
    result = qsabench.sweep(tmp_path / "study.toml", tmp_path / "sweep")
    after = stored(tmp_path / "sweep")
    assert [after[f"{point.key}.json"] == before[f"{point.key}.json"] for point in result.points] == [True, True, False]


def test_gaps_and_angles_are_shared_between_points(monkeypatch):
    calls = []
    for module, name in ((spectrum, "spectral_gap"), (angles, "solve")):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, f=original: calls.append(f.__name__) or f(*given))
    angles.solved_rotations.cache_clear()
    qsabench.sweep({"problem": "ising:2x2", "betas": [0, 1], "eps": [0.0100, 0.0101, 0.0102]})
    assert sorted(calls) == ["solve", "solve", "spectral_gap"]


def test_failing_points_are_recorded_and_the_others_go_on(cli, study, tmp_path):
    (study.parent / "cycle.csv").write_text("0,1,0\n0,0,1\n1,0,0\n")
    study.write_text('problem = ["cycle.csv", "missing.csv", "ising:1x2"]\neps = [2, 0.1]\nscheme = "gqsp-fpaa"')
    assert cli("sweep", study, "--out", tmp_path / "out").status == 1
    errors = [row["error"] for row in rows(tmp_path / "out")]
    assert "not reversible" in errors[1] and "no such file" in errors[3] and "between 0 and 1" in errors[4]
    assert errors[5] == ""


def test_an_unforeseen_error_costs_one_point(monkeypatch):
    original = worker.compare_on
    monkeypatch.setattr(worker, "compare_on", lambda f, options: original(f, options) if options.eps < 0.1 else 1 / 0)
    result = qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01]})
    assert len(result.comparisons) == 1 and "ZeroDivisionError" in result.failures[0].error


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('problem = "ising:1x2"\nbudgit = "tight"', "Did you mean 'budget'"),
        ("eps = 0.1", "needs the key 'problem'"),
        ('problem = "ising:1x2"\neps = []', "empty list"),
        ('problem = "ising:1x2"\neps = "tiny"', "takes a number"),
        ('problem = "ising:1x2"\neps = 2020-01-01', "takes finite numbers"),
        ("problem = ising", "not a valid TOML"),
    ],
)
def test_bad_studies(cli, study, tmp_path, text, cause):
    study.write_text(text)
    done = cli("sweep", study, "--out", tmp_path / "out")
    assert done.status == 2 and cause in done.err


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_an_interrupted_sweep_carries_on(tmp_path, interruption):
    study, out = long_study(tmp_path), tmp_path / "out"
    command = [sys.executable, "-m", "qsabench", "sweep", study, "--out", out]
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_for(lambda: len(stored(out)) >= 2)
    process.send_signal(interruption)
    said = process.communicate()[1].decode()
    assert "Traceback" not in said and ("again to resume" in said) == (interruption == signal.SIGINT)
    finished = stored(out)
    assert len(qsabench.load(out).comparisons) == len(finished) < 30
    assert not qsabench.sweep(study, out).failures
    assert finished.items() <= stored(out).items() and len(rows(out)) == 60


@pytest.mark.slow
def test_local_workers_give_identical_results(study, tmp_path):
    qsabench.sweep(study, tmp_path / "alone")
    subprocess.run(
        [sys.executable, "-m", "qsabench", "sweep", study, "--out", tmp_path / "jobs", "--jobs", "2"], check=True
    )
    assert rows(tmp_path / "jobs") == rows(tmp_path / "alone")


@contextmanager
def cluster(folder):
    """A scheduler and two worker processes, which start in a folder without the study's files."""
    folder.mkdir()
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *common], cwd=folder, stderr=subprocess.DEVNULL
        )

    processes = [start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")]
    try:
        wait_for(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}"))
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        processes += [start("worker", address, "--nthreads", "2", "--no-nanny") for _ in range(2)]
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_real_scheduler_and_a_dead_worker(study, tmp_path):
    from distributed import Client

    with cluster(tmp_path / "elsewhere") as (address, workers):
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        assert qsabench.sweep(study, scheduler=address).to_dict() == qsabench.sweep(study).to_dict()
        long, out = long_study(tmp_path), tmp_path / "out"
        process = subprocess.Popen(
            [sys.executable, "-m", "qsabench", "sweep", long, "--out", out, "--scheduler", address]
        )
        wait_for(lambda: len(stored(out)) >= 2)
        os.kill(workers[0].pid, signal.SIGKILL)
        assert process.wait(120) == 0
    assert qsabench.load(out).to_dict() == qsabench.sweep(long).to_dict()


@pytest.mark.slow
def test_a_point_that_kills_its_worker_fails_alone(tmp_path):
    (tmp_path / "run.py").write_text("""
import os, time
import qsabench
from qsabench._commands.sweep import worker

real = worker.compare_on

def deadly(problem, options):
    if options.eps == 0.5:
        time.sleep(0.2)
        os._exit(9)
    return real(problem, options)

worker.compare_on = deadly
if __name__ == "__main__":
    result = qsabench.sweep({"problem": "ising:1x2", "eps": [0.5, 0.1, 0.01, 0.001]}, jobs=1)
    print([point.settings.eps for point in result.failures], result.failures[0].error)
""")
    printed = subprocess.check_output([sys.executable, "run.py"], cwd=tmp_path, text=True, timeout=200)
    assert printed.startswith("[0.5] its worker died")
