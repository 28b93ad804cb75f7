"""The rivals that are run or counted: their loops against dense matrices, and their estimates against exact laws."""

import math
from functools import reduce

import dimod
import networkx
import numpy as np
import pytest
from dwave.samplers import TreeDecompositionSampler
from helpers import loaded
from pytest import approx
from test_rivals import gibbs, random_model, rivals, site_matrices

import qsabench
from qsabench import Model
from qsabench._problems.models.builtins import build
from qsabench._problems.models.local import local_energy
from qsabench._report import rival_distances
from qsabench_baselines.classical import parallel_tempering, run_scans, running
from qsabench_baselines.classical.rival import Instance, RunSettings
from qsabench_estimators.mixing.bonds import bonds_of
from qsabench_estimators.mixing.following import Followed
from qsabench_estimators.mixing.processes import Clusters, Tempering
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import CompiledRule

RUNS = 60_000


def sampler_of(model, rule=CompiledRule.HEAT_BATH):
    return Sampler(local_energy(model), rule, np.random.default_rng(0), 1e18, "")


def law_after(process, model, sweeps):
    (trace,) = process.advance(process.start(RUNS), 0, sweeps, 1)
    index = trace.states[:, 0] @ np.cumprod([1, *model.cardinalities[:-1]])
    assert np.abs(trace.energies[:, 0] - model.energies()[index]).max() < 1e-9
    return np.bincount(index, minlength=model.states) / RUNS


def is_sampled_from(shares, law):
    return (np.abs(shares - law) <= 4.5 * np.sqrt(law / RUNS) + 2 / RUNS).all()


def instance_of(problem, beta, eps=1e-3, effort=1.0, **options):
    return Instance(loaded(problem, laziness=0, **options), 0.0, beta, eps, None, False, RunSettings(0, effort, True))


@pytest.mark.parametrize("model", [random_model(0), random_model(1), build("sat:4")], ids=["bits", "values", "wide"])
@pytest.mark.parametrize(
    ("kernel", "rule"), [("heat-bath", CompiledRule.HEAT_BATH), ("metropolis", CompiledRule.METROPOLIS)]
)
def test_a_sweep_is_the_product_of_the_updates(model, kernel, rule):
    energies, matrices = site_matrices(model, 0.8, kernel)
    expected = reduce(np.matmul, matrices * 2, gibbs(energies, 0))
    assert is_sampled_from(law_after(Tempering(sampler_of(model, rule), [0.8]), model, 2), expected)


def test_a_sweep_of_other_moves_is_the_one_that_is_followed():
    found = instance_of("glass:2x2,field=0.3", 1.0, moves="single,bonds,global")
    sites, model = found.problem.chains.sites_view(), found.problem.chains.model
    law = reduce(lambda law, move: sites.updated(law, move, sites.chances(move, 1.0)), range(9), np.full(16, 1 / 16))
    process = Tempering(found.problem.chains.moves.made_by(sampler_of(model)), [1.0])
    assert process.updates_per_sweep == 9 and is_sampled_from(law_after(process, model, 1), law)


def tempered_law(model, betas, sweeps):
    """Push the joint law of all the replicas, from the definition."""
    energies, law = model.energies(), np.full([model.states] * len(betas), float(model.states) ** -len(betas))
    for sweep in range(sweeps):
        for rung, beta in enumerate(betas):
            law = np.moveaxis(np.moveaxis(law, rung, -1) @ reduce(np.matmul, site_matrices(model, beta)[1]), -1, rung)
        for rung in range(sweep % 2, len(betas) - 1, 2):
            chance = np.minimum(1, np.exp((betas[rung + 1] - betas[rung]) * (energies - energies[:, None])))
            pair = np.moveaxis(law, (rung, rung + 1), (-2, -1))
            law = np.moveaxis(pair * (1 - chance) + (pair * chance).swapaxes(-1, -2), (-2, -1), (rung, rung + 1))
    return law.reshape(-1, model.states).sum(axis=0)


@pytest.mark.parametrize("sweeps", [1, 2, 5])
def test_parallel_tempering_against_its_joint_law(sweeps):
    model, betas = build("sk:4,gaussian,field=0.3"), [0.2, 1.0, 3.0]
    assert is_sampled_from(
        law_after(Tempering(sampler_of(model), betas), model, sweeps), tempered_law(model, betas, sweeps)
    )


@pytest.mark.parametrize(("field", "seed"), [(0.3, 20), (0.3, 21), (0.3, 22), (0.05, 106), (0.05, 136)])
def test_parallel_tempering_reaches_eps_and_is_not_overcharged(field, seed):
    """On three of these, two frozen replicas that always swap look like one that mixes."""
    model = build(f"sk:4,gaussian,field={field},seed={seed}")
    found = rivals(model, "parallel-tempering", beta=4)["parallel-tempering"]
    betas, sweeps = found.settings.betas, found.settings.sweeps

    def distance(sweeps):
        return np.abs(tempered_law(model, betas, sweeps) - gibbs(model.energies(), 4)).sum() / 2

    assert distance(sweeps) <= 1e-3 < distance(sweeps // 3) and found.evidence == "estimated" and betas[-1] == 4
    assert found.interval[0] <= found.updates == 4 * len(betas) * sweeps <= found.interval[1]


def with_fields(model, seed):
    rng, size = np.random.default_rng(seed), model.cardinalities[0]
    return Model.from_terms(
        model.cardinalities, [*model.terms(), ((0,), rng.normal(size=size)), ((2,), rng.normal(size=size))]
    )


ANTIFERROMAGNET = Model.pairwise(4, np.array([[0, 1], [1, 2], [2, 3], [3, 0]]), np.array([1, 2, 0.5, 1]), np.eye(2))


@pytest.mark.parametrize(
    ("model", "updates"),
    [(build("ising:2x3"), 13), (with_fields(build("potts:2x2"), 0), 10), (with_fields(ANTIFERROMAGNET, 1), 10)],
)
def test_clusters_keep_the_gibbs_law(model, updates):
    process = Clusters(sampler := sampler_of(model), bonds_of(sampler.energy), 1.1)
    assert process.updates_per_sweep == updates
    assert is_sampled_from(law_after(process, model, 40), gibbs(model.energies(), 1.1))


@pytest.mark.parametrize("problem", ["glass:3x3,seed=1", "sat:5", "sk:5", random_model(1), "ising:1x1,field=1"])
def test_clusters_are_only_for_couplings_that_can_all_be_satisfied(problem):
    assert "satisfied at once" in rivals(problem, "cluster")["cluster"].not_run and "cluster" not in rivals(problem)


@pytest.mark.parametrize(("beta", "mean"), [(0.4, 50.292222114), (math.log(1 + math.sqrt(2)), 16.269148562)])
def test_clusters_and_elimination_give_beales_mean_energies(beta, mean):
    """On the 8×8 torus, from the exact density of states of P. D. Beale, Phys. Rev. Lett. 76, 78 (1996)."""
    problem = loaded("ising:8x8,periodic")
    process = Clusters(sampler := sampler_of(problem.chains.model), bonds_of(sampler.energy), beta)
    means = np.hstack([each.energies for each in process.advance(process.start(400), 0, 1, 340)])[:, 40:].mean(axis=1)
    assert means.mean() == approx(mean, abs=4 * means.std() / 20) and means.std() / 20 < 0.1
    assert problem.large.mean_energy(beta) == approx(mean, abs=1e-7)


@pytest.mark.parametrize("name", ["glass:5x7,seed=2,field=0.2", "ising:4x9,periodic", "ising:1x40"])
def test_exact_against_a_tree_decomposition(name):
    problem, energy = loaded(name), local_energy(build(name))
    rows = np.repeat(np.arange(len(energy.fields)), np.diff(energy.coupling_starts))
    model = dimod.BQM.from_numpy_vectors(
        energy.fields, (rows, energy.coupled_slots, energy.couplings / 2), energy.constant, "BINARY"
    )
    theirs = TreeDecompositionSampler().sample(model, beta=0.7, marginals=True, seed=0).info
    mean = model.offset + sum(bias * theirs["variable_marginals"][each] for each, bias in model.linear.items())
    mean += sum(model.quadratic[pair] * chances[1, 1] for pair, chances in theirs["interaction_marginals"].items())
    assert problem.overlaps.log_partition(0.7) == approx(theirs["log_partition_function"], abs=1e-9)
    assert problem.large.mean_energy(0.7) == approx(mean, abs=1e-7)
    width = networkx.approximation.treewidth_min_fill_in(networkx.Graph(list(model.quadratic)))[0]
    assert 2**width < problem.elimination_entries() <= len(model.variables) * 2 ** (width + 1)


@pytest.mark.parametrize(
    ("problem", "updates", "method"),
    [("ising:1x9", 8 * 4 + 2, "elimination"), ("potts:1x5", 4 * 9 + 3, "elimination"), ("sk:9", 512, "listing")],
)
def test_exact_takes_the_cheaper_of_its_two_methods(problem, updates, method):
    found = rivals(problem, "exact", beta=0.1)["exact"]
    assert (found.updates, found.settings.method, found.evidence) == (updates, method, "exact count")


def test_exact_is_counted_where_it_could_not_be_run():
    grid, dense = (rivals(each, "exact", beta=0.01)["exact"] for each in ("ising:40x40", "sk:900"))
    assert 2**40 < grid.updates < 1600 * 2**41 and dense.updates is None and dense.at_least == 10**250


@pytest.mark.parametrize(("name", "beta"), [("ising:3x3,field=0.05", 1.3), ("potts:2x3", 1.5), ("sk:9,seed=31", 1.5)])
def test_scans_that_are_run_against_their_exact_laws(name, beta):
    for row in rival_distances.calibrated(name, beta, ["scan", "anneal"]):
        assert row["distance"] <= 1e-3 and row["low"] <= row["needed"] <= row["updates"] <= 3 * row["needed"]


def test_a_frozen_scan_gets_a_floor_and_no_estimate():
    name = "sk:10,gaussian,field=0.1,seed=1"
    found, needed = run_scans.scan_cost(instance_of(name, 8, effort=0.3)), rivals(name, "scan", beta=8)["scan"]
    assert (
        found.updates is None
        and 1000 < found.at_least < (needed.updates or needed.at_least)
        and "--effort" in found.not_run
    )


def test_runs_that_never_find_a_valley_do_not_settle():
    """One state of 2^18 holds most of the weight, and nothing leads to it. Runs look settled at once."""
    table = np.zeros([2] * 18)
    table[(0, 1) * 9] = -14
    found = instance_of(Model.from_terms([2] * 18, [(range(18), table)]), 1.0)
    process, survey = Tempering(running.sampler_for(found, "scan"), [1.0]), found.once(running.survey)
    assert Followed(process, survey, 1e-3, 256).settle(2e7).updates is None
    survey.valleys = process.sampler.uniform(8)
    assert Followed(process, survey, 1e-3, 256).settle(2e7).updates is not None


def test_a_seed_gives_one_estimate_on_any_number_of_cores(monkeypatch):
    def updates(**options):
        return rivals("sk:9,gaussian,field=0.1", "parallel-tempering", beta=3, **options)[
            "parallel-tempering"
        ].to_dict()

    first = updates()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert updates() == first != updates(seed=1)


def test_a_bound_stands_in_compare_unless_estimates_are_asked_for():
    options = {"problem": "sk:28", "rival": "scan", "beta": 0.1, "effort": 0.02}
    bounded, run = (rivals(**options, monte_carlo=each)["scan"] for each in (False, True))
    assert (bounded.evidence, bounded.interval, run.evidence) == (
        "bound",
        None,
        "estimated",
    ) and run.updates < bounded.updates


def test_too_little_effort_is_said_and_not_guessed_over():
    found = rivals("sk:300", ["parallel-tempering", "anneal"], beta=0.02, effort=0.001)
    assert all(each.updates is None and "--effort" in each.not_run for each in found.values())


def test_an_average_along_runs_against_the_computed_variance():
    options = {"of": "magnetisation", "within": 0.002, "method": "tilted", "simulate": False}
    followed = qsabench.answer("sk:6,gaussian,field=0.3", **options).classical
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qsabench_baselines.classical.scan.why_not_pushed", lambda _: run_scans.Cost())
        run = qsabench.answer("sk:6,gaussian,field=0.3", **options).classical.rivals[1]
    assert (followed.name, run.name, run.settings.way) == ("scan", "scan", "averages")
    # A run reads the function once in a sweep, which costs a little.
    assert 0.9 * followed.steps < run.updates < 1.4 * followed.steps and run.evidence == "modelled, given an estimate"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "beta", "rival"), [("ising:3x4,field=0.07", 1.2, "cluster"), ("sat:11,seed=40", 2.0, "parallel-tempering")]
)
def test_the_calibration_on_further_instances(name, beta, rival):
    (row,) = rival_distances.calibrated(name, beta, [rival], runs=200_000)
    assert row["distance"] <= row["eps"] + 2 * row["noise"] and row["updates"] <= 3 * row["needed"]


@pytest.mark.slow
def test_the_cold_glass_has_a_cost_near_that_of_an_untuned_ladder():
    """An independent ladder of nine betas needs about 75,000 updates."""
    found = running.settled(parallel_tempering.runs(instance_of("sk:36,gaussian,field=0.1,seed=3", 4.0))).updates
    assert 25_000 < found.value < 75_000


def test_a_huge_penalty_is_not_run():
    found = rivals(np.array([0, 1, 1e40, 0.5]), "parallel-tempering")["parallel-tempering"]
    assert found.updates is None and "lose their digits" in found.not_run


def test_a_matrix_keeps_its_rivals_at_an_eps_that_cannot_be_followed():
    assert "no distance below" in rivals([[0.9, 0.1], [0.4, 0.6]], eps=1e-12)["anneal"].not_run
