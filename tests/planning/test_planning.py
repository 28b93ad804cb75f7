"""Amplifiers, budgets and schedules."""

import math
from itertools import combinations, product

import mpmath
import numpy as np
import pytest
from dense import ideal_error
from helpers import BIPARTITE, TUNED, UNITARY_SCHEMES, loaded, planned, random_chain
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qsabench
from qsabench._algorithm.schemes.registry import AMPLIFIERS, SCHEMES
from qsabench._planning.schedules.greedy import greedy_schedule
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Gap, Overlap, Step
from qsabench_estimators.support.evidence import Evidence


@pytest.mark.parametrize("name", ["fpaa", "pi3", "exact"])
@given(overlap=st.floats(0.01, 1), error=st.floats(1e-8, 0.45), surplus=st.floats(0, 1))
def test_amplifiers_keep_their_bounds(name, overlap, error, surplus):
    promise = Overlap.promised(overlap, exact=True)
    actual = overlap if name == "exact" else overlap + surplus * (1 - overlap)
    for chosen in (AMPLIFIERS[name].design(promise, error), AMPLIFIERS[name].menu(promise, [error])[-1]):
        angles = chosen.angles()
        assert len(angles) == chosen.rounds
        assert ideal_error(angles, actual) - 1e-11 <= chosen.error <= error
        assert np.abs(np.sin(angles / 2)).sum(axis=0) == approx(chosen.weights)


@pytest.mark.parametrize("overlap", [1e-6, 1e-9])
def test_long_sequences_are_weighed_from_above(overlap):
    chosen = AMPLIFIERS["fpaa"].design(Overlap.promised(overlap), 1e-6)
    summed = math.fsum(np.abs(np.sin(chosen.angles()[:, 0] / 2)))
    assert summed * (1 - 1e-13) <= chosen.weights[0] <= summed * (1 + 1e-8)


def test_extreme_promises_against_high_precision():
    with mpmath.workdps(50):
        p, gap, stages, share = mpmath.mpf("1e-12"), mpmath.mpf("1e-12"), 10**6, mpmath.mpf("1e-9")
        phases = int(mpmath.ceil(mpmath.acosh(2 / share) / mpmath.atanh(mpmath.sqrt(p)))) // 2 * 2
        width, power = (
            int(mpmath.ceil(mpmath.e / mpmath.sin(gap / 2))),
            int(mpmath.ceil(mpmath.log(4 * phases / share))),
        )
        depth = int(mpmath.ceil(mpmath.log(2 * mpmath.log(share / 2) / mpmath.log(1 - p), 3)))
        bits = int(mpmath.ceil(mpmath.log(2 * mpmath.pi / gap, 2)))
        rounds = int(mpmath.ceil(mpmath.log(4 * (3**depth - 1) / share, 2)))
    ours, theirs = qsabench.estimate(stages=stages, overlap=1e-12, phase_gap=1e-12, state_qubits=5).schemes
    assert ours.queries == stages * phases * (4 * power * (width - 1) + 2)
    assert theirs.queries == stages * (3**depth - 1) * (4 * rounds * (2**bits - 1) + 2)
    assert theirs.ancillas == bits * rounds


@pytest.mark.parametrize("scheme", UNITARY_SCHEMES)
@settings(max_examples=12)
@given(
    stages=st.sampled_from([1, 2, 7, 100, 10**6]),
    overlap=st.floats(-40, 0),
    gap=st.floats(-40, 0.49),
    eps=st.floats(-20, -0.01),
    two_way=st.booleans(),
)
def test_budgets_are_ordered_and_within_eps(scheme, stages, overlap, gap, eps, two_way):
    promises = {"stages": stages, "overlap": 10**overlap, "phase_gap": 10**gap, "state_qubits": 3, "eps": 10**eps}
    promises |= {"exact_overlap": True, "min_eigenvalue": min(0, math.cos(10**gap)), "two_way": two_way}
    plans = [
        qsabench.estimate(scheme=scheme, budget=name, **promises).schemes[0] for name in ("even", "weighted", "tight")
    ]
    assert plans[0].queries >= plans[1].queries >= plans[2].queries
    for plan in plans:
        assert plan.error_bound <= 10**eps
        assert (
            plan.queries == sum(stage.queries for stage in plan.stages) == 2 * (plan.walk_calls + plan.selective_phases)
        )
        assert sum(stage.repeats for stage in plan.stages) == stages


def every_filter(gadget, gap):
    """The least η at each degree, from responses sampled on the stop band."""
    if gadget == "cheb":
        return {degree: 1 / math.cosh(degree * math.acosh(1 / math.cos(gap / 2))) for degree in range(1, 70)}
    phases, best = np.linspace(gap, math.pi, 20_001), {}
    for width in range(2, 30) if gadget == "gqsp" else (2, 4, 8, 16, 32):
        peak = np.abs(np.sin(width * phases / 2) / (width * np.sin(phases / 2))).max()
        for power in range(1, 120 // (width - 1) + 1):
            best[power * (width - 1)] = min(peak**power, best.get(power * (width - 1), 1))
    return best


def every_length(amplifier, overlap):
    """(rounds, error, weight of one side)."""
    yield 0, math.sqrt(1 - overlap), 0
    if amplifier == "pi3":
        for depth in range(1, 6):
            yield (3**depth - 1) // 2, (1 - overlap) ** (3**depth / 2), (3**depth - 1) / 4
    for length in range(3, 31, 2) if amplifier == "fpaa" else ():
        weight = sum((1 + overlap * math.tan(2 * math.pi * j / length) ** 2) ** -0.5 for j in range(1, length // 2 + 1))
        yield length // 2, 1 / math.cosh(length * math.atanh(math.sqrt(overlap))), weight


@pytest.mark.parametrize(("gadget", "amplifier"), list(product(["gqsp", "cheb", "qpe"], ["fpaa", "pi3"])))
@pytest.mark.parametrize("seed", range(4))
def test_tight_equals_exhaustive_search(gadget, amplifier, seed):
    rng = np.random.default_rng(seed)
    gaps, overlaps, eps = rng.uniform(0.4, 2.5, 3), rng.uniform(0.3, 0.99, 2), 10 ** rng.uniform(-3, -0.5)
    least_errors = []
    for index, overlap in enumerate(overlaps):
        least = {}
        sides = [every_filter(gadget, gap).items() for gap in gaps[index : index + 2]]
        for (rounds, error, weight), (first, one), (second, other) in product(every_length(amplifier, overlap), *sides):
            cost = rounds * (4 * first + 4 * second + 4)
            least[cost] = min(error + 2 * weight * (one + other), least.get(cost, 1))
        least_errors.append(np.array(list(least.items())).T)
    costs, errors = (np.add.outer(*pair) for pair in zip(*least_errors, strict=True))
    known = [Gap.of_phase(gap, Evidence.PROMISED) for gap in gaps]
    steps = [Step(Overlap.promised(overlap), *known[index : index + 2]) for index, overlap in enumerate(overlaps)]
    assert (
        make_plan(SCHEMES[f"{gadget}-{amplifier}"], steps, Request(eps, "tight")).queries == costs[errors <= eps].min()
    )


def test_greedy_steps_are_the_longest():
    result = qsabench.compare("ising:3x3", beta=3, min_overlap=0.6, simulate=False).problem
    assert result.betas[0] == 0 and result.betas[-1] == 3 and len(result.betas) > 3
    assert result.overlaps[:-1] == approx([0.6] * (result.stages - 1), 1e-6)
    assert min(result.overlaps) >= 0.6


@pytest.mark.parametrize(
    "options",
    [{"scheme": "gqsp-fpaa"}, {"scheme": "qpe-pi3", "budget": "weighted"}, {"scheme": "cheb-exact"} | TUNED],
)
def test_optimal_equals_exhaustive_search(options, monkeypatch):
    problem, end = "ising:2x3,field=0.3", 3
    grid = sorted({*greedy_schedule(loaded(problem), end, 1 / 15), *np.linspace(0, end, 8).tolist()})
    monkeypatch.setattr("qsabench._planning.planner.schedule_grid", lambda *_, **__: grid)
    searched = min(
        planned(problem, betas=[0, *inner, end], **options).plan.queries
        for count in range(len(grid) - 1)
        for inner in combinations(grid[1:-1], count)
    )
    assert planned(problem, beta=end, schedule="optimal", **options).plan.queries == searched


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from(list(UNITARY_SCHEMES)), st.sampled_from(["even", "weighted", "tight"]))
def test_optimal_is_never_worse_than_greedy(seed, scheme, budget):
    energies, options = np.random.default_rng(seed).normal(size=12), {"beta": 3, "scheme": scheme, "budget": budget}
    assert planned(energies, schedule="optimal", **options).plan.queries <= planned(energies, **options).plan.queries


@pytest.mark.slow
def test_the_best_schedule_stops_where_the_sample_has_arrived():
    options = {"eps": 0.01, "scheme": "cheb-exact"} | TUNED
    by_hand = planned("ising:2x2", betas=[0, 0.6, 5.793, 50], **options).plan
    found = planned("ising:2x2", beta=50, schedule="optimal", **options).plan
    assert found.queries <= by_hand.queries == 13_924


@pytest.mark.parametrize(("scheme", "budget"), [("gqsp-fpaa", "even"), ("cheb-exact", "tight")])
@pytest.mark.slow
def test_a_colder_end_that_changes_nothing_costs_little(scheme, budget):
    options = {"eps": 0.01, "scheme": scheme, "schedule": "optimal", "budget": budget}
    near, far = (planned("ising:2x2", beta=end, **options).plan.queries for end in (12, 150))
    assert far == approx(near, 0.25)


def test_exact_is_refused_on_a_mere_bound():
    with pytest.raises(qsabench.InputError, match="--exact-overlap"):
        qsabench.estimate(stages=1, overlap=0.5, phase_gap=0.1, state_qubits=2, scheme="cheb-exact")
    with pytest.raises(qsabench.InputError, match="only a lower bound"):
        qsabench.compare("ising:40x40", beta=0.1, scheme="cheb-exact")


def test_two_way_is_avoided_where_it_is_not_valid():
    plain, asked = (qsabench.compare(BIPARTITE, two_way=each) for each in (False, True))
    assert asked.schemes[0].queries == plain.schemes[0].queries
    assert "Two-way control is not used" in asked.notes[0]
    promises = {"stages": 2, "overlap": 0.5, "phase_gap": 0.01, "state_qubits": 2}
    plain, unknown, known = (
        qsabench.estimate(**promises, **extra).schemes[0].queries
        for extra in ({}, {"two_way": True}, {"two_way": True, "min_eigenvalue": 0})
    )
    assert plain == unknown > 1.9 * known
    assert qsabench.estimate(**promises, two_way=True, laziness=0.5).schemes[0].queries == known


def test_best_plans_are_reproduced_by_their_flags(cli, tmp_path):
    np.save(path := tmp_path / "chain.npy", random_chain(1, 6, 0.3))
    result = cli("compare", path, "--best", "--eps", "0.01", "--json").json()["schemes"]
    assert [each["name"] for each in result[:2]] == ["gqsp-fpaa", "qpe-pi3"]
    assert result[2]["ancillas"] == 1 < result[3]["ancillas"]
    for best in result[2:]:
        again = cli("compare", path, *best["flags"].split(), "--json").json()["schemes"]
        assert [(each["queries"], each["ancillas"]) for each in again] == [(best["queries"], best["ancillas"])]
    everything = qsabench.compare(
        path, eps=0.01, schemes=list(UNITARY_SCHEMES), schedule="optimal", simulate=False, **TUNED
    )
    assert result[2]["queries"] == result[3]["queries"] == min(each.queries for each in everything.schemes)


def test_best_finds_the_overlaps_at_which_exact_rounds_just_suffice():
    options = {"beta": 3, "eps": 0.1, "measure": True, "free_start": True}
    best = qsabench.compare("sat:5", best=True, **options).schemes[2]
    by_hand = qsabench.compare("sat:5", scheme="cheb-exact", min_overlap=0.25, **options | TUNED).schemes[0]
    assert best.queries <= by_hand.queries == 138 and best.simulation.within_bound


def test_best_leaves_out_what_is_not_valid():
    names = [each.name for each in qsabench.compare("ising:40x40", beta=0.05, best=True).schemes[2:]]
    assert names == ["cheb-fpaa", "window-fpaa"]


def test_the_error_bound_from_its_formula():
    """One π/3 round: (1 − p)^(3/2), and twice 2·sin(π/6)·η with η = (t·sin(Δ/2))^−k."""
    plan = qsabench.estimate(stages=1, overlap=0.95, phase_gap=0.5, state_qubits=1, eps=0.1, scheme="gqsp-pi3")
    width, power = math.ceil(math.e / math.sin(0.25)), math.ceil(math.log(8 / 0.1))
    assert plan.schemes[0].error_bound == approx(0.05**1.5 + 2 * (width * math.sin(0.25)) ** -power, 1e-12)


@given(overlap=st.floats(1e-4, 0.98), rounding=st.floats(1e-9, 0.009), sign=st.sampled_from([-1, 1]))
def test_the_exact_amplifier_pays_for_an_overlaps_rounding(overlap, rounding, sign):
    distance = math.sqrt(1 - overlap * math.exp(-rounding))
    chosen = AMPLIFIERS["exact"].design(Overlap(overlap, distance, Evidence.COMPUTED, True, rounding), 0.5)
    assert chosen.error / 5 <= ideal_error(chosen.angles(), overlap * math.exp(sign * rounding)) <= chosen.error


def test_exact_is_refused_where_the_overlap_has_too_few_digits():
    with pytest.raises(qsabench.InputError, match=r"rounding.*Use fpaa"):
        qsabench.compare("ising:1x30", beta=0.3, eps=1e-15, scheme="cheb-exact", budget="tight")
