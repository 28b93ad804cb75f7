"""The command ``answer``: its published targets, its screen, its files and its refusals."""

import inspect
import json
from functools import cache

import numpy as np
import pytest
from helpers import is_confirmed, loaded, random_chain
from pytest import approx

import qsabench
from qsabench import InputError, Model, Scheme
from qsabench._commands.answer.options import ANSWER

SMALL = {"within": 0.2, "simulate": False}


@cache
def benchmark(of="energy", within=0.01, knows="instance"):
    return qsabench.answer("ising:2x4", beta=1.2, of=of, within=within, knows=knows, simulate=False)


@pytest.mark.parametrize(
    ("of", "value", "variance", "asymptotic"),
    [
        ("energy", 1.6090715647, 2.6454308, 80.72778),
        ("magnetisation", 0, 0.604522, 136.53),
        ("magnetisation-squared", 0.604522, None, 5.6424),
    ],
)
def test_the_benchmarks_variances(of, value, variance, asymptotic):
    found = benchmark(of).answer
    assert (found.value, found.asymptotic_variance) == approx((value, asymptotic), rel=4e-5)
    assert variance is None or found.variance == approx(variance, rel=1e-6)
    assert ("symmetry gives this mean for nothing" in benchmark(of).text) == (of == "magnetisation")


@pytest.mark.parametrize(
    ("question", "most", "chain_steps"),
    [
        (("energy", 0.01), 24_000, 3.101e6),
        (("energy", 0.001), 230_000, 3.101e8),
        (("energy", 0.01, "gap"), 190_000, 4.22e8),
        (("log-partition", 0.01), 86_000, 4.0e6),
    ],
)
def test_the_benchmarks_costs(question, most, chain_steps):
    result = benchmark(*question)
    assert 0.9 * most < result.method("tilted").queries <= most
    assert (
        result.classical.steps
        <= result.classical.chain_steps
        == approx(chain_steps, rel=0.1 if "log" in question[0] else 2e-3)
    )
    assert all(each.failure_bound <= 0.05 and each.failure_bound_evidence == "proven bound" for each in result.methods)
    for each in result.methods:
        rounds = [(mean, round) for mean in each.means for round in mean.rounds]
        assert each.queries == approx(sum(r.attempts * (r.queries + m.preparation_queries) for m, r in rounds), abs=1)
        assert each.ancillas >= max((round.levels - 1).bit_length() for _, round in rounds) + 2 * (
            each.name != "tilted"
        )


def test_the_screen_and_the_files(cli, tmp_path):
    done = cli("answer", "ising:2x2", "--of", "log-partition", "--within", "0.2", "--gates", "--out", tmp_path)
    lines = done.out.splitlines()
    assert done.status == 0 and len(lines) <= 30 and max(map(len, lines)) <= 100
    stored = qsabench.load(tmp_path)
    assert (
        isinstance(stored, qsabench.Answer) and done.out.startswith(str(stored)) and stored.answer.of == "log-partition"
    )
    assert cli(*stored.command.split()[1:], "--json").json() == stored.to_dict()
    assert all(each.simulation.within_bound for each in stored.methods) and "tilted, with samples" in stored.in_full()
    assert stored.to_frame().t_count.tolist() == [each.logical.t_count for each in stored.methods]
    assert "±" not in (tex := (tmp_path / "answer.tex").read_text()) and "U+" not in tex
    with pytest.raises(InputError, match="Run it again"):
        stored.circuit("tilted")
    (damaged := tmp_path / "other.json").write_text(json.dumps(stored.to_dict() | {"methods": [{"name": "tilted"}]}))
    with pytest.raises(InputError, match=r"methods\[0\].queries"):
        qsabench.load(damaged)
    qsabench.compare("ising:1x2", simulate=False, out=tmp_path)
    with pytest.raises(InputError, match="holds both"):
        qsabench.load(tmp_path)


def test_a_function_is_the_same_as_a_file_an_array_and_a_model(tmp_path):
    model = Model.from_terms([2, 2, 2], [((0, 2), [[0, 1], [5, 2]]), ((1,), [0, -1])])
    np.savetxt(path := tmp_path / "f.txt", model.energies())
    first, *others = (qsabench.answer("ising:1x3", of=each, **SMALL) for each in (path, model.energies(), model))
    assert all(each.methods == first.methods and each.classical == first.classical for each in others)
    assert first.answer.value == approx(
        np.average(model.energies(), weights=np.exp(-loaded("ising:1x3").chains.model.energies()))
    )
    # This f is not even, so it must not get the wider gap of the energy.
    assert first.methods[0].means[0].spectral_gap == approx(loaded("ising:1x3", laziness=0).gaps.at(1.0).spectral)
    assert first.methods[0].means[0].spectral_gap < first.problem.spectral_gaps[-1]


def test_problems_of_other_kinds():
    forbidding = Model.from_terms([2, 2], [((0, 1), [[0, 1], [2, np.inf]])])
    weights = np.exp([0, -2, -1])
    assert qsabench.answer(forbidding, of="magnetisation", **SMALL).answer.value == approx(-weights[0] / weights.sum())
    for values in ([1, 2, 3], [1, 2, 3, 9]):
        assert qsabench.answer(forbidding, of=values, **SMALL).answer.value == approx(
            np.average([1, 2, 3], weights=weights)
        )
    listed = qsabench.answer(
        [random_chain(1, 3), [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]], of=[0, 0, 3], within=0.2
    )
    assert listed.answer.value == approx(1) and is_confirmed(listed)
    periodic = qsabench.answer([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]], of=[1, 0, 0], within=0.05)
    assert is_confirmed(periodic) and periodic.classical.steps > 0


def test_a_scheme_of_ones_own_and_what_can_be_pinned():
    def average(gap, leak):
        return np.polynomial.polynomial.polypow([0.5, 0.5], int(np.log(leak) / np.log(np.cos(gap / 2))) + 1)

    own = Scheme(qsabench.Gadget.from_coefficients(average, "binomial"), "fpaa", name="mine")
    result = qsabench.answer("ising:1x2", method=[own, "cheb-fpaa"], within=0.1, laziness=0.5, walk="coin", eps=1e-3)
    assert is_confirmed(result) and result.method("mine").queries > result.method("cheb-fpaa").queries
    assert {(each.walk, each.eps) for each in result.methods} == {("coin", 1e-3)} and "--laziness 0.5" in result.command
    # The classical side is never lazy.
    assert result.classical.steps == approx(qsabench.answer("ising:1x2", within=0.1).classical.steps, abs=1)


def test_a_qubit_limit_takes_another_walk_or_leaves_a_method_out():
    result = qsabench.answer("ising:2x2", max_qubits=18, **SMALL)
    assert [each.name for each in result.methods] == ["gqsp-fpaa", "tilted"] and "qpe-pi3 is left out" in str(result)
    assert all(each.walk != "fast" and each.logical.logical_qubits <= 18 for each in result.methods)


@pytest.mark.slow
def test_a_large_grid_runs_through_to_a_machine():
    result = qsabench.answer("ising:16x16", beta=0.4, within=0.1, hardware=True, method="tilted")
    assert result.methods[0].hardware.runtime_seconds > result.classical.runtime_seconds > 0
    assert "fall back on the gap and the range" in result.notes[0] and result.classical.evidence == "bound"


def test_a_sweep_of_answers_resumes_and_sees_a_changed_file(tmp_path):
    np.savetxt(path := tmp_path / "f.txt", [0, 1, 2, 3])
    study = {"problem": "ising:1x2", "of": ["energy", str(path)], "within": [0.2, 0.1], "simulate": False}
    first = qsabench.sweep(study, tmp_path / "out")
    assert not first.failures and first.answers[0].methods == qsabench.answer("ising:1x2", **SMALL).methods
    assert (
        qsabench.load(tmp_path / "out").to_frame().equals(first.to_frame())
        and (tmp_path / "out/by_within.png").exists()
    )
    np.savetxt(path, [0, 1, 2, 30])
    later = qsabench.sweep(study, tmp_path / "out")
    assert [one.key == other.key for one, other in zip(first.points, later.points, strict=True)] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("ising:1x2", {"within": None}, "--within is required"),
        ("ising:1x2", {"within": 0}, "--within must be positive"),
        ("ising:1x2", {"within": "nan"}, "--within must be positive"),
        ("ising:1x2", {"within": 1e-15}, "at least 1e-12"),
        ("ising:1x2", {"confidence": 95}, "strictly between 0 and 1"),
        ("ising:1x2", {"confidence": 1 - 1e-12}, "at most 0.99999999"),
        ("ising:1x2", {"of": [1, 2, 3]}, "has 3 values, and the problem has 4 states"),
        ("ising:1x2", {"of": [1, 2, np.nan, 4]}, "not finite .* at state 2"),
        ("ising:1x2", {"of": np.eye(2)}, "shape"),
        ("ising:1x2", {"of": "enrgy"}, "Did you mean 'energy'"),
        ("ising:1x2", {"of": "absent.txt"}, "absent.txt"),
        ("ising:1x2", {"of": Model.from_energies([1, 2])}, "other variables"),
        ("ising:1x2", {"method": "tiltd"}, "Did you mean 'tilted'"),
        ("ising:1x2", {"method": Scheme("cheb", "fpaa", budget="fitted")}, "proves no bound"),
        ("ising:1x2", {"method": "cheb-exact"}, "Use fpaa, or pass --no-overlap-bounds"),
        ("ising:1x2", {"eps": 0.1}, "leaves the estimate no chance"),
        ("ising:1x2", {"budget": "even"}, "chooses --budget itself"),
        ("ising:1x2", {"max_qubits": 4}, "no method fits"),
        ("ising:6x6", {"beta": 0.2, "simulate": True}, "cannot simulate"),
        ("potts:1x2", {"of": "magnetisation"}, "binary variables"),
        ("dial:overlap=0.3,gap=0.1", {}, "has no energy"),
    ],
)
def test_bad_input(problem, options, message):
    with pytest.raises(InputError, match=message):
        qsabench.answer(problem, **{"within": 0.1} | options)


@pytest.mark.parametrize("text", ["1\n2\ninf\n4\n", "1\n2\nnan\n4\n", "1\n2\n3\n"])
def test_a_bad_file_is_named(cli, tmp_path, text):
    (path := tmp_path / "f.txt").write_text(text)
    done = cli("answer", "ising:1x2", "--within", "0.1", "--of", path)
    assert done.status == 2 and "f.txt" in done.err and ("finite" in done.err or "3 values" in done.err)


def test_its_keywords_are_its_flags():
    assert set(inspect.signature(qsabench.answer).parameters) - {"problem", "out", "force", "normalise"} == set(ANSWER)


def test_every_rival_gets_the_cheaper_of_its_ways():
    options = {"beta": 4, "of": "magnetisation", "within": 0.01, "method": "tilted", "simulate": False}
    result = qsabench.answer("sk:8,gaussian,field=0.1,seed=0", classical_seconds=0.5, **options)
    rivals = {each.name: each for each in result.classical.rivals}
    assert rivals["rejection"].settings.draws == 1351 and rivals["rejection"].updates == approx(1351 * 1694.04, 1e-5)
    assert rivals["scan"].updates == result.classical.steps and rivals["yours"].seconds == 1351 * 0.5
    assert rivals["parallel-tempering"].updates < rivals["rejection"].updates and "cluster" not in rivals
    assert "exact, makes 256 updates, to sum over the states" in result.text
    assert result.to_frame().best_rival_updates[0] == 256


def test_elimination_gives_the_mean_energy_and_draws_for_any_other_function():
    options = {"beta": 0.2, "within": 0.5, "method": "tilted", "effort": 0.01}
    energy = qsabench.answer("ising:1x40", **options)
    assert (
        energy.answer.value == approx(39 / (1 + np.exp(0.2)), abs=1e-8) and energy.answer.value_evidence == "computed"
    )
    far_pair = qsabench.Model.from_terms([2] * 40, [((0, 39), [[3, 0], [0, 3]])])
    own = qsabench.answer("ising:1x40", of=far_pair, **options).classical.rivals[-1]
    draws = np.ceil(9 * np.log(2 / (0.05 - 0.05 / 200)) / (2 * 0.5**2))
    assert (energy.classical.best_rival.updates, own.updates) == (39 * 4 + 2, 39 * 4 + 2 + 40 * draws)
