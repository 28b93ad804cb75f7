"""The report, and that the committed copy still matches the code."""

import csv
import os
import re
from importlib import metadata

import pytest
from helpers import ROOT, stays_inside
from pytest import approx

import qsabench
from qsabench._report import calibration, league, machines, scaling, table1, tuning
from qsabench._results.exhibits import Exhibit

COMMITTED = ROOT / "reports"
# These depend on another project's model or random numbers, so they are compared only under the same version.
BORROWED = {
    "qdk": {"physical_qubits", "runtime_seconds", "ancilla_share", "break_even_gap", "break_even_years"},
    "qiskit": {"shots_from_π"},
}


def table(path):
    def value(text):
        if re.fullmatch(r"-?\d+", text):
            return int(text)
        return float(text) if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text) else text

    with path.open(encoding="utf-8") as file:
        return [{key: value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def calibration_rows():
    blanks = {"": None, "True": True, "False": False}
    rows = table(COMMITTED / "calibration_gaps.csv")
    return [
        {key: blanks.get(value, value) if isinstance(value, str) else value for key, value in row.items()}
        for row in rows
    ]


def thin_the_slowest_sections(monkeypatch):
    """Only some rows of these tables are computed, to keep the tests within minutes. QSABENCH_FULL=1 computes all."""
    monkeypatch.setattr(league, "_VALUES", {"overlap": (0.25, 0.75), "phase_gap": (1e-2,)})
    needed = ("ising:2x2", "ising:16x16", "sk:512")
    monkeypatch.setattr(machines, "_PROBLEMS", [each for each in machines._PROBLEMS if each[1] in needed])
    for name, variable in scaling.VARIABLES.items():
        monkeypatch.setitem(scaling.VARIABLES, name, variable._replace(simulated=variable.simulated[:2]))


def test_the_committed_report_matches_the_code(tmp_path, monkeypatch):
    """The calibration takes minutes, and its runs may differ between processors. The next test samples it."""
    stored = {(row["problem"], row["beta"], row["even"]): row for row in calibration_rows()}
    monkeypatch.setattr(calibration, "calibrated", lambda _, *instance: stored[instance])
    if not (in_full := os.environ.get("QSABENCH_FULL")):
        thin_the_slowest_sections(monkeypatch)
    drawn, picture = [], Exhibit.picture
    monkeypatch.setattr(Exhibit, "picture", lambda self: drawn.append((self.name, picture(self))) or drawn[-1][1])
    page = qsabench.report(tmp_path).read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in COMMITTED.iterdir()}
    assert not re.search(r'(src|<link[^>]*href)="https?:', page) and "NOT CONFIRMED" not in page
    assert [name for name, figure in drawn if not stays_inside(figure)] == []
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    committed_page = (COMMITTED / "index.html").read_text(encoding="utf-8")
    skipped = {
        key
        for name, keys in BORROWED.items()
        if f"{name} {metadata.version(name)}" not in committed_page
        for key in keys
    }

    def agree(fresh, old):
        keys = (fresh.keys() | old.keys()) - skipped
        return all(
            fresh[key] == (approx(old[key], rel=1e-6, abs=1e-10) if isinstance(old[key], float) else old[key])
            for key in keys
        )

    thinned = (
        () if in_full else ("league_curves", "scaling_curves", "machines", "machine_growth", "walk_call", "break_even")
    )
    for path in tmp_path.glob("*.csv"):
        fresh, old = table(path), table(COMMITTED / path.name)
        assert len(fresh) == len(old) or path.stem in thinned
        left = iter(old)
        for row in fresh:
            assert any(agree(row, each) for each in left), f"{path.name} is out of date at {row}: run make report"


@pytest.mark.parametrize("index", [1, 21, 24, 35])
def test_the_committed_calibration_matches_the_code(index):
    fresh, old = calibration.calibrated(*list(calibration.instances())[index]), calibration_rows()[index]
    for name in ("gap", "overlap", "log_partition"):
        assert fresh[name] == approx(old[name], 1e-6)
        assert max(fresh[f"{name}_low"], old[f"{name}_low"]) < min(fresh[f"{name}_high"], old[f"{name}_high"])


def test_the_one_polynomial_floor():
    assert [tuning._floor(symmetric) for symmetric in (False, True)] == [170, 72]


def test_raw_exponents():
    found = {(row["scheme"], row["variable"]): row["exponent"] for row in scaling.exponents()}
    assert found["qpe-pi3", "overlap"] == approx(1.04, abs=0.01)
    assert found["gqsp-fpaa", "overlap"] == approx(0.53, abs=0.01)


def test_a_wrong_claim_fails_the_report(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("qsabench._report.run.CHAPTERS", [("Claims", "", (table1,))])
    monkeypatch.setitem(scaling.CLAIMS["qpe-pi3"], "overlap", 0.5)
    done = cli("report", "--out", tmp_path)
    assert done.status == 1 and "qpe-pi3 queries in 1/p" in done.err
    assert [row["verdict"] for row in table(tmp_path / "table1.csv")].count("NOT CONFIRMED") == 1


@pytest.mark.parametrize("name", ["table1.tex", "published.tex", "ablation.tex"])
def test_latex_tables_are_plain_booktabs(name):
    text = (COMMITTED / name).read_text(encoding="utf-8")
    assert text.isascii() and r"\toprule" in text and r"\caption" in text
