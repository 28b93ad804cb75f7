"""Transition matrices, as people save them."""

import gzip
import io
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import family, metropolis_chain, random_chain, transition
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import qsabench
from qsabench._readers.source import Source

chains = st.builds(random_chain, st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0.1, 1]))


def saved(write, *arguments, **options):
    write(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def lines(matrix, separator=",", cell=repr):
    return "".join(separator.join(map(cell, row)) + "\n" for row in matrix.tolist())


def frame(matrix, name=lambda index: f"state {index}"):
    names = [name(index) for index in range(len(matrix))]
    return pd.DataFrame(matrix, names, names)


def r_style(matrix, separator, corner):
    header = separator.join([*corner, *(f'"V{index + 1}"' for index in range(len(matrix)))])
    rows = [f'"{index}"{separator}{row}' for index, row in enumerate(lines(matrix, separator).splitlines(), 1)]
    return "\n".join([header, *rows])


WRITERS = {
    "csv": lines,
    "tsv": lambda m: lines(m, "\t"),
    "savetxt": lambda m: saved(np.savetxt, m, header="a chain"),
    "aligned": lambda m: lines(m, " ", lambda v: f"{v:24.17g}"),
    "comma and space": lambda m: lines(m, ", "),
    "trailing comma": lambda m: lines(m).replace("\n", ",\n"),
    "bom": lambda m: lines(m).encode("utf-8-sig"),
    "utf-16": lambda m: frame(m).to_csv(sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda m: lines(m).encode("utf-16-be"),
    "code page": lambda m: frame(m, lambda index: f"état {index}").to_csv().encode("cp1252"),
    "crlf": lambda m: lines(m).replace("\n", "\r\n"),
    "cr": lambda m: lines(m).replace("\n", "\r"),
    "decimal commas": lambda m: lines(m, ";").replace(".", ","),
    "decimal commas and spaces": lambda m: lines(m, " ").replace(".", ","),
    "quoted decimal commas": lambda m: lines(m, ",", lambda v: f'"{v!r}"'.replace(".", ",")),
    "pandas": lambda m: pd.DataFrame(m).to_csv(),
    "pandas without index": lambda m: pd.DataFrame(m).to_csv(index=False),
    "pandas without header": lambda m: pd.DataFrame(m).to_csv(header=False),
    "pandas named index": lambda m: pd.DataFrame(m).to_csv(index_label="from"),
    "pandas printed": lambda m: pd.DataFrame(m).to_string(float_format=lambda v: f"{v:.17g}"),
    "labels": lambda m: frame(m).to_csv(),
    "header only": lambda m: frame(m).to_csv(index=False),
    "first column only": lambda m: frame(m).to_csv(header=False),
    "labels with commas": lambda m: frame(m, lambda index: f"a,{index}").to_csv(index_label="from, to"),
    "numbers as labels": lambda m: frame(m, lambda index: 10 * index + 5).to_csv(),
    "bin centres as labels": lambda m: frame(m, lambda index: index + 0.5).to_csv(),
    "columns in another order": lambda m: frame(m).iloc[:, ::-1].to_csv(),
    "R write.csv": lambda m: r_style(m, ",", ['""']),
    "R write.table": lambda m: r_style(m, " ", []),
    "title": lambda m: "Transition matrix, run 7\n\n" + frame(m).to_csv() + "\nSource: our lab\n",
    "title with a number": lambda m: "Run number 7\n" + lines(m, " "),
    "empty rows": lambda m: "sep=,\n" + lines(m).replace("\n", "\n,,,\n\n"),
    "off the corner": lambda m: "".join(f",,{line}\n" for line in lines(m).splitlines()),
    "fractions": lambda m: lines(m, ",", lambda v: str(Fraction(v))),
    "percentages": lambda m: lines(m, ",", lambda v: f"{100 * v!r}%"),
    "bare percentages": lambda m: lines(100 * m),
    "columns sum to one": lambda m: lines(m.T),
    "mtx": lambda m: saved(scipy.io.mmwrite, sparse.coo_array(m)),
    "mtx array": lambda m: saved(scipy.io.mmwrite, m),
    "npy": lambda m: saved(np.save, m),
    "npy fortran": lambda m: saved(np.save, np.asfortranarray(m).astype(">f8")),
    "npz dense": lambda m: saved(np.savez, m),
    **{
        f"npz {kind}": lambda m, kind=kind: saved(sparse.save_npz, sparse.coo_array(m).asformat(kind))
        for kind in ("csr", "csc", "coo", "dia")
    },
}


def source(content, name="chain"):
    return Source(name, content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize("form", WRITERS)
@given(matrix=chains)
def test_round_trip(form, matrix):
    assert transition(source(WRITERS[form](matrix))) == approx(matrix, abs=1e-13)


@pytest.mark.parametrize("layout", [sparse.coo_array, np.array])
def test_symmetric_matrix_market(layout, tmp_path):
    matrix = transition(random_chain(0, 6, 0.3), 0)
    content = saved(scipy.io.mmwrite, layout(matrix), symmetry="symmetric")
    (path := tmp_path / "chain.mtx.gz").write_bytes(gzip.compress(content))
    assert transition(path) == approx(matrix)


def test_python_objects():
    matrix = random_chain(0, 4)
    for form in (matrix.tolist(), sparse.csc_matrix(matrix), frame(matrix).iloc[:, ::-1], matrix.astype(complex)):
        assert transition(form) == approx(matrix)
    assert transition(matrix.astype(np.float32)) == approx(matrix, abs=1e-6)


def test_files_that_list_the_states_in_different_orders():
    table = frame(random_chain(0, 4))
    assert qsabench.compare(source(table.to_csv()), source(table.iloc[::-1, ::-1].to_csv())).problem.overlaps == approx(
        [1]
    )


@pytest.mark.parametrize(("form", "unit"), [("%.4f", 1e-4), ("%.6f", 1e-6), ("%.4g", 1e-4), ("%.5e", 1e-6)])
@given(
    seed=st.integers(0, 10**6),
    states=st.integers(3, 40),
    density=st.sampled_from([0.1, 1]),
    skew=st.sampled_from([1, 6]),
)
def test_rounded_entries_are_repaired_within_the_rounding(form, unit, seed, states, density, skew):
    rng = np.random.default_rng(seed)
    weights = rng.random((states, states)) ** skew * (rng.random((states, states)) < density) + 0.3 * np.eye(
        states, k=1
    )
    weights = (weights + weights.T) * np.outer(*[rng.uniform(0.1, 2, states)] * 2)
    content = saved(np.savetxt, weights / weights.sum(axis=1, keepdims=True), fmt=form)
    chains = family(source(content))
    repaired = chains.chain(1).transition().toarray()
    flow = chains.sample(1)[:, None] ** 2 * repaired
    assert flow == approx(flow.T, rel=1e-11, abs=0)
    assert repaired.sum(axis=1) == approx(1, abs=1e-14)
    change = np.abs(repaired - np.loadtxt(io.BytesIO(content))).max()
    assert change <= unit
    assert change < 1e-12 or f"more than {change:.1e}" in chains.notes[0]


@given(st.integers(0, 10**6), st.integers(3, 12), st.sampled_from([4, 6, 17]))
def test_rounding_does_not_excuse_a_circulation(seed, states, digits):
    matrix = 0.99 * random_chain(seed, states) + 0.01 * np.roll(np.eye(states), 1, axis=1)
    with pytest.raises(qsabench.InputError, match=r"not reversible.*states \d+ and \d+"):
        family(matrix.round(digits))


@pytest.mark.parametrize("decimals", [8, 12, 15])
def test_many_decimals_with_small_entries(decimals):
    matrix = metropolis_chain([1, 0.3 * np.pi, 1e-7 * np.e, 1e-7 * np.pi])
    assert transition(matrix.round(decimals)) == approx(matrix, rel=1e-9, abs=10.0**-decimals)


def test_few_digits_need_saying():
    matrix = random_chain(0, 5).round(2)
    with pytest.raises(qsabench.InputError, match="--digits"):
        family(matrix)
    assert transition(matrix, digits=2) == approx(matrix, abs=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0.5,0.5\n0.5,0.5\n0.5,0.5\n", "not square: it is 3 × 2"),
        ("0.5,0.5,0\n0.5,0.5\n0,0.5,0.5\n", "not square: line 2 has 2 cells"),
        ("0.1\n0.2\n0.7\n", "--format energies"),
        ("1.2,-0.2\n0.5,0.5\n", r"row 1 .*column 2 is negative"),
        ("-1,1\n2,-2\n", "rate matrix"),
        ("0.5,0.5\nnan,0.5\n", r"row 2 .*not finite"),
        ("0.5,0.5\n0.5,inf\n", "not finite"),
        ("0.5,0.5\n0.3,0.6\n", r"row 2 \(state 1\) sums to 0.9"),
        ("0.5,0.5\n0.3,0.701\n", "sums to 1.001"),
        (",a,b\na,0.5,0.5\nb,0.3,0.6\n", "state 'b'"),
        ("0,1,0\n0,0,1\n1,0,0\n", "not reversible"),
        ("0.2,0.5,0.3\n0.3,0.2,0.5\n0.5,0.3,0.2\n", "not reversible"),
        ("1,0,0\n0,1,0\n0,0,1\n", "3 communicating classes"),
        ("1,0\n0.5,0.5\n", "reducible: it has 2"),
        ("30,4\n4,12\n", r"counts.*--normalize"),
        ("0.5,0.25,0.25\n0.25,,0.75\n0.25,0.75,0\n", "line 2, column 2: the cell is empty"),
        ("0.5,0.25,O.25\n0.25,0.5,0.25\n0.25,0.25,0.5\n", "line 1, column 3: 'O.25' is not a number"),
        ("O.5,0.25,0.25\n0.25,0.5,0.25\n0.25,0.25,0.5\n", "line 1, column 1"),
        ("#DIV/0!,0.5\n0.3,0.7\n", "line 1, column 1"),
        (",0.5\n0.3,0.7\n", "line 1, column 1"),
        ("1,234;20\n20;987\n", "ambiguous"),
        ("", "empty"),
        ("just words\n", "no rows of numbers"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 1\n", "declares 3 entries"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1\n", "line 3: indices must run from 1 to 2"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 1 1 0\n", "must be real"),
        (saved(np.save, np.array([{}, {}]), allow_pickle=True), "pickled"),
        (saved(np.save, np.eye(3))[:-5], "cut short"),
        (saved(np.savez, np.eye(2), np.eye(2)), "2 arrays"),
    ],
)
def test_faults_are_named(content, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        family(source(content))


def test_the_size_of_a_file_is_checked_after_unpacking(tmp_path, monkeypatch):
    """Cut off at the limit, this file would still be a valid chain."""
    monkeypatch.setattr("qsabench._readers.source.MOST_FILE_BYTES", 1 << 20)
    (path := tmp_path / "chain.csv.gz").write_bytes(gzip.compress(b"0.5,0.5\n0.5,0.5\n" + b"\n" * (2 << 20)))
    with pytest.raises(qsabench.InputError, match=r"too large.*unpacked"):
        qsabench.compare(path)
