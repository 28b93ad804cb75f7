"""Gaps against high precision and closed forms, and the classical reference."""

from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from helpers import loaded, random_chain, transition
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from scipy.sparse.linalg import eigsh

import qsabench
from qsabench_baselines.classical.bounds import spectral_steps
from qsabench_baselines.classical.chain import mixing_steps
from qsabench_estimators.chains.laplacian import SparseLaplacian
from qsabench_estimators.chains.spectrum import lanczos, lower_end, spectral_gap
from qsabench_estimators.chains.spectrum.factored import hides_lower_gap
from qsabench_estimators.chains.spectrum.green import green_gap
from qsabench_estimators.chains.spectrum.slow_modes import slow_mode_gap


def precise_gap(energies, beta):
    """Of the lazy heat bath on the bits of the index."""
    with mpmath.workdps(400):
        weights, bits = [mpmath.exp(-beta * mpmath.mpf(energy)) for energy in energies], len(energies).bit_length() - 1
        laplacian = mpmath.zeros(len(energies))
        for x, own in enumerate(weights):
            for y in (x ^ 1 << bit for bit in range(bits)):
                laplacian[x, x] += weights[y] / (own + weights[y]) / (2 * bits)
                laplacian[x, y] = -mpmath.sqrt(own * weights[y]) / (own + weights[y]) / (2 * bits)
        return float(sorted(mpmath.eigsy(laplacian, eigvals_only=True))[1])


@pytest.mark.parametrize("beta", [1, 8, 30, 200])
@pytest.mark.parametrize("seed", range(3))
def test_rough_landscapes_against_high_precision(seed, beta):
    energies = np.random.default_rng(seed).uniform(0, 3, 8) + np.bitwise_count(np.arange(8)) % 2
    assert loaded(energies).gaps.at(beta).spectral == approx(precise_gap(energies, beta), rel=1e-8, abs=0)


def test_nearly_reducible_matrix():
    matrix = np.array([[1 - 1e-200, 1e-200], [3e-200, 1 - 3e-200]])
    assert loaded(matrix).gaps.at(1).spectral == approx(4e-200, rel=1e-12, abs=0)


def test_stationary_probabilities_down_to_1e_300():
    matrix = np.diag([1e-30] * 10, 1) + np.diag([0.5] * 10, -1) + np.diag([1] + [0.5] * 10)
    assert loaded(matrix).chains.log_stationary(1) == approx(np.arange(11) * np.log(2e-30), abs=1e-9)
    problem = qsabench.compare(matrix).problem
    assert problem.overlaps == approx([1 / 11])
    assert problem.spectral_gaps[0] == approx(4e-30 * np.sin(np.pi / 22) ** 2, rel=1e-9, abs=0)


@pytest.mark.parametrize(("problem", "beta"), [("ising:2x2", 400), ("ising:1x13", 60)])
def test_unresolvable_gaps_are_refused(problem, beta):
    with pytest.raises(qsabench.InputError, match=r"unresolvable.*--spectral-gap"):
        qsabench.compare(problem, beta=beta)
    with pytest.raises(qsabench.InputError, match="contradicted"):
        qsabench.compare(problem, beta=beta, spectral_gap=1e-3)


def test_an_unresolvable_gap_is_sought_once(monkeypatch):
    calls = []
    monkeypatch.setattr(
        "qsabench_estimators.chains.spectrum.spectral_gap", lambda *given: calls.append(given) or spectral_gap(*given)
    )
    result = qsabench.compare("ising:2x2", betas=[0, 400], spectral_gap=1e-200)
    assert len(calls) == 1 and all("double precision" in each.not_simulated for each in result.schemes)


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
def test_lanczos_against_a_dense_solver(kernel):
    chain = loaded("glass:1x11,seed=4,field=0.1", kernel=kernel, laziness=0).chains.chain(1.5)
    values = np.linalg.eigvalsh(chain.discriminant().toarray())
    assert spectral_gap(SparseLaplacian(chain)) == approx(1 - values[-2], 1e-9)
    assert 1 + values[0] - 1e-5 <= lower_end(SparseLaplacian(chain)) <= 1 + values[0]


def star(states, slow_leaf, returns):
    """The hub moves to a leaf half the time. Leaves return with chance 0.5, but one with ``returns``."""
    back = np.full(states - 1, 0.5)
    back[slow_leaf - 1] = returns
    hub = np.full((1, states - 1), 0.5 / (states - 1))
    return sparse.block_array([[[[0.5]], hub], [back[:, None], sparse.diags_array(1 - back)]], format="csr")


def lumped_star_gap(states, returns):
    to_slow = 0.5 / (states - 1)
    rates = np.array([[0.5, -to_slow, to_slow - 0.5], [-returns, returns, 0], [-0.5, 0, 0.5]])
    return np.sort(np.linalg.eigvals(rates).real)[1]


def test_the_star_with_one_slow_leaf():
    gap = loaded(star(50_000, 5896, 0.005)).gaps.at(1).spectral
    assert gap == approx(lumped_star_gap(50_000, 0.005), 1e-9)


@pytest.mark.parametrize("slower", [1.000002, 1.00002, 1.01])
@pytest.mark.parametrize("leaf", range(1, 5000, 700))
def test_lanczos_finds_a_leaf_that_is_barely_slower(leaf, slower):
    chain = loaded(star(5000, leaf, 0.5 / slower)).chains.chain(1)
    assert lanczos.lanczos_gap(SparseLaplacian(chain)) == approx(lumped_star_gap(5000, 0.5 / slower), 5e-7)


def test_a_mode_that_one_start_lacks_is_found_from_the_other(monkeypatch):
    chain = loaded(star(5000, 7, 0.005)).chains.chain(1)
    slow = eigsh(chain.laplacian().sorted_indices(), k=2, sigma=-1e-3)[1][:, 1]
    starts = np.random.default_rng(1).standard_normal((2, 5000))
    starts[0] -= (slow @ starts[0]) * slow
    rows = iter(starts)
    monkeypatch.setattr(
        SparseLaplacian, "random_source", lambda _: SimpleNamespace(standard_normal=lambda _: next(rows))
    )
    assert lanczos.lanczos_gap(SparseLaplacian(chain)) == approx(lumped_star_gap(5000, 0.005), 1e-9)


def test_counting_eigenvalues_overrules_a_wrong_gap(monkeypatch):
    chain, right = loaded(star(5000, 7, 0.49999)).chains.chain(1), lumped_star_gap(5000, 0.49999)
    assert [hides_lower_gap(chain.laplacian(), gap) for gap in (right, right * (1 + 2e-6))] == [False, True]
    monkeypatch.setattr("qsabench_estimators.chains.spectrum.lanczos_gap", lambda *_: 0.5)
    monkeypatch.setattr("qsabench_estimators.chains.spectrum.factored.bisected_gap", lambda _: None)
    assert spectral_gap(SparseLaplacian(chain)) == approx(right, 5e-7)


@pytest.mark.parametrize("beta", [3, 4, 4.5, 4.7])
def test_lanczos_keeps_six_digits_down_to_its_smallest_gap(beta):
    chain = loaded("ising:3x3,field=0.01").chains.chain(beta)
    assert lanczos.lanczos_gap(SparseLaplacian(chain)) == approx(green_gap(chain), rel=5e-7, abs=0)


def test_the_heat_bath_on_a_ring_has_glaubers_gap():
    assert loaded("ising:1x17,periodic").gaps.at(1.0).spectral == approx((1 - np.tanh(1.0)) / 34, 1e-10)


def test_a_long_path():
    states = 12_000
    matrix = sparse.diags_array([0.25, 0.5, 0.25], offsets=[-1, 0, 1], shape=(states, states)).tolil()
    matrix[0, 0] = matrix[-1, -1] = 0.75
    assert loaded(matrix).gaps.at(1).spectral == approx(np.sin(np.pi / (2 * states)) ** 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("beta", [4, 7, 10])
def test_slow_modes_against_the_exact_inverse(beta):
    chain = loaded("ising:3x3,field=0.01").chains.chain(beta)
    assert slow_mode_gap(SparseLaplacian(chain)) == approx(green_gap(chain), rel=1e-8, abs=0)


def test_a_large_metastable_chain():
    assert loaded("ising:1x13,periodic").gaps.at(15).spectral == approx(1 / (1 + np.exp(30)) / 13, rel=1e-8, abs=0)


@given(st.integers(0, 10**6), st.integers(2, 8), st.sampled_from([0.1, 0.999]), st.sampled_from([0.3, 1e-3]))
def test_classical_steps_are_the_least_and_within_their_bound(seed, states, laziness, eps):
    found = loaded(matrix := random_chain(seed, states, 0.3, laziness))
    uniform, target = np.full(states, 1 / states), found.chains.sample(1) ** 2
    steps = mixing_steps(found.chains.laplacian(1), uniform, eps)

    def distance(count):
        return np.abs(uniform @ np.linalg.matrix_power(matrix, count) - target).sum() / 2

    assert distance(steps) <= eps
    assert steps == 0 or distance(steps - 1) > eps
    gap = found.gaps.at(1).spectral
    assert steps <= spectral_steps(found.overlaps.log_second_moment(0, 1), min(gap, found.gaps.lower_end(1, gap)), eps)


def test_a_periodic_chain_has_no_classical_count():
    result = qsabench.compare(np.array([[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]]))
    assert result.classical.steps is None
    assert "periodic" in str(result)


def test_tempering_follows_its_formula():
    matrix = random_chain(3, 5, 0.4)
    law = loaded(matrix).chains.sample(1) ** 2
    expected = matrix * np.minimum(1, (law[:, None] / law[None, :]) ** 0.7)
    expected += np.diag(1 - expected.sum(axis=1))
    assert transition(matrix, 0.3) == approx(expected)
    assert transition(matrix, 1) == approx(matrix, abs=1e-14)
