"""Energies, kernels, and what stands in for enumeration."""

import math
from itertools import product

import dimod
import numpy as np
import pytest
from helpers import loaded, transition
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from qiskit.quantum_info import SparsePauliOp
from scipy.special import logsumexp

import qsabench
from qsabench import Model
from qsabench._problems.chains.base import Recipe
from qsabench._problems.models.bounds import ModelBounds
from qsabench._problems.models.elimination import Elimination
from qsabench._problems.problem import Origin, bounded
from qsabench_baselines.classical.bounds import contraction_steps
from qsabench_baselines.classical.chain import mixing_steps


def random_terms(seed, variables=5):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 4, variables).tolist()
    scopes = [rng.permutation(variables)[: rng.integers(1, 4)].tolist() for _ in range(rng.integers(0, 7))]
    return sizes, [(scope, rng.normal(size=[sizes[i] for i in scope])) for scope in scopes]


def states_of(sizes):
    """In the order of their index: variable 0 changes fastest."""
    return [state[::-1] for state in product(*map(range, sizes[::-1]))]


@given(st.integers(0, 10**6), st.sampled_from(["heat-bath", "metropolis"]), st.sampled_from([0, 0.3]))
def test_kernels_follow_their_definitions(seed, kernel, laziness):
    sizes, terms = random_terms(seed, 3)
    states = states_of(sizes)
    weight = {x: math.exp(-0.7 * sum(table[tuple(x[i] for i in scope)] for scope, table in terms)) for x in states}
    expected = np.zeros((len(states),) * 2)
    for x, (site, size) in product(states, enumerate(sizes)):
        others = [(*x[:site], value, *x[site + 1 :]) for value in range(size)]
        for y in set(others) - {x}:
            heat_bath = weight[y] / sum(weight[each] for each in others)
            chance = heat_bath if kernel == "heat-bath" else min(1, weight[y] / weight[x]) / (size - 1)
            expected[states.index(x), states.index(y)] = (1 - laziness) * chance / len(sizes)
    expected += np.diag(1 - expected.sum(axis=1))
    model, options = Model.from_terms(sizes, terms), {"kernel": kernel, "laziness": laziness}
    assert transition(model, 0.7, **options) == approx(expected, abs=1e-14)
    free = np.linalg.eigvalsh(transition(model, 0, **options))
    assert loaded(model, **options).gaps.at(0).spectral == approx(1 - free[-2])


def test_an_energy_array_of_any_length():
    energies = np.array([0.0, 1.0, 0.5, 2.0, 0.2])
    matrix, law = transition(energies), np.exp(-energies)
    assert matrix.sum(axis=1) == approx(1)
    assert law[:, None] * matrix == approx((law[:, None] * matrix).T)
    assert np.flatnonzero(matrix[4]).tolist() == [0, 4]
    assert qsabench.compare(energies).problem.log_partition == approx(np.log(law.sum()))


@pytest.mark.parametrize(
    ("name", "energy"),
    [
        ("ising:2x3", lambda s: sum(s[i] != s[j] for i, j in [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)])),
        ("ising:1x4,periodic,field=0.5", lambda s: sum((s[i] != s[i - 1]) - (s[i] - 0.5) for i in range(4))),
        ("potts:3x1,q=4", lambda s: (s[0] != s[1]) + (s[1] != s[2])),
    ],
)
def test_built_ins(name, energy):
    model = loaded(name).chains.model
    assert model.energies() == approx([energy(state) for state in states_of(model.cardinalities)])


def test_the_spin_glass_is_seeded_and_frustrated():
    first, again, other = (loaded(f"glass:3x4,seed={seed}").chains.model.energies() for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
    assert first.min() > 0 and first.mean() == 17 / 2


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_models(vartype):
    bqm = dimod.generators.gnp_random_bqm(5, 0.6, vartype, random_state=1)
    values = np.array(states_of([2] * 5)) * (2 if vartype == "SPIN" else 1) - (vartype == "SPIN")
    assert loaded(bqm).chains.model.energies() == approx(bqm.energies((values, range(5))))


def test_pauli_operators():
    operator = SparsePauliOp(["IZZ", "ZII", "III", "ZZZ", "IZZ"], [0.5, -1, 2, 0.3, 0.1])
    assert loaded(operator).chains.model.energies() == approx(operator.to_matrix().diagonal().real)
    with pytest.raises(qsabench.InputError, match="not diagonal"):
        qsabench.compare(SparsePauliOp(["XZ"]))


def test_functions():
    assert loaded(lambda x: x[0] + 10 * x[1], variables=[3, 2]).chains.model.energies().tolist() == [
        0,
        1,
        2,
        10,
        11,
        12,
    ]
    assert qsabench.compare(sum, variables=3).problem.log_partition == approx(3 * math.log(1 + 1 / math.e))
    with pytest.raises(qsabench.InputError, match="variables="):
        qsabench.compare(sum)


@given(st.integers(0, 10**6), st.sampled_from([-1, 0, 0.5, 3, 500]))
def test_elimination_against_enumeration(seed, beta):
    model = Model.from_terms(*random_terms(seed, 7), offset=2.5)
    assert Elimination.of(model).log_partition(beta) == approx(logsumexp(-beta * model.energies()), 1e-12)


def test_elimination_on_a_large_tree():
    parents = [np.random.default_rng(child).integers(child) for child in range(1, 800)]
    model = Model.from_terms([2] * 800, [((parent, child), 1 - np.eye(2)) for child, parent in enumerate(parents, 1)])
    assert loaded(model).overlaps.log_partition(2) == approx(math.log(2) + 799 * math.log1p(math.exp(-2)))


@given(
    st.integers(0, 10**6),
    st.floats(0, 1),
    st.sampled_from([0.02, 0.3, 5]),
    st.sampled_from(["heat-bath", "metropolis"]),
)
def test_bounds_hold_where_the_truth_is_known(seed, share, beta, kernel):
    model = Model.from_terms(*random_terms(seed))
    truth, bounds = loaded(model, kernel=kernel), ModelBounds(model)
    assert bounds.log_overlap(share * beta, beta) <= truth.overlaps.log_overlap(share * beta, beta) + 1e-13
    low, high = bounds.log_partition(beta)
    assert low - 1e-12 <= truth.overlaps.log_partition(beta) <= high + 1e-12
    large = bounded(Origin(), Recipe(model, kernel, 0.5))
    assert large.overlaps.log_second_moment(0, beta) == approx(truth.overlaps.log_second_moment(0, beta), abs=1e-10)
    if bounds.heat_bath_gap(beta) > 0:
        assert large.gaps.at(beta).spectral <= truth.gaps.at(beta).spectral * (1 + 1e-12)
    if (coupling := large.gaps.coupling_bound(beta)) and coupling[1] > 0:
        assert mixing_steps(truth.chains.laplacian(beta), np.eye(model.states)[0], 0.01) <= contraction_steps(
            *coupling, 0.01
        )


def test_an_800_spin_edge_list(tmp_path):
    edges = {tuple(sorted(pair)) for pair in np.random.default_rng(0).integers(1, 801, (5000, 2)) if pair[0] != pair[1]}
    (path := tmp_path / "graph.txt").write_text(f"800 {len(edges)}\n" + "".join(f"{i} {j} 1\n" for i, j in edges))
    with pytest.raises(qsabench.InputError, match="--spectral-gap"):
        qsabench.compare(path)
    with pytest.raises(qsabench.InputError, match="contradicted"):
        qsabench.compare(path, spectral_gap=0.01)
    result = qsabench.compare(path, spectral_gap=1e-5)
    problem = result.problem
    assert (set(problem.overlap_evidence), set(problem.gap_evidence)) == ({"bound"}, {"promised"})
    assert problem.log_partition is None and problem.log_partition_bounds[0] < problem.log_partition_bounds[1]
    assert (problem.states, result.schemes[0].qubits, result.classical.evidence) == (
        2**800,
        1601,
        "bound given a promise",
    )


@pytest.mark.parametrize("spins", [8, 30])
@pytest.mark.parametrize(("offset", "in_a_term"), [(1e14, 0), (0, -1e14), (-1e60, 1e60)])
def test_a_constant_changes_no_overlap(spins, offset, in_a_term):
    terms = [((0,), [in_a_term] * 2), *(((i, i + 1), 0.3 * (1 - np.eye(2))) for i in range(spins - 1))]
    found = loaded(Model.from_terms([2] * spins, terms, offset))
    bond = (1 + math.exp(-0.4)) ** 2 / ((1 + math.exp(-0.1)) * (1 + math.exp(-0.7)))
    assert found.overlaps.between(0.1 / 0.3, 0.7 / 0.3).value == approx(bond ** (spins - 1), 1e-12)
    assert found.overlaps.log_partition(1) == approx(
        math.log(2) + (spins - 1) * math.log1p(math.exp(-0.3)) - (offset + in_a_term)
    )


def test_the_overlap_bound_allows_for_correlations():
    """Poincaré's bound Σc²/(4(1 − α)) by hand, on a complete graph close to where α reaches 1."""
    pairs = [((i, j), (1 - np.eye(2)) / 40) for i in range(40) for j in range(i)]
    influence, reach, half = 39 * math.tanh(1.8 * (2 / 40) / 4), 39 / 40, 0.01
    variance = 40 * reach**2 / 4 / (1 - influence)
    assert ModelBounds(Model.from_terms([2] * 40, pairs)).log_overlap(1.78, 1.8) == approx(-(half**2) * variance)
