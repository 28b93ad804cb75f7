"""What versions 0.3 and 0.4 offered and stored. Each wrote its own fixtures, which are never written again.

The two files commands.json.xz hold the JSON of a few hundred varied commands, as version 0.4 printed it.
"""

import copy
import json
import lzma
import pickle
import runpy
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path

import pytest
from helpers import ROOT
from public_interface import python_interface
from test_released_interface import LOOSE, assert_holds

import qsabench

STORED = ROOT / "tests" / "stored"
V3, V4 = RELEASES = STORED / "release-0.3", STORED / "release-0.4"


def fixture(path):
    return json.loads(lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_text("utf-8"))


def named(value):
    return f"{value.parent.name}/{value.name}" if isinstance(value, Path) else None


FRAMES = {folder / name: rows for folder in RELEASES for name, rows in fixture(folder / "frames.json").items()}
PROSE = {"text", "left_out", "cautions", "commands", "free"}
PRINTED = fixture(STORED / "commands.json.xz") | fixture(V4 / "commands.json.xz")


@pytest.mark.parametrize("release", RELEASES, ids=named)
def test_every_name_keeps_its_parameters(release):
    now = python_interface()
    for name, then in fixture(release / "interface.json")["python"].items():
        assert name in now
        if then:
            assert now[name]["in order"][: len(then["in order"])] == then["in order"], name
            assert set(now[name]["all"]) >= set(then["all"]) and set(now[name]["required"]) <= set(then["required"])


@pytest.mark.parametrize("release", RELEASES, ids=named)
def test_every_command_keeps_its_flags(cli, release):
    for command, flags in fixture(release / "interface.json")["flags"].items():
        assert set(flags) <= set(cli(command, "--help").out.replace(",", " ").split())


@pytest.mark.parametrize("path", FRAMES, ids=named)
def test_stored_results_give_the_same_columns_in_the_same_order(path):
    result = qsabench.load(path)
    for method, rows in FRAMES[path].items():
        for now, then in zip(getattr(result, method)(), rows, strict=True):
            assert [(key, value) for key, value in now.items() if key in then] == list(then.items())
    assert str(result) and "<table" in result._repr_html_()


def assert_is_a_mapping_of(record, data):
    if isinstance(data, dict):
        assert isinstance(record, Mapping) and list(record) == list(data) and len(record) == len(data)
        assert record == data and record.to_dict() == data and record.get("absent") is None and "absent" not in record
        for key, value in data.items():
            assert getattr(record, key) == record[key] and key in dir(record)
            assert_is_a_mapping_of(record[key], value)
    elif isinstance(data, list):
        for each, value in zip(record, data, strict=True):
            assert_is_a_mapping_of(each, value)
    else:
        assert record == data and isinstance(record, type(data)) and repr(record) == repr(data)


@pytest.mark.parametrize(
    "path", [V3 / "measured.json", V3 / "estimated.json", V3 / "promised.json", V4 / "verdict.json"], ids=named
)
def test_results_are_mappings_all_the_way_down(path):
    data, result = fixture(path), qsabench.load(path)
    for each in (result, qsabench.Comparison(data), copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert_is_a_mapping_of(each, data)
    result.schemes.clear()
    result.problem.overlaps.clear()
    result.to_dict()["problem"].clear()
    assert json.loads(result.to_json()) == data


def test_pickles_of_version_0_3_open():
    result, scheme, filter, problem, sweep, point, settings = pickle.loads((V3 / "pickled.pickle").read_bytes())
    assert result == qsabench.load(V3 / "promised.json") and str(result) and not result.to_frame().empty
    assert (scheme, problem, filter.degree) == (
        result.schemes[0],
        result.problem,
        scheme.stages[0].filters.target.degree,
    )
    assert sweep == qsabench.load(V3 / "promises") and point.settings == settings and point.result.eps == 1e-3


def test_pickles_of_version_0_4_open():
    held = pickle.loads((V4 / "pickled.pickle").read_bytes())
    for name, stored in (("verdict", "verdict.json"), ("answer", "mean.json"), ("sweep", "answers")):
        result = qsabench.load(V4 / stored)
        assert held[name] == result and str(held[name]) == str(result) and held[name].rows() == result.rows()
    finding, classical, rival, claim, evidence, *_ = held["parts"]
    assert finding.queries == held["verdict"].verdict.queries and classical.rivals[0] == rival
    assert claim == evidence == "computed" and held["parts"][-1] == held["sweep"].points[0]
    model, scheme, refusal, failure = held["inputs"]
    assert qsabench.compare(model, scheme=scheme).schemes[0].stages[0].filters.target.two_way
    assert isinstance(refusal, qsabench.InputError) and isinstance(failure, qsabench.CheckError)


@pytest.mark.parametrize(
    "stored",
    [V3 / "study", V3 / "estimated", V3 / "promises", V4 / "answers", V4 / "verdicts", V4 / "moves", V4 / "chains"],
    ids=named,
)
def test_a_released_sweep_has_nothing_left_to_compute(stored, tmp_path, monkeypatch):
    study = stored.with_suffix(".toml")
    if not study.exists():
        study = runpy.run_path(V4 / "own_chains.py")["STUDY"]
    folder = shutil.copytree(stored, tmp_path / stored.name)
    monkeypatch.delattr("qsabench._commands.sweep.runners.in_process")
    resumed = qsabench.sweep(study, folder, force=True)
    assert not resumed.failures and resumed == qsabench.load(stored)


def allow_for_later_rivals(now, then):
    """New rivals follow the old ones, and a figure may fill a gap. A verdict also runs a scan that it used to bound."""
    old = (then.get("classical") or {}).get("rivals", [])
    if old:
        del now["classical"]["rivals"][len(old) :]
    for rival in old:
        if rival["updates"] is None or ("verdict" in then and rival["name"] == "scan" and "bound" in rival["evidence"]):
            for name in set(rival) - {"name"}:
                del rival[name]
    for name in ("queries", "runtime") if "verdict" in then else ():
        if then["verdict"][name] == "undecided":
            del then["verdict"][name]
    if "answer" in then and then["answer"]["value"] is None:
        del then["answer"]["value"], then["answer"]["value_evidence"]


def allow_for_the_warm_start(now, then):
    """It follows a verdict's old plans. Where it is far better than they are, it may win where they did not."""
    if "verdict" in then and now["schemes"][-1]["role"] == "warm start":
        warm = now["schemes"].pop()
        if warm["queries"] < min(each["queries"] for each in now["schemes"]):
            then["verdict"].pop("queries", None)
        # The labels speak for all the rows, and the new one may be the first with a mean.
        mixed = "exact count or proven bound on the mean"
        then["evidence"] = {
            key: mixed if now["evidence"][key] == mixed else old for key, old in then["evidence"].items()
        }


@pytest.mark.slow
@pytest.mark.parametrize("command", PRINTED)
def test_commands_print_what_they_did(cli, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    # A best plan's flags spell out its betas, whose last digits depend on the processor.
    loose = LOOSE | PROSE | ({"flags"} if "--best" in command or command.startswith("verdict") else set())
    then = copy.deepcopy(PRINTED[command])
    # Version 0.4 gave a verdict the plain chain's break-even, and not that of the rival which its screen showed.
    for scheme in then["schemes"] if "verdict" in then else ():
        (scheme["hardware"] or {}).pop("break_even", None)
    if command.startswith("verdict sk:30"):
        # Under one promised gap, two of its stages can swap their filters at no cost. The processor breaks that tie.
        then["schemes"][1] = {name: then["schemes"][1][name] for name in ("name", "queries", "ancillas", "betas")}
    now = cli(*shlex.split(command), "--json").json()
    allow_for_later_rivals(now, then)
    allow_for_the_warm_start(now, then)
    assert_holds(now, then, loose=loose, noise=1e-9)
