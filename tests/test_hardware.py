"""Physical costs, against a direct call of the estimator."""

import importlib.util
import math
import sys
from types import SimpleNamespace

import pytest
from helpers import TUNED
from pytest import approx
from scipy.stats import binom

import qsabench
from qsabench_estimators.gates import qdk_process
from qsabench_estimators.gates.qdk_worker import binomial_quantile

OPTIONS = {"beta": 1.2, "walk": "coin", "scheme": "cheb-exact", "hardware": True, "simulate": False} | TUNED


def hardware(**options):
    return qsabench.compare("ising:2x4", **OPTIONS | options).schemes[0].hardware


def test_the_result_is_on_the_estimators_own_frontier(tmp_path, monkeypatch):
    ours = hardware(error_rate=1e-4, gate_time=100, measurement_time=500)
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

    counts = {"numQubits": ours.logical_qubits, "cczCount": ours.toffolis, "rotationCount": ours.rotations}
    application = QSharpApplication(LogicalCounts(counts | {"rotationDepth": ours.rotations}))
    flawless = qre.estimate(
        application,
        GateBased(error_rate=1e-15, gate_time=100, measurement_time=500),
        SurfaceCode.q() * RoundBasedFactory.q(cache_dir=tmp_path),
        qre.PSSPC.q(num_ts_per_rotation=ours.t_per_rotation) * qre.LatticeSurgery.q(),
    )
    assert ours.synthesis_error == approx(flawless[0].error, 1e-5)
    theirs = qre.estimate(
        application,
        GateBased(error_rate=1e-4, gate_time=100, measurement_time=500),
        SurfaceCode.q() * RoundBasedFactory.q(cache_dir=tmp_path),
        max_error=0.01,
    )
    assert ours.physical_qubits * ours.runtime_seconds == approx(min(e.qubits * e.runtime / 1e9 for e in theirs), 0.2)
    assert [ours.physical_qubits, ours.runtime_seconds] in ours.frontier
    assert ours.synthesis_error + ours.hardware_error <= ours.assumptions.failure_budget


def test_the_machine_matters():
    usual = hardware()
    assert hardware(error_rate=1e-5).physical_qubits < usual.physical_qubits
    assert hardware(gate_time=50_000, measurement_time=100_000).runtime_seconds == approx(1000 * usual.runtime_seconds)


@pytest.mark.parametrize("flags", [["ising:2x2", "--error-rate", "0.02"], ["ising:16x16", "--beta", "0.4"]])
def test_infeasible_cases_are_reported_as_such(cli, flags):
    done = cli("compare", *flags, "--hardware", "--json")
    result = done.json()["schemes"][0]["hardware"]
    assert done.status == 0 and result["infeasible"] and result["physical_qubits"] is None and result["toffolis"] > 0
    assert "infeasible" in cli("compare", *flags, "--hardware").out


def test_without_the_extra(cli, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "qdk" else find(name))
    done = cli("compare", "ising:2x2", "--hardware")
    assert done.status == 2 and "[hardware]" in done.err
    assert "Toffoli" in cli("compare", "ising:2x2", "--gates").out


def test_the_t_count_from_its_definition():
    cost = hardware()
    per_rotation = math.ceil(0.53 * math.log2(cost.rotations / 0.005) + 4.86)
    assert cost.toffolis > 0 and cost.t_count == 4 * cost.toffolis + per_rotation * cost.rotations


def test_noisy_machines_get_an_answer():
    sizes = [hardware(error_rate=rate).physical_qubits for rate in (0.001, 0.002, 0.003)]
    assert sizes[0] < sizes[1] < sizes[2]


@pytest.mark.parametrize(("trials", "chance"), [(1, 0.999), (15, 0.63), (967, 0.5428), (727_340, 0.175)])
def test_the_quantile_that_replaces_the_estimators(trials, chance):
    assert binomial_quantile(1 / 300, trials, chance) == binom.ppf(1 / 300, trials, chance)


def test_a_search_that_never_ends_is_stopped_once(cli, tmp_path, monkeypatch):
    (stuck := tmp_path / "stuck.py").write_text(
        f"import time\nopen({str(tmp_path / 'starts')!r}, 'a').write('x')\ntime.sleep(600)"
    )
    qdk_process._worker.stop()
    monkeypatch.setattr(qdk_process, "_WORKER", stuck)
    monkeypatch.setattr(qdk_process, "MOST_SECONDS", 2.0)
    done = cli("compare", "ising:1x2", "--hardware")
    assert done.status == 0 and done.out.count("in the time allowed") == 2
    assert (tmp_path / "starts").read_text() == "x"


def test_the_users_own_qdk_is_left_alone(monkeypatch):
    """Were it used, this stand-in for a qdk imported with telemetry on would fail."""
    monkeypatch.setitem(sys.modules, "qdk", SimpleNamespace(__spec__=object()))
    assert hardware().physical_qubits > 0
