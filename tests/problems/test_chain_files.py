"""Transition matrices, as people save them."""

import gzip
import io
import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import loaded, metropolis_chain, random_chain, saved, transition
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import qsabench
from qsabench._problems.readers.source import Source

chains = st.builds(random_chain, st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0.1, 1]))


def lines(matrix, separator=",", cell=repr):
    return "".join(separator.join(map(cell, row)) + "\n" for row in matrix.tolist())


def frame(matrix, name=lambda index: f"state {index}"):
    names = [name(index) for index in range(len(matrix))]
    return pd.DataFrame(matrix, names, names)


def r_style(matrix, separator, corner):
    header = separator.join([*corner, *(f'"V{index + 1}"' for index in range(len(matrix)))])
    rows = [f'"{index}"{separator}{row}' for index, row in enumerate(lines(matrix, separator).splitlines(), 1)]
    return "\n".join([header, *rows])


def repr_of(value):
    return repr(float(value))


def r_printed(matrix, width):
    text = ""
    for start in range(0, len(matrix), width):
        block = matrix[:, start : start + width]
        text += "     " + " ".join(f"[,{start + at + 1}]" for at in range(block.shape[1])) + "\n"
        text += "".join(f"[{at},] {row}\n" for at, row in enumerate(lines(block, " ").splitlines(), 1))
    return text


def with_totals(matrix):
    table = frame(matrix).assign(合計=matrix.sum(axis=1))
    table.loc["合計"] = table.sum()
    return table


def long_form(matrix):
    origins, targets = matrix.nonzero()
    return pd.DataFrame({"from": origins + 1, "to": targets + 1, "p": matrix[origins, targets]})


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
    "brackets in a title": lambda m: "Run [2020]\n" + lines(m) + "Source: [1]\n",
    "intervals as labels": lambda m: frame(m, lambda index: f"[{index}, {index + 1})").to_csv(),
    "title with a number": lambda m: "Run number 7\n" + lines(m, " "),
    "empty rows": lambda m: "sep=,\n" + lines(m).replace("\n", "\n,,,\n\n"),
    "off the corner": lambda m: "".join(f",,{line}\n" for line in lines(m).splitlines()),
    "fractions": lambda m: lines(m, ",", lambda v: str(Fraction(v))),
    "percentages": lambda m: lines(m, ",", lambda v: f"{100 * v!r}%"),
    "bare percentages": lambda m: lines(100 * m),
    "columns sum to one": lambda m: lines(m.T),
    "numpy printed": lambda m: np.array2string(m, precision=17, max_line_width=50),
    "numpy repr": lambda m: f"P = array({np.array2string(m, precision=17, separator=', ')}, dtype=float64)",
    "python": lambda m: repr([list(row) for row in m]),
    "tuples": lambda m: repr(tuple(map(tuple, m.tolist()))),
    "json": lambda m: json.dumps(m.tolist(), indent=2),
    "json with states": lambda m: json.dumps({"states": list(range(len(m))), "P": m.tolist()}),
    **{
        f"pandas json {orient}": lambda m, orient=orient: frame(m).to_json(orient=orient, double_precision=15)
        for orient in ("columns", "index", "split", "records", "values")
    },
    "matlab": lambda m: "% 3 runs\nP = [" + ";\n     ".join(lines(m, " ").splitlines()) + "];\n",
    "matlab on one line": lambda m: "[" + "; ".join(lines(m, ", ").splitlines()) + "]",
    "matlab without semicolons": lambda m: "P = [\n" + lines(m, "  ") + "]",
    "matlab printed": lambda m: (
        "P =\n\n"
        + "".join(
            f"  Columns {at + 1} through {at + 3}\n\n{lines(m[:, at : at + 3], '  ')}\n" for at in range(0, len(m), 3)
        )
    ),
    "mathematica": lambda m: (
        repr(m.tolist()).replace("[", "{").replace("]", "`}").replace("}`", "}").replace("e-", "*^-")
    ),
    "ipython": lambda m: f"Out[12]: {m.tolist()}",
    "latex": lambda m: "\\begin{pmatrix}" + lines(m, " & ").replace("\n", " \\\\\n") + "\\end{pmatrix}",
    "R printed": lambda m: r_printed(m, len(m)),
    "R printed in blocks": lambda m: r_printed(m, 2),
    "pandas in blocks": lambda m: pd.DataFrame(m).to_string(float_format=repr_of, line_width=60),
    "pandas in blocks with words": lambda m: frame(m).iloc[:, ::-1].to_string(float_format=repr_of, line_width=70),
    "pandas printed with words": lambda m: frame(m).iloc[:, ::-1].to_string(float_format=repr_of),
    "markdown": lambda m: "".join(f"| {line.replace(',', ' | ')} |\n" for line in frame(m).to_csv().splitlines()),
    "preamble": lambda m: (
        f"States\n 1, 2, 3, 4, 5, 6, 7, 8, 9\nlag 10\n{len(m)}\n" + pd.DataFrame(m).to_string(float_format=repr_of)
    ),
    "size above": lambda m: f"{len(m)}\n" + lines(m, " "),
    "labels last": lambda m: frame(m).iloc[:, ::-1].assign(state=frame(m).index).to_csv(index=False),
    "labels last beside an index": lambda m: pd.DataFrame(m).assign(state=frame(m).index).to_csv(),
    "labels last under numbers": lambda m: pd.DataFrame(m).assign(state=frame(m).index).to_csv(index=False),
    "a column of remarks": lambda m: frame(m).assign(note=["see, text", *[""] * (len(m) - 1)]).to_csv(),
    "a second column of text": lambda m: frame(m).set_index(np.array(["kind"] * len(m)), append=True).to_csv(),
    "totals column": lambda m: frame(m).assign(Summe=m.sum(axis=1)).to_csv(),
    "totals column under numbers": lambda m: pd.DataFrame(m).assign(Total=m.sum(axis=1)).to_csv(),
    "totals row": lambda m: lines(np.vstack([m, m.sum(axis=0)])),
    "overall shares": lambda m: pd.concat([frame(m), frame(m).mean().to_frame("All").T]).to_csv(),
    "both totals": lambda m: with_totals(m).to_csv(),
    "both totals, no corner": lambda m: with_totals(m).to_csv().rstrip().rpartition(",")[0],
    "totals first": lambda m: with_totals(m).iloc[::-1, ::-1].iloc[[0, *range(len(m), 0, -1)]].to_csv(),
    "long form": lambda m: long_form(m).to_csv(index=False),
    "long form with an index": lambda m: frame(m).stack().reset_index().to_csv(),
    "long form with remarks": lambda m: long_form(m).assign(note="x y").iloc[:, ::-1].to_csv(),
    "long form, bare": lambda m: frame(m).stack().to_csv(header=False, sep="\t"),
    "long form, target first": lambda m: long_form(m)[["to", "from", "p"]].to_csv(index=False, sep=";", decimal=","),
    "long form as json": lambda m: long_form(m).to_json(orient="records", double_precision=15),
    "parts of ten thousand, by columns": lambda m: lines(10_000 * m.T),
    "xlsx": lambda m: saved(frame(m).to_excel, startrow=2, startcol=1),
    "xlsx with totals": lambda m: saved(with_totals(m).to_excel),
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
@settings(max_examples=15)
@given(matrix=chains)
def test_round_trip(form, matrix):
    assert transition(source(WRITERS[form](matrix))) == approx(matrix, abs=1e-13)


@pytest.mark.parametrize("layout", [sparse.coo_array, np.array])
def test_symmetric_matrix_market(layout, tmp_path):
    matrix = transition(random_chain(0, 6, 0.3), 0)
    content = saved(scipy.io.mmwrite, layout(matrix), symmetry="symmetric")
    (path := tmp_path / "chain.mtx.gz").write_bytes(gzip.compress(content))
    assert transition(path) == approx(matrix)


@pytest.mark.parametrize(("layout", "format"), [(np.array, "4"), (np.array, "5"), (sparse.csc_array, "5")])
def test_matlab_files(layout, format):
    matrix = random_chain(0, 5, 0.2)
    content = saved(scipy.io.savemat, {"lag": 10, "P": layout(matrix), "pi": matrix[0], "name": "x"}, format=format)
    assert transition(source(content, "chain.mat")) == approx(matrix)


def test_a_matlab_file_that_crashes_scipy():
    content = bytearray(saved(scipy.io.savemat, {"P": np.eye(2)}))
    content[176] = 0xFF
    with pytest.raises(qsabench.InputError, match=r"not a valid \.mat file"):
        loaded(source(bytes(content)))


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
    found = loaded(source(content))
    repaired = found.chains.chain(1).transition().toarray()
    flow = found.chains.sample(1)[:, None] ** 2 * repaired
    assert flow == approx(flow.T, rel=1e-11, abs=0)
    assert repaired.sum(axis=1) == approx(1, abs=1e-14)
    change = np.abs(repaired - np.loadtxt(io.BytesIO(content))).max()
    assert change <= unit
    assert change < 1e-12 or f"more than {change:.1e}" in found.origin.notes[0]


@given(st.integers(0, 10**6), st.integers(3, 12), st.sampled_from([4, 6, 17]))
def test_rounding_does_not_excuse_a_circulation(seed, states, digits):
    matrix = 0.99 * random_chain(seed, states) + 0.01 * np.roll(np.eye(states), 1, axis=1)
    with pytest.raises(qsabench.InputError, match=r"not reversible.*states \d+ and \d+"):
        loaded(matrix.round(digits))


@pytest.mark.parametrize("decimals", [8, 12, 15])
def test_many_decimals_with_small_entries(decimals):
    matrix = metropolis_chain([1, 0.3 * np.pi, 1e-7 * np.e, 1e-7 * np.pi])
    assert transition(matrix.round(decimals)) == approx(matrix, rel=1e-9, abs=10.0**-decimals)


def test_few_digits_need_saying():
    matrix = random_chain(0, 5).round(2)
    with pytest.raises(qsabench.InputError, match="--digits"):
        loaded(matrix)
    assert transition(matrix, digits=2) == approx(matrix, abs=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0.5,0.5\n0.5,0.5\n0.5,0.5\n", "not square: it is 3 × 2"),
        ("0.5,0.5,0\n0.5,0.5\n0,0.5,0.5\n", "not square: line 2 has 2 cells"),
        ("0.1\n0.2\n0.7\n", "--format energies"),
        ("1.2,-0.2\n0.5,0.5\n", r"row 1 .*column 2 is negative"),
        ("-1,1\n2,-2\n", "--format rates"),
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
        (saved(np.savez, np.eye(2), np.eye(2)), "2 arrays.*--select"),
    ],
)
def test_faults_are_named(content, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        loaded(source(content))


def test_the_size_of_a_file_is_checked_after_unpacking(tmp_path, monkeypatch):
    """Cut off at the limit, this file would still be a valid chain."""
    monkeypatch.setattr("qsabench._problems.readers.source.MOST_FILE_BYTES", 1 << 20)
    (path := tmp_path / "chain.csv.gz").write_bytes(gzip.compress(b"0.5,0.5\n0.5,0.5\n" + b"\n" * (2 << 20)))
    with pytest.raises(qsabench.InputError, match=r"too large.*unpacked"):
        qsabench.compare(path)
