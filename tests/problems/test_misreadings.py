"""Files that fit two readings, have a hole in them, or come from another program: each is read rightly or refused."""

import bz2
import gzip
import io
import json
import lzma
import math
import pickle
import zipfile
from itertools import product

import dimod
import numpy as np
import openpyxl
import pytest
import scipy.io
from helpers import loaded, saved
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import qsabench
from qsabench._problems.readers.source import Source

CHAIN = np.array([[0.8, 0.15, 0.05], [0.3, 0.5, 0.2], [0.1, 0.2, 0.7]])
CSV = b"0.8,0.15,0.05\n0.3,0.5,0.2\n0.1,0.2,0.7\n"
GAP = 1 - np.sort(np.linalg.eigvals(CHAIN).real)[-2]
BY_COLUMN = "c(0.8, 0.3, 0.1, 0.15, 0.5, 0.2, 0.05, 0.2, 0.7)"
RATES = "from,to,rate\nopen,closed,30\nclosed,open,10\nclosed,blocked,2\nblocked,closed,0.5\n"
OR_GATE = "MARKOV\n3\n2 2 2\n1\n3 0 1 2\n8\n1 0 0 1 0 1 0 1\n"


def file(content, name="file"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def run(*problem, **options):
    return qsabench.compare(*problem, simulate=False, classical=False, scheme="cheb-fpaa", **options)


def workbook(*sheets):
    """Each sheet is its state and its rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for place, (state, rows) in enumerate(sheets):
        sheet = book.create_sheet(f"sheet {place}")
        sheet.sheet_state = state
        for row in rows:
            sheet.append(row)
    book.active = [state for state, _ in sheets].index("visible")
    return saved(book.save)


def with_part(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w", 8) as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        lzma.compress(CSV),
        bz2.compress(CSV),
        "##      [,1] [,2] [,3]\n## [1,]  0.8 0.15 0.05\n## [2,]  0.3 0.50 0.20\n## [3,]  0.1 0.20 0.70\n",
        "P\n#>     a    b    c\n#> a 0.8 0.15 0.05\n#> b 0.3 0.50 0.20\n#> c 0.1 0.20 0.70\n",
        f'structure({BY_COLUMN}, dim = c(3L, \n3L), dimnames = list(c("a", "b", "c"), c("a", "b", "c")))',
        f"structure({BY_COLUMN}, .Dim = c(3L, 3L))",
        f"P <- matrix({BY_COLUMN}, nrow = 3)",
        "matrix(c(0.8, 0.15, 0.05, 0.3, 0.5, 0.2, 0.1, 0.2, 0.7), 3, byrow = TRUE)",
        "rbind(c(0.8, 0.15, 0.05), c(0.3, 0.5, 0.2), c(0.1, 0.2, 0.7))",
        "structure(list(a = c(0.8, 0.3, 0.1), b = c(0.15, 0.5, 0.2), c = c(0.05, 0.2, 0.7)), "
        'class = "data.frame", row.names = c(NA, -3L))',
        ",to b,to a,to c\nfrom a,0.15,0.8,0.05\nfrom b,0.5,0.3,0.2\nfrom c,0.2,0.1,0.7\n",
        saved(scipy.io.savemat, {"P": sparse.csc_matrix(CHAIN)}, format="4"),
        saved(scipy.io.savemat, {"P": sparse.csc_matrix(CHAIN)}, do_compression=True),
        workbook(("hidden", np.eye(3).tolist()), ("visible", CHAIN.tolist())),
    ],
    ids=range(15),
)
def test_one_chain_as_other_programs_write_it(content, tmp_path):
    source = file(content)
    (path := tmp_path / ("chain.mat" if b"P\0" in source.data else "chain")).write_bytes(source.data)
    result = run(path)
    assert result.problem.spectral_gaps[-1] == approx(GAP)
    assert not any("transpose" in note for note in result.notes)


@pytest.mark.parametrize(
    ("content", "options", "log_partition", "note"),
    [
        ("0 1 2\n1 0 3\n2 3 0\n", {"format": "ising-matrix"}, 4.836118162, None),
        ("0 1 2\n0 0 3\n0 0 0\n", {"format": "ising-matrix"}, 4.836118162, None),
        ("3 2 ring\n1 2 1\n2 3 -1\n", {}, 2.319670556, "words after the sizes"),
        ("3 2\n0 1 1\n1 2 -1\n", {}, 2.319670556, "counted from 0"),
        ("8 2\n1 2 1\n2 3 1\n", {}, math.log(64 * (1 + math.e) ** 2), "5 of its 8 variables"),
        ("3 1000001 -2000000 0\n2 -1000001 7 0\n1 2000000 -7 0\n", {"format": "wcnf"}, 1.133336879, "3 that it names"),
        ("p wcnf 2 2 100\n-2 1 0\n3 -1 2 0\n", {}, 2.761774159, None),
        ("state,energy\n0,0\n1,5\n2,0\n3,0\n", {"format": "energies"}, math.log(3 + math.exp(-5)), None),
        ("0,0\n1,0\n2,0\n", {"format": "energies"}, math.log(1 + math.exp(-1) + math.exp(-2)), "as decimal ones"),
        ("0,0.0\n\n1,0.0\n2,1.0\n", {"format": "energies"}, math.log(2 + math.exp(-1)), None),
        (OR_GATE, {"penalty": 10}, 1.386339760, "energy 10"),
        ("p wcnf 2 2 9\n9 1 0\n9 1 2 0\n", {"penalty": 2}, math.log(2 + math.exp(-2) + math.exp(-4)), "energy 2"),
        ("p cnf 1 1\n1 0\n", {"penalty": 2}, math.log(1 + 1 / math.e), "changed nothing"),
    ],
)
def test_energies_that_need_care(content, options, log_partition, note):
    result = run(file(content), **options)
    assert result.problem.log_partition == approx(log_partition, 1e-9)
    assert note is None or any(note in each for each in result.notes)


def test_a_weight_just_under_top_is_soft():
    content = "p wcnf 2 2 18446744073709551615\n18446744073709551614 1 0\n1 2 0\n"
    assert loaded(file(content)).chains.states == 4


@pytest.mark.parametrize(
    ("content", "format", "other"),
    [("0 1 1\n1 0 0\n1 0 0\n", "graph", "adjacency"), ("0 1 2\n1 0 3\n2 3 0\n", "ising", "ising-matrix")],
)
def test_a_small_matrix_that_is_also_a_list_of_pairs_names_the_other_reading(content, format, other):
    assert any(f"--format {other}" in note for note in run(file(content), format=format).notes)
    assert run(file(content), format=other).problem.states == (3 if format == "graph" else 8)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (",a,b,d\na,4,2,1\nb,2,6,3\nc,1,3,5\n", {"normalize": True}, "'c' in .* and 'd' in"),
        ("0 1 1 0\n1 0 0 1\n1 0 0 0\n0 1 0 0\n", {"format": "graph"}, "--format adjacency"),
        ("0 1 2\n5 0 3\n2 3 0\n", {"format": "ising-matrix"}, "row 1, column 2"),
        ("0,1,,0.5,2\n", {"format": "energies"}, "line 1, column 3: the cell is empty"),
        (",0\n0,1\n1,\n2,3\n3,4\n", {"format": "energies"}, "line 3: the cell is empty"),
        ("1\n#DIV/0!\n2\n3\n", {"format": "energies"}, "line 2.*#DIV/0!"),
        ("#N/A\n1\n2\n3\n", {"format": "energies"}, "line 1.*#N/A"),
        ("sun\nrain\nNA\nsun\nrain\n", {"format": "trajectory"}, "line 3: 'NA'"),
        (workbook(("visible", [[0], ["#DIV/0!"], [2], [1]])), {"format": "energies"}, "#DIV/0!"),
        (workbook(("visible", [[0], [None], [2], [1]])), {"format": "energies"}, "line 2: the cell is empty"),
        (workbook(("visible", [["=1/2"] * 2] * 2), ("hidden", CHAIN.tolist())), {}, "cell A1.*save it once"),
        (workbook(("visible", [["notes"]]), ("hidden", CHAIN.tolist())), {}, "hidden one, --select 'sheet 1'"),
        ("2 1 2 0\n3 -1 3 0\n1 -2\n", {"format": "wcnf"}, "no closing 0.*cut short"),
        ("p cnf 2 2\n1 0\n1 -2\n", {}, "cut short"),
        ("t,a,b\n0,1,0\n1,0,0\n2,1,1\n3,1,0\n", {"format": "trajectory"}, "2 columns could hold the states"),
        ("0 nan\nnan 0\n", {"format": "ising-matrix"}, "not finite"),
        (f"structure({BY_COLUMN}, dim = c(3L,", {}, "cut short"),
        ("3 2\n0 1 1\n1 3 -1\n", {}, "from 0 to 3"),
        (RATES, {}, "--format rates"),
        (OR_GATE, {}, "--penalty"),
        (OR_GATE, {"penalty": 0}, "--penalty must be positive"),
        (CSV, {"penalty": 1}, "--penalty"),
        ('{"variable_type": "SPIN", "variable_labels": [0]}', {}, "lacks 'linear_biases'"),
        (b"\x89HDF\r\n\x1a\n" + bytes(100), {}, "HDF5.*h5py"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n", {}, "version 7.3.*'-v7'"),
        (b"X\n\0\0\0\3\0\4\3\1", {}, "RDS.*write.csv"),
        (pickle.dumps(CHAIN), {}, "pickle"),
        ("network unknown {\n}\nvariable rain {\n  type discrete [ 2 ] { yes, no };\n}\n", {}, "BIF.*UAI"),
        ("\\ a model\nMinimize\n obj: x + 2 y\nSubject To\n c: x + y >= 1\nBinary\n x y\nEnd\n", {}, "LP format"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals_name_the_cause(content, options, message):
    with pytest.raises(qsabench.InputError, match=message):
        run(file(content), **options)


def test_rates_are_not_sent_to_the_chain_of_jumps():
    with pytest.raises(qsabench.InputError) as refusal:
        run(file(RATES))
    assert "--normalize" not in str(refusal.value)
    assert run(file(RATES), format="rates").problem.spectral_gaps[-1] == approx(0.06580144913, 1e-9)


def test_a_frozen_chain_is_told_a_beta_that_works():
    heavy = file("4 4\n1 2 120000\n2 3 -85000\n3 4 64000\n1 4 99000\n")
    with pytest.raises(qsabench.InputError, match="frozen") as refusal:
        run(heavy)
    assert run(heavy, beta=float(str(refusal.value).split("--beta ")[-1].rstrip("."))).problem.spectral_gaps[-1] > 1e-3


def test_files_that_label_different_states_are_refused():
    first, second = (file(f",a,{name}\na,0.5,0.5\n{name},0.5,0.5\n", name) for name in ("b", "c"))
    with pytest.raises(qsabench.InputError, match="'b' in b and 'c' in c"):
        run(first, second)


@given(st.integers(0, 10**6), st.sampled_from(["SPIN", "BINARY"]))
def test_quadratic_forms_against_dimods_own_energies(seed, vartype):
    rng = np.random.default_rng(seed)
    matrix, is_spin = rng.normal(size=(4, 4)), vartype == "SPIN"
    matrix = matrix + matrix.T if is_spin else matrix
    pairs = {(i, j): matrix[i, j] + (0 if is_spin else matrix[j, i]) for i in range(4) for j in range(i + 1, 4)}
    bqm = dimod.BinaryQuadraticModel({i: matrix[i, i] for i in (2, 0, 3, 1)}, pairs, 0.0, vartype)
    states = np.array(list(product((-1, 1) if is_spin else (0, 1), repeat=4)))[:, ::-1]
    expected = bqm.energies((states, range(4)))

    def energies(problem, **options):
        return loaded(problem, **options).chains.model.energies()

    assert energies(matrix, format="ising-matrix" if is_spin else "qubo-matrix") == approx(expected)
    if not is_spin:
        assert energies({(f"x{i}", f"x{j}"): each for (i, j), each in np.ndenumerate(matrix)}) == approx(expected)
    bqm.offset = 1.5
    assert energies(file(json.dumps(bqm.to_serializable()))) == approx(expected + 1.5)
    bqp = {"variable_ids": [7, 1, 3, 5], "variable_domain": "spin" if is_spin else "boolean", "scale": 2, "offset": 1}
    bqp["linear_terms"] = [{"id": 2 * i + 1, "coeff": matrix[i, i]} for i in range(4)]
    bqp["quadratic_terms"] = [{"id_tail": 2 * i + 1, "id_head": 2 * j + 1, "coeff": w} for (i, j), w in pairs.items()]
    assert energies(file(json.dumps(bqp))) == approx(2 * (expected + 1))


def test_a_dictionary_in_a_sweep_and_as_a_chain():
    qubo = {(0, 0): -1, (0, 1): 2}
    (row,) = qsabench.sweep({"problem": qubo, "scheme": "cheb-fpaa", "simulate": False}).to_frame().itertuples()
    assert row.queries == run(qubo).schemes[0].queries
    moves = dict(np.ndenumerate(CHAIN))
    assert any("format='edges'" in note for note in run(moves).notes)
    assert run(moves, format="edges").problem.spectral_gaps[-1] == approx(GAP)


def test_a_path_of_names_beside_its_days():
    path = ["sun", "sun", "rain", "rain", "sun", "fog", "fog", "sun", "sun", "rain", "sun", "fog", "sun"]
    content = "day,weather\n" + "".join(f"{day},{state}\n" for day, state in enumerate(path))
    turned = "weather,day\n" + "".join(f"{state},{day}\n" for day, state in enumerate(path))
    for problem in (file(content), file(turned), path):
        result = run(problem, format="trajectory").problem
        assert (result.states, result.spectral_gaps[-1]) == (3, approx(2 / 3))


@pytest.mark.parametrize("as_text", [False, True])
def test_a_list_too_long_to_be_energies_is_called_a_trajectory(as_text):
    steps = np.tile([0, 0, 1, 2, 1], 500_000)
    with pytest.raises(qsabench.InputError, match="--format trajectory"):
        run(file("0\n0\n1\n2\n1\n" * 500_000 if as_text else saved(np.save, steps)))
    assert run(steps, format="trajectory", reversibilize=True).problem.states == 3


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/styles.xml"])
def test_a_workbook_that_unpacks_to_far_more_is_refused_unopened(part, monkeypatch):
    bomb = with_part(workbook(("visible", CHAIN.tolist())), part, lambda old: old + b"<c><v>1</v></c>" * 2_000_000)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(qsabench.InputError, match="too large: it declares 30,0"):
        run(file(bomb))


@pytest.mark.parametrize("compressed", [False, True])
def test_a_sparse_logical_matrix_is_not_counted_as_dense(compressed):
    links = sparse.diags([1.0, 1.0], [-1, 1], shape=(8000, 8000), format="csc").astype(bool)
    content = saved(scipy.io.savemat, {"note": np.ones(3), "A": links}, do_compression=compressed)
    assert loaded(file(content), format="adjacency").chains.states == 8000
