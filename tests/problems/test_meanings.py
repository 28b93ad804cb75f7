"""What an input is taken to mean, that it says so, and the options that change it."""

import io
from itertools import product

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import is_confirmed, loaded, random_chain, saved, transition
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector
from scipy import linalg, sparse

import qsabench
from qsabench._problems.readers.source import Source

CYCLING = np.array([[0.5, 0.4, 0.1], [0.1, 0.6, 0.3], [0.3, 0.1, 0.6]])


def run(problem, **options):
    is_content = isinstance(problem, bytes) or (isinstance(problem, str) and "\n" in problem)
    if is_content:
        problem = Source("file", problem.encode() if isinstance(problem, str) else problem)
    return qsabench.compare(problem, simulate=False, classical=False, scheme="cheb-fpaa", **options)


SPARSE_CHAIN = "3 6\n1 2 0.5\n1 3 0.5\n2 1 0.25\n2 3 0.75\n3 1 0.25\n3 2 0.75\n"
GRAPH = "4 4\n1 2 1\n1 3 1\n2 3 1\n3 4 1\n"
COUNTS = ",a,b,c,All\na,90,2,1,93\nb,2,60,3,65\nc,1,3,40,44\nAll,93,65,44,202\n"
PER_10000 = "6000 2000 1000\n3000 6000 3000\n1000 2000 6000\n"


@pytest.mark.parametrize(
    ("content", "options", "read_as", "gap"),
    [
        (COUNTS, {"normalize": True}, "table", 0.05936325670),
        (COUNTS + "Total,186,130,88,404\n", {"normalize": True}, "table", 0.05936325670),
        ("0 1 1\n1 0 1\n1 1 0\n", {"normalize": True}, "table", 1.5),
        (SPARSE_CHAIN, {"format": "edges"}, "edges", 1.25),
        ("von;nach;p\n1;1;0,9\n1;2;0,1\n2;1;0,4\n2;2;0,6\n", {}, "edges", 0.5),
        (GRAPH, {"format": "graph"}, "graph", 0.7712864461),
        ("source,target\nx,y\nx,z\nz,y\nw,z\n", {"format": "graph"}, "graph", 0.7712864461),
        ("4 4\n1 2\n1 3\n2 3\n3 4\n", {"format": "graph"}, "graph", 0.7712864461),
        (PER_10000, {}, "table", 0.5),
        (PER_10000, {"normalize": True}, "table", 0.5),
        ("300 100 50\n150 300 150\n50 100 300\n", {"normalize": True, "transpose": True}, "table", 0.5),
        (
            "Chain on the states\n 1, 2, 3\nrows are origins\n    1   2   3\n1 .6 .3 .1\n2 .2 .6 .2\n3 .1 .3 .6\n",
            {},
            "table",
            0.5,
        ),
        (nx.karate_club_graph(), {}, "graph", 0.1100741920),
        (nx.Graph(list(nx.karate_club_graph().edges)), {}, "graph", 0.1322723292),
        (
            saved(lambda file: nx.write_edgelist(nx.karate_club_graph(), file)),
            {"format": "graph"},
            "graph",
            0.1100741920,
        ),
        (nx.to_pandas_edgelist(nx.karate_club_graph()), {"format": "graph"}, "graph", 0.1100741920),
        (nx.to_numpy_array(nx.karate_club_graph()), {"format": "graph"}, "graph", 0.1100741920),
        (CYCLING, {"reversibilize": True}, "array", 0.6016242320),
        (saved(scipy.io.mmwrite, np.array([[3, 1], [1, 1]], np.uint32)), {"normalize": True}, "mtx", 0.75),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_chains(content, options, read_as, gap):
    result = run(content, **options)
    assert result.problem.spectral_gaps[-1] == approx(gap, 1e-9)
    assert result.problem.read_as.startswith(f"{read_as}: ")
    assert result.problem.read_as in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("content", "format", "log_partition"),
    [
        ("# couplings\n3 3\n1 2 -1.5\n2 3 2\n1 3 -0.5\n", "ising", 3.863762),
        ("0 1 -1.5\n1 2 2\n0 2 -0.5\n", "ising", 3.863762),
        ("3 3\n0 1 -1.5\n1 2 2\n0 2 -0.5\n", "ising", 3.863762),
        ("3 4\n1 1 2\n2 2 -1\n1 2 -1.5\n2 3 2\n", "mqlib-qubo", 3.801223725),
        ("3 5\n1 1 -2\n2 2 1\n1 2 1.5\n2 1 1.5\n2 3 -2\n", "biqmac-qubo", 3.801223725),
        ("p wcnf 3 3\n4 1 2 0\n2 -1 3 0\n1 -2 0\n", None, 0.8438886067),
        ("c new style\nh 1 2 0\n3 -1 0\n", None, np.log(1 + 2 * np.exp(-3))),
        ("p wcnf 2 2 10\n10 1 2 0\n3 -1 0\n", None, np.log(1 + 2 * np.exp(-3))),
        (",p\n0,0.2\n1,0.3\n2,0.5\n3,0\n", "law", 0),
        ('"p","state"\n"0.25","a b"\n"0.75","c"\n', "law", 0),
        ("[0.25 0.25\n 0.5]\n", "law", 0),
    ],
)
def test_energies(content, format, log_partition):
    result = run(content, format=format)
    assert result.problem.log_partition == approx(log_partition, abs=1e-6)
    assert result.problem.read_as.startswith(format or "wcnf") and "--format" not in " ".join(result.notes)


def test_ising_fields_are_on_the_diagonal():
    model = loaded(Source("file", b"2 2\n1 1 0.5\n1 2 -2\n"), format="ising").chains.model
    assert model.energies().tolist() == [0.5 * s - 2 * s * t for t, s in product((-1, 1), repeat=2)]


def trajectory(steps):
    rng, states = np.random.default_rng(0), [0]
    for draw in rng.random(steps - 1):
        states.append(int(np.searchsorted(CYCLING[states[-1]].cumsum(), draw)))
    return np.array(states)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SPARSE_CHAIN, "rows sum to 1 (--format edges)"),
        (GRAPH, "--format graph"),
        (GRAPH, "--format ising"),
        (saved(np.save, [0.2, 0.3, 0.5]), "--format law"),
        (pd.Series([0.2, 0.3, 0.5]), "--format law"),
        (pd.DataFrame(random_chain(0, 3)).to_json(indent=1), "--transpose"),
        (trajectory(100), "--format trajectory"),
        (trajectory(256), "--format trajectory"),
    ],
    ids=range(8),
)
def test_another_meaning_is_named(content, words):
    assert words in " ".join(run(content).notes)


def test_plain_energies_raise_no_doubt():
    assert run(loaded("ising:2x4").chains.model.energies()).notes == run("ising:2x4").notes == []


def test_a_trajectory_gives_the_chain_behind_it():
    result = run(trajectory(50_000), format="trajectory", reversibilize=True)
    assert result.problem.spectral_gaps[-1] == approx(0.6016, abs=0.02)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (GRAPH, {"normalize": True}, "--normalize does not apply.*Max-Cut.*--format graph"),
        ("ising:2x2", {"digits": 3}, "--digits does not apply"),
        ("ising:2x2", {"format": "gset"}, "--format does not apply"),
        ("ising:2x2", {"variables": 4}, "--variables does not apply"),
        (np.arange(4), {"reversibilize": True}, "--reversibilize does not apply"),
        (CYCLING, {"format": "gset"}, "is for a file"),
        (CYCLING, {}, "not reversible.*--reversibilize"),
        (PER_10000, {"select": "P"}, "--select names a part"),
        ("300 100 50\n150 300 150\n50 100 300\n", {}, "--transpose --normalize"),
        ("from,to,weight\na,b,1\nb,c,2\n", {}, "--format graph"),
        ("1,2,.5\n1,1,.5\n2,1,.5\n2,2,.5\n", {}, "--format edges"),
        ("a\n.5,.5\n.5,.5\nb\n.1,.9\n.9,.1\n", {}, "several matrices"),
        (np.array2string(np.eye(50)), {}, "leaves entries out"),
        ("a b\nb c 2\nc a 1\n", {"format": "graph"}, "line 1: expected 3 cells"),
        ("0.2\n0.3\n", {"format": "law"}, "sums to 0.5"),
        (nx.Graph(), {}, "0 nodes"),
        (nx.empty_graph(3), {}, "all zero"),
        (nx.path_graph(4).nodes, {}, "NodeView is no problem"),
        ({0: 1.0, 1: 2.0}, {}, "a pair for each key"),
        (Statevector([1, 0]), {}, "Statevector is no problem"),
        (SparsePauliOp(["X", "Z"], [1e-6, 1]), {}, "not diagonal"),
        (SparseObservable("+Z"), {}, "not diagonal"),
        ("BAYES\n3\n2 2 2\n1\n3 0 1 2\n8\n1 0 0 1 0 1 0 1\n", {}, "do not connect its 4 allowed states.* 2 classes"),
        ([0, np.inf], {}, "only one state"),
        ([0, -np.inf], {}, "not finite"),
        ("p wcnf 40 1 9\n9 1 2 0\n", {}, "too large.*finite energy"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(problem, options, message):
    with pytest.raises(qsabench.InputError, match=message):
        run(problem, **options)


def test_one_of_several_parts_is_selected():
    first, second = random_chain(0, 3), random_chain(1, 3)
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name, matrix in (("first", first), ("second", second)):
            pd.DataFrame(matrix).to_excel(writer, sheet_name=name)
    parts = {"first": first, "second": second}
    for content in (book.getvalue(), saved(scipy.io.savemat, parts), saved(np.savez, **parts)):
        with pytest.raises(qsabench.InputError, match=r"'first', 'second'. Name one with --select"):
            run(content)
        assert transition(Source("file", content), select="second") == approx(second)


@given(st.integers(0, 10**6), st.integers(2, 30), st.sampled_from([0.1, 1]))
def test_single_precision_and_noise(seed, states, density):
    matrix = random_chain(seed, states, density)
    noisy = matrix * np.random.default_rng(seed).uniform(1 - 1e-6, 1 + 1e-6, matrix.shape)
    text = pd.DataFrame(matrix.astype(np.float32)).to_csv().encode()
    for given_as in (Source("file", text), noisy, np.where(matrix, matrix, -2e-16)):
        assert transition(given_as) == approx(matrix, abs=2e-5)


@pytest.mark.parametrize("arrange", [np.array, np.transpose, lambda rates: rates - np.diag(rates.diagonal())])
def test_rates_keep_their_law_and_their_rate_of_relaxation(arrange):
    rates = 700 * (random_chain(2, 5) - np.eye(5))
    found = loaded(arrange(rates), format="rates")
    assert found.chains.sample(1) ** 2 == approx(linalg.expm(rates)[0])
    assert found.gaps.at(1).spectral * -rates.diagonal().min() == approx(np.sort(-linalg.eigvals(rates).real)[1])


@pytest.mark.parametrize("states", [6, 5000])
@pytest.mark.parametrize("is_ring", [True, False])
def test_reversibilizing_keeps_the_law(states, is_ring):
    """Flows along permutations are balanced at every state, so the stationary law is each state's total flow."""
    rng, start = np.random.default_rng(0), np.arange(states)
    targets = [(start + 1) % states, (start + 2) % states if is_ring else rng.permutation(states), start]
    weights = [np.full(states, 1.0), np.full(states, 0.3), rng.random(states)]
    flows = sum(sparse.csr_array((each, (start, to))) for each, to in zip(weights, targets, strict=True))
    law = flows.sum(axis=1)
    found = loaded(sparse.diags_array(1 / law) @ flows, reversibilize=True)
    assert found.chains.sample(1) ** 2 == approx(law / law.sum(), 1e-8)
    assert abs(found.chains.chain(1).transition() - sparse.diags_array(0.5 / law) @ (flows + flows.T)).max() < 1e-9
    assert (
        f"= {abs(flows - flows.T).sum() / 2 / law.sum():.3g}," in found.origin.notes[0]
        and "oracle" in found.origin.notes[0]
    )


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_polynomial_has_dimods_energies(vartype):
    polynomial = dimod.BinaryPolynomial({"abc": 2, "b": -1, "ca": 0.5, "": 3}, vartype)
    values = (-1 if vartype == "SPIN" else 0, 1)
    expected = [polynomial.energy({"a": a, "b": b, "c": c}) for c, b, a in product(values, repeat=3)]
    assert loaded(polynomial).chains.model.energies() == approx(expected)


def test_operators_have_their_diagonals():
    observable = SparseObservable.from_list([("Z01", 2), ("I1I", -1), ("+IZ", 0.5), ("-IZ", 0.5)])
    cancelled = SparsePauliOp(["XZ", "XZ", "XZ", "ZI"], [0.1, 0.2, -0.3, 1])
    for operator, pauli in ((observable, SparsePauliOp.from_sparse_observable(observable)), (cancelled, cancelled)):
        assert loaded(operator).chains.model.energies() == approx(pauli.to_matrix().diagonal().real)


def hard_core(graph):
    edges = [(edge, [[0, 0], [0, np.inf]]) for edge in graph.edges]
    return qsabench.Model.from_terms([2] * len(graph), [*edges, *(((node,), [0, -1]) for node in graph)])


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
def test_forbidden_states_are_the_limit_of_dear_ones(kernel):
    rng, sizes = np.random.default_rng(1), [3, 2, 3]
    tables = [rng.random((3, 2)), rng.random((3, 3))]
    tables[0][0, 1] = tables[1][2, 2] = tables[1][1, 0] = np.inf
    hard, dear = (
        qsabench.Model.from_terms(
            sizes, zip([(0, 1), (2, 0)], [np.minimum(each, most) for each in tables], strict=True)
        )
        for most in (np.inf, 200)
    )
    allowed = np.flatnonzero(dear.energies() < 100)
    assert transition(hard, kernel=kernel) == approx(transition(dear, kernel=kernel)[np.ix_(allowed, allowed)])
    result = qsabench.compare(hard, kernel=kernel, simulate=True, free_start=True)
    assert is_confirmed(result) and result.problem.log_partition == approx(loaded(dear).overlaps.log_partition(1))
    assert (
        result.problem.states == len(allowed) and "taken as given" in str(result) and not result.schemes[0].free_start
    )


def test_the_hard_core_model_past_the_listed_sizes():
    """A 5×5 grid has 55,447 independent sets."""
    found = loaded(hard_core(nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))))
    assert found.chains.states == 55_447 and found.overlaps.log_partition(0) == approx(np.log(55_447))
