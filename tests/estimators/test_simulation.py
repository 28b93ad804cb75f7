"""The engines against brute force, against each other, and against the proven bounds."""

import dense
import numpy as np
import pytest
from helpers import BETAS, BIPARTITE, THREE_CHAINS, TUNED, UNITARY_SCHEMES, planned, random_chain
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qsabench
from qsabench_estimators.simulation import recurrence
from qsabench_estimators.support.threads import use_all_cores

SPARSE = [random_chain(seed, 5, 0.15) for seed in (1, 2, 3)]


@pytest.mark.parametrize("matrices", [THREE_CHAINS, BIPARTITE, SPARSE], ids=["dense", "bipartite", "sparse"])
@pytest.mark.parametrize(
    ("options", "engine"),
    [
        ({"scheme": "gqsp-fpaa"}, "rotations"),
        ({"scheme": "gqsp-pi3"}, "recurrence"),
        ({"scheme": "cheb-fpaa"}, "recurrence"),
        ({"scheme": "cheb-exact"} | TUNED, "rotations"),
        ({"scheme": "cheb-pi3"} | TUNED, "recurrence"),
        ({"scheme": "qpe-fpaa", "budget": "tight"}, "gram"),
        ({"scheme": "qpe-exact"} | TUNED, "gram"),
    ],
)
def test_engines_against_brute_force(matrices, options, engine):
    case = planned(matrices, eps=0.15, **options)
    expected, run = dense.run(case.plan, matrices), case.run(engine)
    assert np.abs(run.engine.state_vector(case.plan.ancillas) - expected.transpose(0, 2, 1).ravel()).max() < 1e-11
    measured = (run.final.trace_distance, run.final.total_variation, run.final.leakage)
    assert measured == approx(dense.distances(expected, dense.stationary(matrices[-1])), abs=1e-10)
    assert run.engine.queries == case.plan.queries > 0


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    states=st.integers(2, 12),
    density=st.sampled_from([0, 0.2, 1]),
    scheme=st.sampled_from(list(UNITARY_SCHEMES)),
    budget=st.sampled_from(["even", "weighted", "tight"]),
    two_way=st.booleans(),
    eps=st.sampled_from([0.9, 0.1, 1e-3, 1e-7]),
    stages=st.integers(1, 3),
)
def test_random_chains_meet_their_bounds(seed, states, density, scheme, budget, two_way, eps, stages):
    chain, betas = random_chain(seed, states, density), np.linspace(0, 1, stages + 1)
    options = {"scheme": scheme, "budget": budget, "two_way": two_way, "eps": eps, "betas": betas}
    result = qsabench.compare(chain, simulate=True, **options).schemes[0]
    run = result.simulation
    assert run.total_variation - 1e-14 <= run.trace_distance <= result.error_bound <= eps
    assert run.leakage <= run.trace_distance**2 * (1 + 1e-9)
    assert run.queries == result.queries


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.integers(2, 9), st.sampled_from(["gqsp-fpaa", "cheb-pi3", "cheb-exact"]), st.booleans()
)
def test_oracle_calls_counted_one_by_one(seed, states, scheme, two_way):
    case = planned(random_chain(seed, states, 0.4), scheme=scheme, two_way=two_way, eps=0.05, betas=[0, 0.5, 1])
    slow, fast = case.run("rotations").engine, case.run("recurrence").engine
    assert slow.queries == case.plan.queries
    assert np.linalg.norm(slow.state - fast.state) < 1e-10


@pytest.mark.parametrize("walk", ["szegedy", "coin"])
def test_the_recurrence_agrees_with_its_witness_on_the_benchmark(walk):
    case = planned("ising:2x4", betas=BETAS, walk=walk)
    assert np.linalg.norm(case.run("rotations").engine.state - case.run("recurrence").engine.state) < 1e-10


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("sk:5,gaussian,field=0.3", {"beta": 2, "scheme": "gqsp-fpaa", "kernel": "metropolis", "laziness": 0}),
        ("glass:3x3,seed=2,field=0.2", {"betas": [0, 0.5, 1], "scheme": "cheb-fpaa", "free_start": True, **TUNED}),
        # The state 0 is left with a chance of 1e-9 or so, where the oracle's reflection is nearly trivial.
        ("ising:2x2,field=-5", {"betas": [0.1, 0.5, 2], "scheme": "cheb-exact", **TUNED}),
    ],
)
def test_the_walk_without_a_matrix_agrees_with_the_witness(problem, options, monkeypatch):
    monkeypatch.setattr("qsabench._problems.chains.gibbs._MATRIX_FREE_FROM", 16)
    case = planned(problem, eps=0.05, **options)
    fast, slow = case.run("recurrence"), case.run("rotations")
    assert type(fast.engine).__name__ == "FlipEngine" and fast.engine.queries == case.plan.queries
    for ours, theirs in zip(fast.stages, slow.stages, strict=True):
        assert vars(ours) == approx(vars(theirs), abs=1e-12)


@pytest.mark.parametrize("all_cores", [True, False])
def test_the_compiled_loop_agrees_with_the_witness(all_cores, monkeypatch):
    monkeypatch.setattr(recurrence, "_COMPILED_FROM", 0)
    monkeypatch.setattr("qsabench_estimators.chains.compiled.NONZEROS_PER_THREAD", 1000)
    case = planned("glass:3x4,seed=2,field=0.2", beta=0.6, scheme="cheb-fpaa", eps=0.1, **TUNED)
    token = use_all_cores.set(all_cores)
    fast = case.run("recurrence").engine.state
    use_all_cores.reset(token)
    assert np.linalg.norm(case.run("rotations").engine.state - fast) < 1e-10


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (np.array([[0.9, 0.1], [0.4, 0.6]]), {}),
        (np.array([[0.0, 1.0], [1.0, 0.0]]), {}),
        (np.tile([0.7, 0.2, 0.1], (3, 1)), {}),
        (BIPARTITE, {}),
        ([np.array([[1e-12, 1 - 1e-12], [1, 0]]), np.array([[0.5, 0.5], [1, 0]])], {}),
        ("ising:1x3", {"kernel": "metropolis", "laziness": 0, "betas": [0, 1]}),
        ("ising:2x2,periodic", {"betas": [0, 0, 1e-9, 1, 1]}),
        ("potts:1x2,q=3", {"beta": 2}),
        ([0, 690, 1], {}),
    ],
    ids=[
        "two states",
        "flip",
        "rank one",
        "bipartite",
        "nearly periodic",
        "periodic",
        "idle stages",
        "potts",
        "1e-300",
    ],
)
def test_edge_cases(problem, options):
    for extra in ({}, TUNED):
        for scheme in qsabench.compare(
            problem, schemes=list(UNITARY_SCHEMES), simulate=True, **options, **extra
        ).schemes:
            assert scheme.simulation.trace_distance <= scheme.error_bound <= 1e-3, scheme.name


def test_overlap_one_costs_nothing():
    for scheme in qsabench.compare([THREE_CHAINS[1]] * 3, schemes=list(UNITARY_SCHEMES)).schemes:
        assert (scheme.queries, scheme.ancillas, scheme.qubits) == (0, 0, 4)
        assert scheme.simulation.trace_distance <= scheme.error_bound < 1e-13


def test_an_overlap_that_rounds_to_one_still_gets_its_phases():
    result = qsabench.compare("ising:1x2", beta=1e-8, eps=1e-10).schemes[0]
    assert result.queries > 0
    assert result.simulation.trace_distance < 1e-10


def test_a_promised_gap_equal_to_the_true_one_holds():
    result = qsabench.compare("dial:overlap=0.2,gap=0.01", spectral_gap=0.01, scheme="cheb-exact", budget="tight")
    assert result.schemes[0].error_bound / 10 < result.schemes[0].simulation.trace_distance <= 1e-3


def test_the_ideal_control_is_labelled():
    result = qsabench.compare("ising:2x2", engine="ideal")
    assert result.schemes[1].simulation.trace_distance == approx(result.schemes[1].stages[0].amplifier.error, 1e-6)
    assert result.schemes[1].simulation.leakage == 0
    assert "not the algorithm" in str(result) and "ideal control" in str(result)


def test_what_is_left_out_says_why():
    ours, theirs = qsabench.compare("ising:2x7", beta=0.2, eps=0.3, spectral_gap=1e-12).schemes
    assert ours.simulation is None and theirs.simulation is None
    assert "memory" in theirs.not_simulated
    assert "--simulate" in qsabench.compare("dial:overlap=1e-6,gap=0.1", scheme="qpe-pi3").schemes[0].not_simulated


@pytest.mark.parametrize("eps", [1e-9, 1e-12])
@pytest.mark.parametrize("energies", [[0, np.log(99)], [0, 0.1], [0, 9]])
def test_a_bound_below_the_rounding_is_no_failure(energies, eps):
    result = qsabench.compare(energies, laziness=0, eps=eps, schemes=list(UNITARY_SCHEMES), **TUNED)
    assert result.passed and max(each.simulation.rounding for each in result.schemes) < 1e-11


@pytest.mark.parametrize("scheme", ["cheb-exact", "window-exact"])
def test_the_bound_of_one_round_by_hand(scheme):
    result = qsabench.compare("dial:overlap=0.9,gap=0.05", scheme=scheme, budget="tight").schemes[0]
    target = result.stages[0].filters.target
    leak = 1 / np.cosh(target.degree * np.arccosh(1 / np.cos(np.arccos(0.95) / 2)))
    source = np.exp(result.stages[0].filters.source.log_leak)
    assert result.error_bound == approx(2 * (0.5 / np.sqrt(0.9)) * (leak + source), 1e-9)
    assert result.simulation.trace_distance < result.error_bound
