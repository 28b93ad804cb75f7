"""Measured phases, Zeno's scheme, rewinding and restarts, with the free start and the symmetry."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import dense
import numpy as np
import pytest
from helpers import BETAS, BIPARTITE, THREE_CHAINS, TUNED, loaded, metropolis_chain, planned, random_chain, transition
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qsabench
from qsabench import Model, Scheme
from qsabench._algorithm.schemes.registry import SCHEMES
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.promises import Overlap, Step

BOTH = {"measure": True, "free_start": True}
FROM_UNIFORM = [metropolis_chain([1 / 3] * 3), *THREE_CHAINS[1:]]


def benchmark(**options):
    return qsabench.compare("ising:2x4", **TUNED | options).schemes[0]


@pytest.mark.parametrize(
    ("options", "reachable"),
    [
        ({"scheme": "cheb-fpaa", "betas": BETAS, "measure": True}, 2208),
        ({"scheme": "cheb-fpaa", "betas": BETAS} | BOTH, 2052),
        ({"scheme": "cheb-exact", "betas": [0, 1.2], "free_start": True}, 350),
        ({"scheme": "cheb-exact", "betas": [0, 1.2]} | BOTH, 202),
        ({"scheme": "window-exact", "betas": [0, 1.2]} | BOTH, 202),
        ({"scheme": "cheb-exact", "betas": [0, 1.2], "symmetric": True} | BOTH, 90),
        ({"scheme": "cheb-exact", "betas": [0, 1.2], "budget": "fitted"} | BOTH, 78),
    ],
)
def test_what_the_benchmark_can_reach(options, reachable):
    result = benchmark(**options)
    assert result.simulation.queries == result.queries <= reachable and result.expected_queries is None
    assert result.simulation.trace_distance <= result.error_bound <= 1e-3


def test_an_independently_computed_run():
    result = benchmark(scheme="cheb-exact", betas=[0, 1.2], eps=5.2e-4, **BOTH)
    assert result.stages[0].filters.target.degree == 53 and "source" not in result.stages[0].filters
    assert (result.simulation.trace_distance, result.simulation.miss_probability) == approx(
        (1.306147e-4, 6.565875e-5), 1e-6
    )


def test_the_measured_bound_from_its_formula():
    result = qsabench.estimate(stages=2, overlap=0.9, phase_gap=0.3, state_qubits=2, scheme="cheb-pi3", measure=True)
    stage = result.schemes[0].stages[0]
    squared_leaks = 2 * stage.amplifier.rounds * sum(math.exp(2 * each.log_leak) for each in stage.filters.values())
    error, miss = 2 * 0.1 ** (3**stage.amplifier.depth / 2) + 2 * 0.5 * squared_leaks, 4 * 0.25 * squared_leaks
    assert result.schemes[0].error_bound == approx(math.sqrt(error**2 + miss**2 / 4) + miss / 2)
    assert "amplitude estimation" in str(result)


@pytest.mark.parametrize("seed", range(6))
def test_the_measured_tight_budget_against_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    gap, overlap, eps = rng.uniform(0.1, 1), rng.uniform(0.2, 0.9), 10 ** rng.uniform(-4, -1)
    degrees = np.add.outer(np.arange(1, 150), np.arange(1, 150))
    squared = np.cosh(np.arange(1, 150) * np.arccosh(1 / np.cos(gap / 2))) ** -2.0
    fewest = math.inf
    for length in range(3, 41, 2):
        sines = (1 + overlap * np.tan(2 * np.pi * np.arange(1, length // 2 + 1) / length) ** 2) ** -0.5
        error = 1 / math.cosh(length * math.atanh(math.sqrt(overlap))) + 2 * sines.sum() * np.add.outer(
            squared, squared
        )
        miss = 4 * np.sum(sines**2) * np.add.outer(squared, squared)
        fits = np.hypot(error, miss / 2) + miss / 2 <= eps
        fewest = min([fewest, *(length // 2 * (4 * degrees[fits] + 4))])
    promises = {"stages": 1, "overlap": overlap, "phase_gap": gap, "state_qubits": 2, "eps": eps}
    assert qsabench.estimate(**promises, scheme="cheb-fpaa", budget="tight", measure=True).schemes[0].queries == fewest


@pytest.mark.parametrize("matrices", [FROM_UNIFORM, BIPARTITE], ids=["dense", "bipartite"])
@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "gqsp-fpaa", "measure": True},
        {"scheme": "cheb-exact"} | TUNED | BOTH,
        {"scheme": "qpe-exact", "measure": True} | TUNED,
        {"scheme": "cheb-fpaa", "restart": True, "eps": 1e-3, "free_start": True} | TUNED,
        {"scheme": "cheb-zeno", "budget": "tight"},
        {"scheme": "qpe-zeno"} | TUNED,
        {"scheme": "gqsp-rewind", "budget": "tight"},
        {"scheme": "cheb-rewind", "free_start": True} | TUNED,
        {"scheme": "cheb-rewind", "budget": "fitted"},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_the_simulator_against_dense_density_matrices(matrices, options):
    case = planned(matrices, **{"eps": 0.1} | options)
    density, queries = dense.measured_run(case.plan, matrices)
    run = case.run("hits")
    assert run.engine.state @ run.engine.state.conj().T == approx(density, abs=1e-10)
    assert run.final.miss_probability == approx(1 - np.trace(density).real, abs=1e-10)
    assert run.final.trace_distance == approx(dense.mixed_distance(density, dense.stationary(matrices[-1])), abs=1e-10)
    assert run.engine.queries == approx(queries) and 0 < queries <= case.plan.queries * (1 + 1e-9)


@pytest.mark.parametrize("walk", ["szegedy", "coin"])
def test_hits_against_the_rotations_one_by_one(walk):
    case = planned("ising:1x3,field=0.3", betas=[0, 0.5, 2], scheme="gqsp-fpaa", eps=0.1, walk=walk, **BOTH)
    fast, slow = case.run("hits").final, case.run("rotations").final
    assert (fast.trace_distance, fast.miss_probability) == approx((slow.trace_distance, slow.miss_probability), 1e-8)
    assert slow.leakage < 1e-25


def test_a_chain_large_enough_for_the_compiled_loops(monkeypatch):
    case = planned("glass:2x3,seed=1", scheme="window-rewind", eps=0.05, **TUNED)
    plain = case.run("hits").final
    monkeypatch.setattr("qsabench_estimators.chains.laplacian._COMPILED_FROM", 0)
    assert case.run("hits").final.trace_distance == approx(plain.trace_distance, 1e-8)


def random_problem(seed, kind):
    rng = np.random.default_rng(seed)
    if kind == "matrix":
        return random_chain(seed, rng.integers(2, 10), rng.choice([0, 0.3, 1]))
    if kind == "dial":
        return f"dial:overlap={rng.uniform(0.05, 0.999)},gap={rng.uniform(0.02, 1)},stages={rng.integers(1, 5)}"
    return Model.from_terms(
        [2] * 4, [(pair, rng.normal(0, 2) * np.eye(2)) for pair in [(0, 1), (1, 2), (2, 3), (0, 2)]]
    )


@settings(max_examples=250)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(["matrix", "dial", "spins"]),
    scheme=st.sampled_from(list(SCHEMES)),
    budget=st.sampled_from(["even", "weighted", "tight"]),
    levers=st.sets(st.sampled_from(["two_way", "measure", "restart", "free_start", "symmetric"])),
    eps=st.sampled_from([0.9, 0.1, 1e-3, 1e-6]),
    stages=st.integers(1, 3),
)
@pytest.mark.slow
def test_every_combination_meets_its_bounds(seed, kind, scheme, budget, levers, eps, stages):
    options = {"scheme": scheme, "budget": budget, "eps": eps} | dict.fromkeys(levers, True)
    options |= {} if kind == "dial" else {"betas": np.linspace(0, 1, stages + 1)}
    result = qsabench.compare(random_problem(seed, kind), simulate=True, **options).schemes[0]
    run = result.simulation
    assert run.total_variation - 1e-13 <= run.trace_distance <= result.error_bound + run.rounding
    assert result.error_bound <= eps and run.within_bound
    for stage, after in zip(result.stages, run.stages, strict=True):
        assert after.trace_distance <= stage.bound_so_far + run.rounding
    assert result.queries == sum(stage.queries for stage in result.stages)
    if result.expected_queries is None:
        assert run.queries == result.queries
    else:
        assert run.queries - 1 <= result.queries == math.ceil(result.expected_queries)


@settings(max_examples=25)
@given(st.sampled_from(["zeno", "rewind", "fpaa"]), st.floats(0.05, 0.95), st.floats(0, 1), st.booleans())
def test_plans_from_a_lower_bound_hold_for_any_larger_overlap(amplifier, promised, surplus, tight):
    options = {"scheme": f"cheb-{amplifier}", "eps": 0.2, "budget": "tight" if tight else "even", "restart": True}
    case = planned(f"dial:overlap={promised + surplus * (1 - promised)},gap=0.2,stages=2", **options)
    promise = Step(Overlap.promised(promised), *[case.promises.gap(0)] * 2, repeats=2)
    plan = make_plan(case.plan.scheme, [promise], case.plan.request)
    run = replace(case, plan=plan).run("hits")
    assert run.final.trace_distance <= plan.error_bound <= 0.2 and run.engine.queries <= plan.queries * (1 + 1e-9)


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name.startswith(("cheb", "qpe"))])
@settings(max_examples=12)
@given(
    stages=st.sampled_from([1, 2, 7, 10**6]),
    overlap=st.floats(-30, 0),
    gap=st.floats(-30, 0.49),
    eps=st.floats(-20, -0.01),
    levers=st.sets(st.sampled_from(["restart", "free_start", "merge"]), max_size=1),
)
def test_budgets_are_ordered_for_extreme_promises(scheme, stages, overlap, gap, eps, levers):
    promises = {"stages": stages, "overlap": 10**overlap, "phase_gap": 10**gap, "state_qubits": 3, "eps": 10**eps}
    promises |= {"exact_overlap": scheme.endswith("exact") or stages == 7, "measure": True} | dict.fromkeys(
        levers, True
    )
    if scheme.endswith("zeno") and -overlap * stages > 99:
        with (
            pytest.raises(qsabench.InputError, match="too large")
            if -overlap * stages > 101
            else suppress(qsabench.InputError)
        ):
            qsabench.estimate(scheme=scheme, **promises | {"merge": False, "eps": min(1e-3, 10**eps)})
        return
    even, tight = (qsabench.estimate(scheme=scheme, budget=name, **promises).schemes[0] for name in ("even", "tight"))
    assert max(even.error_bound, tight.error_bound) <= 10**eps and tight.queries == even.tight.queries
    assert tight.queries <= even.queries * (1.2 if "restart" in levers else 1)


def test_the_means_from_their_formulas():
    result = qsabench.compare("ising:2x4", betas=BETAS, schemes=["cheb-zeno", "cheb-rewind"], eps=1e-6, simulate=False)
    (zeno, rewind), overlaps = result.schemes, result.problem.overlaps
    hits = [2 * stage.filters.target.degree + 2 for stage in zeno.stages]
    assert zeno.expected_queries == approx(sum(cost / math.prod(overlaps[i:]) for i, cost in enumerate(hits)), 1e-5)
    mean = 0
    for p, stage in zip(overlaps, rewind.stages, strict=True):
        target, source = stage.filters.target.degree, stage.filters.source.degree
        mean += 2 * target + 2 + (4 * target + 2 + (1 - p) * (2 * source + 2) + p * (4 * source + 2)) / (2 * p)
    assert rewind.expected_queries == approx(mean, 1e-4)
    assert "cheap to make again" in str(result) and "mean" in result.evidence.queries


def sampled_queries(scheme, rng):
    """One run with ideal measurements."""
    total, index, zeno = 0, 0, scheme["name"].endswith("zeno")
    stages = [stage for stage in scheme["stages"] for _ in range(stage["repeats"])]
    while index < len(stages):
        p, degrees = stages[index]["overlap"], {side: each["degree"] for side, each in stages[index]["filters"].items()}
        hit, attempts = rng.random() < p, 1
        total += 2 * degrees["target"] + 2
        while not (hit or zeno):
            total += 2 * degrees["target"]
            if (attempts := attempts + 1) > stages[index]["amplifier"]["rounds"]:
                break
            at_source = rng.random() < 1 - p
            hit = rng.random() < (p if at_source else 1 - p)
            total += (2 if at_source else 4) * degrees["source"] + 2 * degrees["target"] + 4
        index = 0 if zeno and not hit else index + 1
    return total


@pytest.mark.parametrize(("scheme", "gap"), list(product(["cheb-zeno", "cheb-rewind"], [0.3, 1e-5])))
def test_the_percentile_against_sampled_runs(scheme, gap):
    result = qsabench.estimate(stages=4, overlap=0.7, exact_overlap=True, phase_gap=gap, state_qubits=2, scheme=scheme)
    record, rng = result.schemes[0].to_dict(), np.random.default_rng(0)
    runs = np.array([sampled_queries(record, rng) for _ in range(20_000)])
    assert runs.mean() == approx(record["expected_queries"], 0.02)
    assert np.mean(runs > record["queries_99th_percentile"]) <= 0.0125
    assert np.mean(runs >= 0.998 * record["queries_99th_percentile"]) >= 0.0075


def test_the_percentile_of_one_stage_is_geometric():
    result = qsabench.estimate(stages=1, overlap=0.2, phase_gap=0.1, state_qubits=2, scheme="cheb-zeno").schemes[0]
    attempts = math.ceil(math.log(0.01) / math.log(0.8))
    assert result.queries_99th_percentile == attempts * (2 * result.stages[0].filters.target.degree + 2)


def test_merged_stages_keep_the_overlap_that_their_angles_leave():
    promises = {"stages": 4, "overlap": 0.93, "phase_gap": 0.1, "state_qubits": 8, "scheme": "cheb-fpaa"} | BOTH
    apart, merged = (qsabench.estimate(**promises, budget="tight", merge=each).schemes[0] for each in (False, True))
    assert merged.queries < apart.queries
    for stage in merged.stages:
        size = 4 // sum(each.repeats for each in merged.stages)
        assert stage.overlap == approx(math.cos(size * math.acos(math.sqrt(0.93))) ** 2)


def test_restarting_beats_fixed_point_amplification_on_the_papers_promises():
    promises = {"stages": 20, "overlap": 1 / 15, "phase_gap": 1e-3, "state_qubits": 8, "scheme": "cheb-fpaa"}
    fixed, restarted = (
        qsabench.estimate(**promises, budget="tight", **{each: True}).schemes[0] for each in ("measure", "restart")
    )
    assert restarted.expected_queries < fixed.queries / 2 and restarted.error_bound <= 1e-3


def test_gaps_among_even_vectors():
    problem = qsabench.compare("ising:2x4", betas=[0, 1.2, 3], symmetric=True, simulate=False).problem
    assert problem.symmetric and problem.spectral_gaps == approx([0.125, 0.02492502451, 0.006442183163], 1e-9)


@given(st.integers(0, 10**6), st.sampled_from(["heat-bath", "metropolis"]), st.sampled_from([0, 0.7]))
def test_even_gaps_against_a_dense_solver(seed, kernel, beta):
    matrix = transition(model := random_problem(seed, "spins"), beta, kernel=kernel)
    even = (np.eye(16) + np.eye(16)[::-1])[:, :8] / math.sqrt(2)
    expected = 1 - np.linalg.eigvalsh(even.T @ np.sqrt(matrix * matrix.T) @ even)[-2]
    assert loaded(model, kernel=kernel).gaps.at(beta, even=True).spectral == approx(expected)


@given(st.integers(0, 10**6))
def test_symmetry_is_read_from_the_terms_as_a_whole(seed):
    rng, bit = np.random.default_rng(seed), np.array([0.0, 1.0])
    weights = {pair: rng.normal() for pair in [(0, 1), (2, 1), (0, 3)]}
    # A cut written as a QUBO, and a triple whose odd part another term may cancel.
    terms = [
        term
        for (i, j), w in weights.items()
        for term in [((i, j), 2 * w * np.outer(bit, bit)), ((i,), -w * bit), ((j,), -w * bit)]
    ]
    triple = rng.normal(size=(2, 2, 2))
    terms += [((0, 2, 3), triple), ((3, 0, 2), np.flip(triple).transpose(2, 0, 1) * rng.integers(2))]
    terms += [((1,), bit * rng.choice([0, 1e-9]))]
    energies = (model := Model.from_terms([2] * 4, terms)).energies()
    assert (loaded(model).chains.why_not_symmetric is None) == np.allclose(energies, energies[::-1], atol=1e-12, rtol=0)


@pytest.mark.parametrize(
    ("problem", "options", "reason"),
    [
        ("ising:1x3,field=0.01", {"symmetric": True}, "changes the energy"),
        ("potts:1x2", {"symmetric": True}, "binary variables"),
        (THREE_CHAINS, {"symmetric": True}, "given by its matrices"),
        ("ising:1x3", {"free_start": True, "betas": [0.1, 1]}, "not uniform"),
        (THREE_CHAINS, {"free_start": True}, "not uniform"),
    ],
)
def test_a_lever_that_is_not_valid_is_left_out_with_its_reason(problem, options, reason):
    asked, plain = (qsabench.compare(problem, **each) for each in (options, {"betas": options.get("betas")}))
    assert asked.schemes[0].queries == plain.schemes[0].queries and any(reason in note for note in asked.notes)


def test_a_fitted_plan_is_called_simulated():
    schemes = [Scheme("cheb", "fpaa", budget="fitted"), "cheb-fpaa"]
    result = qsabench.compare("ising:1x3", schemes=schemes, budget="tight", eps=0.01, measure=True)
    fitted, proven = result.schemes
    assert fitted.error_bound == fitted.simulation.trace_distance <= 0.01
    assert fitted.queries < fitted.tight.queries == proven.queries
    assert result.to_frame()["error_bound_evidence"].tolist() == ["simulated", "proven bound"]
    assert "Fitted plans against the first law" in str(result) and "Proven plans against the worst" in str(result)
    assert qsabench.compare("ising:1x2", budget="fitted", measure=True).evidence.error_bound == "simulated"


def test_what_cannot_be_simulated_cannot_be_fitted():
    with pytest.raises(qsabench.InputError, match="must simulate"):
        qsabench.compare("ising:8x8", beta=0.2, budget="fitted")
    with pytest.raises(qsabench.InputError, match="no chains"):
        qsabench.estimate(stages=1, overlap=0.5, phase_gap=0.1, state_qubits=2, budget="fitted")


def test_best_uses_the_levers_given_and_names_the_others():
    plain = qsabench.compare("ising:1x3", betas=[0, 2], best=True, simulate=False)
    assert not any(each.measured or each.free_start or each.symmetric for each in plain.schemes)
    (note,) = [note for note in plain.notes if "Further levers" in note]
    for lever in ("measure", "free_start", "symmetric"):
        alone = planned("ising:1x3", betas=[0, 2], scheme=plain.schemes[2].name, **TUNED, **{lever: True})
        assert f"--{lever.replace('_', '-')} to {alone.plan.queries}" in note
    measured = qsabench.compare("ising:1x3", betas=[0, 0.3], best=True, measure=True, simulate=False)
    assert measured.schemes[2].name == "cheb-zeno"


def test_the_classical_chain_from_its_worst_start():
    result = qsabench.compare("ising:2x4", betas=[0, 1.2], scheme="cheb-exact", simulate=False, **TUNED)
    assert (result.classical.steps, result.classical.worst_start_steps) == (243, 1452)
    assert "fewer queries (472)" in " ".join(str(result).split())


@given(st.integers(0, 10**6), st.sampled_from([0.3, 1e-3]))
def test_worst_starts_against_matrix_powers(seed, eps):
    model = random_problem(seed, "spins")
    matrix, law = transition(model), loaded(model).chains.sample(1) ** 2
    classical = qsabench.compare(
        model, eps=eps, symmetric=True, scheme="cheb-pi3", budget="tight", simulate=False
    ).classical
    flip = (np.eye(16) + np.eye(16)[::-1]) / 2
    for steps, last in ((classical.worst_start_steps, np.eye(16)), (classical.symmetric_worst_start.steps, flip)):
        before, after = (
            np.abs(np.linalg.matrix_power(matrix, t) @ last - law).sum(axis=1).max() / 2 for t in (steps - 1, steps)
        )
        assert after <= eps < before


def test_worst_start_bounds_enclose_the_truth(monkeypatch):
    options = {"scheme": "cheb-exact", "simulate": False}
    true = qsabench.compare("glass:2x4,seed=3", **options).classical.worst_start_steps
    monkeypatch.setattr("qsabench_baselines.classical.chain.MOST_SQUARED_STATES", 2)
    bounded = qsabench.compare("glass:2x4,seed=3", **options).classical
    assert bounded.worst_start_evidence == "bound" and bounded.worst_start_at_least <= true <= bounded.worst_start_steps
