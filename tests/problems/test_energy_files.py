"""Energy formats, each against an evaluation straight from its description."""

import math
from itertools import combinations, product

import dimod
import numpy as np
import pytest
from dimod.serialization import coo
from helpers import ROOT, loaded
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import qsabench
from qsabench._problems.readers import FORMATS
from qsabench._problems.readers.source import Source

seeds = st.integers(0, 10**6)
BITS = [state[::-1] for state in product((0, 1), repeat=5)]


def energies(text, **options):
    return loaded(Source("model", text.encode()), **options).chains.model.energies()


def some_pairs(rng):
    return [(i, j, round(rng.normal(), 4)) for i, j in combinations(range(5), 2) if j == i + 1 or rng.random() < 0.5]


@given(seeds)
def test_gset(seed):
    edges = some_pairs(np.random.default_rng(seed))
    text = f"# a graph\n5 {len(edges)} \n" + "".join(f"{i + 1} {j + 1} {w}\r\n" for i, j, w in edges)
    assert energies(text) == approx([-sum(w for i, j, w in edges if x[i] != x[j]) for x in BITS])


@given(seeds)
def test_qbsolv(seed):
    rng = np.random.default_rng(seed)
    couplers, nodes = some_pairs(rng), [(i, i, round(rng.normal(), 4)) for i in range(5)]
    text = f"c a QUBO\np qubo 0 16 5 {len(couplers)}\nc nodes\n"
    text += "".join(f"{3 * i} {3 * j} {w}\n" for i, j, w in nodes + couplers)
    assert energies(text) == approx([sum(w * x[i] * x[j] for i, j, w in nodes + couplers) for x in BITS])


@given(seeds, st.sampled_from(["SPIN", "BINARY"]), st.booleans())
def test_coo_as_dimod_writes_it(seed, vartype, header):
    rng = np.random.default_rng(seed)
    linear = {i: round(rng.normal(), 4) for i in range(5)}
    bqm = dimod.BinaryQuadraticModel(linear, {(i, j): w for i, j, w in some_pairs(rng)}, 0, vartype)
    values = 2 * np.array(BITS) - 1 if vartype == "SPIN" else np.array(BITS)
    read = energies(coo.dumps(bqm, vartype_header=header), format=None if header else f"coo-{vartype.lower()}")
    assert read == approx(bqm.energies((values, range(5))))


@given(st.lists(st.lists(st.integers(-5, 5).filter(bool), max_size=6), max_size=8), st.sampled_from([" ", "\n"]))
def test_cnf(clauses, gap):
    body = "".join(gap.join(map(str, [*clause, 0])) + " " for clause in clauses)
    expected = [sum(not any(x[abs(v) - 1] == (v > 0) for v in clause) for clause in clauses) for x in BITS]
    assert energies(f"c formula\np cnf 5  {len(clauses)}\n{body}\n%\n0\n").tolist() == expected


@given(seeds)
def test_uai(seed):
    rng = np.random.default_rng(seed)
    sizes = [2, *rng.integers(1, 5, 3).tolist()]
    scopes = [rng.permutation(4)[: rng.integers(0, 4)].tolist() for _ in range(4)]
    tables = [{key: rng.uniform(0.1, 9) for key in product(*(range(sizes[i]) for i in scope))} for scope in scopes]
    parts = [["MARKOV"], [4], sizes, [4], *([len(scope), *scope] for scope in scopes)]
    parts += [[len(table), *table.values()] for table in tables]
    states = [state[::-1] for state in product(*map(range, sizes[::-1]))]
    expected = [
        -math.log(math.prod(table[tuple(x[i] for i in scope)] for scope, table in zip(scopes, tables, strict=True)))
        for x in states
    ]
    assert energies("\n".join(" ".join(map(str, part)) for part in parts)) == approx(expected)


@given(st.lists(st.floats(-50, 50), min_size=2, max_size=20), st.sampled_from(["\n", ",", " "]))
def test_a_list_of_energies(values, gap):
    assert energies("energy\n" + gap.join(map(repr, values)), format="energies") == approx(values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 2\n1 2 1\n", "declares 2 edges"),
        ("3 1\n1 4 1\n", "line 2: indices must run from 0 to 3"),
        ("3 1\n2 2 1\n", "node 2 has an edge to itself"),
        ("3 1\n1 2 inf\n", "not finite"),
        ("0 0 1\n0 1 2\n1 1 1\n1 2 3\n2 2 1\n", "--format coo-binary"),
        ("p qubo 0 2 1 2\n0 0 1\n0 1 1\n1 0 1\n", "stands twice"),
        ("p cnf 2 1\n1 3 0\n", "variable 3 is past"),
        ("p cnf 2 2\n1 2 0\n", "declares 2 clauses"),
        ("MARKOV\n1\n2\n1\n1 0\n2\n-1 1\n", "line 7: a factor must be finite and not negative"),
        ("MARKOV\n1\n2\n1\n1 0\n3\n1 1 1\n", "its scope needs 2"),
        ("MARKOV\n1\n2\n1\n1 0\n2\n1\n", "cut short"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        energies(text)


EXAMPLES = sorted(path for path in (ROOT / "examples").iterdir() if path.suffix not in (".py", ".toml", ""))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_examples_run(path):
    for scheme in qsabench.compare(path, normalize=path.stem == "counts", simulate=True).schemes:
        assert scheme.simulation.trace_distance <= scheme.error_bound


JUNK = [b"", b"\n", b" ", b",", b";", b'"', b"-", b"0", b"9" * 25, b"1e999", b"nan", b"/0", b"%", b"\xff", b"\0", b"x"]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_garbage_gives_a_result_or_our_own_error(path):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(300):
        data = bytearray(path.read_bytes())
        for _ in range(rng.integers(1, 5)):
            start = rng.integers(len(data) + 1)
            data[start : start + rng.choice([0, 1, 1, 3, 40])] = JUNK[rng.integers(len(JUNK))]
        try:
            assert loaded(Source(path.name, bytes(data)), normalize=path.stem == "counts").chains.states >= 2
        except qsabench.InputError as error:
            assert str(error).startswith(path.name)
            refused += 1
    assert refused > 50


@given(st.binary(max_size=200) | st.text('0123456789 ,.;-\n\t"#%/pch[]{}', max_size=80).map(str.encode))
def test_noise_in_every_format(data):
    # A .mat file takes a process of its own, and has its own tests.
    for format in (None, *(each for each in FORMATS if each != "mat")):
        try:
            assert loaded(Source("noise", data), format=format).chains.states >= 2
        except qsabench.InputError as error:
            assert str(error).startswith("noise: ")
