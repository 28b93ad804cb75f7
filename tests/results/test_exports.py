"""Every table, figure and caption says what the screen says, and each heading has one meaning."""

import csv

import numpy as np
import pytest
from pytest import approx

import qsabench
from qsabench import Model
from qsabench._commands.compare.render.figures import exhibits
from qsabench._commands.verdict.render import additions

GLASS = "sk:5,gaussian,field=0.1"


def cells(text, first):
    """The cells of the line of a Markdown table that starts with this cell."""
    (line,) = (each for each in text.splitlines() if each.startswith(f"| {first} |"))
    return [each.strip() for each in line.strip("|").split("|")][1:]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verdict")
    return qsabench.verdict(GLASS, beta=4, eps=0.01, machine_search="basic", out=folder), folder


def test_a_verdicts_files_time_the_rival_that_its_screen_times(written):
    result, folder = written
    rival = result.classical.best_rival
    assert result.classical.worst_start_steps > 5 * rival.updates
    with (folder / "comparison.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row, scheme in zip(rows, result.schemes, strict=True):
        point, seconds = scheme.hardware.break_even, scheme.hardware.runtime_seconds
        assert point.rival == row["break_even_rival"] == rival.name
        assert float(row["break_even_classical_runtime_seconds"]) == approx(1e-9 * np.ceil(rival.updates))
        assert point.runtime_seconds == approx(seconds**2 / point.classical_runtime_seconds)
        assert float(row["best_rival_seconds"]) == approx(1e-9 * rival.updates) and "qdk" in row["machine"]


def test_a_verdicts_captions_name_its_problem_its_machine_and_its_finding(written):
    result, folder = written
    for text in (each.caption for each in exhibits(result, additions(result))[:2]):
        assert all(each in text for each in (GLASS, "error rate 0.001", result.verdict.text))
    table = (folder / "comparison.md").read_text("utf-8")
    updates = cells(table, f"best rival, {result.classical.best_rival.name}: updates")[0]
    assert updates in next(each for each in str(result).splitlines() if each.startswith("best rival")).split()


def test_qubits_never_count_the_workspace_and_logical_qubits_always_do(written):
    result, folder = written
    table, screen = (folder / "comparison.md").read_text("utf-8"), str(result).splitlines()
    heading, paper = (next(each.split() for each in screen if word in each) for word in ("ancillas ", "gqsp-fpaa"))
    first = result.schemes[0]
    assert heading[3:5] == ["qubits", "logical"] and first.qubits < first.logical.logical_qubits
    assert paper[4:6] == [cells(table, name)[0] for name in ("qubits", "logical qubits")]
    assert paper[4:6] == [str(first.qubits), str(first.logical.logical_qubits)]


def test_an_answers_saving_says_whether_it_counts_the_workspace():
    bare, counted = (qsabench.answer("ising:2x2", within=0.1, simulate=False, gates=each) for each in (False, True))
    assert [each.qubits for each in bare.methods] == [each.qubits for each in counted.methods]
    paper, baseline, _ = (each.logical.logical_qubits for each in counted.methods)
    assert "if workspace is not counted" in bare.text and f"{1 - paper / baseline:.0%} of the logical" in counted.text


def test_a_sweeps_run_times_cross_the_best_rivals(tmp_path):
    study = {"problem": "ising:1x{n}", "values": {"n": [2, 3, 4]}, "scheme": "cheb-zeno", "rival": "all"}
    study |= {"walk": "coin", "hardware": True, "machine_search": "basic", "simulate": False}
    sweep = qsabench.sweep(study, tmp_path)
    assert "classical, best rival" in set(sweep.crossings("runtime_seconds").against)
    for name in ("results.md", "by_n_fits.md", "by_n_crossings.md"):
        text = (tmp_path / name).read_text("utf-8")
        assert "ising:1x4" in text and "error rate 0.001" in text


@pytest.mark.parametrize(
    ("table", "is_ferromagnet"),
    [
        ([[0, 1], [1, 0]], True),
        ([[0, 3], [1, 2]], True),
        ([[1, 0], [0, 1]], False),
        ([[0, 1], [2, 3]], False),
        (1 - np.eye(3), True),
        ((np.arange(4)[:, None] - 0.7 * np.arange(4)) ** 2, False),
    ],
    ids=["Ising", "in a field", "antiferromagnet", "no bond", "Potts", "a regression"],
)
def test_only_a_ferromagnet_is_called_one(table, is_ferromagnet):
    assert Model.from_terms([len(table)] * 2, [((0, 1), table)]).is_ferromagnet == is_ferromagnet
