"""Estimates against exact answers: of small models, and of large ones that fall into independent blocks."""

import numpy as np
import pytest
from helpers import loaded

import qsabench
from qsabench._problems.models.builtins import build
from qsabench._problems.models.kernels import KERNELS
from qsabench._problems.models.local import local_energy
from qsabench._problems.sources.floods import FloodingMonteCarlo
from qsabench_estimators.sampling.sampler import Sampler

QUICK = {"monte_carlo": True, "effort": 0.05, "simulate": False}


def mixed_model():
    rng, sizes = np.random.default_rng(0), [2, 3, 2, 4]
    scopes = [(0,), (1,), (3, 1), (0, 3), (2, 0, 1), (1, 3, 2, 0)]
    return qsabench.Model.from_terms(sizes, [(s, rng.normal(size=[sizes[i] for i in s])) for s in scopes], 1.5)


def side_by_side(*blocks):
    terms, start = [], 0
    for block in blocks:
        terms += [([start + i for i in scope], table) for scope, table in block.terms()]
        start += len(block.cardinalities)
    return qsabench.Model.from_terms([size for block in blocks for size in block.cardinalities], terms)


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
@pytest.mark.parametrize("model", [mixed_model(), build("sat:5"), build("sk:5,field=0.3"), build("potts:1x3")])
def test_the_loop_makes_the_chains_own_moves(model, kernel):
    sampler = Sampler(local_energy(model), KERNELS[kernel].compiled_as, np.random.default_rng(1), 1e12, "")
    trace = sampler.run(sampler.uniform(8), 0.6, spacing=1, samples=100_000)
    index = trace.states @ np.cumprod([1, *model.cardinalities[:-1]])
    assert np.abs(trace.energies - model.energies()[index]).max() <= 1e-9
    counts = np.zeros((model.states,) * 2)
    np.add.at(counts, (index[:, :-1], index[:, 1:]), 1)
    slowed = len(model.cardinalities) / sampler.slots
    chain = loaded(model, kernel=kernel, laziness=1 - slowed).chains.chain(0.6).transition().toarray()
    expected = counts.sum(axis=1, keepdims=True) * chain
    assert not counts[expected == 0].any() and (np.abs(counts - expected) <= 5 * np.sqrt(expected) + 3).all()


def test_a_large_model_of_independent_blocks():
    """Its dense block is too wide to eliminate. Its gap is that of the slowest block, slowed by the others' spins."""
    blocks, beta = [build("sk:12,field=0.1"), build("sat:10"), build("potts:2x3")], 1.2
    model = side_by_side(*blocks)
    small = [loaded(side_by_side(block)) for block in blocks]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qsabench._problems.models.elimination.MOST_WORK", 0)
        result = qsabench.compare(model, beta=beta, **QUICK)
    problem = result.problem
    assert problem.gap_evidence[0] == "computed" and problem.spectral_gap_intervals[0] is None
    assert problem.gap_evidence[-1] == "estimated" and set(problem.overlap_evidence) == {"estimated"}
    low, high = problem.spectral_gap_intervals[-1]
    assert (
        problem.spectral_gaps[-1]
        == low
        <= min(each.gaps.at(beta).spectral * each.chains.variables for each in small) / 28
        <= high
    )
    low, high = problem.overlap_intervals[0]
    assert (
        problem.overlaps[0]
        == low
        <= np.exp(sum(each.overlaps.log_overlap(*problem.betas[:2]) for each in small))
        <= high
    )
    low, high = problem.log_partition_interval
    assert (
        low <= sum(each.overlaps.log_partition(beta) for each in small) <= high
        and problem.log_partition_evidence == "estimated"
    )
    assert "estimate" in result.evidence.error_bound and "estimate" in result.classical.evidence
    assert "proven" not in str(result).lower()


def test_a_seed_gives_one_result_on_any_number_of_cores(monkeypatch, tmp_path):
    def run(**options):
        return qsabench.compare("sk:30", betas=[0, 0.5], **QUICK, **options)

    (first := run()).save(tmp_path)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert run().to_dict() == qsabench.load(tmp_path).to_dict()
    assert run(seed=1).problem.spectral_gaps != first.problem.spectral_gaps
    with pytest.raises(qsabench.InputError, match="exact overlap, and this one is only estimated"):
        run(scheme="cheb-exact")


def test_what_can_be_computed_is_not_estimated():
    assert qsabench.compare("ising:2x3", **QUICK).problem == qsabench.compare("ising:2x3").problem
    ring = qsabench.compare("ising:1x40,periodic", betas=[0, 1.2], **QUICK).problem
    low, high = ring.spectral_gap_intervals[1]
    assert ring.overlap_evidence == ["computed"] and low <= (1 - np.tanh(1.2)) / 80 <= high < 1.8 * low


def test_a_chain_that_cannot_mix_gets_a_ceiling_and_no_gap(cli):
    # Too many spins for a flood.
    words = ["compare", "ising:9x9", "--beta", 4, "--monte-carlo", "--effort", 0.01]
    done = cli(*words)
    assert done.status == 2 and not done.out
    for part in ("no gap is claimed", "at most", "would then cost at least", "qpe-pi3", "--effort", "--symmetric"):
        assert part in done.err


@pytest.mark.slow
def test_a_rare_valley_that_equilibrium_never_enters_is_found(monkeypatch):
    trap = build("ising:3x4,periodic,field=0.3")
    model, gap = side_by_side(trap, build("ising:1x18,field=1")), loaded(trap).gaps.at(2).spectral * 12 / 30
    low, high = qsabench.compare(model, betas=[0, 2], **QUICK).problem.spectral_gap_intervals[-1]
    assert low <= gap <= high < 1e-5
    # Runs alone cannot time that valley, and must not miss it either.
    monkeypatch.setattr(FloodingMonteCarlo, "is_cold", lambda *_: False)
    with pytest.raises(qsabench.InputError, match="no gap is claimed"):
        qsabench.compare(model, betas=[0, 2], **QUICK)


def test_the_refusal_names_the_flag_and_the_reach_of_the_bound(cli):
    # Four neighbours: 4·tanh(β/2) = 1 at β = ln(5/3) = 0.5108.
    done = cli("compare", "ising:16x16,periodic", "--beta", 0.881)
    assert done.status == 2 and "--monte-carlo" in done.err and "up to beta = 0.51." in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1}, "is for --monte-carlo"),
        ({"monte_carlo": True, "effort": 0}, "--effort must"),
        ({"seed": -1}, "--seed must"),
    ],
)
def test_bad_sampling_options(options, message):
    with pytest.raises(qsabench.InputError, match=message):
        qsabench.compare("sk:40", **options)
