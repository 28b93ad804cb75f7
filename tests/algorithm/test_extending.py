"""Gadgets, amplifiers, kernels and schemes that users bring, and the parts of a result."""

import math
import os
import pickle
import runpy
import shutil
import subprocess
import sys

import dense
import mpmath
import numpy as np
import pytest
from dense import ideal_error
from helpers import ROOT, THREE_CHAINS, TUNED, is_confirmed, planned, transition
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from qiskit.quantum_info import Statevector
from scipy.signal.windows import chebwin

import qsabench
from qsabench import Amplifier, Chains, Gadget, InputError, Scheme
from qsabench._algorithm.schemes.own_amplifier import worst_error
from qsabench._algorithm.schemes.own_gadget import stop_band_bound
from qsabench_estimators.plans.promises import Overlap

kaiser_window = runpy.run_path(ROOT / "examples" / "kaiser.py")["kaiser_window"]
KAISER = Gadget.from_coefficients(kaiser_window)


def lopsided(gap, leak):
    """Not symmetric, with zeros at its ends and negative coefficients."""
    return np.convolve(kaiser_window(gap, leak / 2), [0, 0.9, 0.2, -0.1, 0])


def yoder_low_chuang(overlap, error):
    length = math.ceil(math.acosh(1 / error) / math.atanh(math.sqrt(overlap))) // 2 * 2 + 1
    width = math.tanh(math.acosh(1 / error) / length)
    alphas = 2 * np.arctan2(1, width * np.tan(2 * np.pi * np.arange(1, length // 2 + 1) / length))
    return -np.column_stack([alphas[::-1], alphas])


@given(st.integers(0, 10**6), st.integers(1, 60), st.floats(0.01, math.pi))
def test_the_stop_band_bound_against_dense_sampling(seed, degree, gap):
    coefficients = np.random.default_rng(seed).normal(size=degree + 1)
    sampled = np.abs(np.polyval(coefficients, np.exp(1j * np.linspace(gap, math.pi, 50_001)))).max()
    assert sampled <= stop_band_bound(coefficients, gap) <= sampled * (1 + 1e-4)


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize(("degree", "decibels"), [(40, 30), (3000, 120)])
def test_the_stop_band_bound_against_a_known_ripple(degree, decibels):
    window, ripple = chebwin(degree + 1, decibels), 10 ** (-decibels / 20)
    gap = float(2 * mpmath.acos(1 / mpmath.cosh(mpmath.acosh(1 / ripple) / degree)))
    assert ripple * (1 - 1e-6) <= stop_band_bound(window / window.sum(), gap) <= ripple * 1.001


@pytest.mark.parametrize("function", [kaiser_window, lopsided])
@pytest.mark.parametrize("options", [{}, TUNED])
def test_a_gadget_against_brute_force_and_its_circuit(function, options):
    options = {"scheme": Scheme(Gadget.from_coefficients(function), "fpaa"), "eps": 0.1} | options
    result = qsabench.compare(THREE_CHAINS, **options).schemes[0]
    expected = dense.run(planned(THREE_CHAINS, **options).plan, THREE_CHAINS)
    distance = dense.distances(expected, dense.stationary(THREE_CHAINS[-1]))[0]
    assert result.simulation.trace_distance == approx(distance, abs=1e-9) and distance <= result.error_bound <= 0.1
    circuit = qsabench.circuit(THREE_CHAINS, **options)
    assert Statevector(circuit).data == approx(expected.transpose(0, 2, 1).ravel(), abs=1e-9)
    assert qsabench.count_queries(circuit) == result.queries


@given(st.floats(0.01, math.pi), st.floats(-25, -0.1))
def test_the_example_meets_its_leak_and_cannot_beat_chebyshev(gap, log_leak):
    degree = KAISER.design(gap, log_leak).filter.degree
    assert mpmath.chebyt(degree, 1 / mpmath.cos(gap / 2)) >= math.exp(-log_leak)


def with_a_narrow_spike(gap, leak):
    window = kaiser_window(gap / 300, leak)
    return window * (1 + 3 * leak * np.cos(2.0001 * np.arange(len(window))))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda gap, leak: np.kaiser(30, 8), r"Υ\(1\) must be 1"),
        (lambda gap, leak: np.ones(4) / 4, "misses the leak"),
        (with_a_narrow_spike, "misses the leak"),
        (lambda gap, leak: np.convolve(kaiser_window(gap, leak / 999), [-99, 199, -99]), "exceeds 1"),
        (lambda gap, leak: [0.5, 0.5j], "real numbers"),
        (lambda gap, leak: [0.5, np.nan], "finite"),
        (lambda gap, leak: None, "real numbers"),
        (lambda gap, leak: [1.0], "at least two"),
        (lambda gap, leak: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_bad_filter_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        qsabench.compare("ising:1x2", scheme=Scheme(Gadget.from_coefficients(function), "fpaa"))


@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(0.01, 0.99))
def test_an_amplifiers_bound_against_sampling(seed, rounds, overlap):
    angles = np.random.default_rng(seed).uniform(-np.pi, np.pi, (rounds, 2))
    sampled = max(ideal_error(angles, each) for each in overlap + (1 - overlap) * np.linspace(0, 1, 300) ** 2)
    assert sampled <= worst_error(angles, Overlap.promised(overlap)) <= sampled * 1.03
    assert worst_error(angles, Overlap.promised(overlap, exact=True)) == approx(ideal_error(angles, overlap))


@pytest.mark.parametrize("budget", ["even", "tight"])
@pytest.mark.slow
def test_an_amplifier_that_repeats_a_built_in_one_costs_the_same(budget):
    schemes = ["cheb-fpaa", Scheme("cheb", Amplifier.from_phases(yoder_low_chuang))]
    promised = qsabench.estimate(stages=3, overlap=0.1, phase_gap=0.1, state_qubits=2, schemes=schemes, budget=budget)
    assert promised.schemes[1].queries == approx(promised.schemes[0].queries, 0.02)
    assert is_confirmed(qsabench.compare("ising:2x2", beta=2, schemes=schemes, budget=budget, schedule="optimal"))


def test_phases_that_need_the_exact_overlap_are_refused_on_a_bound():
    scheme = Scheme("cheb", Amplifier.from_phases(lambda p, _: [[2 * math.asin(0.5 / math.sqrt(p))] * 2]))
    promises = {"stages": 1, "overlap": 0.3, "phase_gap": 0.1, "state_qubits": 2, "scheme": scheme}
    assert qsabench.estimate(**promises, exact_overlap=True).schemes[0].selective_phases == 2
    with pytest.raises(InputError, match=r"miss the error.*from 0\.3 up"):
        qsabench.estimate(**promises)


def test_the_papers_plan_beside_tuned_ones():
    tuned = Scheme("cheb", "exact", name="ratio", schedule="optimal", **TUNED)
    schemes = ["gqsp-fpaa", "qpe-pi3", Scheme("qpe", "pi3", budget="tight"), tuned]
    result = qsabench.compare("ising:2x4", betas="0,0.3,0.6,0.9,1.2", schemes=schemes, simulate=False)
    assert [each.queries for each in result.schemes] == [22976, 111040, 29936, 472]
    assert "Options of qpe-pi3': --budget tight" in str(result) and " 472 " in str(result)
    assert result.schemes[2].flags.startswith("--scheme qpe-pi3 --budget tight") and "Python" in result.command
    with pytest.raises(InputError, match="same sample"):
        qsabench.compare("ising:1x2", scheme=Scheme("cheb", "fpaa", betas=[0, 2]))
    with pytest.raises(InputError, match=r"'mine'.*Did you mean 'tight'"):
        qsabench.compare("ising:1x2", scheme=Scheme("cheb", "fpaa", name="mine", budget="tihgt"))


def test_a_schemes_name_stays_text(tmp_path):
    qsabench.compare("ising:1x2", scheme=Scheme("cheb", "fpaa", name=r"_<b>$\x$"), out=tmp_path)
    assert "<b>" not in (tmp_path / "index.html").read_text() and "$\\x" not in (tmp_path / "stages.tex").read_text()


@pytest.mark.parametrize("schedule", ["greedy", "optimal"])
def test_a_kernel_gives_what_its_energy_does(schedule):
    options = {"beta": 3, "min_overlap": 0.6, "schedule": schedule, "scheme": "cheb-fpaa"}
    ours = qsabench.compare("ising:1x3,field=0.2", **options)
    theirs = qsabench.compare(Chains(lambda beta: transition("ising:1x3,field=0.2", beta)), **options)
    assert theirs.problem.betas == approx(ours.problem.betas) and theirs.schemes[0].queries == ours.schemes[0].queries
    assert theirs.schemes[0].simulation.trace_distance == approx(ours.schemes[0].simulation.trace_distance, 1e-4)


def test_a_kernel_whose_moves_change_with_beta():
    def kernel(beta):
        weights = np.array([[1, 1, beta], [1, 0, 1 + 5 * beta], [beta, 1 + 5 * beta, 0]])
        return weights / weights.sum(axis=1, keepdims=True)

    result = qsabench.compare(Chains(kernel), betas=[0, 1], simulate=True)
    listed = qsabench.compare([kernel(0), kernel(1)], simulate=True)
    for mine, theirs in zip(result.schemes, listed.schemes, strict=True):
        assert mine.simulation.trace_distance == approx(theirs.simulation.trace_distance)
    assert any("not uniform" in note for note in result.notes)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda beta: np.roll(np.eye(3), 1, 0), "at beta = 0: the chain is not reversible"),
        (lambda beta: np.full((2 + int(beta),) * 2, 1 / (2 + int(beta))), "3 states at beta = 1"),
        (lambda beta: [0.5, 0.5], "square transition matrix"),
        (lambda beta: {}[beta], "raised KeyError"),
    ],
)
def test_a_bad_kernel_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        qsabench.compare(Chains(function))


@pytest.mark.parametrize("scheme", ["gqsp-pi3", "cheb-exact", Scheme(KAISER, "fpaa")])
def test_a_result_comes_apart(scheme):
    result = qsabench.compare("ising:1x2,field=0.3", scheme=scheme, eps=0.01)
    stage, (matrix, law) = result.schemes[0].stages[0], result.schemes[0].chain(-1)
    assert matrix.toarray() == approx(transition("ising:1x2,field=0.3")) and law == approx(
        dense.stationary(matrix.toarray())
    )
    assert ideal_error(stage.phases(), stage.overlap) <= stage.amplifier.error + 1e-14
    for filter in (stage.filters.target, stage.filters.source):
        column, signal = np.array([1, 0j]), np.exp(0.3j)
        for index, (angle, axis) in enumerate(zip(*filter.gqsp_angles(), strict=True)):
            pauli = np.array([[0, 1], [1, 0]] if axis == "x" else [[0, -1j], [1j, 0]])
            column = (np.cos(angle / 2) * np.eye(2) - 1j * np.sin(angle / 2) * pauli) @ (
                column * [signal ** bool(index), 1]
            )
        assert column[0] == approx(np.polyval(filter.coefficients()[::-1], signal), abs=1e-10)
    copied = pickle.loads(pickle.dumps(result))
    assert copied.to_dict() == result.to_dict()
    with pytest.raises(InputError, match="Run it again"):
        copied.schemes[0].stages[0].phases()


@pytest.fixture
def elsewhere(tmp_path):
    """Runs Python in a user's folder, beside modules that bear the names of our folders."""
    shutil.copy(ROOT / "examples" / "kaiser.py", tmp_path)
    for name in ("baselines", "estimators"):
        (tmp_path / f"{name}.py").write_text("MINE = True\n")
    return lambda *words, **keywords: subprocess.run(
        [sys.executable, *words], cwd=tmp_path, capture_output=True, text=True, **keywords
    )


def test_a_script_beside_its_own_baselines(elsewhere, tmp_path):
    (tmp_path / "script.py").write_text("""
import baselines, estimators, qsabench
from kaiser import KAISER
problem = qsabench.Chains(lambda beta: [[1 - 0.5 / (1 + beta), 0.5 / (1 + beta)], [0.5, 0.5]])
result = qsabench.compare(problem, beta=4, schemes=["cheb-fpaa", KAISER])
circuit = qsabench.circuit(problem, beta=4, scheme=KAISER)
print(baselines.MINE, estimators.MINE, result.passed, qsabench.count_queries(circuit) == result.schemes[1].queries)
""")
    assert elsewhere("script.py").stdout.split() == ["True"] * 4


def test_plugins_in_every_command(cli, elsewhere, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plugin = ["--plugin", "kaiser:KAISER"]

    def names(*words):
        return [each["name"] for each in cli(*words, *plugin, "--json").json()["schemes"]]

    assert names("compare", "ising:1x2") == ["gqsp-fpaa", "qpe-pi3", "kaiser-fpaa"]
    promises = ["--stages", 1, "--overlap", 0.5, "--phase-gap", 1, "--state-qubits", 1]
    assert names("estimate", *promises, "--scheme", "kaiser-fpaa") == ["kaiser-fpaa"]
    assert "kaiser-fpaa" in cli("circuit", "ising:1x2", "--eps", 0.1, "--out", "c.qasm", *plugin).out
    for wrong, cause in (
        ("kaiser", "MODULE:NAME"),
        ("kaisr:X", "cannot import"),
        ("kaiser:KAISR", "'KAISER'"),
        ("kaiser:np", "Scheme"),
    ):
        assert cause in cli("compare", "ising:1x2", "--plugin", wrong).err


@pytest.mark.slow
def test_a_plugin_in_a_sweep(elsewhere, tmp_path):
    (tmp_path / "study.toml").write_text('problem = "ising:1x2"\nscheme = ["cheb-fpaa", "kaiser-fpaa"]')

    def queries(*flags):
        done = elsewhere(
            "-P", "-m", "qsabench", "sweep", "study.toml", "--out", "out", "--plugin", "kaiser:KAISER", *flags
        )
        assert done.returncode == 0, done.stdout
        return qsabench.load(tmp_path / "out").to_frame()["queries"].tolist()

    before = queries("--jobs", "1")
    (tmp_path / "kaiser.py").write_text((tmp_path / "kaiser.py").read_text().replace("+ 3,", "+ 13,"))
    after = queries()
    assert before[0] == after[0] < before[1] < after[1]


@pytest.mark.parametrize("line", ['plugin = "trap:X"', 'scheme = "trap:X"'])
def test_a_study_imports_nothing(cli, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trap.py").write_text("open('sprung', 'w')")
    (tmp_path / "study.toml").write_text(f'problem = "ising:1x2"\n{line}')
    assert cli("sweep", "study.toml", "--out", "out").status in (1, 2) and not (tmp_path / "sprung").exists()


def test_mypy_finds_a_users_mistakes(elsewhere, tmp_path):
    lines = [
        "import qsabench",
        'result = qsabench.compare("ising:2x2", eps=0.1, schemes=["gqsp-fpaa", qsabench.Scheme("qpe", "pi3")])',
        "distance: float = result.schemes[0].simulation.trace_distance",
        "degree: int = result.schemes[0].stages[0].filters.target.degree",
        'qsabench.compare("ising:2x2", epsilon=0.1)',
        'qsabench.circuit("ising:2x2", epsilon=0.1)',
        'qsabench.Pieces("ising:2x2", epsilon=0.1)',
        "qsabench.estimate(stages=1, overlap=0.5, state_qubits=1, epsilon=0.1)",
        "result.schemes[0].querys",
        "result.schemes[0].stages[0].querys",
        "result.schemes[0].simulation.querys",
        "qsabench.compre",
    ]
    (tmp_path / "script.py").write_text("\n".join(lines))
    path = os.pathsep.join(str(ROOT / each) for each in (".", "baselines", "estimators"))
    flags = ["--follow-imports=silent", "--no-site-packages", "--ignore-missing-imports"]
    printed = elsewhere("-m", "mypy", *flags, "script.py", env=os.environ | {"MYPYPATH": path}).stdout
    assert {int(line.split(":")[1]) for line in printed.splitlines() if ": error" in line} == set(range(5, 13)), printed


@pytest.mark.parametrize(
    ("levers", "loosest", "left_out"),
    [({"measure": True}, 1e-3, "--measure"), ({"restart": True}, 1e-3, "--restart"), ({"restart": True}, 1, None)],
)
def test_a_lever_that_a_users_function_cannot_serve_is_left_out(levers, loosest, left_out):
    def picky(gap, leak):
        if leak > loosest:
            raise ValueError("only for small leaks")
        return kaiser_window(gap, leak)

    options = {"schemes": [Scheme(Gadget.from_coefficients(picky), "fpaa")], "betas": [0, 1], "eps": 1e-3}
    plain, asked = (qsabench.compare("ising:1x2", **options | each) for each in ({}, levers))
    notes = [note for note in asked.notes if "goes without" in note]
    if left_out:
        assert left_out in notes[0] and "only for small leaks" in notes[0]
        assert asked.schemes[0].queries == plain.schemes[0].queries and is_confirmed(asked)
    else:
        assert not notes and asked.schemes[0].measured
