"""The kinds of machine, against qdk called directly; and gates from the user's own cost of a query."""

import math

import pytest
from helpers import ROOT
from pytest import approx

import qsabench

WEATHER = ROOT / "examples" / "weather.csv"
PROMISES = {"stages": 20, "overlap": "1/15", "phase_gap": 1e-2, "state_qubits": 100}


def machine_for(name, **options):
    plan = {"beta": 1.2, "scheme": "cheb-zeno", "budget": "tight", "walk": "fast", "simulate": False}
    return qsabench.compare("ising:1x3", hardware=True, machine=name, machine_search="basic", **plan, **options)


@pytest.mark.parametrize(
    ("name", "round_time", "patch"),
    [
        ("cultivation", lambda d: d * (5 * 50 + 100), lambda d: 2 * d * d - 1),
        pytest.param("majorana", lambda d: 1000 * (4 * d + 4), lambda d: 4 * d * d - 3, marks=pytest.mark.slow),
    ],
)
def test_a_machine_runs_every_gate_in_turn_on_its_own_code(name, round_time, patch):
    found = machine_for(name).schemes[0].hardware
    steps = 3 * found.toffolis + found.measured_ands + (1 + found.t_per_rotation) * found.rotations
    patches = 2 * found.logical_qubits + math.ceil(math.sqrt(8 * found.logical_qubits)) + 1
    assert found.runtime_seconds == approx(1e-9 * steps * round_time(found.code_distance))
    assert found.physical_qubits - found.factory_qubits == patches * patch(found.code_distance)
    assert found.assumptions.name == name


@pytest.mark.slow
def test_atoms_are_thousands_of_times_slower_and_keep_a_time_that_was_given():
    surface, atoms = (machine_for(name).schemes[0].hardware for name in ("surface", "neutral-atom"))
    assert 1e3 < atoms.runtime_seconds / surface.runtime_seconds < 1e4 and atoms.assumptions.gate_time == 500
    given = qsabench.compare("ising:1x2", machine="neutral-atom", gate_time=50, simulate=False)
    assert given.command.endswith("--machine neutral-atom --gate-time 50")


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("cultivation", {"error_rate": 2e-3}, "at most 0.001"),
        ("neutral-atom", {"error_rate": 0.01}, "threshold"),
        ("neutral-atom", {"error_rate": 1e-5}, "gains nothing"),
        ("majorana", {"error_rate": 1e-3}, "1e-4, 1e-5 or 1e-6"),
        ("majorana", {"gate_time": 50}, "the same value"),
        ("surfase", {}, "Did you mean 'surface'"),
    ],
)
def test_a_machine_is_refused_outside_its_range(name, options, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        machine_for(name, **options)


def test_cultivation_says_why_a_long_run_has_no_machine():
    found = qsabench.estimate(**PROMISES, scheme="gqsp-fpaa", query_toffolis=100, hardware=True, machine="cultivation")
    assert "too noisy for a long run" in found.schemes[0].hardware.infeasible


@pytest.mark.parametrize("two_way", [False, True])
def test_the_users_cost_is_added_to_as_the_guide_says(two_way):
    options = {"query_toffolis": 5000, "query_qubits": 30, "two_way": two_way, "laziness": 0.5}
    result = qsabench.estimate(**PROMISES | {"stages": 10**12}, scheme="gqsp-fpaa", **options)
    (plan,) = result.schemes
    per_call = 2 * 100 + (2 * 29 - 3) if two_way else 100 + (2 * 30 - 3)
    assert plan.logical.toffolis == 5000 * plan.queries + per_call * plan.walk_calls
    assert (plan.qubits, plan.logical.logical_qubits) == (131, 132)
    labels = result.evidence
    assert (labels.toffolis, labels.logical_qubits, labels.qubits) == ("promised",) * 3
    assert labels.t_count == "modelled, given a promise" and labels.queries == "exact count"


def test_a_matrix_gets_a_machine_from_the_users_cost():
    plain = qsabench.verdict(WEATHER, simulate=False)
    assert "--query-toffolis" in plain.verdict.text and plain.verdict.runtime is None
    own = qsabench.verdict(WEATHER, simulate=False, query_toffolis=300, query_qubits=20, machine="cultivation")
    assert own.verdict.runtime == "classical" and "Qubits: promised" in str(own)
    assert [each.queries for each in own.schemes] == [each.queries for each in plain.schemes]
    assert all(300 < each.logical.toffolis / each.queries < 350 for each in own.schemes if each.walk_calls)
    (method,) = qsabench.answer(WEATHER, within=0.05, method="tilted", query_toffolis=300, simulate=False).methods
    assert 300 < method.logical.toffolis / method.queries < 650


def test_an_energy_that_is_one_table_points_to_the_flags(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    table = qsabench.verdict([each % 3 for each in range(16)], beta=0.2, simulate=False)
    assert "--query-toffolis" in " ".join(table.verdict.cautions)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qsabench.estimate(**PROMISES, gates=True), "--query-toffolis"),
        (lambda: qsabench.estimate(**PROMISES, walk="lean"), "--query-qubits"),
        (lambda: qsabench.estimate(**PROMISES | {"state_qubits": 10**9}, query_toffolis=1), "too large"),
        (lambda: qsabench.compare(WEATHER, query_qubits=5), "Add its --query-toffolis"),
        (lambda: qsabench.compare(WEATHER, query_toffolis=-1), "between 0"),
        (lambda: qsabench.compare(WEATHER, query_toffolis=1, query_qubits=0), "between 1"),
        (lambda: qsabench.circuit(WEATHER, query_toffolis=1), "not built"),
    ],
)
def test_a_cost_that_cannot_be_used_is_refused(call, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        call()
