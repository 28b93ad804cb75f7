"""What version 0.3 offered and stored. The fixtures were written by that release, and are never written again.

commands.json.xz holds the JSON of a few hundred varied commands, as version 0.4 prints it.
"""

import copy
import json
import lzma
import pickle
import shlex
import shutil
from collections.abc import Mapping

import pytest
from helpers import ROOT
from public_interface import python_interface
from test_released_interface import LOOSE, assert_holds

import qsabench

STORED = ROOT / "tests" / "stored" / "release-0.3"
INTERFACE, FRAMES = (json.loads((STORED / name).read_text("utf-8")) for name in ("interface.json", "frames.json"))
PRINTED = json.loads(lzma.decompress((STORED.parent / "commands.json.xz").read_bytes()))


def test_every_name_keeps_its_parameters():
    now = python_interface()
    for name, then in INTERFACE["python"].items():
        assert name in now
        if then:
            assert now[name]["in order"][: len(then["in order"])] == then["in order"], name
            assert set(now[name]["all"]) >= set(then["all"]) and set(now[name]["required"]) <= set(then["required"])


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_every_command_keeps_its_flags(cli, command):
    assert set(INTERFACE["flags"][command]) <= set(cli(command, "--help").out.replace(",", " ").split())


@pytest.mark.parametrize("name", FRAMES)
def test_stored_results_give_the_same_columns_in_the_same_order(name):
    result = qsabench.load(STORED / name)
    for method, rows in FRAMES[name].items():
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


@pytest.mark.parametrize("name", ["measured.json", "estimated.json", "promised.json"])
def test_results_are_mappings_all_the_way_down(name):
    data, result = json.loads((STORED / name).read_text("utf-8")), qsabench.load(STORED / name)
    for each in (result, qsabench.Comparison(data), copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert_is_a_mapping_of(each, data)
    result.schemes.clear()
    result.problem.overlaps.clear()
    result.to_dict()["problem"].clear()
    assert json.loads(result.to_json()) == data


def test_pickles_of_that_release_open():
    result, scheme, filter, problem, sweep, point, settings = pickle.loads((STORED / "pickled.pickle").read_bytes())
    assert result == qsabench.load(STORED / "promised.json") and str(result) and not result.to_frame().empty
    assert (scheme, problem, filter.degree) == (
        result.schemes[0],
        result.problem,
        scheme.stages[0].filters.target.degree,
    )
    assert sweep == qsabench.load(STORED / "promises") and point.settings == settings and point.result.eps == 1e-3


@pytest.mark.parametrize("name", ["study", "estimated", "promises"])
def test_a_sweep_of_that_release_has_nothing_left_to_compute(name, tmp_path, monkeypatch):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    monkeypatch.delattr("qsabench._sweeps.runners.in_process")
    resumed = qsabench.sweep(STORED / f"{name}.toml", folder, force=True)
    assert not resumed.failures and resumed == qsabench.load(STORED / name)


@pytest.mark.slow
@pytest.mark.parametrize("command", PRINTED)
def test_commands_print_what_they_did(cli, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    # A best plan's flags spell out its betas, whose last digits depend on the processor.
    loose = LOOSE | {"flags"} if "--best" in command else LOOSE
    assert_holds(cli(*shlex.split(command), "--json").json(), PRINTED[command], loose=loose, noise=1e-9)
