"""The classical rivals against known values, dense matrices and sampled runs."""

import math
from functools import reduce
from itertools import product

import dense
import numpy as np
import pytest
from helpers import THREE_CHAINS, random_chain, transition
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qsabench
from qsabench import Model
from qsabench_baselines.classical.rival import Cost


def rivals(problem, rival="all", **options):
    result = qsabench.compare(problem, rival=rival, scheme="cheb-fpaa", simulate=False, classical=False, **options)
    return {each.name: each for each in result.classical.rivals}


@pytest.mark.parametrize(
    ("field", "chain", "scan", "anneal", "trials"), [(0, 120, 59, 56, 56.1238), (0.02, 458, 228, 228, 67.2523)]
)
def test_the_benchmark_whatever_its_laziness(field, chain, scan, anneal, trials):
    found = rivals(f"ising:2x4,field={field}", beta=1.2)
    assert (found["chain"].updates, found["scan"].updates) == (chain, scan) and found["anneal"].updates <= anneal
    assert found["rejection"].updates == approx(8 * trials, 1e-6) and found["tempering"].updates < chain
    assert [each.evidence for each in found.values()] == [*["computed"] * 5, "estimated", "estimated", "exact count"]


def random_model(seed, forbids=False):
    rng, sizes = np.random.default_rng(seed), [2, 3, 2] if seed % 2 else [2] * 4
    terms = [(pair, rng.normal(size=[sizes[each] for each in pair])) for pair in [(0, 1), (1, 2), (0, len(sizes) - 1)]]
    if forbids:
        terms[0][1][1, 1] = np.inf
    return Model.from_terms(sizes, terms)


def site_matrices(model, beta, kernel="heat-bath"):
    """The allowed states' energies, and each variable's update on them, from the definition."""
    states = [each[::-1] for each in product(*map(range, model.cardinalities[::-1]))]
    energies = np.array([sum(table[tuple(x[i] for i in scope)] for scope, table in model.terms()) for x in states])
    states, energies = np.array(states)[np.isfinite(energies)], energies[np.isfinite(energies)]
    weights, matrices = np.exp(-beta * energies), []
    for variable, size in enumerate(model.cardinalities):
        near = (np.delete(states[:, None] == states[None], variable, axis=2)).all(axis=2)
        if kernel == "heat-bath":
            matrices.append(near * weights / (near @ weights)[:, None])
        else:
            moves = (near & ~np.eye(len(near), dtype=bool)) * np.minimum(1, weights / weights[:, None]) / (size - 1)
            matrices.append(moves + np.diag(1 - moves.sum(axis=1)))
    return energies, matrices


def gibbs(energies, beta):
    return np.exp(-beta * energies) / np.exp(-beta * energies).sum()


def betas_of(anneal, beta):
    ramp = np.repeat(anneal.settings.betas, anneal.settings.updates_at_each).tolist()
    return ramp + [beta] * (anneal.updates - len(ramp))


@settings(max_examples=16)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["heat-bath", "metropolis"]), st.sampled_from([0.7, 2.5]))
def test_scans_and_anneals_against_dense_matrices(seed, forbids, kernel, beta):
    found = rivals(model := random_model(seed, forbids), ["scan", "anneal"], beta=beta, kernel=kernel)
    energies, period = site_matrices(model, beta)[0], len(model.cardinalities)
    matrices = {each: site_matrices(model, each, kernel)[1] for each in {beta, *found["anneal"].settings.betas}}

    def distance(betas):
        steps = (matrices[each][number % period] for number, each in enumerate(betas))
        return np.abs(reduce(np.matmul, steps, gibbs(energies, 0)) - gibbs(energies, beta)).sum() / 2

    scan = [beta] * found["scan"].updates
    assert distance(scan) <= 1e-3 < distance(scan[:-1])
    assert distance(betas_of(found["anneal"], beta)) <= 1e-3 and found["anneal"].updates <= len(scan)


def test_the_rivals_against_sampled_runs():
    """Three spins, loosely enough that 200,000 runs can tell a law within ε from one that is not."""
    rng, runs, beta, eps = np.random.default_rng(0), 200_000, 2.0, 0.03
    model = Model.from_terms([2] * 3, [((0, 1), 1 - np.eye(2)), ((1, 2), 1 - np.eye(2)), ((0,), [0.6, 0])])
    found, energies = rivals(model, beta=beta, eps=eps), model.energies()

    def updated(states, betas, variable):
        flipped = states ^ (1 << variable)
        return np.where(
            rng.random(runs) < 1 / (1 + np.exp(betas * (energies[flipped] - energies[states]))), flipped, states
        )

    def distance(states):
        return np.abs(np.bincount(states, minlength=8) / len(states) - gibbs(energies, beta)).sum() / 2

    def after(betas, in_turn=True):
        states = rng.integers(8, size=runs)
        for number, each in enumerate(betas):
            states = updated(states, each, number % 3 if in_turn else rng.integers(3, size=runs))
        return distance(states)

    assert after([beta] * found["chain"].updates, in_turn=False) == approx(eps, abs=0.006)
    assert after([beta] * found["scan"].updates) - 0.004 < eps < after([beta] * (found["scan"].updates - 4))
    assert after(betas_of(found["anneal"], beta)) < eps + 0.004
    drawn = rng.integers(8, size=runs)
    is_accepted = rng.random(runs) < np.exp(-beta * (energies[drawn] - energies.min()))
    assert 3 / is_accepted.mean() == approx(found["rejection"].updates, 0.02)

    chosen = found["tempering"].settings
    ladder = np.linspace(0, beta, chosen.rungs)
    shares = [(1 - chosen.last_share) / (chosen.rungs - 1)] * (chosen.rungs - 1) + [chosen.last_share]
    weights = np.cumsum([share * gibbs(energies, each) for share, each in zip(shares, ladder, strict=True)], axis=0)
    states = rng.integers(8, size=runs)
    for number in range(chosen.length + 1):
        rungs = (rng.random(runs) * weights[-1, states] > weights[:, states]).sum(axis=0)
        states = updated(states, ladder[rungs], number % 3) if number < chosen.length else states
    chance = np.mean(is_on_top := rungs == chosen.rungs - 1)
    assert distance(states[is_on_top]) < eps + 0.005
    assert (chosen.length + 3 * (1 - chance)) / chance == approx(found["tempering"].updates, 0.02)


def test_a_cold_scan_by_squaring_against_matrix_powers():
    model = Model.pairwise(3, np.array([[0, 1], [1, 2], [0, 2]]), np.ones(3), 1 - np.eye(2))
    model = model.with_field(np.array([0]), np.ones(1), [0.05, 0])
    sweeps, rest = divmod(rivals(model, "scan", beta=7)["scan"].updates - 1, 3)
    energies, matrices = site_matrices(model, 7)
    law = reduce(
        np.matmul, matrices[:rest], gibbs(energies, 0) @ np.linalg.matrix_power(reduce(np.matmul, matrices), sweeps)
    )
    before, after = (np.abs(each - gibbs(energies, 7)).sum() / 2 for each in (law, law @ matrices[rest]))
    assert sweeps > 100_000 and after <= 1e-3 < before


@pytest.mark.parametrize("beta", [0.05, 0.2, 0.45])
def test_the_bound_on_a_scan_holds(beta, monkeypatch):
    exact = rivals("ising:3x4,field=0.4", "scan", beta=beta)["scan"]
    monkeypatch.setattr("qsabench._limits.MOST_STATES", 2)
    bounded = rivals("ising:3x4,field=0.4", beta=beta)
    assert bounded["scan"].evidence == "bound" and exact.updates <= bounded["scan"].updates
    influence = 4 * math.tanh(beta / 2)
    assert bounded["scan"].updates == 12 * math.ceil(math.log(12 / 1e-3) / -math.log(influence))
    assert bounded["tempering"].updates is None and "too large" in bounded["tempering"].not_run


def test_a_rival_that_runs_out_of_work_says_how_far_it_was_followed(monkeypatch):
    exact = rivals("sk:11,field=0.2", "scan", beta=2)["scan"].updates
    monkeypatch.setattr("qsabench_baselines.classical.pushing.MOST_WORK", 1e6)
    monkeypatch.setattr("qsabench_baselines.classical.run_scans.scan_cost", lambda _: Cost())
    stopped = rivals("sk:11,field=0.2", "scan", beta=2)["scan"]
    assert stopped.updates is None and 0 < stopped.at_least < exact and "work allowed" in stopped.not_run


def test_matrices_get_the_rivals_that_apply_to_them():
    assert list(rivals(THREE_CHAINS)) == ["chain", "rejection", "exact"]
    assert "needs the variables" in rivals(THREE_CHAINS, "scan")["scan"].not_run
    found = rivals(matrix := random_chain(3, 6, 0.1))
    assert list(found) == ["chain", "anneal", "tempering", "rejection", "exact"]
    law = reduce(np.matmul, (transition(matrix, each) for each in betas_of(found["anneal"], 1.0)), np.full(6, 1 / 6))
    assert np.abs(law - dense.stationary(matrix)).sum() / 2 <= 1e-3


def test_rivals_in_a_sweep():
    frame = qsabench.sweep({"problem": "ising:2x2", "scheme": "cheb-fpaa", "rival": ["scan", "rejection"]}).to_frame()
    assert frame.scan_updates[0] == rivals("ising:2x2", "scan")["scan"].updates and frame.rejection_updates[1] > 4


def test_the_floor_under_rejection_holds(monkeypatch):
    exact = rivals("ising:3x4,field=0.2", "rejection", beta=0.4)["rejection"].updates
    monkeypatch.setattr("qsabench._limits.MOST_STATES", 2)
    assert 12 < rivals("ising:3x4,field=0.2", "rejection", beta=0.4)["rejection"].at_least <= exact
