"""The report, and that the committed copy still matches the code."""

import csv
import os
import re
from importlib import metadata

import pytest
from helpers import ROOT, stays_inside
from pytest import approx

import qsabench
from qsabench._algorithm.schemes.gqsp import GqspGadget
from qsabench._report import answers, calibration, crossover, flooding, league, machines, scaling, table1, tuning
from qsabench._report.rival_distances import HELD_OUT
from qsabench._report.stored import stored_rows
from qsabench._results.rendering.exhibits import Exhibit, where

COMMITTED = ROOT / "reports"
# These depend on another project's model or random numbers, so they are compared only under the same version.
BORROWED = {
    "qdk": {"physical_qubits", "runtime_seconds", "ancilla_share"},
    "qiskit": {"shots_from_π"},
}


def table(path):
    def value(text):
        if re.fullmatch(r"-?\d+", text):
            return int(text)
        return float(text) if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text) else text

    with path.open(encoding="utf-8") as file:
        return [{key: value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def stored(name, folder=COMMITTED):
    words = {"": None, "True": True, "False": False}
    rows = table(folder / f"{name}.csv")
    return [
        {key: words.get(value, value) if isinstance(value, str) else value for key, value in row.items()}
        for row in rows
    ]


def require_committed(name, rows):
    """The rows stand in the committed table, in this order."""
    page, left = (COMMITTED / "index.html").read_text(encoding="utf-8"), iter(stored(name))
    skipped = {key for each, keys in BORROWED.items() if f"{each} {metadata.version(each)}" not in page for key in keys}

    # Another processor may give another estimate, within the noise.
    skipped |= {"parallel-tempering", "cluster"}

    def agree(fresh, old):
        return all(
            fresh[key] == (approx(old[key], rel=1e-6, abs=1e-10) if isinstance(old[key], float) else old[key])
            for key in (fresh.keys() | old.keys()) - skipped
        )

    for row in rows:
        assert any(agree(row, each) for each in left), f"{name}.csv is out of date at {row}: run make report"


def with_stand_ins(monkeypatch):
    """Let the report read its slowest tables, and thin two of its curves. Returns the names of both.

    What it read is not compared with itself. The tests below compute rows of those tables anew.
    """
    runs = dict(zip(calibration.instances(), stored("calibration_gaps"), strict=True))
    monkeypatch.setattr(calibration, "calibrated", lambda *instance: runs[instance])
    if os.environ.get("QSABENCH_FULL"):
        return {"calibration_gaps"}, set()
    floods = {row["problem"]: row for row in stored("flooded_gaps")}
    small = dict(zip(flooding.instances(), floods.values(), strict=False))
    monkeypatch.setattr(flooding, "exact", lambda *instance: small[instance])
    monkeypatch.setattr(flooding, "flooded", lambda row: floods[row["problem"]])
    monkeypatch.setattr(machines, "_rows", lambda _: (stored("machine_growth"), stored("walk_call")))
    monkeypatch.setattr(machines, "_kinds", lambda: stored("machine_kinds"))
    cooling = {(row["family"], row["beta"]): row for row in stored("classical")}
    monkeypatch.setattr(crossover, "_row", lambda *point: cooling[point])
    monkeypatch.setattr(crossover, "verdict_row", {row["grid"]: row for row in stored("verdicts")}.get)
    accuracies = {(row["of"], row["within"]): row for row in stored("answers")}
    monkeypatch.setattr(answers, "_row", lambda *point: accuracies[point])
    monkeypatch.setattr(league, "_table", lambda: stored("league"))
    monkeypatch.setattr(league, "_OVERLAPS", (0.75,))
    points = [row for row in stored("scaling_curves") if row["kind"] == "simulated"]
    simulated = scaling._simulated

    def quick_or_stored(variable, value):
        is_quick = value in scaling.VARIABLES[variable].simulated[:2]
        return simulated(variable, value) if is_quick else where(points, variable=variable, value=value)

    monkeypatch.setattr(scaling, "_simulated", quick_or_stored)
    read = {
        "calibration_gaps",
        "walk_call",
        "machine_growth",
        "machine_kinds",
        "league",
        "classical",
        "verdicts",
        "answers",
        "flooded_gaps",
    }
    return read, {"league_curves"}


@pytest.mark.slow
def test_the_committed_report_matches_the_code(tmp_path, monkeypatch):
    read, thinned = with_stand_ins(monkeypatch)
    drawn, picture = [], Exhibit.picture
    monkeypatch.setattr(Exhibit, "picture", lambda self: drawn.append((self.name, picture(self))) or drawn[-1][1])
    # Each figure is rendered once below, which is enough.
    with monkeypatch.context() as patch:
        patch.setattr("qsabench._results.rendering.style.Picture.render", lambda *_: b"")
        page = qsabench.report(tmp_path).read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in COMMITTED.iterdir()}
    assert not re.search(r'(src|<link[^>]*href)="https?:', page) and "NOT CONFIRMED" not in page
    assert [name for name, figure in drawn if not stays_inside(figure)] == []
    readme = (tmp_path / "README.md").read_text("utf-8")
    findings = readme.partition("## Findings")[2].partition("\n## ")[0]
    assert findings.count("\n- ") > 10 and findings in (COMMITTED / "README.md").read_text("utf-8")
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    for name in {path.stem for path in tmp_path.glob("*.csv")} - read:
        assert name in thinned or len(stored(name, tmp_path)) == len(stored(name))
        require_committed(name, stored(name, tmp_path))


@pytest.mark.slow
def test_the_committed_machines_match_the_code(monkeypatch):
    monkeypatch.setattr(machines, "_SIDES", (2, 16))
    monkeypatch.setattr(machines, "_DENSE", ("sk:64",))
    monkeypatch.setattr(machines, "_GLASS_SPINS", (8,))
    monkeypatch.setattr(machines, "_CALL_SPINS", (12,))
    monkeypatch.setattr(machines, "KINDS", ["cultivation"])
    plans, calls = machines._rows(hardware=True)
    assert len(plans) == 10
    require_committed("machine_kinds", machines._kinds())
    require_committed("machine_growth", plans)
    require_committed("walk_call", calls)


@pytest.mark.slow
def test_the_committed_rivals_match_the_code():
    require_committed("classical", list(map(crossover._row, crossover._FAMILIES, (4.0, 1.0, 2.0))))
    require_committed("verdicts", [crossover.verdict_row("2×4 Ising, field 0.02")])


@pytest.mark.slow
def test_the_committed_answers_match_the_code():
    require_committed("answers", [answers._row("energy", 0.03), answers._row("log-partition", 0.01)])


@pytest.mark.slow
def test_the_committed_league_matches_the_code(monkeypatch):
    monkeypatch.setattr(league, "_ENTRANTS", [each for each in league._ENTRANTS if each[1] != "restarted"])
    require_committed("league", league._table())


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 12, 36, 60, 84, 97, 120])
def test_the_committed_calibration_matches_the_code(index):
    fresh, old = calibration.calibrated(*calibration.instances()[index]), stored("calibration_gaps")[index]
    for name in ("gap", "overlap", "log_partition"):
        assert fresh[name] == approx(old[name], 1e-6)
        if None not in (lows := [row[f"{name}_low"] for row in (fresh, old)]):
            assert max(lows) <= min(fresh[f"{name}_high"], old[f"{name}_high"])
    assert fresh["overlap_low"] is not None


@pytest.mark.slow
def test_the_committed_floods_match_the_code():
    fresh, old = flooding.flooded(flooding.exact(*flooding.instances()[12])), stored("flooded_gaps")[12]
    assert all(fresh[name] == approx(old[name], rel=1e-3) for name in ("gap", "gap_low", "gap_high"))


def test_the_one_polynomial_floor():
    assert [tuning._floor(symmetric) for symmetric in (False, True)] == [170, 72]


def test_raw_exponents():
    found = {(row["scheme"], row["variable"]): row["exponent"] for row in scaling.exponents()}
    assert found["qpe-pi3", "overlap"] == approx(1.04, abs=0.01)
    assert found["gqsp-fpaa", "overlap"] == approx(0.53, abs=0.01)


def test_a_wrong_claim_fails_the_report(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("qsabench._report.run.CHAPTERS", [("Claims", "", (table1,))])
    monkeypatch.setitem(scaling.CLAIMS["qpe-pi3"], "overlap", 0.5)
    for name, variable in scaling.VARIABLES.items():
        monkeypatch.setitem(scaling.VARIABLES, name, variable._replace(simulated=variable.simulated[:1]))
    (tmp_path / "README.md").write_text("my own")
    done = cli("report", "--out", tmp_path)
    assert (tmp_path / "README.md").read_text() == "my own"
    assert done.status == 1 and "qpe-pi3 queries in 1/p" in done.err
    assert [row["verdict"] for row in table(tmp_path / "table1.csv")].count("NOT CONFIRMED") == 1


def test_counts_that_scale_rightly_confirm_nothing_if_the_filter_is_too_narrow(monkeypatch):
    design = GqspGadget.design
    monkeypatch.setattr(GqspGadget, "design", lambda self, gap, leak: design(self, min(10 * gap, 3), leak))
    for cached in ("_curve", "_simulated"):
        monkeypatch.setattr(scaling, cached, getattr(scaling, cached).__wrapped__)
    monkeypatch.setattr(table1, "on_benchmark", table1.on_benchmark.__wrapped__)
    for name, variable in scaling.VARIABLES.items():
        monkeypatch.setitem(scaling.VARIABLES, name, variable._replace(simulated=variable.simulated[1:3]))
    rows = table1._claims("gqsp-fpaa", table1._ancillas())
    assert all(abs(row["without_logarithms"] - row["claimed_exponent"]) < table1.TOLERANCE for row in rows[:3])
    assert {row["verdict"] for row in rows} == {"NOT CONFIRMED"}


@pytest.mark.parametrize("name", ["table1.tex", "published.tex", "ablation.tex"])
def test_latex_tables_are_plain_booktabs(name):
    text = (COMMITTED / name).read_text(encoding="utf-8")
    assert text.isascii() and r"\toprule" in text and r"\caption" in text


def test_the_stored_verdicts_and_rivals_match_the_code():
    fresh = qsabench.verdict("ising:2x2", beta=0.3, effort=0.25, machine_search="basic").rows()
    old = where(stored_rows("verdicts"), problem="ising:2x2", last_beta=0.3)
    for key in ("role", "queries", "best_rival", "best_rival_updates", "verdict_queries"):
        assert [row[key] for row in fresh] == [row[key] for row in old]
    cases = [(name, beta, rival) for name, beta, rivals in HELD_OUT for rival in rivals]
    assert cases == [(row["problem"], row["beta"], row["rival"]) for row in stored_rows("rival_distances")]
