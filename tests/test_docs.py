"""The commands and code in the manual run, and its links lead somewhere."""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from itertools import product

import pandas
import pytest
from helpers import ROOT, TUNED

import qsabench

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)]


LINES = {line.partition("#")[0].strip() for block in blocks("sh") for line in block.splitlines()}
COMMANDS = sorted(line for line in LINES if line.startswith("qsabench "))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_commands(cli, command, checkout):
    done = cli(*shlex.split(command)[1:])
    assert done.status == 0 and done.out, done.err


@pytest.mark.slow
def test_python(checkout):
    script = "\n".join(block for block in blocks("python") if "SLURM" not in block)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout, done.stderr


@pytest.mark.slow
def test_the_tutorial(checkout):
    cells = json.loads((ROOT / "docs" / "tutorial.ipynb").read_text("utf-8"))["cells"]
    script = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    # What its text says of the results.
    script += ["assert variation < 0.03 and list(np.argsort(gadgets.to_frame().queries)) == [2, 1, 0]"]
    script += ["assert not sweep.failures and 'estimate' in hard.evidence.error_bound"]
    command, environment = [sys.executable, "-c", "\n".join(script)], os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0 and "22,976 queries" in done.stdout, done.stderr
    assert (checkout / "scaling.pdf").is_file()


@pytest.mark.parametrize(("index", "points"), [(0, 16), (1, 8)])
def test_the_studies(cli, checkout, index, points):
    (study := checkout / "examples" / "manual.toml").write_text(blocks("toml")[index])
    assert f"{points} of {points} points done" in cli("sweep", study, "--out", "sweep").out


@pytest.mark.slow
def test_the_shipped_study_matches_the_code_at_its_smallest_size():
    study = tomllib.loads((ROOT / "examples" / "cold_sk.toml").read_text("utf-8"))
    stored = pandas.read_csv(ROOT / "qsabench" / "_report" / "stored" / "cold_sk.csv")
    assert set(zip(stored.n, stored.instance, strict=True)) == set(product(*study["values"].values()))
    fresh = qsabench.sweep(study | {"hardware": False, "values": {"n": [8], "instance": [1, 2]}}).to_frame()
    for name in ("queries", "ancillas", "spectral_gap", "worst_start_at_least", "best_rival_updates"):
        assert list(fresh[name]) == pytest.approx(list(stored[name][:4]), rel=1e-6)


def test_the_readmes_verdict_and_findings():
    readme = (ROOT / "README.md").read_text("utf-8")
    options = {"betas": [0, 1.2], "scheme": "cheb-exact", "measure": True, "simulate": False} | TUNED
    (measured,), (free,) = (qsabench.compare("ising:2x4", free_start=each, **options).schemes for each in (False, True))
    result = qsabench.verdict("ising:2x4", beta=1.2)
    *_, proven, fitted = result.schemes
    chain, scan, anneal, *_ = (rival.updates for rival in result.classical.rivals)
    for sentence in (
        f"to {measured.queries} queries, and to {free.queries} if",
        f"known to {free.overlap_tolerance:.3%}",
        f"takes {chain} steps from the uniform law, an ordered scan of the spins {scan}, and a tuned anneal {anneal}.",
        f"plan makes {proven.queries} queries, and one fitted to this instance {fitted.queries}.",
    ):
        assert sentence in " ".join(readme.split())
    # The machines' figures belong to one version of another project's model.
    has_same_model = f"qdk {metadata.version('qdk')}" in (ROOT / "reports" / "index.html").read_text("utf-8")
    assert str(result) in readme or not has_same_model


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https:)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", [name for name in qsabench.__all__ if not name.endswith(("Error", "Result", "_"))])
def test_docstring_examples(name, checkout):
    tests = doctest.DocTestFinder().find(getattr(qsabench, name), name, globs={})
    assert any(test.examples for test in tests)
    assert not any(doctest.DocTestRunner().run(test).failed for test in tests)


def test_the_papers_results_are_named_where_the_table_says():
    rows = re.findall(
        r"\| (.+?) \|.*`(?:\w+\.)?(\w+)` in \[.*\]\((.*)\)", (ROOT / "docs" / "paper.md").read_text("utf-8")
    )
    assert len(rows) == 15
    for result, name, path in rows:
        source = (ROOT / "docs" / path).read_text("utf-8")
        assert name in source and result.split()[1] in source, result
