"""The warm start: against values from independent code, against its circuits, and within its bounds."""

import math

import numpy as np
import pytest
from few_branches import Branches
from helpers import ROOT, THREE_CHAINS, TUNED, by_monte_carlo, gate_names, is_confirmed, loaded, planned, random_chain
from pytest import approx
from qiskit import transpile
from qiskit_aer import AerSimulator
from test_fast_walk import random_energy

import qsabench
from qsabench._problems.sources.floods import FloodingMonteCarlo
from qsabench._problems.sources.overlaps import ComputedOverlaps, Reweighed, _chance
from qsabench_estimators.support.evidence import Evidence

GLASS = "sk:14,gaussian,field=0.1,seed={}"
LEVERS = {"laziness": 0, "free_start": True, "overlap_bounds": True} | TUNED
MODES = [{}, {"measure": True}, {"restart": True}]
FIELD = "ising:1x2,field=0.5"


@pytest.mark.parametrize(("seed", "chance"), [(1, 0.11665283), (3, 0.05504865)])
def test_the_chance_and_the_queries_on_a_glass(seed, chance):
    options = {"beta": 4, "scheme": "cheb-zeno", "simulate": False, "classical": False} | LEVERS
    fixed, best, grover = (
        qsabench.compare(GLASS.format(seed), warm_start=each, **options).schemes[0] for each in (1, "best", 0)
    )
    assert fixed.warm_start.chance == approx(chance, rel=1e-7) and best.queries <= min(2000, grover.queries)
    assert fixed.warm_start.reference_energy == approx(loaded(GLASS.format(seed)).chains.energies().min())
    assert grover.walk_calls == 0 and grover.queries == math.ceil(14 * grover.warm_start.energy_evaluations)
    assert len(fixed.spectral_gaps) == len(fixed.betas) - 1


@pytest.mark.parametrize("seed", range(24))
def test_simulations_keep_their_bounds(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    beta, eps, too_low = rng.uniform(0.3, 1.2), 10 ** rng.uniform(-5, -0.4), rng.uniform(0, 1.5) * (seed % 2)
    reweighed = ComputedOverlaps.reweighed

    def with_a_lower_reference(self, warm, cold):
        reference, chance = reweighed(self, warm, cold)
        log_chance = math.log(chance.value) - too_low * (cold - warm)
        return Reweighed(
            reference - too_low, _chance(log_chance, Evidence.BOUND if too_low else Evidence.COMPUTED, 1e-14)
        )

    monkeypatch.setattr(ComputedOverlaps, "reweighed", with_a_lower_reference)
    options = {"beta": beta, "eps": eps, "warm_start": [0, beta / 2, "best", beta / 4][seed % 4], **MODES[seed % 3]}
    options |= {"walk": ["szegedy", "lean", "fast"][seed // 3 % 3], "budget": ["tight", "even", "tight"][seed // 8]}
    schemes = ["gqsp-fpaa", "window-fpaa", ["cheb-zeno", "cheb-rewind", "cheb-pi3"][seed % 3]]
    schemes += [] if too_low else ["cheb-exact"]
    result = qsabench.compare(random_energy(seed, 3, 3), schemes=schemes, two_way=True, simulate=True, **options)
    assert is_confirmed(result)
    for each in result.schemes:
        assert each.simulation.trace_distance <= each.error_bound + each.simulation.rounding and each.error_bound <= eps
        assert each.simulation.queries <= each.queries and (
            each.expected_queries or each.simulation.queries == each.queries
        )


@pytest.mark.parametrize("mode", MODES[1:])
def test_a_tiny_chance(mode):
    needle = np.append(0, np.full(2**13 - 1, 30.0))
    (plan,) = qsabench.compare(
        needle, warm_start=0, scheme="cheb-fpaa", budget="tight", classical=False, **mode
    ).schemes
    assert plan.warm_start.chance == approx(2.0**-13) and plan.simulation.within_bound and plan.error_bound <= 1e-3


def test_the_bound_on_restarts_is_met_where_the_chance_is_just_its_lower_bound():
    (plan,) = qsabench.compare("ising:2x3", beta=3, warm_start=0, scheme="cheb-zeno", budget="tight").schemes
    assert plan.simulation.expected_queries == approx(plan.expected_queries, rel=1e-9)
    assert plan.queries < plan.queries_99th_percentile


@pytest.mark.parametrize(
    ("problem", "scheme", "walk", "warm"),
    [
        (FIELD, "gqsp-fpaa", "szegedy", 0.5),
        (FIELD, "window-fpaa", "coin", 0.5),
        (FIELD, "qpe-pi3", "szegedy", 0),
        ("sk:2,gaussian,field=0.3", "cheb-exact", "lean", 0.5),
        ("sk:3,gaussian", "cheb-fpaa", "fast", 0),
        ("potts:1x2", "cheb-exact", "coin", 0),
        (random_chain(0, 3), "window-exact", "szegedy", 0.3),
    ],
    ids=range(7),
)
def test_the_simulator_and_the_counts_follow_the_circuit(problem, scheme, walk, warm):
    options = {"beta": 2 if isinstance(problem, str) else 1, "scheme": scheme, "walk": walk, "warm_start": warm} | TUNED
    options["eps"] = 0.3 if isinstance(problem, str) else 0.02
    (result,), ours = (
        qsabench.compare(problem, gates=True, **options).schemes,
        qsabench.state_vector(problem, **options),
    )
    circuit, own = qsabench.circuit(problem, toffoli=True, **options), planned(problem, **options)
    state = Branches([1], circuit.num_qubits).run(circuit).vector(result.qubits)
    sample = own.walk.in_register_order(own.chains, own.chains.sample(options["beta"]))
    assert np.linalg.norm(state - ours) < 1e-8 and result.warm_start.rounds
    assert result.simulation.trace_distance**2 == approx(1 - abs(sample @ state[: len(sample)]) ** 2, abs=1e-9)
    names, logical = gate_names(circuit, {}), result.logical
    assert logical.toffolis == names["ccx"] + names["cswap"] + names["temporary_and"]
    first = gate_names(circuit.data[0].operation.definition, {})["ry"]
    assert logical.rotations == names["rx"] + names["ry"] + names["p"] - first
    assert (logical.logical_qubits, result.queries) == (circuit.num_qubits, qsabench.count_queries(circuit))


@pytest.mark.parametrize(
    ("scheme", "more"), [("cheb-zeno", {"warm_start": 0.4}), ("cheb-fpaa", {"warm_start": 0, "measure": True})]
)
def test_a_run_that_measures_gives_the_law_on_aer(scheme, more):
    problem, options = "ising:1x1,field=0.5", {"beta": 2, "eps": 0.02, "scheme": scheme, "walk": "lean", **more} | TUNED
    circuit, backend = qsabench.circuit(problem, **options), AerSimulator(seed_simulator=0, max_parallel_threads=1)
    circuit.save_density_matrix([0])
    found = backend.run(transpile(circuit, backend, optimization_level=0), shots=60).result().data()["density_matrix"]
    sample = loaded(problem).chains.sample(2)
    assert 1 - (sample @ np.asarray(found) @ sample).real <= 0.04


def test_it_goes_on_top_of_the_users_own_scheme():
    def two_matched_rounds(overlap, error):
        return [[2 * math.asin(math.sin(math.pi / 10) / math.sqrt(overlap))] * 2] * 2

    own = qsabench.Scheme("cheb", qsabench.Amplifier.from_phases(two_matched_rounds), warm_start=0.5)
    result = qsabench.compare(FIELD, beta=2, schemes=["cheb-exact", own])
    assert is_confirmed(result) and [each.warm_start and each.warm_start.rounds for each in result.schemes] == [None, 2]
    assert 0 < result.schemes[1].overlap_tolerance < 0.01


def test_runs_and_floods_find_the_lowest_energy_and_bound_the_chance():
    exact = loaded("sk:18,gaussian,field=0.1,seed=5")
    estimated = by_monte_carlo(exact.chains.recipe, 4, 0.05, kind=FloodingMonteCarlo)
    estimated.large.elimination = None
    for warm in (0, 1.2):
        (lowest, chance), (found, guess) = (each.overlaps.reweighed(warm, 4) for each in (exact, estimated))
        assert found == approx(lowest) and guess.evidence == "estimated"
        assert 0.8 * chance.value < guess.value <= chance.value <= guess.at_most


def test_a_large_model_has_a_proven_chance_without_runs():
    wide = qsabench.compare("sk:40", beta=0.05, warm_start=0.04, scheme="cheb-fpaa").schemes[0].warm_start
    narrow = qsabench.compare("ising:6x6", beta=3, warm_start=0.4, scheme="cheb-fpaa").schemes[0].warm_start
    assert (wide.evidence, narrow.evidence, narrow.reference_energy) == ("bound", "computed", 0)
    assert wide.reference_energy == approx(-780 / 40**0.5) and wide.chance == approx(math.exp(-7.8 / 40**0.5))


def test_a_verdict_stands_without_the_cold_gap(cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    result = qsabench.verdict("ising:1x4,field=0.1", beta=900)
    (plan,) = result.schemes
    assert plan.role == "warm start" and is_confirmed(result) and "left out" in result.verdict.cautions[0]
    assert "parallel tempering need not" in " ".join(result.verdict.cautions) and result.in_full()
    assert cli(*result.verdict.commands[0].split()[1:], "--json").json()["schemes"][0]["queries"] == plan.queries


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qsabench.compare(FIELD, warm_start=1), "below the last"),
        (lambda: qsabench.compare(FIELD, warm_start=-0.1), "at least the first"),
        (lambda: qsabench.compare(FIELD, warm_start="nan"), "at least the first"),
        (lambda: qsabench.compare(FIELD, warm_start="warm"), "a beta or best"),
        (lambda: qsabench.compare(THREE_CHAINS, warm_start=0), "given by its chains"),
        (lambda: qsabench.compare(FIELD, warm_start=0, budget="fitted"), "cannot be fitted"),
        (lambda: qsabench.compare(FIELD, warm_start=0, scheme="cheb-exact", overlap_bounds=True), "exact overlap"),
        (lambda: qsabench.compare("sk:200", beta=4, warm_start=0), "too small to count with"),
        (lambda: qsabench.verdict(ROOT / "examples" / "weather.csv", warm_start=0), "chooses --warm-start itself"),
    ],
)
def test_it_says_where_it_does_not_apply(call, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        call()
