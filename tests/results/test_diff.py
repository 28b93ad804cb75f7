"""qsabench diff says what changed, and nothing else."""

import json
import math
import random
import shlex
import shutil

import pytest
from helpers import ROOT
from test_releases import PRINTED, V3

import qsabench
from qsabench import Comparison, diff


def stored(name):
    return json.loads((V3 / name).read_text("utf-8"))


def changed(name, change, **options):
    change(data := stored(name))
    return diff(V3 / name, Comparison(data), **options)


def test_the_command(cli, tmp_path):
    for name, eps in (("old", 0.1), ("same", 0.1), ("new", 0.01)):
        assert cli("compare", "ising:1x2", "--eps", eps, "--out", tmp_path / name).status == 0
    same, other = (cli("diff", tmp_path / "old", tmp_path / name / "comparison.json") for name in ("same", "new"))
    assert (same.status, same.out, same.err) == (0, "", "")
    before, after = (qsabench.load(tmp_path / name).schemes[0].queries for name in ("old", "new"))
    assert other.status == 1 and f"schemes[gqsp-fpaa].queries: {before:,} → {after:,}" in other.out.splitlines()
    assert "eps: 0.1 → 0.01" in other.out and "spectral_gaps" not in other.out and "command" not in other.out
    for arguments, cause in [
        ([tmp_path / "absent"], "absent"),
        ([V3 / "study"], "NEW is a sweep"),
        ([tmp_path / "new", "--tolerance", "-1"], "at least 0"),
        ([tmp_path / "new", "--tolerance", "nan"], "at least 0"),
    ]:
        refused = cli("diff", tmp_path / "old", *arguments)
        assert refused.status == 2 and cause in refused.err and not refused.out


def numbers_in(data):
    """All but those of an estimated rival, for which its interval speaks."""
    if isinstance(data, dict) and data.get("interval"):
        return
    for name, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, dict | list):
            yield from numbers_in(value)
        elif type(value) in (int, float) and name not in ("format_version", "rounding") and abs(value) > 1e-7:
            yield data, name


@pytest.mark.parametrize("source", ["measured.json", "promised.json", "answer", "rivals"])
def test_a_change_of_any_one_number_gives_one_line(source):
    jobs = {
        "answer": lambda: qsabench.answer("ising:1x2", within=0.3),
        "rivals": lambda: qsabench.compare("ising:1x2", rival="all", best=True, eps=0.1),
    }
    old = jobs[source]() if source in jobs else qsabench.load(V3 / source)
    places = list(numbers_in(data := old.to_dict()))
    for owner, name in random.Random(0).sample(places, min(60, len(places))):
        value = owner[name]
        is_count = isinstance(value, int)
        owner[name] = value + 1 if is_count else value * 1.001
        assert len(lines := diff(old, type(old)(data))) == 1 and str(name) in lines[0]
        assert diff(old, type(old)(data), tolerance=0.5) == (lines if is_count else [])
        owner[name] = value if is_count else value * (1 + 1e-8)
        assert diff(old, type(old)(data)) == []
        owner[name] = value


def lists_in(data):
    for value in data.values() if isinstance(data, dict) else data:
        if isinstance(value, dict | list):
            yield from lists_in(value)
        if isinstance(value, list) and value and not isinstance(value[0], str | float | int):
            yield value


@pytest.mark.parametrize("source", ["measured.json", "estimated.json"])
def test_a_list_that_lost_its_last_entry_has_changed(source):
    data = stored(source)
    numbers = [data["problem"][name] for name in ("betas", "overlaps", "spectral_gaps")]
    for entries in (*numbers, *lists_in(data)):
        last = entries.pop()
        assert diff(V3 / source, Comparison(data)) and diff(Comparison(data), V3 / source), last
        entries.append(last)


def test_versions_prose_and_later_keys_do_not_count():
    def upgrade(data):
        data |= {"qsabench_version": "0.10.0", "command": "another", "notes": ["Reworded."], "later": 1}
        data["schemes"][0]["later"] = {"count": 2}
        data["schemes"].reverse()

    assert changed("measured.json", upgrade) == []
    upgrade(newer := stored("measured.json"))
    assert diff(Comparison(newer), V3 / "measured.json") == []
    assert changed("measured.json", lambda data: data["problem"].pop("variables")) == ["problem.variables: only in OLD"]


def test_a_weaker_label_or_a_lost_part_counts():
    (line,) = changed("measured.json", lambda data: data["evidence"].update(error_bound="bound given a promise"))
    assert line.startswith("evidence.error_bound: 'proven bound or simulated' →")
    lines = changed("measured.json", lambda data: data["schemes"][0].update(simulation=None, not_simulated="\x1b[2J"))
    assert [line.partition("].")[2] for line in lines] == [
        "simulation: present → null",
        "not_simulated: null → '\\x1b[2J'",
    ]


def test_a_distance_may_differ_by_the_simulations_rounding():
    old, new = stored("measured.json"), stored("measured.json")
    rounding = old["schemes"][0]["simulation"]["rounding"]
    old["schemes"][0]["simulation"]["leakage"] = 0.0
    for share, count in ((0.9, 0), (1.1, 1)):
        new["schemes"][0]["simulation"]["leakage"] = share * rounding
        assert len(diff(Comparison(old), Comparison(new))) == count


@pytest.mark.parametrize(("factor", "meets"), [(0.99, True), (1.01, False)])
def test_estimates_agree_if_their_intervals_meet(factor, meets):
    def shift(data):
        problem = data["problem"]
        low, high = problem["spectral_gap_intervals"][-1]
        problem["spectral_gap_intervals"][-1] = [gap := factor * high, 2 * high]
        problem["spectral_gaps"][-1], problem["phase_gaps"][-1] = gap, 2 * math.asin(math.sqrt(gap / 2))
        assert gap > 1.001 * low

    lines = changed("estimated.json", shift)
    assert lines == [] if meets else len(lines) == 1 and lines[0].endswith("which do not meet")


def test_sweeps_are_matched_point_by_point(tmp_path):
    study = {"problem": "ising:1x2", "scheme": "cheb-fpaa", "simulate": False}
    old = qsabench.sweep(study | {"eps": [0.1, 0.2]}, tmp_path / "old")
    qsabench.sweep(study | {"eps": [0.3, 0.1]}, tmp_path / "new")
    assert diff(tmp_path / "old", tmp_path / "new") == ["points[eps=0.2]: only in OLD", "points[eps=0.3]: only in NEW"]
    colder = diff(old, qsabench.sweep(study | {"eps": [0.1, 0.2], "beta": 3}))
    assert any(line.startswith("points[eps=0.2].result.schemes[cheb-fpaa].queries: ") for line in colder)
    (tmp_path / "old" / "points" / f"{old.points[0].key}.json").unlink()
    assert diff(tmp_path / "old", tmp_path / "old") == ["points[eps=0.1]: not finished in OLD"]


def test_what_earlier_releases_stored_agrees_with_this_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    shutil.copy(V3 / "promises.toml", tmp_path)
    assert diff(V3 / "promises", qsabench.sweep(tmp_path / "promises.toml")) == []
    for command in list(PRINTED)[::40]:
        kind = qsabench.Answer if command.startswith("answer") else Comparison
        assert diff(kind(PRINTED[command]), kind(cli(*shlex.split(command), "--json").json())) == []


def test_a_rivals_estimate_has_changed_only_if_its_intervals_do_not_meet():
    old = qsabench.compare("ising:2x2", rival="cluster", simulate=False)
    (rival,) = (data := old.to_dict())["classical"]["rivals"]
    rival["updates"] += 1
    assert diff(old, Comparison(data)) == []
    rival["interval"] = [10 * each for each in rival["interval"]]
    assert "do not meet" in diff(old, Comparison(data))[0]
