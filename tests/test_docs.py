"""The commands and code in the manual run, and print what the manual says. ``make docs`` checks its links."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from itertools import product

import interface
import pandas
import pytest
import tutorial
import yaml
from helpers import ROOT

import qsabench

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A machine's figures belong to one version of another project's model.
HAS_THE_SAME_MODEL = f"qdk {metadata.version('qdk')}" in (ROOT / "reports" / "README.md").read_text("utf-8")


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)]


def sessions():
    """Each block of our commands, with the block of text that follows it, if one does."""
    for page in PAGES:
        found = re.findall(r"```sh\n(qsabench [^`]*)```(?:\n\n```text\n([^`]*)```)?", page.read_text("utf-8"))
        yield from (pytest.param(*each, id=f"{page.stem}-{index}") for index, each in enumerate(found))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(("commands", "shown"), list(sessions()))
def test_commands_print_what_is_shown(cli, commands, shown, checkout):
    for line in commands.splitlines():
        done, status = cli(*shlex.split(line, comments=True)[1:]), re.search(r"# exit status (\d)", line)
        assert done.status == (int(status[1]) if status else 0), done.err
    printed = (line.split() for line in done.out.splitlines())
    for line in shown.splitlines() if HAS_THE_SAME_MODEL or "physical" not in shown else ():
        assert line.split() in printed, f"{line}\nis not, or not in this order, in\n{done.out}"


@pytest.mark.slow
def test_python(checkout):
    script = "\n".join(block for block in blocks("python") if "SLURM" not in block)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout, done.stderr


def outputs(cell):
    """The words that a cell shows, and a word for each picture. Figures in powers of ten become numbers."""
    words = []
    for output in (each for each in cell.outputs if each.get("name") != "stderr"):
        words += (output.get("text") or output.data["text/plain"]).split()
        words += ["picture"] if "image/png" in output.get("data", {}) else []
    return [float(word) if re.fullmatch(r"\d\.\d+e-\d+", word) else word for word in words]


@pytest.mark.slow
def test_the_tutorials_stored_outputs_are_current():
    pairs = zip(tutorial.stored().cells, tutorial.executed().cells, strict=True)
    for old, new in (pair for pair in pairs if pair[0].cell_type == "code"):
        assert outputs(old) and all(each.get("name") != "stderr" for each in old.outputs)
        if "monte_carlo" in old.source:
            # Another processor may give another estimate, within the noise, and another qdk another machine.
            then, now = (list(map(float, re.findall(r"\d\.\d+e-\d+", each.outputs[-1].text))) for each in (old, new))
            assert max(then[0], now[0]) <= min(then[1], now[1]) and "given an estimate" in new.outputs[-1].text
        else:
            close = [pytest.approx(each, 1e-5, 1e-12) if isinstance(each, float) else each for each in outputs(new)]
            assert outputs(old) == close, "run make docs-refresh"


def test_the_page_of_the_python_interface_is_current():
    assert interface.PAGE.read_text("utf-8") == interface.page(), "run make docs-refresh"


@pytest.mark.parametrize(("index", "points"), [(0, 16), (1, 8)])
def test_the_studies(cli, checkout, index, points):
    (study := checkout / "examples" / "manual.toml").write_text(blocks("toml")[index])
    assert f"{points} of {points} points done" in cli("sweep", study, "--out", "sweep").out


@pytest.mark.slow
def test_the_shipped_study_matches_the_code_at_its_smallest_size():
    study = tomllib.loads((ROOT / "examples" / "cold_sk.toml").read_text("utf-8"))
    stored = pandas.read_csv(ROOT / "qsabench" / "_report" / "stored" / "cold_sk.csv")
    assert set(zip(stored.n, stored.instance, strict=True)) == set(product(*study["values"].values()))
    fresh = qsabench.sweep(study | {"hardware": False, "values": {"n": [8], "instance": [1]}}).to_frame()
    for name in ("queries", "ancillas", "warm_start_chance", "best_rival_updates"):
        assert list(fresh[name]) == pytest.approx(list(stored[name][:3]), rel=1e-6)


def test_the_readmes_findings_are_those_of_the_report():
    """tests/report/test_report.py holds the report to the code, and the test above the README's printed output."""
    readme = (ROOT / "README.md").read_text("utf-8")
    report = {name: pandas.read_csv(ROOT / "reports" / f"{name}.csv") for name in ("table1", "published", "answers")}
    page, grid = (
        (ROOT / "reports" / "README.md").read_text("utf-8"),
        pandas.read_csv(ROOT / "reports" / "verdicts.csv").iloc[0],
    )
    claims, values = len(report["table1"]), len(report["published"])
    assert f"{claims} of the {claims} claims" in page and f"{values} of the {values} values" in page
    ours, theirs = (
        re.search(rf"\nbest {role} +\S+ +(\d+) +\d+ +\d+ +(\d+)", readme)
        for role in ("one-ancilla", "phase estimation")
    )
    assert int(ours[1]) == int(theirs[1]) == grid["best one-ancilla"] and grid.best_rival == "anneal"
    mean = report["answers"].query("of == 'energy' and within == 0.01").iloc[0]
    verdicts, spins, *speed_ups = re.search(
        r"In (\d+) verdicts on up to (\d+) spins.* finishes first in 0\..* be (\S+) to (\S+) times faster", page
    ).groups()
    expected = [
        [claims, values],
        [ours[1], int(theirs[2]) - int(ours[2]), theirs[2]],
        [grid.scan, grid["best measured"], grid.anneal, grid.fitted, spins, verdicts, *speed_ups],
        [mean.within, f"{mean.tilted:,}", f"{mean.classical / 1e6:.1f}", 2**8, mean.best_rival],
        re.findall(r"\d(?:[\d,.e-]*\d)?", re.search(r"On cold spin glasses, a warm start.* s\. ", page)[0]),
    ]
    findings = re.findall(r"^\d\. (.*(?:\n .*)*)", readme, re.M)
    assert [re.findall(r"\d(?:[\d,.e-]*\d)?", each) for each in findings] == [list(map(str, each)) for each in expected]


@pytest.mark.parametrize("page", [each for each in PAGES if each.stem != "glossary"], ids=lambda page: page.name)
def test_a_page_opens_with_an_example(page):
    assert "```" in page.read_text("utf-8").partition("\n## ")[0]


def test_the_pages_that_the_source_names_exist():
    sources = [path for folder in ("qsabench", "baselines", "estimators") for path in (ROOT / folder).rglob("*.py")]
    named = {name for path in sources for name in re.findall(r"docs/[\w/]+\.md", path.read_text("utf-8"))}
    assert named and [name for name in named if not (ROOT / name).is_file()] == []


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == qsabench.__version__


@pytest.mark.parametrize("name", [name for name in qsabench.__all__ if not name.endswith(("Error", "Result", "_"))])
def test_docstring_examples(name, checkout):
    tests = doctest.DocTestFinder().find(getattr(qsabench, name), name, globs={})
    assert any(test.examples for test in tests)
    assert not any(doctest.DocTestRunner().run(test).failed for test in tests)


def test_the_papers_results_are_named_where_the_table_says():
    rows = re.findall(
        r"\| (.+?) \|.*`(?:\w+\.)?(\w+)` in \[.*\]\((.*)\)", (ROOT / "docs" / "theory" / "paper.md").read_text("utf-8")
    )
    assert len(rows) == 22
    for result, name, path in rows:
        source = (ROOT / "docs" / "theory" / path).read_text("utf-8")
        assert name in source and (result.split()[1] in source or f"/{result.split()[1].strip('`')}.py" in path), result
