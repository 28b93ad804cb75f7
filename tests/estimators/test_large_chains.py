"""Matrix-free products, high powers and thin chains, against matrices written out and closed forms."""

import numpy as np
import pytest
from helpers import TUNED, loaded, planned, random_chain
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import qsabench
from qsabench._problems.models.builtins import build
from qsabench_baselines.classical import dense
from qsabench_baselines.classical.chain import mixing_steps
from qsabench_estimators.chains.laplacian import FlipLaplacian, SparseLaplacian
from qsabench_estimators.chains.spectrum.factored import bisected_gap
from qsabench_estimators.chains.spectrum.green import green_gap


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
@pytest.mark.parametrize(
    ("spins", "beta", "even"), [(4, 1, False), (5, 90, True), (8, 2, False), (16, 1, True), (17, 9, False)]
)
def test_the_product_without_a_matrix(kernel, spins, beta, even):
    found = loaded(f"sk:{spins},gaussian" + ("" if even else ",field=0.3"), kernel=kernel, laziness=0.25)
    listed = found.chains.chain(beta).folded() if even else found.chains.chain(beta)
    free = FlipLaplacian(
        found.chains.model.energies()[: listed.states], beta, 0.75 / spins, found.chains.kernel.compiled_as, even
    )
    assert free.sample == approx(listed.sample, rel=1e-11, abs=0)
    vectors, outs = np.random.default_rng(0).standard_normal((2, 3, listed.states))
    expected = -2 * (listed.laplacian() @ vectors.T).T + 2 * vectors + [[0], [-1], [0.5]] * outs
    free.combine(list(vectors), list(outs), [0, -1, 0.5], scale=-2, shift=2)
    assert np.abs(outs - expected).max() < 1e-12


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
def test_a_symmetric_gap_by_halves_is_that_of_the_whole_chain(kernel, monkeypatch):
    monkeypatch.setattr("qsabench._problems.chains.gibbs._MATRIX_FREE_FROM", 16)
    # Two closed valleys, each of which leads from a state to its complement, so that the slowest mode is even.
    valley = np.array([(1 << bits) - 1 for bits in range(8)])
    energies = np.ones(256)
    energies[np.concatenate([valley ^ mask for mask in (0, 255, 85, 170)])] = 0
    valleys = qsabench.Model.from_terms([2] * 8, [(range(8), energies.reshape((2,) * 8))])
    parities = []
    for problem, beta in [("ising:2x4", 1.5), ("sk:8,gaussian", 2), ("glass:2x3,seed=1", 3), (valleys, 10)]:
        found = loaded(problem, kernel=kernel, laziness=0.1)
        values, vectors = np.linalg.eigh(found.chains.chain(beta).laplacian().toarray())
        assert found.gaps.at(beta).spectral == approx(values[1], rel=1e-6)
        parities.append(round(vectors[:, 1] @ vectors[::-1, 1]))
    assert parities == [-1, -1, -1, 1]


def test_weights_too_wide_for_a_double_fall_back_on_the_matrix():
    # Independent spins in a field, which each relax at the rate of being picked.
    found = loaded(qsabench.Model.from_terms([2] * 15, [((i,), [0, 1]) for i in range(15)]))
    assert [type(found.chains.laplacian(beta)) for beta in (40, 50)] == [FlipLaplacian, SparseLaplacian]
    assert [found.gaps.at(beta).spectral for beta in (40, 50)] == approx([1 / 30] * 2, 1e-6)


def test_the_critical_torus_has_the_published_eigenvalue():
    gap = loaded("ising:4x4,periodic", laziness=0).gaps.at(np.log(1 + np.sqrt(2))).spectral
    assert 1 - gap == approx(0.999245567376454, abs=1e-13)


@pytest.mark.slow
def test_a_ring_past_the_listed_sizes():
    """Dobrushin's bound ends at β = ln 3. Glauber's gap and the transfer matrix are exact."""
    beta, spins = 1.2, 22
    result = qsabench.compare(f"ising:1x{spins},periodic", betas=[0, beta], simulate=False, classical=False)
    assert result.problem.gap_evidence == ["computed"] * 2
    assert result.problem.spectral_gaps[1] == approx((1 - np.tanh(beta)) / (2 * spins), 1e-7)
    assert result.problem.log_partition == approx(np.log((1 + np.exp(-beta)) ** spins + (1 - np.exp(-beta)) ** spins))
    assert result.classical.steps is None and "Classical" not in str(result)


def test_a_bound_that_answers_is_kept_unless_asked():
    bounded = qsabench.compare("ising:5x5", beta=0.4)
    assert bounded.schemes[0].queries == 13216 and "--enumerate" in str(bounded)
    assert planned("ising:2x11", betas=[0, 0], enumerate=True).problem.is_enumerated


def test_a_measured_plan_without_a_matrix_agrees_with_one_on_it(monkeypatch):
    monkeypatch.setattr("qsabench_estimators.chains.krylov._COMPILED_FROM", 1 << 15)
    options = {"beta": 0.5, "eps": 0.05, "schemes": ["cheb-exact", "window-zeno"], "measure": True, "classical": False}
    free = qsabench.compare("ising:3x5,field=0.1", simulate=True, **options, **TUNED)
    monkeypatch.undo()
    monkeypatch.setattr("qsabench._problems.chains.gibbs._MATRIX_FREE_FROM", 1 << 20)
    listed = qsabench.compare("ising:3x5,field=0.1", simulate=True, **options, **TUNED)
    for ours, theirs in zip(free.schemes, listed.schemes, strict=True):
        assert ours.queries == theirs.queries and ours.simulation.within_bound
        assert ours.simulation.trace_distance == approx(theirs.simulation.trace_distance, 1e-6)


@given(st.sampled_from(["sk:7,gaussian,field=1", "sat:8", "potts:2x3", "glass:1x9"]), st.integers(0, 99))
def test_listed_energies_are_the_sums_of_their_terms(problem, seed):
    model = build(problem)
    index = np.random.default_rng(seed).integers(model.states)
    state = np.array(np.unravel_index(index, model.cardinalities[::-1]))[::-1]
    assert model.energies()[index] == approx(
        model.offset + sum(table[tuple(state[scope])] for scope, table in model.terms())
    )


def plain_steps(chain, laws, eps):
    transition, steps = chain.transition().sorted_indices(), 0
    while np.abs(laws - chain.sample**2).sum(axis=-1).max() / 2 > eps:
        laws, steps = laws @ transition, steps + 1
    return steps


@pytest.mark.parametrize(
    ("problem", "beta", "eps", "options"),
    [
        ("sat:11", 2, 1e-3, {}),
        ("ising:3x4,field=0.2", 2.5, 0.3, {}),
        ("ising:1x11,field=3", 12, 1e-3, {}),
        ("sk:11,field=0.1", 1, 1e-9, {}),
        ("sk:11,field=0.1", 0.01, 1e-4, {"kernel": "metropolis", "laziness": 0}),
        ("ising:3x5,field=0.05", 0.7, 1e-2, {}),
    ],
)
def test_classical_steps_by_lanczos_are_those_of_plain_steps(problem, beta, eps, options):
    found = loaded(problem, **options)
    for law in (found.chains.sample(0) ** 2, np.eye(1, found.chains.states)[0]):
        assert mixing_steps(found.chains.laplacian(beta), law, eps, found.gaps.lower_end(beta, 0)) == plain_steps(
            found.chains.chain(beta), law, eps
        )


@pytest.mark.parametrize("worth", [0, 1000])
def test_classical_steps_take_about_their_root_in_products(monkeypatch, worth):
    monkeypatch.setattr("qsabench_baselines.classical.powers._CHEBYSHEV_WORTH", worth)
    products, combine = [], SparseLaplacian._combine
    monkeypatch.setattr(SparseLaplacian, "_combine", lambda *given: products.append(1) or combine(*given))
    found = loaded("sk:10,field=0.1")
    steps = mixing_steps(found.chains.laplacian(2), law := found.chains.sample(0) ** 2, 1e-3)
    assert steps == dense.by_squaring(found.chains.chain(2), law[None], 1e-3) > 3000
    assert 0 < len(products) < 8 * np.sqrt(steps)


@pytest.mark.parametrize(("problem", "beta"), [("ising:3x3", 0.3), ("sk:9,field=0.2", 2), ("ising:3x3,field=2", 3)])
def test_the_worst_start_by_modes_is_that_by_squaring(problem, beta):
    chain = loaded(problem).chains.chain(beta)
    assert dense.worst_start_steps(chain, 1e-3) == dense.by_squaring(chain, np.eye(chain.states), 1e-3)


def path(states, up, down):
    matrix = sparse.diags_array([np.full(states - 1, down), np.full(states - 1, up)], offsets=[-1, 1])
    return matrix + sparse.diags_array(1 - matrix.sum(axis=1))


@pytest.mark.parametrize(("up", "down"), [(0.25, 0.25), (1e-9, 1e-9), (0.2, 0.21)])
def test_long_paths_have_their_closed_form(up, down):
    states = 50_000
    exact = (np.sqrt(up) - np.sqrt(down)) ** 2 + 4 * np.sqrt(up * down) * np.sin(np.pi / (2 * states)) ** 2
    assert loaded(path(states, up, down)).gaps.at(1).spectral == approx(exact, rel=1e-7, abs=0)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 60), st.integers(1, 4), st.sampled_from([0, 10, 40]))
def test_bisection_keeps_its_digits_on_rough_strips(seed, states, width, decades):
    rng = np.random.default_rng(seed)
    band = np.abs(np.subtract.outer(range(states), range(states))) <= width
    weights = np.triu(random_chain(seed, states) * band * 10 ** (-decades * rng.random((states, 1))), 1)
    weights += weights.T
    chain = loaded(weights / 4 + np.diag(1 - weights.sum(axis=1) / 4)).chains.chain(1)
    assert bisected_gap(SparseLaplacian(chain)) == approx(green_gap(chain), rel=1e-7, abs=0)


def test_counts_come_before_a_long_simulation(cli, monkeypatch):
    assert not cli("compare", "ising:1x2").err
    monkeypatch.setattr("qsabench._commands.compare.evaluate.simulations._LONG_SECONDS", 0)
    done = cli("compare", "ising:1x2", "--json")
    assert "The counts are ready" in done.err and f"{done.json()['schemes'][1]['queries']:,}" in done.err
