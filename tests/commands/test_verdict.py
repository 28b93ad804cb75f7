"""The verdict: what it chooses, whom it names, and that it fits a screen."""

import math
import shlex
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
from helpers import ROOT, THREE_CHAINS, is_confirmed

import qsabench
from qsabench._commands.verdict.evaluate import _least_costs, winner
from qsabench._results.records.classical import ClassicalResult

ROLES = ["paper", "baseline", "best one-ancilla", "best phase estimation", "best measured", "fitted", "warm start"]


def fits_a_screen(text):
    return len(lines := text.splitlines()) <= 30 and max(map(len, lines)) <= 100


@pytest.fixture(scope="module")
def benchmark():
    return qsabench.verdict("ising:2x4", beta=1.2)


def test_the_classical_side_wins_on_the_benchmark(benchmark):
    assert [each.role for each in benchmark.schemes] == ROLES and is_confirmed(benchmark)
    assert (benchmark.verdict.queries, benchmark.verdict.runtime) == ("classical", "classical")
    assert benchmark.classical.best_rival.updates < benchmark.scheme("fitted").queries <= 58
    assert benchmark.scheme("best measured").queries <= 89 and benchmark.classical.steps == 120
    assert benchmark.scheme("best one-ancilla").queries == benchmark.scheme("best phase estimation").queries
    assert all(each.overlap_tolerance is None and each.symmetric and each.free_start for each in benchmark.schemes[:-1])
    text = " ".join(str(benchmark).split())
    assert fits_a_screen(str(benchmark)) and benchmark.verdict.text in text and benchmark.verdict.text.count(". ") == 3
    assert benchmark.verdict.left_out == [] and "of its machine" in text and "times faster" in text
    seconds = min(each.hardware.runtime_seconds for each in benchmark.schemes if each.role != "fitted")
    assert benchmark.verdict.speed_up_needed == pytest.approx(seconds / (1e-9 * benchmark.classical.best_rival.updates))


def test_each_rows_command_gives_that_row(benchmark, cli):
    for scheme, command in zip(benchmark.schemes, benchmark.verdict.commands, strict=True):
        (again,) = cli(*shlex.split(command)[1:], "--json").json()["schemes"]
        assert (again["queries"], again["flags"], again["hardware"]["physical_qubits"]) == (
            scheme.queries,
            scheme.flags,
            scheme.hardware.physical_qubits,
        )
        assert command in " ".join(benchmark.in_full().replace("\\\n", "").split())


@pytest.mark.slow
def test_a_verdict_is_stored_and_swept(cli, tmp_path):
    path = ROOT / "examples" / "weather.csv"
    done = cli("verdict", path, "--out", tmp_path / "one")
    stored = qsabench.load(tmp_path / "one")
    assert done.out.startswith(str(stored)) and "comparison.tex" in done.out and "verdict" in stored.command
    assert stored.verdict.text.partition(":")[0] in (tmp_path / "one" / "index.html").read_text("utf-8")
    assert "qsabench compare" in cli("verdict", path, "--verbose").out and "best rival" in stored._repr_html_()
    study = {"problem": str(path), "verdict": [True, False], "eps": [1e-3, 0.01]}
    swept = qsabench.sweep(study, tmp_path / "swept")
    assert swept.comparisons[0].verdict == stored.verdict and swept.comparisons[2].verdict is None
    assert set(swept.to_frame().verdict_queries.dropna()) == {"undecided"} and not swept.failures
    with pytest.raises(qsabench.InputError, match="verdict chooses --budget itself"):
        qsabench.sweep(study | {"verdict": True, "budget": "tight"})


@pytest.mark.parametrize(
    ("problem", "options", "said"),
    [
        (THREE_CHAINS, {}, "no circuit but a table"),
        (qsabench.Chains(lambda b: [[1 - math.exp(-b) / 2, math.exp(-b) / 2], [0.5, 0.5]]), {}, "best classical rival"),
        ("potts:1x3", {"kernel": "metropolis"}, "times faster"),
        (np.array([0, 1, 1, 0, 2, 2, 1, 0, 1.0]), {}, "look like a trajectory"),
        (np.array([0, 1, np.inf, 2]), {}, "3 of the 4 states are allowed"),
        ("ising:1x2", {"beta": 0}, "Neither side"),
        pytest.param("ising:6x6", {"beta": 2, "spectral_gap": 1e-5}, "given your promised gap", marks=pytest.mark.slow),
        pytest.param("sk:30", {"beta": 0.6, "effort": 0.02}, "given Monte Carlo estimates", marks=pytest.mark.slow),
        pytest.param(
            "ising:8x8", {"beta": 0.3, "kernel": "metropolis"}, "Rival, in updates: estimated", marks=pytest.mark.slow
        ),
    ],
    ids=range(9),
)
def test_every_kind_of_problem(problem, options, said):
    result = qsabench.verdict(problem, **options)
    assert fits_a_screen(str(result)) and said in " ".join(str(result).split())
    assert is_confirmed(result) or result.problem.state_qubits > 26
    assert max(map(len, result.in_full().splitlines())) <= 100
    for scheme in result.schemes:
        assert (scheme.logical is None) == (scheme.walk == "szegedy")
    assert (result.verdict.runtime is None) == (result.schemes[0].walk == "szegedy" or not result.schemes[0].queries)


def classical(worst, *rivals, names=("scan", "anneal")):
    """Each rival is its updates, its evidence, and its floor or its interval."""
    listed = [
        {"name": name, "updates": updates, "evidence": evidence}
        | ({"at_least": None, "interval": more} if isinstance(more, list) else {"at_least": more})
        for name, (updates, evidence, more) in zip(names, rivals, strict=False)
    ]
    return ClassicalResult.of({"worst_start_steps": worst, "rivals": listed})


@pytest.mark.parametrize(
    ("proven", "fitted", "side", "expected"),
    [
        (100, 50, classical(900, (101, "computed", None), (500, "computed", None)), "quantum"),
        (100, 50, classical(900, (101, "computed", None), (None, None, 5000)), "quantum"),
        (100, 50, classical(900, (101, "computed", None), (None, None, 60)), "undecided"),
        (100, 50, classical(900, (101, "computed", None), (None, None, None)), "undecided"),
        (100, None, classical(900, (800, "bound", None)), "undecided"),
        (100, 50, classical(900, (100, "computed", None)), "undecided"),
        (100, 50, classical(90, (50, "computed", None)), "undecided"),
        (100, 50, classical(900, (49, "computed", None)), "classical"),
        (100, 50, classical(900, (49, "bound", None)), "classical"),
        (100, None, classical(900, (49, "computed", None)), "undecided"),
        (100, None, classical(99, (49, "bound", None)), "classical"),
        (100, None, classical(900, (9, "computed", None)), "classical"),
        (100, None, classical(900, (8, "estimated", [5, 9])), "classical"),
        (100, None, classical(900, (8, "estimated", [5, 11])), "undecided"),
        (100, 50, classical(900, (45, "estimated", [30, 51])), "undecided"),
        (100, None, classical(900, (150, "estimated", [99, 170])), "undecided"),
        (100, None, classical(900, (150, "estimated", [101, 170])), "quantum"),
        (
            100,
            None,
            classical(900, (800, "bound", None), (150, "estimated", [101, 170]), names=("chain", "scan")),
            "quantum",
        ),
        (100, None, classical(900, (800, "bound", None), (150, "bound", None), names=("chain", "scan")), "undecided"),
        (100, None, classical(900, (None, None, None), (None, None, 150), names=("chain", "scan")), "quantum"),
        (100, None, classical(900, (None, None, None), (None, None, 90), names=("chain", "scan")), "undecided"),
        (
            100,
            None,
            classical(900, (800, "bound", None), (10**9, "exact count", None), names=("scan", "exact")),
            "undecided",
        ),
    ],
)
def test_a_side_wins_only_on_the_footing_that_favours_the_other(proven, fitted, side, expected):
    assert winner(proven, fitted, side) == expected
    assert winner(proven / 8, fitted and fitted / 8, side, unit=1 / 8) == expected


def test_a_slow_enough_classical_machine_loses_on_time():
    result = qsabench.verdict("ising:1x3", classical_step_time=1e12, machine_search="basic")
    assert (result.verdict.queries, result.verdict.runtime) == ("classical", "quantum")


def test_the_users_own_sampler_counts_for_run_time_only(tmp_path):
    options = {"classical_step_time": 1e12, "machine_search": "basic", "classical_seconds": 1e-5}
    result = qsabench.verdict("ising:1x3", out=tmp_path, **options)
    yours, plan = result.classical.rivals[-1], result.scheme("best measured").hardware
    quickest = min(plan.runtime_seconds, result.scheme("warm start").hardware.runtime_seconds)
    assert (yours.name, yours.updates, yours.seconds, yours.evidence) == ("yours", None, 1e-5, "promised")
    assert result.verdict.runtime == "classical" and result.classical.best_rival.name != "yours"
    assert result.verdict.speed_up_needed == pytest.approx(quickest / 1e-5)
    assert (plan.break_even.rival, plan.break_even.classical_runtime_seconds) == ("yours", 1e-5)
    assert "your own code 1.0e-5 s, as you promise" in result.verdict.text and qsabench.load(tmp_path) == result
    assert "yours, 1.0e-5 seconds (promised)" in " ".join(
        str(qsabench.compare("ising:1x2", classical_seconds=1e-5)).split()
    )
    for wrong in (0, -1, float("inf"), float("nan")):
        with pytest.raises(qsabench.InputError, match="--classical-seconds"):
            qsabench.verdict("ising:1x2", classical_seconds=wrong)


def test_a_sweep_of_verdicts_maps_who_wins(tmp_path):
    study = {"problem": "dial:gap={gap}", "verdict": True, "eps": [0.1, 0.01], "values": {"gap": [0.5, 0.9]}}
    swept = qsabench.sweep(study | {"simulate": False}, tmp_path)
    cells = pandas.read_csv(tmp_path / "who_wins.csv").set_index(["gap", "eps"])
    for point in swept.points:
        cell, result = cells.loc[point.settings.gap, point.settings.eps], point.result
        ratio = min(each.queries for each in result.schemes) / result.classical.best_rival.updates
        assert (cell.fewer_steps, cell.queries_per_update) == (result.verdict.queries, pytest.approx(ratio))
    assert len(cells) == 4 and len(swept.plot("who_wins").axes[0].texts) == 4 and (tmp_path / "who_wins.pdf").exists()


def test_the_cheapest_plan_that_fits_against_trying_every_walk():
    options = {"betas": [0, 1], "gates": True, "simulate": False, "eps": 0.1}
    results = [qsabench.compare("ising:2x3", best=True, walk=walk, **options) for walk in ("szegedy", "coin", "fast")]
    free = [each for result in results for each in result.schemes[2:]]
    sizes = sorted({each.logical.logical_qubits for each in free})
    for most in sizes:
        limited = qsabench.compare("ising:2x3", best=True, walk="fast", max_qubits=most, **options)
        assert all(each.logical.logical_qubits <= most for each in limited.schemes[2:])
        for role in {each.role for each in free if each.logical.logical_qubits <= most}:
            assert limited.scheme(role).queries == min(each.queries for each in free if each.role == role)
    with pytest.raises(qsabench.InputError, match=f"The smallest needs {sizes[0]}"):
        qsabench.compare("ising:2x3", best=True, max_qubits=sizes[0] - 1, **options)
    with pytest.raises(qsabench.InputError, match="Add --best"):
        qsabench.compare("ising:2x3", max_qubits=20)


def test_a_verdict_within_a_limit_says_what_the_others_need():
    result = qsabench.verdict("ising:2x2", max_qubits=10, machine_search="basic")
    *cold, warm = result.schemes
    assert {each.walk for each in cold} == {"coin"} and "baseline needs" in " ".join(str(result).split())
    assert all(each.logical.logical_qubits <= 10 for each in cold) and warm.qubits <= 10


@pytest.mark.parametrize(
    "flags", ["--best --measure --gates --rival all", "--best --budget fitted --eps 0.1", "--gates"]
)
def test_compare_fits_the_console_and_says_each_thing_once(cli, flags):
    out = cli("compare", "ising:2x2", "--walk", "fast", *flags.split()).out
    remarks = [line for line in out.split("\n\n")[-1].splitlines() if not line.startswith(" ")]
    assert max(map(len, out.splitlines())) <= 100 and len(set(remarks)) == len(remarks)
    assert out.count("oracle from") <= 2 and ("T gates, tight budget" in out) == ("--gates" in flags)


def test_the_tight_gates_are_those_of_the_flag():
    loose, tight = (
        qsabench.compare("ising:2x2", walk="coin", gates=True, budget=each, simulate=False)
        for each in ("even", "tight")
    )
    assert [each.tight.t_count for each in loose.schemes] == [each.logical.t_count for each in tight.schemes]


def test_a_long_wait_is_announced_in_a_line(cli, monkeypatch):
    monkeypatch.setattr("qsabench._commands.compare.evaluate.simulations._LONG_SECONDS", 0)
    waiting = cli("verdict", ROOT / "examples" / "weather.csv").err
    assert "--no-simulate skips it" in waiting and "queries" not in waiting


def test_a_tuned_rival_does_not_win_against_plans_that_could_not_be_fitted(monkeypatch):
    monkeypatch.setattr("qsabench._commands.verdict.plan.SEARCH_SECONDS", 0)
    result = qsabench.verdict("ising:2x3", beta=1.2, simulate=False, machine_search="basic")
    assert result.classical.best_rival.updates < result.scheme("best measured").queries
    assert result.verdict.queries == "undecided" and "No plan could be fitted" in result.verdict.text


@pytest.mark.parametrize(("warm", "expected"), [(120, (100, 50)), (80, (80, 40)), (20, (20, 10))])
def test_a_warm_start_is_credited_with_the_gain_from_fitting(warm, expected):
    kinds = [(False, ()), (False, (1e-3,)), (True, ())]
    entries = [SimpleNamespace(warm=each, plan=SimpleNamespace(simulated_errors=errors)) for each, errors in kinds]
    assert _least_costs(entries, [100, 50, warm]) == expected
    assert _least_costs(entries, [100, None, warm]) == (expected[0], None)
