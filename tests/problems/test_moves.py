"""Other moves than single flips: their chains against the definition, their gaps, and the commands that take them."""

import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, TUNED, by_monte_carlo, is_confirmed, loaded, random_chain, too_wide_to_eliminate, transition
from pytest import approx
from scipy.special import expit
from scipy.stats import binom

import qsabench
from qsabench import Chains, InputError, Model, Scheme
from qsabench._problems.problem import Origin, bounded
from qsabench_estimators.chains.laplacian import SparseLaplacian

RULES = {"heat-bath": lambda rise: expit(-rise), "metropolis": lambda rise: np.exp(-np.maximum(rise, 0))}
OWN = [(0,), (0, 1), (1, 2, 3), (2,), (0, 3)]
QUICK = {"simulate": False, "scheme": "cheb-fpaa"}


def by_definition(energies, masks, beta, kernel, laziness=0.0):
    matrix, states = np.zeros((len(energies),) * 2), np.arange(len(energies))
    for mask in masks:
        matrix[states, states ^ mask] += (
            (1 - laziness) * RULES[kernel](beta * (energies[states ^ mask] - energies)) / len(masks)
        )
    return matrix + np.diag(1 - matrix.sum(axis=1))


def gap_of(matrix):
    return 1 - np.linalg.eigvalsh(np.sqrt(np.maximum(matrix * matrix.T, 0)))[-2]


@pytest.mark.parametrize(
    ("moves", "gaps"),
    [
        ("single", (0.008719645224, 0.011481414826)),
        ("single,bonds", (0.015984983830, 0.020356343718)),
        ("single,global", (0.044311154685, 0.056713608282)),
        ("uniform", (0.013416110459, 0.017817742744)),
    ],
)
def test_the_benchmarks_gaps(moves, gaps):
    for kernel, gap in zip(RULES, gaps, strict=True):
        result = qsabench.compare(
            "ising:2x4", beta=1.2, laziness=0, kernel=kernel, moves=moves, classical=False, **QUICK
        )
        assert result.schemes[0].spectral_gaps[-1] == result.problem.spectral_gaps[-1] == approx(gap, rel=1e-9)


@pytest.mark.parametrize("kernel", RULES)
@pytest.mark.parametrize(
    ("moves", "masks"), [(OWN, [1, 3, 14, 4, 9]), ("uniform", range(16)), ("global,single", [15, 1, 2, 4, 8])]
)
def test_the_chain_is_the_definitions(moves, masks, kernel):
    found = loaded("sk:4,gaussian,field=0.3", moves=moves, kernel=kernel, laziness=0.2)
    for beta in (0, 0.9):
        matrix = by_definition(found.chains.model.energies(), masks, beta, kernel, 0.2)
        assert found.chains.chain(beta).transition().toarray() == approx(matrix)
        assert found.gaps.at(beta).spectral == approx(gap_of(matrix))
        assert found.gaps.lower_end(beta, 0.0) <= 1 + np.linalg.eigvals(matrix).real.min() + 1e-12


@pytest.mark.parametrize("even", [False, True])
@pytest.mark.parametrize("kernel", RULES)
@pytest.mark.parametrize("moves", ["single,bonds,global", "uniform"])
def test_products_without_a_matrix(moves, kernel, even):
    problem, vector = (
        loaded("sk:8,gaussian", moves=moves, kernel=kernel),
        np.random.default_rng(0).normal(size=128 if even else 256),
    )
    chains, gaps = problem.chains, problem.gaps
    chains.matrix_free = True
    for beta in (0.0, 0.7, 9.0):
        listed, found = SparseLaplacian(chains.written_out(beta, even)), vector.copy()
        chains.laplacian(beta, even).combine([vector], [found], [0.5], 2.0, -1.0)
        assert found == approx(2 * listed.matrix @ vector - vector / 2, abs=1e-13)
        if beta < 1 or moves == "uniform":
            assert gaps.at(beta, even).spectral == approx(np.linalg.eigvalsh(listed.matrix.toarray())[1])


@pytest.mark.slow
def test_a_gap_is_computed_where_the_moves_are_too_many_to_write_out():
    """For independent spins in a field, uniform moves under the heat bath act on the count of spins that are up."""
    spins, counts = 16, np.arange(17)
    model = Model.from_terms([2] * spins, [((each,), [0, 1]) for each in range(spins)])
    lumped = binom.pmf(counts, spins, 0.5) * expit(0.6 * (counts[:, None] - counts))
    result = qsabench.compare(
        model, betas=[0, 0.6], moves="uniform", laziness=0, measure=True, scheme="cheb-fpaa", eps=0.1
    )
    assert result.problem.gap_evidence == ["computed"] * 2 and result.schemes[0].simulation.within_bound
    assert result.problem.spectral_gaps[-1] == approx(gap_of(lumped + np.diag(1 - lumped.sum(axis=1))), rel=1e-6)


@pytest.mark.parametrize("kernel", RULES)
@pytest.mark.parametrize("moves", ["single,bonds", "single,global", "uniform", "single,0+1,0+2,1+2,0+1+2,0+3,1+3"])
def test_the_bounds_of_large_models_hold(moves, kernel):
    exact = loaded("glass:2x3,field=0.2", moves=moves, kernel=kernel)
    large = bounded(Origin(), exact.chains.recipe)
    wide = too_wide_to_eliminate(bounded(Origin(), exact.chains.recipe))
    for beta in (0, 0.1, 0.3):
        assert (
            0
            < wide.gaps.at(beta).spectral
            <= large.gaps.at(beta).spectral * (1 + 1e-12)
            <= exact.gaps.at(beta).spectral * (1 + 1e-9)
        )
        assert large.gaps.at(beta).evidence == "bound" or large.gaps.at(beta).spectral == approx(
            exact.gaps.at(beta).spectral
        )


@pytest.mark.parametrize(
    ("moves", "kernel"), [("single,global", "heat-bath"), ("uniform", "heat-bath"), ("uniform", "metropolis")]
)
@pytest.mark.parametrize("beta", [0, 0.5, 5])
def test_the_chains_that_have_no_negative_eigenvalue(moves, kernel, beta):
    matrix = transition("sk:5,gaussian,field=0.3", beta, moves=moves, kernel=kernel, laziness=0)
    assert np.linalg.eigvalsh(np.sqrt(matrix * matrix.T)).min() > -1e-12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "moves", "kernel"),
    [
        ("glass:3x4,field=0.1", "single,bonds", "heat-bath"),
        ("sk:12", "single,global", "metropolis"),
        ("sk:11,field=0.1", "uniform", "metropolis"),
    ],
)
def test_an_estimated_gap_holds_the_computed_one(problem, moves, kernel):
    exact = loaded(problem, moves=moves, kernel=kernel, laziness=0)
    sampled = too_wide_to_eliminate(by_monte_carlo(exact.chains.recipe, 1.2, 0.02))
    found = sampled.gaps.at(1.2)
    assert (
        found.evidence == "estimated"
        and found.spectral <= exact.gaps.at(1.2).spectral <= found.at_most < 1.8 * found.spectral
    )


@pytest.mark.parametrize(
    ("repeated", "once"),
    [
        ("single,single", "single"),
        ("single,0", "single"),
        ("bonds,single,0+1,1+0", "bonds,single"),
        ("global,0+1+2,single", "global,single"),
    ],
)
def test_a_move_that_is_named_twice_counts_once(repeated, once):
    assert transition("ising:1x3", moves=repeated) == approx(transition("ising:1x3", moves=once))


def test_two_way_control_is_left_out_where_the_spectrum_forbids_it():
    """At β = 0, Metropolis with moves of odd size is periodic. With bonds it is not."""
    options = {"betas": [0, 0.5], "kernel": "metropolis", "laziness": 0, "scheme": "cheb-fpaa"} | TUNED
    odd, mixed = (qsabench.compare("ising:1x3", moves=each, **options) for each in ("single,global", "single,bonds"))
    assert [each.schemes[0].stages[0].filters.source.two_way for each in (odd, mixed)] == [False, True]
    assert is_confirmed(odd) and is_confirmed(mixed)


def test_moves_can_connect_allowed_states_that_single_flips_do_not():
    equal = Model.from_terms([2, 2, 2], [((0, 1), [[0, np.inf], [np.inf, 1]]), ((2,), [0, 0.5])])
    with pytest.raises(InputError, match="single flips do not connect"):
        qsabench.compare(equal)
    allowed = np.ix_(*[[0, 3, 4, 7]] * 2)
    matrix = by_definition(np.minimum(equal.energies(), 1e4), [1, 2, 4, 3], 1.0, "heat-bath", 0.5)[allowed]
    assert transition(equal, moves="single,bonds") == approx(matrix)
    assert is_confirmed(qsabench.verdict(equal, moves="single,bonds", eps=0.1))


@pytest.mark.parametrize(
    ("problem", "moves", "message"),
    [
        ("ising:2x2", "bonds", "parity"),
        ("ising:40x40", "bonds,global", "parity"),
        ("ising:1x3", "global", r"only 2\^1 of the 2\^3"),
        ("ising:1x3", [(0,), (1,)], "none of them flips variable 2"),
        ("ising:1x3", "single,0+7", "variables run from 0 to 2"),
        ("ising:1x3", [(0, 0)], "distinct variables"),
        ("ising:1x3", [0, 1], "tuple of variables"),
        ("ising:1x3", "single,uniform", "stands alone"),
        ("ising:1x3", "bond", "Did you mean 'bonds'"),
        ("ising:1x3", [], "at least one move"),
        ("potts:1x3", "single,bonds", "binary variables"),
        (random_chain(0, 3), "uniform", "used as given"),
        ("ising:6x6", ["bonds", (0,)], "needs every single flip"),
    ],
)
def test_moves_that_are_refused(problem, moves, message):
    with pytest.raises(InputError, match=message):
        qsabench.compare(problem, moves=moves)


def test_one_table_holds_several_chains(cli):
    chains = [{}, {"moves": "uniform", "kernel": "metropolis"}, {"moves": OWN, "laziness": 0}]
    schemes = [Scheme("cheb", "fpaa", name=f"chain {number}", **each) for number, each in enumerate(chains)]
    result = qsabench.compare("ising:2x2", schemes=schemes, rival="chain", gates=True, walk="fast")
    for scheme, row, own in zip(result.schemes, result.rows(), chains, strict=True):
        alone = qsabench.compare("ising:2x2", rival="chain", **QUICK, **own)
        assert (scheme.queries, scheme.spectral_gaps) == (alone.schemes[0].queries, alone.problem.spectral_gaps)
        assert scheme.classical == alone.classical and scheme.simulation.within_bound
        assert (row["classical_steps"], row["spectral_gap"]) == (alone.classical.steps, min(scheme.spectral_gaps))
        assert scheme.chain(-1).transition.toarray() == approx(transition("ising:2x2", **own))
        assert f"{scheme.name}: Classical chain, to total variation ε: {alone.classical.steps} steps" in " ".join(
            str(result).split()
        )
    flags = result.schemes[2].flags.split()
    assert cli("compare", "ising:2x2", *flags, "--json").json()["schemes"][0]["queries"] == result.schemes[2].queries
    assert "least spectral gap" in str(result) and str(qsabench.Comparison(result.to_dict())) == str(result)
    with pytest.raises(InputError, match=r"scheme 'chain 1': .*used as given"):
        qsabench.compare(random_chain(0, 3), schemes=schemes)


@pytest.mark.slow
def test_the_rivals_use_the_moves_and_a_verdict_lets_them_use_single_flips():
    problem, masks = "ising:1x3,field=0.2", [1, 2, 4, 7]
    energies = loaded(problem).chains.model.energies()
    law, target, updates = np.full(8, 1 / 8), np.exp(-energies) / np.exp(-energies).sum(), 0
    while np.abs(law - target).sum() / 2 > 1e-3:
        law, updates = law @ by_definition(energies, [masks[updates % 4]], 1.0, "heat-bath"), updates + 1
    assert (
        qsabench.compare(problem, moves="single,global", rival="scan", **QUICK).classical.rivals[0].updates == updates
    )
    fair = {"laziness": 0, "rival": "all"} | QUICK
    both = [
        {r.name: r.updates for r in qsabench.compare(problem, moves=each, **fair).classical.rivals}
        for each in ("uniform", "single")
    ]
    rivals = qsabench.verdict(problem, moves="uniform", simulate=False).classical.rivals
    assert {each.name: each.updates for each in rivals} == {
        name: min(both[0].get(name, np.inf), each) for name, each in both[1].items()
    }
    assert rivals[1].name == "scan" and rivals[1].settings.moves == "single"


@pytest.mark.slow
def test_an_answer_with_other_moves():
    single, other = (
        qsabench.answer("ising:2x2,field=0.1", of="magnetisation", beta=2, within=0.2, moves=each, method="tilted")
        for each in ("single", "single,global")
    )
    assert is_confirmed(other) and other.answer.asymptotic_variance < single.answer.asymptotic_variance / 3
    assert (
        other.method("tilted").queries < single.method("tilted").queries
        and other.classical.steps < single.classical.steps
    )
    slower = qsabench.answer("ising:2x3", beta=0.7, within=0.3, moves="uniform", simulate=False, method="tilted")
    assert slower.classical.moves == "single" == slower.classical.rivals[0].settings["moves"]


def two_states(rate):
    return Chains(
        lambda beta: [[1 - rate * np.exp(-beta), rate * np.exp(-beta)], [rate, 1 - rate]], name=f"rate {rate}"
    )


def test_a_sweep_of_chains_runs_again_when_the_function_changes(tmp_path):
    matrices = [random_chain(0, 3), random_chain(1, 3)]
    study = {"problem": {"mine": two_states(0.5), "listed": matrices}, "scheme": "cheb-fpaa", "plot": {"y": "queries"}}
    first = qsabench.sweep(study, tmp_path)
    assert first.to_frame().queries.tolist() == [
        qsabench.compare(each, **QUICK).schemes[0].queries for each in (two_states(0.5), matrices)
    ]
    keys = [
        [
            point.key
            for point in qsabench.sweep(
                study | {"problem": study["problem"] | {"mine": two_states(rate)}}, tmp_path
            ).points
        ]
        for rate in (0.5, 0.4)
    ]
    assert keys[0] == [point.key for point in first.points] and [
        one == other for one, other in zip(*keys, strict=True)
    ] == [False, True]


@pytest.mark.slow
def test_chains_reach_workers_that_lack_their_file(tmp_path, monkeypatch):
    (tmp_path / "own_kernel.py").write_text(
        "import math\ndef step(beta):\n    up = math.exp(-beta) / 2\n    return [[1 - up, up], [0.5, 0.5]]\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    study = {
        "problem": {"mine": Chains(__import__("own_kernel").step), "listed": [random_chain(0, 3), random_chain(1, 3)]},
        "eps": [0.1, 0.01],
    }
    (tmp_path / "own_kernel.py").unlink()
    on_dask = qsabench.sweep(study, jobs=1)
    assert not on_dask.failures and on_dask == qsabench.sweep(study)


def labels(figure):
    return [line.get_label() for line in figure.axes[0].lines if not line.get_label().startswith("_")]


def test_plots_keep_apart_whatever_differs():
    def lines(*variants):
        results = [qsabench.compare(f"ising:1x{n}", **QUICK, **each) for n in (2, 3) for each in variants]
        return labels(qsabench.plot(results, x="variables"))

    assert lines({}, {}) == ["cheb-fpaa"]
    assert lines({}, {"kernel": "metropolis"}) == ["cheb-fpaa, kernel heat-bath", "cheb-fpaa, kernel metropolis"]
    assert lines({}, {"two_way": True}) == ["cheb-fpaa, levers none", "cheb-fpaa, levers --two-way"]
    own = [qsabench.compare(two_states(rate), eps=eps, **QUICK) for rate in (0.1, 0.5) for eps in (0.1, 0.01)]
    assert len(labels(qsabench.plot(own, x="eps"))) == 2
    sweep = qsabench.sweep(
        {"problem": "ising:1x3", "eps": [0.1, 0.01], "moves": ["single", ["single", (0, 2)]], **QUICK}
    )
    assert labels(qsabench.plot(sweep, x="eps")) == ["cheb-fpaa, moves single", "cheb-fpaa, moves single,0+2"]


@pytest.mark.slow
def test_the_example_shows_a_wider_gap_that_does_not_pay():
    done = subprocess.run([sys.executable, ROOT / "examples" / "moves.py"], capture_output=True, text=True, check=True)
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    pairs = [
        [float(each) for each in (*single[2:], *uniform[2:])]
        for single, uniform in zip(rows[::3], rows[1::3], strict=True)
    ]
    assert any(
        other_gap > gap and other_queries < queries and other_t > t
        for gap, queries, t, other_gap, other_queries, other_t in pairs
    )
