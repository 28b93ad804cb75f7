"""From a sweep to a paper's table."""

import re
import shutil
import subprocess

import pandas
import pytest

import qsabench
from qsabench._results.rendering.formats import to_latex

STUDY = {"problem": "sk:{n},seed={seed}", "values": {"n": [4, 3], "seed": [0, 1, 2, 3]}, "eps": [0.1, 0.01]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    qsabench.sweep(STUDY | {"simulate": False, "classical": False}, place := tmp_path_factory.mktemp("sweep"))
    return place


def cells(path):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in path.read_text("utf-8").splitlines()[:-2]]


@pytest.mark.parametrize(
    ("rows", "columns", "values"),
    [
        ("n", "scheme", "queries"),
        (["n", "eps"], "scheme", "error_bound"),
        ("n", ["scheme", "eps"], ["qubits", "queries"]),
    ],
)
def test_the_medians_are_those_of_pandas(folder, rows, columns, values):
    result = qsabench.load(folder)
    ours, theirs = result.table(rows, columns, values), result.to_frame().pivot_table(values, rows, columns, "median")
    pandas.testing.assert_frame_equal(ours.astype(float), theirs, check_like=True, check_dtype=False)
    assert ours.index.get_level_values("n")[0] == 4


def test_an_axis_that_is_not_named_keeps_its_own_cells(folder):
    result = qsabench.load(folder)
    assert (result.table().index.names, result.table().columns.names) == (["n", "eps"], ["scheme"])
    assert result.table(rows="n").columns.names == result.table(columns="n").index.names == ["eps", "scheme"]
    for options, cause in [({"values": "querys"}, "queries"), ({"values": "walk"}, "text"), ({"values": "n"}, "once")]:
        with pytest.raises(qsabench.InputError, match=cause):
            result.table(**options)


def test_the_files_hold_the_same_medians(folder):
    head, _, *lines = cells(folder / "results.md")
    assert head[:5] == ["n", "eps", "gqsp-fpaa queries", "qpe-pi3 queries", "gqsp-fpaa tight queries"]
    expected = qsabench.load(folder).table(values=["queries", "tight_queries"]).reset_index().values.tolist()
    assert [[float(cell.replace(",", "")) for cell in line] for line in lines] == expected
    latex = (folder / "results.tex").read_text("utf-8")
    assert all(" & ".join(line) in latex for line in lines)
    assert "(exact count)" in latex and "median over up to 4 points" in latex and "budget even" in latex


def test_counts_keep_their_digits_and_plans_stay_apart():
    twins = [qsabench.Scheme("cheb", "fpaa", name=name, budget=name) for name in ("tight", "even")]
    promises = {"stages": 10**9, "overlap": 1e-6, "state_qubits": 2, "phase_gap": [1e-9, 1e-8], "scheme": [twins]}
    result = qsabench.sweep(promises)
    counts = [row["queries"] for row in result.rows()]
    assert result.table().values.ravel().tolist() == counts and min(counts) > 2**64


def test_roles_name_the_columns_and_the_caption_the_kind_of_each(tmp_path):
    best = qsabench.sweep({"problem": "ising:1x2", "scheme": "cheb-zeno", "best": True, "simulate": False}, tmp_path)
    assert list(best.table().columns) == ["cheb-zeno", "best one-ancilla", "best phase estimation"]
    assert cells(tmp_path / "results.md")[0][-2:] == ["best phase estimation queries", "cheb-zeno tight queries"]
    assert "on the mean for cheb-zeno; exact count for best one-ancilla," in (tmp_path / "results.md").read_text(
        "utf-8"
    )


def test_a_failed_point_keeps_its_row_and_a_users_file_is_kept(tmp_path, caplog):
    (tmp_path / "results.md").write_text("my own notes")
    study = {"problem": ["ising:1x2", "no_such_&.csv"], "eps": [0.1, 0.2], "scheme": "cheb-fpaa"}
    qsabench.sweep(study, tmp_path)
    assert (tmp_path / "results.md").read_text() == "my own notes" and "results.md" in caplog.text
    latex = (tmp_path / "results.tex").read_text("utf-8")
    assert r"no\_such\_\&.csv & -- & -- & -- & -- \\" in latex and "want of a result: 2 points" in latex
    qsabench.sweep(study, tmp_path, force=True)
    assert cells(tmp_path / "results.md")[0][:2] == ["problem", "eps 0.1 queries"]


LONG = [{"size": size, "cost": 3.5e-9 * size} for size in range(3000)]


def test_a_long_table_loses_no_row():
    latex = to_latex(LONG, "Long.", "long")
    assert re.findall(r"^([\d,]+) &", latex, re.M) == [f"{size:,}" for size in range(3000)]
    assert latex.count(r"\label") == 1 and latex.count(r"\toprule") == 67


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_compile_with_booktabs_alone(folder, tmp_path):
    tables = (folder / "results.tex").read_text("utf-8") + to_latex(LONG, "Long.", "long")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}", "utf-8"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "too large" not in done.stdout, done.stdout
