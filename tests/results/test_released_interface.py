"""Every public name, flag and JSON key of the first release, used as a program written for it would. Only add to this.

commands.json holds what that release printed.
"""

import json
import shlex

import numpy as np
import pytest
from helpers import ROOT
from pytest import approx

import qsabench

PRINTED = json.loads((ROOT / "tests" / "stored" / "format-1" / "commands.json").read_text("utf-8"))
# Prose, and figures that rest on the rounding or on another project's model: the keys must stay, with their types.
LOOSE = {"qsabench_version", "notes", "not_simulated", "rounding", "model", "frontier", "hardware_error"}
LOOSE |= {"physical_qubits", "factory_qubits", "runtime_seconds", "code_distance"}
# Labels that called a promise proven, or a control simulated.
CORRECTED = {
    ("proven bound", "bound given a promise"),
    ("bound", "bound given a promise"),
    ("simulated", "ideal control"),
}


def assert_holds(now, then, key=None, loose=LOOSE, noise=1e-12):
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, name, loose, noise)
    elif key in loose:
        assert type(now) is type(then), key
    elif isinstance(then, list):
        for mine, theirs in zip(now, then, strict=True):
            assert_holds(mine, theirs, key, loose, noise)
    elif isinstance(then, float):
        assert now == approx(then, rel=1e-7, abs=noise), key
    else:
        assert now == then or (then, now) in CORRECTED, key


@pytest.mark.parametrize("command", PRINTED)
def test_commands_print_what_they_did(cli, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    assert_holds(cli(*shlex.split(command), "--json").json(), PRINTED[command])


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("compare", "--out --json"),
        ("estimate", "--out --json"),
        (
            "circuit",
            "--out --toffoli --eps --scheme --budget --two-way --betas --beta --schedule --min-overlap --spectral-gap "
            "--walk --kernel --laziness --format --normalize --normalise --digits",
        ),
        ("sweep", "--out --jobs --scheduler"),
        ("report", "--out"),
    ],
)
def test_the_other_flags(cli, command, flags):
    assert set(flags.split()) <= set(cli(command, "--help").out.replace(",", " ").split())
    assert cli("--version").out == f"qsabench {qsabench.__version__}\n"


def test_comparisons(tmp_path):
    result = qsabench.compare(
        lambda x: x[0] + x[1], variables=2, out=tmp_path, eps="1e-2", schemes=["gqsp-fpaa", "cheb-exact"],
        budget="even", two_way=False, betas=None, beta=1, schedule="greedy", min_overlap=0.1, spectral_gap=None,
        walk="szegedy", kernel="heat-bath", laziness=0.5, format=None, normalize=False, digits=None, simulate=True,
        engine="auto", best=False, gates=True, hardware=False, error_rate=1e-3, gate_time=50, measurement_time=100,
        failure_budget=0.01,
    )  # fmt: skip
    assert isinstance(result, qsabench.Comparison) and result.passed
    assert result["schemes"][0]["queries"] == result.scheme(name="gqsp-fpaa").queries == result.rows()[0]["queries"]
    assert result.schemes[0].stages[0].filters.target.to_dict()["width"] > 1
    assert dict(result.problem)["stages"] == len(result.stage_rows()) / 2 == len(result.stages_frame()) / 2
    assert json.loads(result.to_json()) == result.to_dict() == qsabench.load(path=tmp_path).to_dict()
    assert str(qsabench.Comparison(result.to_dict())) == str(result) and "<table" in result._repr_html_()
    columns = "problem eps scheme queries walk_calls selective_phases ancillas qubits error_bound trace_distance "
    columns += "total_variation leakage within_bound engine stages walk role overlap_evidence gap_evidence "
    columns += "classical_steps classical_evidence logical_qubits system_qubits workspace toffolis rotations t_count"
    assert list(result.to_frame())[:27] == columns.split()
    assert len(result.plot().axes) == len(qsabench.plot(result=result).axes) == 3
    result.save(folder=tmp_path / "again")
    assert issubclass(qsabench.InputError, ValueError) and issubclass(qsabench.CheckError, RuntimeError)


def test_estimate():
    promises = {"stages": 2, "overlap": 0.5, "state_qubits": 3, "exact_overlap": True, "two_way": True, "eps": 0.1}
    first = qsabench.estimate(**promises, phase_gap=0.1, min_eigenvalue=0, scheme="cheb-exact", walk="coin")
    gap = 1 - np.cos(0.1)
    second = qsabench.estimate(**promises, spectral_gap=gap, laziness=0.5, schemes=["cheb-exact"], budget="even")
    assert first.schemes[0].queries == second.schemes[0].queries


def test_models():
    Model = qsabench.Model
    pair = Model.pairwise(variables=2, pairs=np.array([[0, 1]]), weights=np.ones(1), table=1 - np.eye(2), offset=1)
    models = [
        Model.from_terms(cardinalities=[2, 2], terms=[((0, 1), 1 - np.eye(2))], offset=1),
        Model.from_energies(energies=[1, 2, 2, 1]),
        Model.from_function(energy=lambda x: 1 + (x[0] != x[1]), variables=2),
        pair.with_field(variables=np.array([0]), weights=np.zeros(1), table=[0, 1]),
        Model(pair.cardinalities, pair.groups, pair.offset, pair.cut_at),
    ]
    for model in models:
        assert (model.energies().tolist(), model.states, model.binary) == ([1, 2, 2, 1], 4, True)
    assert [scope for scope, _ in pair.terms()] == [[0, 1]]


def test_circuits(tmp_path):
    options = {"scheme": "cheb-exact", "eps": 0.1}
    circuit = qsabench.circuit("ising:1x2", out=tmp_path / "c.qasm", toffoli=True, stage=0, **options)
    assert [register.name for register in circuit.qregs][:3] == ["state", "step", "ancilla"]
    assert qsabench.count_queries(circuit=circuit) == qsabench.compare("ising:1x2", **options).schemes[0].queries
    assert qsabench.state_vector("ising:1x2", **options).shape == (32,)
    pieces = qsabench.Pieces(problem="ising:1x2", gadget="cheb", leak=0.1, toffoli=False, beta=0.5, two_way=True)
    parts = [pieces.oracle(), pieces.walk(), pieces.controlled_walk(two_way=True), pieces.selective_phase(angle=1)]
    assert list(map(qsabench.count_queries, parts)) == [1, 2, 2, pieces.queries]
    assert qsabench.count_queries(pieces.filter()) == pieces.queries / 2 - 1 and pieces.error_bound(angle=1) < 0.1


def test_sweeps(tmp_path):
    study = {"problem": "ising:1x2", "eps": [0.1, 2], "scheme": "cheb-fpaa", "no-simulate": True, "two-way": True}
    result = qsabench.sweep(study=study, out=tmp_path, jobs=None, scheduler=None)
    assert isinstance(result, qsabench.Sweep) and result.axes == ["eps"] and result.format_version == 1
    assert result.points[0].result.schemes[0].queries == result.comparisons[0].schemes[0].queries
    assert result.failures[0].settings.eps == 2 and result.failures[0].error and result.points[0].key
    assert len(result.rows()) == len(qsabench.load(tmp_path).to_frame()) == 2 and result.plot(axis="eps").axes
    assert "report" in qsabench.__all__ and callable(qsabench.report)
