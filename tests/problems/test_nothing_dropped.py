"""Every number and label in a file is used, or named in a note, or the file is refused."""

import bz2
import gzip
import json
import lzma
import math

import dimod
import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import ROOT, loaded, random_chain, saved, transition
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from test_chain_files import WRITERS

import qsabench
from qsabench import InputError, Model
from qsabench._commands.answer.options import Function
from qsabench._commands.answer.reading import load_quantity
from qsabench._problems.readers.source import Source

INPUTS = ROOT / "tests" / "inputs"
LEVELS = INPUTS / "levels.csv"
seeds = st.integers(0, 10**6)


def file(content, name="file"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def run(problem, **options):
    return qsabench.compare(problem, simulate=False, classical=False, scheme="cheb-fpaa", **options)


def values_for(problem, of, **options):
    found = loaded(problem, **options)
    return load_quantity(Function("f", of), found)


@pytest.mark.parametrize(
    ("name", "options", "log_partition", "gap", "note"),
    [
        ("bit_energies.csv", {"format": "energies"}, -0.559810301, None, None),
        ("path_named.txt", {"format": "trajectory"}, None, 0.383072980, None),
        ("J_and_h.json", {"format": "ising-matrix"}, 5.344039081, 0.120267860, "'h' was added"),
        ("J_and_h.mat", {"format": "ising-matrix"}, 5.344039081, 0.120267860, "'h' was added"),
        ("J_and_h.mat", {"format": "ising-matrix", "select": "J"}, 2.746950279, None, "also holds 'h'"),
        ("Q_and_offset.json", {"format": "qubo-matrix"}, -1.993591132, None, "'offset' was added"),
        ("scaled.qubo", {}, None, None, "'c scale : 3', 'c offset : 0.5' were not used"),
        ("julia_sparse.txt", {}, None, 0.345491503, None),
        ("partition.txt", {"format": "qubo-matrix", "beta": 0.01}, 1.775369571, None, None),
        ("pump.uai", {}, 0, None, None),
        ("pump_from_pgmpy.uai", {}, None, None, "UAIWriter(model.to_markov_model())"),
        ("forbidden.txt", {"format": "energies", "penalty": 10, "beta": 0.1}, None, None, "states hold 100% of π"),
        ("J_matrix.txt", {"format": "ising-matrix"}, 2.746950279, None, None),
        ("count_header.txt", {"format": "ising"}, 3.230880382, None, "counted from 0"),
        ("square.gph", {"format": "maxcut"}, 5.297642005, None, None),
        ("square.gph", {}, 5.297642005, None, "read as Max-Cut"),
        ("square.gph", {"format": "graph"}, 0, 1, None),
    ],
)
def test_files_with_known_answers(name, options, log_partition, gap, note):
    result = run(INPUTS / name, **options)
    assert log_partition is None or result.problem.log_partition == approx(log_partition, abs=2e-9)
    assert gap is None or result.problem.spectral_gaps[-1] == approx(gap, abs=2e-9)
    notes = [each for each in result.notes if name in each]
    assert any(note in each for each in notes) if note else not notes


@pytest.mark.parametrize(
    ("problem", "of", "options", "mean"),
    [
        (LEVELS, INPUTS / "cost_sorted.csv", {}, 2.3),
        (LEVELS, pd.Series({"high": 10, "low": 0, "mid": 1}), {}, 2.3),
        (INPUTS / "path_ids.txt", INPUTS / "cost_by_id.csv", {"format": "trajectory"}, 1.3),
    ],
)
def test_means_with_known_answers(problem, of, options, mean):
    result = qsabench.answer(problem, of=of, within=1, method="tilted", simulate=False, **options)
    assert result.answer.value == approx(mean)


def as_text(series, **options):
    return series.rename_axis("state").to_csv(header=["cost"], **options)


LIST_WRITERS = {
    "series": lambda s: s,
    "frame": lambda s: s.to_frame("cost"),
    "frame with a column of states": lambda s: s.rename_axis("state").reset_index(name="cost"),
    "dictionary": lambda s: s.to_dict(),
    "csv": as_text,
    "csv of pandas": lambda s: s.to_csv(),
    "csv with an index": lambda s: s.rename_axis("state").reset_index(name="cost").to_csv(),
    "csv, labels last": lambda s: s.rename_axis("state").reset_index(name="cost").iloc[:, ::-1].to_csv(index=False),
    "semicolons": lambda s: "sep=;\n" + as_text(s, sep=";", decimal=","),
    "tsv without a heading": lambda s: s.to_csv(sep="\t", header=False),
    "title": lambda s: "Costs of the second run\n\n" + as_text(s),
    "title in a sheet": lambda s: "Costs,\n,\n" + as_text(s),
    "empty rows": lambda s: as_text(s).replace("\n", "\n,\n", 2),
    "fence": lambda s: f"```csv\n{as_text(s)}```\n",
    "markdown": lambda s: "| state | cost |\n|:--|--:|\n" + "".join(f"| {k} | {v} |\n" for k, v in s.items()),
    "printed": repr,
    "one row": lambda s: s.to_frame().T.to_csv(index=False) if not str(s.index[0]).isdecimal() else as_text(s),
    "json": lambda s: s.to_json(),
    "json with states": lambda s: json.dumps({"states": list(s.index), "cost": list(s)}),
    "R": lambda s: "c(" + ", ".join(f"`{k}` = {v}" for k, v in s.items()) + ")",
    "xlsx": lambda s: saved(s.rename("cost").rename_axis("state").to_excel),
}
NAMINGS = {
    "words": ["low", "mid", "high", "top"],
    "ids": ["2", "5", "7", "30"],
    "from 0": ["0", "1", "2", "3"],
    "from 1": ["1", "2", "3", "4"],
    "bits": ["00", "01", "10", "11"],
}


@pytest.mark.parametrize("form", LIST_WRITERS)
@settings(max_examples=12)
@given(seeds, st.sampled_from(list(NAMINGS)), st.booleans())
def test_values_find_their_states_in_any_order(form, seed, naming, are_whole):
    rng, names = np.random.default_rng(seed), NAMINGS[naming]
    values = rng.integers(0, 50, 4) if are_whole else rng.normal(size=4).round(2)
    written = LIST_WRITERS[form](pd.Series(values, names).iloc[rng.permutation(4)])
    of = file(written, "f") if isinstance(written, str | bytes) else written
    assert values_for(pd.DataFrame(random_chain(seed, 4), names, names), of).values() == approx(values)
    if naming not in ("words", "ids"):
        assert values_for("ising:1x2", of).values() == approx(values)
        if isinstance(of, Source | pd.Series):
            assert loaded(of, format="energies").chains.model.energies() == approx(values)


@pytest.mark.parametrize(
    ("problem", "text", "message"),
    [
        (LEVELS, "state,cost\nhigh,10\nlow,0\nmiddling,1\n", "'middling' name no state"),
        (LEVELS, "state,cost\nx,10\ny,0\nz,1\n", "'x', 'y', 'z' name no state"),
        (LEVELS, "state,cost\nhigh,10\nlow,0\n", "no value for 'mid'"),
        (LEVELS, "state,cost\nhigh,10\nlow,0\nlow,1\n", "'low' stands twice"),
        (LEVELS, "state,cost,risk\nhigh,10,3\nlow,0,4\nmid,1,2\n", "3 columns"),
        (pd.DataFrame(random_chain(0, 3), [2, 5, 7], [2, 5, 7]), "state,cost\n1,0\n2,1\n3,10\n", "'1', '3' name no"),
        ("ising:1x2", "state,cost\n0,1\n1,2\n2,3\n9,4\n", "numbered from 0"),
    ],
)
def test_labels_that_name_no_state_are_refused(problem, text, message):
    with pytest.raises(InputError, match=message):
        values_for(problem, file(text))


def test_names_for_a_problem_that_has_none_are_owned_up_to():
    assert (
        "'b', 'a', 'c', 'd' are not the problem's" in values_for("ising:1x2", {"b": 1, "a": 2, "c": 3, "d": 4}).notes[0]
    )


def test_a_sweep_sees_the_labels_change(tmp_path):
    study = {"problem": str(LEVELS), "of": str(tmp_path / "f.csv"), "within": 1, "method": "tilted", "simulate": False}
    means = []
    for first, last in (("low", "high"), ("high", "low")):
        (tmp_path / "f.csv").write_text(f"state,cost\n{first},0\nmid,1\n{last},10\n")
        means.append(qsabench.sweep(study, tmp_path / "out").answers[0].answer.value)
    assert means == approx([2.3, 5.3])


STRAY = "31.4159"


def is_owned_up_to(content, expected, read):
    """Either the file is refused, or its problem is as expected and a note names the number that was put in."""
    try:
        chains, found = read(file(content))
    except InputError:
        return True
    return found == approx(expected, abs=1e-7) and any(
        STRAY in note or "around it" in note for note in chains.origin.notes
    )


@pytest.mark.parametrize("form", [form for form in WRITERS if isinstance(WRITERS[form](random_chain(0, 3)), str)])
@settings(max_examples=8)
@given(seeds, st.sampled_from(["# lag {}", "lag {}", "% scale = {}", "temperature: {} K"]))
def test_a_stray_number_in_any_line_of_a_matrix(form, seed, remark):
    rng = np.random.default_rng(seed)
    lines = WRITERS[form](matrix := random_chain(seed, int(rng.integers(3, 6)))).split("\n")
    expected = transition(file("\n".join(lines)))
    lines.insert(rng.integers(len(lines) + 1), remark.format(STRAY))
    assert expected.shape == matrix.shape
    assert is_owned_up_to("\n".join(lines), expected, lambda source: (loaded(source), transition(source)))


def pairs_text(weights, first, mark=""):
    return "".join(f"{mark}{i + first} {j + first} {w}\n" for (i, j), w in weights.items())


def rows_of(weights):
    matrix = np.zeros((3, 3))
    matrix[tuple(zip(*weights, strict=True))] = list(weights.values())
    return matrix


def bqm_json(weights, kind, **extra):
    model = kind({}, weights, 0.0, "SPIN")
    return json.dumps(model.to_serializable() | {"type": kind.__name__} | extra, indent=1)


SPINS, BITS, CUT = (lambda a, b: (2 * a - 1) * (2 * b - 1)), (lambda a, b: a * b), (lambda a, b: -(a != b))
#: For each format: its text for some weights of pairs, its flag, and what a weight multiplies.
ENERGY_WRITERS = {
    "gset": (lambda w: "3 3\n" + pairs_text(w, 1), "gset", CUT),
    "dimacs": (lambda w: "c graph\np edge 3 3\n" + pairs_text(w, 1, "e "), None, CUT),
    "ising": (lambda w: pairs_text(w, 0), "ising", SPINS),
    "ising with a heading": (lambda w: "i j J\n" + pairs_text(w, 0), "ising", SPINS),
    "ising with a count": (lambda w: "3\n" + pairs_text(w, 1), "ising", SPINS),
    "qbsolv": (lambda w: "p qubo 0 3 0 3\n" + pairs_text(w, 0), None, BITS),
    "qbsolv with zeros": (lambda w: "p qubo 0 3 0 3\n0 0 0\n2 2 0\n" + pairs_text(w, 0), None, BITS),
    "coo": (lambda w: "# vartype=SPIN\n" + pairs_text(w, 0), None, SPINS),
    "biqmac": (lambda w: "3 3\n" + pairs_text(w, 1), "biqmac-qubo", lambda a, b: 2 * a * b),
    "matrix": (lambda w: saved(np.savetxt, rows_of(w)).decode(), "qubo-matrix", BITS),
    "brackets": (lambda w: f"J = {np.array2string(rows_of(w))}", "ising-matrix", SPINS),
    "wcnf": (lambda w: "".join(f"{v} -{i + 1} -{j + 1} 0\n" for (i, j), v in w.items()), "wcnf", BITS),
    "uai": (
        lambda w: (
            "MARKOV\n3\n2 2 2\n3\n"
            + "".join(f"2 {i} {j}\n" for i, j in w)
            + "".join(f"4\n1 1 1 {math.exp(-v)}\n" for v in w.values())
        ),
        None,
        BITS,
    ),
    **{
        kind.__name__: (lambda w, kind=kind: bqm_json(w, kind), None, SPINS)
        for kind in (dimod.Float32BQM, dimod.Float64BQM, dimod.DictBQM)
    },
}


def random_weights(rng):
    return {[(0, 1), (0, 2), (1, 2)][at]: int(rng.integers(1, 40)) / 8 for at in rng.permutation(3)}


def energies_of(weights, product):
    return np.array([sum(w * product(x >> i & 1, x >> j & 1) for (i, j), w in weights.items()) for x in range(8)])


@pytest.mark.parametrize("form", ENERGY_WRITERS)
@settings(max_examples=12)
@given(seeds, st.sampled_from(["# offset {}", "c scale : {}", "offset {}", "% {}", "{}"]))
def test_a_stray_number_in_any_line_of_an_energy(form, seed, remark):
    (write, format, product), rng = ENERGY_WRITERS[form], np.random.default_rng(seed)
    lines = write(weights := random_weights(rng)).split("\n")

    def read(source):
        return (found := loaded(source, format=format)), found.chains.model.energies()

    assert read(file("\n".join(lines)))[1] == approx(expected := energies_of(weights, product))
    lines.insert(rng.integers(len(lines) + 1), remark.format(STRAY))
    # In a list of clauses, a bare number is the weight of the next; and a '%' ends the list.
    if not (form == "wcnf" and remark[0] in "{%"):
        assert is_owned_up_to("\n".join(lines), expected, read)


CONTAINERS = {
    "json": lambda parts: json.dumps({name: np.asarray(each).tolist() for name, each in parts.items()}),
    "npz": lambda parts: saved(np.savez, **parts),
    "mat": lambda parts: saved(scipy.io.savemat, parts),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(("format", "product"), [("ising-matrix", SPINS), ("qubo-matrix", BITS)])
@settings(max_examples=2)
@given(seeds)
def test_the_other_parts_of_a_file_are_used_or_named(container, format, product, seed):
    rng = np.random.default_rng(seed)
    weights, fields = random_weights(rng), rng.normal(size=3)
    parts = [("J", rows_of(weights)), ("h", fields), ("offset", 1.25), *[("beta", 2.0)] * (container != "npz")]
    content = CONTAINERS[container](dict(parts[at] for at in rng.permutation(len(parts))))
    found = loaded(file(content), format=format)
    linear = [sum(each * product(x >> i & 1, 1) for i, each in enumerate(fields)) for x in range(8)]
    assert found.chains.model.energies() == approx(energies_of(weights, product) + linear + 1.25)
    assert container == "npz" or "it also holds 'beta', which was not used" in found.origin.notes[-1]


@pytest.mark.parametrize(
    ("text", "format", "energies", "note"),
    [
        (",0\n0,1.5\n1,2\n", "energies", [1.5, 2], None),
        ("a,1,new\nb,2,\nc,3,\n", "energies", [1, 2, 3], "from column 2"),
        ("Run 7\nenergy\n1\n2\n", "energies", [1, 2], "'Run 7'"),
        ("Energy, in eV\n1,5\n2,25\n", "energies", [1.5, 2.25], None),
        ("state,e\na,1\nb,2\nTotal,3\n", "energies", [1, 2], "'Total', is the total"),
        ("J = [[0, 2], [2, 0]]\nh = [0.5, 0.25]\n", "ising-matrix", [2, -2, -2, 2], "'h = [0.5, 0.25]'"),
    ],
)
def test_what_stands_beside_a_list(text, format, energies, note):
    found = loaded(file(text), format=format)
    assert found.chains.model.energies().tolist() == energies
    assert note in found.origin.notes[0] if note else not found.origin.notes


def test_unknown_keys_and_attributes_are_named():
    assert "'scale'" in loaded(file(bqm_json({(0, 1): 1}, dimod.DictBQM, scale=2))).origin.notes[0]
    edges = "a b {'weight': 2, 'capacity': 7}\nb c {'weight': 1}\n"
    assert "capacity" in loaded(file(edges), format="graph").origin.notes[0]
    assert "'3 0'" in loaded(file("p cnf 3 1\n1 2 3 0\n%\n0\n3 0\n")).origin.notes[0]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress])
@pytest.mark.parametrize("padding", [0, 4, 512])
def test_every_stream_of_a_packed_file(tmp_path, pack, padding):
    (path := tmp_path / "f").write_bytes(pack(b"1\n2\n") + bytes(padding) + pack(b"3\n4\n") + bytes(padding))
    assert loaded(path, format="energies").chains.model.energies().tolist() == [1, 2, 3, 4]
    for tail in (b"junk", pack(b"5\n6\n")[:-3]):
        (other := tmp_path / "g").write_bytes(path.read_bytes() + tail)
        with pytest.raises(InputError, match="cannot unpack"):
            loaded(other, format="energies")


BY_ROW = ["c(0.8, 0.15, 0.05)", "c(0.25, 0.5, 0.25)", "c(0.125, 0.375, 0.5)"]
BINS = 'c("(0,1]", "(1,2]", "(2,3]")'


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (
            "structure(c(0.8, 0.25, 0.125, 0.15, 0.5, 0.375, 0.05, 0.25, 0.5), dim = c(3L, 3L), "
            f"dimnames = list({BINS}, {BINS}))",
            ["(0,1]", "(1,2]", "(2,3]"],
        ),
        ("P <- rbind(a={}, b = {},\n  `c d`={})".format(*BY_ROW), ["a", "b", "c d"]),
        ("rbind({}, # from low (the first)\n {}, # from mid\n {})".format(*BY_ROW), None),
        ("matrix(c(0.8, 0.15, 0.05, # low\n0.25, 0.5, 0.25,\n0.125, 0.375, 0.5), nrow = 3, byrow = TRUE)", None),
        (json.dumps({"states": ["x", "y", "z"], "P": pd.read_csv(LEVELS, index_col=0).values.tolist()}), list("xyz")),
    ],
    ids=range(5),
)
def test_one_labelled_chain(text, labels):
    assert transition(file(text)) == approx(transition(LEVELS))
    assert (loaded(file(text)).origin.labels, loaded(file(text)).origin.notes) == (labels, [])


def test_zeros_that_r_prints_as_dots():
    text = '3 x 3 sparse Matrix of class "dgCMatrix"\n\n[1,] 0.75 0.25 .\n[2,] 0.25 0.50 0.25\n[3,] .    0.50 0.50\n'
    assert transition(file(text)) == approx(transition(INPUTS / "julia_sparse.txt"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ((INPUTS / "J_matrix.txt").read_text(), {}, "--format ising-matrix or --format qubo-matrix"),
        ('[["ZZI", 1.0], ["IZZ", -0.5]]', {}, "SparsePauliOp"),
        ('{"II": 1.0, "IZ": -0.5}', {"format": "energies"}, "SparsePauliOp"),
        ("0 0 1\n0 0 1\n1 1 0\n", {"format": "graph"}, "--format adjacency"),
        ("0 2 0\n2 0 0\n0 0 1\n", {"format": "graph"}, "--format adjacency"),
        ("p qubo 0 2 1 1\n0 0 1\n1 1 2\n0 1 3\n", {}, "holds 2. Correct the header"),
        ("0.75 0.25 x\n0.25 0.5 0.25\nx 0.5 0.5\n", {}, "line"),
        ("rbind(c(1, 3)/4, c(1, 1)/2)", {}, "arithmetic"),
        ('{"J": [[0, 1], [1, 0]], "h": [1, 2, 3]}', {"format": "ising-matrix"}, "'h' should hold 2 numbers"),
        ("state,energy\n00,1\n01,2\n11,3\n", {"format": "energies"}, "only 3 of them"),
        ("state,energy\n00,\n01,\n10,\n11,\n", {"format": "energies"}, "second column is empty"),
        ('{"a": 1, "b": 2, "a": 3}', {"format": "energies"}, "'a' stands twice"),
    ],
    ids=range(12),
)
def test_refusals_show_the_way_on(content, options, message):
    with pytest.raises(InputError, match=message):
        run(file(content), **options)


@pytest.mark.parametrize("spins", [4, 30])
def test_the_share_of_the_forbidden_states(spins):
    """Spin 0 may not be up, and the others are free but for a field."""
    model = Model.from_terms([2] * spins, [((0,), [0, np.inf]), *(((i,), [0, 0.1]) for i in range(1, spins))])
    for penalty, is_warned in ((2, True), (20, False)):
        (note,) = (each for each in run(model, penalty=penalty, beta=0.5).notes if "of π" in each)
        assert f"{100 / (1 + math.exp(penalty / 2)):.3g}%" in note and ("Warning" in note) == is_warned


def test_an_answer_and_a_verdict_warn_of_forbidden_states_on_their_screens(cli):
    for command in ("answer --within 20 --method tilted", "verdict --machine-search basic"):
        options = "--format energies --penalty 10 --beta 0.1 --no-simulate"
        assert "hold 100% of π" in " ".join(cli(*f"{command} {options}".split(), INPUTS / "forbidden.txt").out.split())
