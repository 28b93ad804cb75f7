"""Output, files and exit statuses."""

import csv
import io
import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, random_chain

import qsabench
from qsabench._commands.answer.plan.methods import Method
from qsabench._results.rendering import formats
from qsabench_estimators.plans.plan import Plan

PROMISES = ["--stages", "1e6", "--overlap", "1e-12", "--state-qubits", "50"]


def test_the_readme_comparison(cli):
    done = cli("compare", "ising:2x4", "--betas", "0,0.3,0.6,0.9,1.2", "--eps", "1e-3")
    assert done.status == 0
    for text in (
        "22,976",
        "111,040",
        "119",
        "4.83×",
        "2.52×",
        "50×",
        "1.081678e-4",
        "2.510708e-6",
        "243 steps",
        "not a coherent state",
    ):
        assert text in done.out
    assert done.out.count("gqsp-fpaa, qpe-pi3: the simulation met its bound") == 1
    shown = (ROOT / "README.md").read_text(encoding="utf-8").split("```text\n")[1].split("```")[0]
    assert all(line in done.out for line in shown.splitlines())


def test_json_keeps_its_keys_and_the_order_of_the_schemes(cli):
    data = cli("compare", "ising:1x2", "--scheme", "qpe-fpaa", "--scheme", "gqsp-pi3", "--json").json()
    assert (data["format_version"], data["eps"]) == (1, 1e-3)
    assert {"states", "betas", "overlaps", "spectral_gaps", "phase_gaps", "log_partition"} <= data["problem"].keys()
    assert [scheme["name"] for scheme in data["schemes"]] == ["qpe-fpaa", "gqsp-pi3"]
    for scheme in data["schemes"]:
        assert all(
            type(scheme[key]) is int for key in ("queries", "walk_calls", "selective_phases", "ancillas", "qubits")
        )
        assert {"trace_distance", "total_variation", "leakage"} <= scheme["simulation"].keys()
        assert scheme["hardware"] is None and scheme["stages"]
    assert cli(*shlex.split(data["command"])[1:], "--json").json() == data


def test_large_counts_keep_every_digit(cli, tmp_path):
    data = cli("estimate", *PROMISES, "--phase-gap", "1e-12", "--json", "--out", tmp_path).json()
    queries = [scheme["queries"] for scheme in data["schemes"]]
    assert min(queries) > 2**64
    assert [
        int(row["queries"]) for row in csv.DictReader(io.StringIO((tmp_path / "comparison.csv").read_text()))
    ] == queries
    assert qsabench.load(tmp_path).to_frame()["queries"].tolist() == queries
    assert f"{queries[1]:,}" in cli("estimate", *PROMISES, "--phase-gap", "1e-12").out


def test_a_figure_labels_counts_past_the_range_of_a_float():
    result = qsabench.estimate(stages=1, overlap=1e-300, phase_gap=1e-150, state_qubits=2, scheme="qpe-pi3")
    (label,) = result.plot().axes[0].texts
    assert label.get_text().endswith(f"e{len(str(result.schemes[0].queries)) - 1}")


def test_estimate_loads_no_heavy_library():
    script = f"""
import sys
from qsabench._cli.main import app
app(["estimate", *{PROMISES}, "--phase-gap", "0.1", "--budget", "tight"], standalone_mode=False)
print(sorted({{"scipy", "numba", "pandas", "matplotlib", "qiskit"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("[]\n")


@pytest.mark.figures
def test_out_writes_tables_and_figures_in_which_names_stay_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save(name := "=<b>$x_1&%{.npy", random_chain(0, 3))
    assert cli("compare", name, "--out", "out").status == 0
    folder = tmp_path / "out"
    written = {path.name for path in folder.iterdir()}
    assert {
        "comparison.json",
        "comparison.tex",
        "comparison.md",
        "stages.csv",
        "overview.pdf",
        "overview.png",
    } <= written
    assert not any(each.startswith(".") for each in written)
    assert "<b>" not in (folder / "index.html").read_text() and "&lt;b&gt;" in (folder / "index.html").read_text()
    assert r"=$<$b$>$\$x\_1\&\%\{.npy" in (folder / "comparison.tex").read_text()
    assert f"\n'{name}," in (folder / "comparison.csv").read_text()
    loaded = qsabench.load(folder)
    assert loaded.to_dict() == qsabench.compare(name).to_dict()
    assert "<b>" not in loaded._repr_html_()
    assert qsabench.plot(loaded).render("png").startswith(b"\x89PNG")


def test_latex_escapes_what_it_cannot_set():
    assert formats.latex_text("\\input{é}--链") == r"\textbackslash{}input\{é\}-{}-{[}U+94FE{]}"


def test_stored_results_of_format_1_still_open():
    folder = ROOT / "tests" / "stored" / "format-1"
    comparison, sweep = qsabench.load(folder / "comparison.json"), qsabench.load(folder / "sweep")
    assert comparison.to_dict() == json.loads((folder / "comparison.json").read_text())
    assert comparison.to_frame()["queries"].tolist() == [each.queries for each in qsabench.compare("ising:1x2").schemes]
    assert "met its bound" in str(comparison)
    assert len(sweep.comparisons) == 2 and len(sweep.failures) == 1


def test_a_newer_format_is_refused(tmp_path):
    (path := tmp_path / "result.json").write_text('{"format_version": 2}')
    with pytest.raises(qsabench.InputError, match="Upgrade"):
        qsabench.load(path)


@pytest.mark.parametrize(
    ("command", "owner", "bound", "value"),
    [
        ("compare ising:1x2", Plan, "error_bound", 1e-9),
        ("compare ising:1x2 --scheme cheb-zeno", Plan, "error_bound", 1e-9),
        ("compare ising:1x2 --scheme cheb-zeno", Plan, "queries", 3),
        ("verdict ising:1x2 --machine-search basic", Plan, "error_bound", 1e-15),
        ("answer ising:1x2 --within 0.1 --method tilted", Method, "failure", 1e-6),
        ("answer ising:1x2 --within 0.1 --method cheb-fpaa", Method, "failure", 1e-6),
    ],
)
def test_a_broken_bound_gives_status_1(cli, monkeypatch, command, owner, bound, value):
    monkeypatch.setattr(owner, bound, value)
    done = cli(*command.split())
    assert done.status == 1 and "FAILED" in done.out


@pytest.mark.parametrize("eps", [1e-20, 1e-200, 1e-299, 1e-320])
@pytest.mark.parametrize(
    "command",
    [
        "verdict ising:1x2",
        "answer ising:1x2 --within 0.1",
        "compare ising:1x2 --best --measure",
        "compare ising:1x2 --scheme cheb-rewind --scheme window-zeno --gates",
        "compare ising:1x2 --restart --budget tight",
        "estimate --stages 3 --overlap 0.5 --phase-gap 0.1 --state-qubits 4 --scheme cheb-rewind",
    ],
)
def test_an_eps_at_the_end_of_double_precision_gets_a_result_or_a_reason(cli, command, eps):
    done = cli(*command.split(), "--eps", eps, *(["--no-simulate"] if "ising" in command else []))
    assert done.status == 0 or (done.status == 2 and "eps" in done.err)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("compare ising:2x2 --eps 0", "between 0 and 1"),
        ("compare ising:2x2 --eps 1", "between 0 and 1"),
        ("compare ising:2x2 --eps nan", "between 0 and 1"),
        ("compare ising:2x2 --eps small", "--eps takes a number"),
        ("compare ising:2x2 --betas 0,1,0.5", "out of order"),
        ("compare ising:2x2 --betas -1,0", "not negative"),
        ("compare ising:2x2 --beta 1e101", "too large: betas must stay below 1e+100"),
        ("compare ising:2x2 --beta 1e400", "too large for double"),
        ("estimate --stages 2 --overlap 1e-320 --state-qubits 3 --phase-gap 1", "the least is 1e-300"),
        ("estimate --stages 2 --overlap 1e-400 --state-qubits 3 --phase-gap 1", "too small for double"),
        ("compare ising:2x2 --betas 1", "at least two"),
        ("compare ising:2x2 --betas 0,1 --beta 2", "whole schedule"),
        ("compare ising:2x2 --scheme gqsp-fpa", "Did you mean 'gqsp-fpaa'"),
        ("compare ising:2x2 --laziness 1", "--laziness"),
        ("compare ising:2x2 --spectral-gap 0.5", "contradicted"),
        ("compare isng:2x2", "Did you mean 'ising'"),
        ("compare ising:2", "needs a size"),
        ("compare ising:0x2", "at least one row"),
        ("compare ising:2x2,feld=1", "Did you mean 'field'"),
        ("compare ising:99999x99999", "too large"),
        ("compare ising:6x6 --beta 2", "--spectral-gap"),
        ("compare ising:4x5 --simulate", "too large"),
        ("compare ising:16x16 --beta 0.4 --simulate", "too large"),
        ("compare missing.csv", "no such file"),
        ("compare examples", "cannot be read"),
        ("compare examples/weather.csv examples/ring.mtx", "different sizes"),
        ("compare examples/weather.csv examples/formula.cnf", "is an energy"),
        ("compare examples/weather.csv examples/weather.csv --betas 0,1", "its own schedule"),
        ("compare examples/weather.csv --beta 2", "from 0 (uniform) to 1"),
        ("compare examples/weather.csv --kernel metropolis", "used as given"),
        ("compare examples/weather.csv --out README.md", "cannot write"),
        ("circuit ising:1x2 --out circuit.txt", ".qpy or .qasm"),
        ("estimate --stages 2 --overlap 0.5 --state-qubits 3", "exactly one of"),
        ("estimate --stages 0 --overlap 0.5 --state-qubits 3 --phase-gap 1", "--stages"),
        ("estimate --stages 2 --overlap 1.5 --state-qubits 3 --phase-gap 1", "overlap must lie"),
        ("estimate --stages 2 --overlap 0.5 --state-qubits 3 --phase-gap 4", "phase gap must lie"),
    ],
)
def test_bad_input_gives_status_2_and_its_cause(cli, monkeypatch, command, cause):
    monkeypatch.chdir(ROOT)
    done = cli(*command.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


def billion_entry_array():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (40_000, 40_000)})
    return header.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.parametrize(
    "content",
    [
        b"%%MatrixMarket matrix coordinate real general\n1000 1000 1000000000\n1 1 1\n",
        b"%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n1 1 1\n",
        b"%%MatrixMarket matrix array real general\n40000 40000\n1\n",
        b"1000000000 1\n1 2 1\n",
        b"p cnf 20 1000000000\n1 0\n",
        b"p qubo 0 1000000000 1 0\n0 0 1\n",
        b"MARKOV\n3\n1000 1000 1000\n1\n3 0 1 2\n1000000000\n1\n",
        billion_entry_array(),
        None,
    ],
)
def test_huge_claims_are_refused_under_a_memory_cap(tmp_path, content):
    with (path := tmp_path / "huge").open("wb") as file:
        file.write(content) if content else file.truncate(3 << 30)
    command = f"ulimit -v 2000000; exec {shlex.join([sys.executable, '-m', 'qsabench', 'compare', str(path)])}"
    done = subprocess.run(["sh", "-c", command], capture_output=True, text=True)
    assert done.returncode == 2 and "too large" in done.stderr and "limit" in done.stderr
