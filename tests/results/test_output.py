"""Nothing is lost: output replaces only our own files, whole runs at a time, and stored results are checked."""

import json
import os
import shutil

import numpy as np
import pytest
from helpers import ROOT, random_chain
from qiskit import qpy

import qsabench

FIRST_RELEASE = ROOT / "tests" / "stored" / "format-1"
ESTIMATE = "estimate --stages 2 --overlap 0.5 --phase-gap 0.1 --state-qubits 3"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FIRST_RELEASE / "outputs", tmp_path / "old")
    (tmp_path / "study.toml").write_text('problem = "ising:1x2"\neps = [0.1, 0.01]\nscheme = "gqsp-fpaa"')
    (tmp_path / "out").mkdir()


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("compare ising:1x2", "index.html"),
        ("compare ising:1x2", "stages.csv"),
        ("compare ising:1x2", "comparison.json"),
        (ESTIMATE, "overview.png"),
        (ESTIMATE, "qsabench-files.json"),
        ("sweep study.toml", "results.csv"),
        ("sweep study.toml", "sweep.json"),
        ("sweep study.toml", "by_eps.pdf"),
    ],
)
def test_a_users_file_is_kept_unless_forced(cli, tmp_path, command, name):
    (own := tmp_path / "out" / name).write_text("mine")
    done = cli(*command.split(), "--out", "out")
    assert (done.status, done.out) == (2, "") and name in done.err and "--force" in done.err
    assert [path.read_text() for path in own.parent.iterdir()] == ["mine"]
    assert cli(*command.split(), "--out", "out", "--force").status == 0
    assert own.read_bytes() != b"mine"


def test_the_report_refuses_before_its_work(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("qsabench._report.table1.section", lambda: pytest.fail("the work began"))
    (tmp_path / "out" / "machines.tex").write_text("mine")
    assert "machines.tex" in cli("report", "--out", "out").err


def test_an_input_is_never_replaced(cli, tmp_path):
    for name in ("stages.csv", "results.csv", "chain.qasm"):
        np.savetxt(tmp_path / "out" / name, random_chain(0, 3), delimiter=",")
    os.link("out/stages.csv", "alias.csv")
    (tmp_path / "study.toml").write_text('problem = "out/results.csv"')
    before = snapshot(tmp_path / "out")
    for command in ("compare out/stages.csv", "compare alias.csv", "sweep study.toml"):
        assert "is an input" in cli(*command.split(), "--out", "out", "--force").err
    assert "is an input" in cli("circuit", "out/chain.qasm", "--out", "out/chain.qasm", "--force").err
    with pytest.raises(qsabench.InputError, match="is an input"):
        qsabench.compare("out/stages.csv").save("out", force=True)
    assert snapshot(tmp_path / "out") == before


def test_our_own_files_are_replaced_until_the_user_edits_one(cli, tmp_path):
    for eps in (0.1, 0.01):
        assert cli("compare", "ising:1x2", "--eps", eps, "--out", "out").status == 0
    assert qsabench.load("out").eps == 0.01
    table = tmp_path / "out" / "comparison.tex"
    table.write_text(table.read_text().replace("queries", "Queries"))
    assert "comparison.tex" in cli("compare", "ising:1x2", "--out", "out").err


def test_a_newer_format_is_kept(cli, tmp_path):
    (tmp_path / "out" / "comparison.json").write_text('{"format_version": 99}')
    assert "newer qsabench" in cli("compare", "ising:1x2", "--out", "out").err


@pytest.mark.parametrize(
    "command",
    [
        "compare ising:1x3 --out old/comparison",
        "sweep study.toml --out old/sweep",
        "circuit ising:1x2 --eps 0.5 --scheme cheb-exact --out old/circuit.qasm",
        "circuit ising:1x2 --eps 0.5 --scheme cheb-exact --out old/circuit.qpy",
    ],
)
def test_what_the_first_release_wrote_is_ours(cli, tmp_path, command):
    before = snapshot(tmp_path / "old")
    assert [cli(*command.split()).status for _ in range(2)] == [0, 0]
    assert snapshot(tmp_path / "old") != before


@pytest.mark.parametrize(
    "name", ["index.html", "stages.csv", "stages.md", "stages.tex", "overview.png", "overview.pdf"]
)
def test_a_users_file_in_a_folder_of_the_first_release(cli, tmp_path, name):
    (tmp_path / "old" / "comparison" / name).write_text("a,b\n1,2\n")
    done = cli("compare", "ising:1x2", "--out", "old/comparison")
    assert done.status == 2 and "--force" in done.err


def test_a_circuit_that_the_user_has_changed_is_kept(cli, tmp_path):
    command = ["circuit", "ising:1x2", "--eps", 0.5, "--scheme", "cheb-exact", "--out"]
    assert [cli(*command, name).status for name in ("new.qasm", "new.qpy")] == [0, 0]
    for name in ("new.qasm", "old/circuit.qasm"):
        (tmp_path / name).write_text((tmp_path / name).read_text() + "h state[0];\n")
    for name in ("new.qpy", "old/circuit.qpy"):
        with open(name, "rb") as file:
            (circuit,) = qpy.load(file)
        circuit.measure_all()
        with open(name, "wb") as file:
            qpy.dump(circuit, file)
    for name in ("new.qasm", "old/circuit.qasm", "new.qpy", "old/circuit.qpy"):
        assert "--force" in cli(*command, name).err


@pytest.mark.parametrize(("function", "failing_call"), [("fsync", 5), ("replace", 4), ("replace", 17)])
def test_a_failed_write_leaves_the_earlier_run_whole(tmp_path, monkeypatch, function, failing_call):
    qsabench.compare("ising:1x2", out="out")
    before, second, real, calls = snapshot(tmp_path / "out"), qsabench.compare("ising:1x3"), getattr(os, function), []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) == failing_call:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, function, flaky)
    with pytest.raises(qsabench.InputError, match="No space left"):
        second.save("out")
    assert snapshot(tmp_path / "out") == before


def test_a_new_study_leaves_no_figure_of_the_old_one(tmp_path):
    (tmp_path / "old" / "sweep" / "by_hand.png").write_text("mine")
    qsabench.sweep({"problem": ["ising:1x2", "ising:1x3"]}, "old/sweep")
    assert {path.stem for path in (tmp_path / "old" / "sweep").glob("by_*")} == {"by_problem", "by_hand"}


def places(data):
    for key, value in list(data.items() if isinstance(data, dict) else enumerate(data)):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("damage", [None, "text", [], {}, -1])
def test_a_damaged_result_is_refused_or_works(tmp_path, damage):
    data, refused = json.loads((FIRST_RELEASE / "comparison.json").read_text()), 0
    for holder, key in places(data):
        holder[key], value = damage, holder[key]
        (tmp_path / "result.json").write_text(json.dumps(data))
        holder[key] = value
        try:
            result = qsabench.load("result.json")
        except qsabench.InputError:
            refused += 1
        else:
            assert str(result) and result.rows() and result.stage_rows()
    assert refused > 50


def test_the_refusal_names_the_key(tmp_path):
    data = json.loads((FIRST_RELEASE / "comparison.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(data | {"schemes": None}))
    with pytest.raises(qsabench.InputError, match="'schemes' should be a list"):
        qsabench.load("result.json")


def test_a_misshapen_point_is_not_finished(tmp_path):
    for point in (tmp_path / "old" / "sweep" / "points").iterdir():
        point.write_text('{"format_version": 1, "result": {"schemes": null}, "error": null}')
    assert qsabench.load("old/sweep").to_frame()["error"].tolist() == ["not finished."] * 3


def test_files_whose_line_ends_a_checkout_changed_are_still_ours(cli, tmp_path):
    folder = tmp_path / "checkout"
    commands = [["compare", "ising:1x2", "--out", folder], ["circuit", "ising:1x2", "--out", folder / "c.qasm"]]
    assert [cli(*each).status for each in commands] == [0, 0]
    for path in folder.iterdir():
        if b"\0" not in (content := path.read_bytes()):
            path.write_bytes(content.replace(b"\n", b"\r\n"))
    assert [cli(*each).status for each in commands] == [0, 0] and not (folder / "out").exists()
    assert b"\r" not in (folder / "comparison.csv").read_bytes()
    (folder / "comparison.csv").write_bytes(b"the user's own\r\n")
    cli(*commands[0])
    assert (folder / "comparison.csv").read_bytes() == b"the user's own\r\n"
