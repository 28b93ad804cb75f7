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
from qsabench_estimators.gates.hardware import break_even
from qsabench_estimators.gates.qdk_worker import binomial_quantile

OPTIONS = {"beta": 1.2, "walk": "coin", "scheme": "cheb-exact", "hardware": True, "simulate": False} | TUNED


def hardware(**options):
    return qsabench.compare("ising:2x4", **OPTIONS | options).schemes[0].hardware


def test_the_result_is_on_the_estimators_own_frontier(tmp_path, monkeypatch):
    ours = hardware(error_rate=1e-4, gate_time=100, measurement_time=500, machine_search="basic")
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
    usual, slow = hardware(), hardware(gate_time=50_000, measurement_time=100_000)
    assert hardware(error_rate=1e-5).physical_qubits < usual.physical_qubits
    assert slow.runtime_seconds == approx(1000 * usual.runtime_seconds)


def test_the_full_search_beats_the_basic_one_everywhere():
    full, basic = hardware(), hardware(machine_search="basic")
    assert all(any(q <= qubits and t <= time for q, t in full.frontier) for qubits, time in basic.frontier)
    assert full.physical_qubits * full.runtime_seconds < basic.physical_qubits * basic.runtime_seconds / 2
    assert full.frontier[0][0] < basic.frontier[0][0] / 2
    assert full.synthesis_error + full.hardware_error <= full.assumptions.failure_budget
    assert (basic.factory, basic.ccz_states, basic.slow_down) == ("round-based", False, 1)


@pytest.mark.parametrize("error_rate", [1e-3, 1e-4])
def test_the_named_choice_gives_the_same_machine_in_the_estimator(error_rate, monkeypatch):
    ours = hardware(walk="fast", error_rate=error_rate)
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, Litinski19Factory, MagicUpToClifford, SurfaceCode

    counts = {"numQubits": ours.logical_qubits, "cczCount": ours.toffolis, "measurementCount": ours.measured_ands}
    theirs = qre.estimate(
        QSharpApplication(LogicalCounts(counts | {"rotationCount": ours.rotations, "rotationDepth": ours.rotations})),
        GateBased(error_rate=error_rate, gate_time=50, measurement_time=100),
        SurfaceCode.q(distance=ours.code_distance) * MagicUpToClifford.q(source=Litinski19Factory.q()),
        qre.PSSPC.q(num_ts_per_rotation=ours.t_per_rotation, ccx_magic_states=ours.ccz_states)
        * qre.LatticeSurgery.q(slow_down_factor=ours.slow_down),
        max_error=0.01,
    )
    assert ours.factory == "Litinski19"
    assert [ours.physical_qubits, ours.runtime_seconds] in [[each.qubits, each.runtime / 1e9] for each in theirs]


def test_the_break_even_of_babbush_and_others():
    """Their quantum step of 440 ms, against a classical one of 7 ns. At a gap δ there are 1/√δ of the first."""
    point = break_even(0.44 * 100, 7e-9 * 100**2, spectral_gap=1e-4)
    assert point.spectral_gap**-0.5 == approx(6.3e7, 0.01) and point.runtime_seconds / 86400 == approx(320, 0.01)


def test_at_the_break_even_gap_a_plan_takes_as_long_as_the_chain():
    """Planned again at that gap, on a model so large that both sides rest on the promise."""
    options = {"machine_search": "basic", "classical_step_time": 4e5, "classical_cores": 4, "betas": [0, 0.6, 1.2]}
    options |= OPTIONS | {"beta": None, "walk": "fast"}
    first = qsabench.compare("ising:5x5", **options, spectral_gap=1e-3)
    cost, point = first.schemes[0].hardware, first.schemes[0].hardware.break_even
    assert point.classical_runtime_seconds == approx(1e-4 * first.classical.worst_start_steps)
    assert point.spectral_gap < 1e-4 and "Break-even is modelled" in str(first)
    again = qsabench.compare("ising:5x5", **options, spectral_gap=point.spectral_gap)
    growth = again.schemes[0].queries / first.schemes[0].queries
    assert cost.runtime_seconds * growth == approx(point.runtime_seconds, 0.05)
    assert 1e-4 * again.classical.worst_start_steps == approx(point.runtime_seconds, 0.05)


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
    cost = qsabench.compare("ising:2x4", **OPTIONS | {"hardware": False, "gates": True}).schemes[0].logical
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
    assert done.status == 0 and " ".join(done.out.split()).count("gqsp-fpaa, qpe-pi3: no machine is given") == 1
    assert "infeasible" not in done.out and (tmp_path / "starts").read_text() == "x"


def test_a_search_that_ran_out_is_tried_again_on_resuming(tmp_path, monkeypatch):
    study = {"problem": "ising:1x2", "scheme": "cheb-exact", "hardware": True, "machine_search": "basic"}
    with monkeypatch.context() as patch:
        patch.setattr(qdk_process, "search_frontier", lambda _: None)
        stopped = qsabench.compare("ising:1x2", hardware=True).schemes[0].hardware
        assert stopped.unfinished and stopped.infeasible is None and stopped.physical_qubits is None
        assert len(qsabench.sweep(study, tmp_path).failures) == 1
    resumed = qsabench.sweep(study, tmp_path)
    assert not resumed.failures and resumed.to_frame().physical_qubits[0] > 0


def test_time_spent_waiting_for_a_processor_hardly_counts(monkeypatch):
    """A worker that gets a tenth of a processor, and then none."""
    now, worked = [0.0], [0.0]
    monkeypatch.setattr(qdk_process, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr("psutil.Process", lambda _: SimpleNamespace(cpu_times=lambda: (worked[0], 0.0)))
    clock = qdk_process._Clock(0)
    now[0], worked[0] = 100.0, 10.0
    assert clock.spent() == 10
    now[0] = 160.0
    assert clock.spent() == 60


def test_a_machines_options_without_a_machine_get_a_note():
    def notes(**options):
        return " ".join(qsabench.compare("ising:1x2", simulate=False, **options).notes)

    assert "Without --hardware, no figure here depends on --error-rate" in notes(error_rate=1e-4, gates=True)
    assert "--hardware" not in notes(failure_budget=0.1, gates=True)


@pytest.mark.parametrize("walk", ["coin", "fast"])
def test_the_estimator_counts_the_same_gates_in_an_exported_file(walk, tmp_path, monkeypatch):
    """The free start leaves no walk at β = 0, whose rotations the estimator would see to be Clifford gates."""
    problem, path = "sk:4,gaussian,field=0.3", tmp_path / "plan.qasm"
    options = {"betas": [0, 0.5], "eps": 0.3, "scheme": "gqsp-fpaa", "walk": walk, "free_start": True}
    ours = qsabench.compare(problem, gates=True, simulate=False, **options).schemes[0].logical
    qsabench.circuit(problem, toffoli=True, out=path, **options)
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk.qre import instruction_name
    from qdk.qre.application import OpenQASMApplication

    trace = OpenQASMApplication(path.read_text()).get_trace()
    theirs = {instruction_name(key): count for key, count in trace.gate_counts.items()}
    # In a file, an AND is undone by a Toffoli gate and not by measuring.
    assert (trace.compute_qubits, theirs.pop("CCX")) == (ours.logical_qubits, ours.toffolis + ours.measured_ands)
    assert sum(theirs.values()) == ours.rotations


def test_the_users_own_qdk_is_left_alone(monkeypatch):
    """Were it used, this stand-in for a qdk imported with telemetry on would fail."""
    monkeypatch.setitem(sys.modules, "qdk", SimpleNamespace(__spec__=object()))
    assert hardware().physical_qubits > 0
