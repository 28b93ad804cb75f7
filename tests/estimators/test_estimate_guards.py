"""Models on which plain Monte Carlo misleads. Each estimate must hold the exact answer, or be withheld."""

import numpy as np
import pytest
from helpers import by_monte_carlo, too_wide_to_eliminate
from pytest import approx

import qsabench
from qsabench import Model
from qsabench._problems.chains.base import Recipe
from qsabench._report.solvable import enumerated, mean_field, side_by_side
from qsabench_estimators.sampling.observables import Indicators
from qsabench_estimators.sampling.relaxation import relaxation
from qsabench_estimators.sampling.sampler import Trace

SPIN = np.array([-1.0, 1.0])


def sampled(model, beta, effort, seed=0, limited=too_wide_to_eliminate):
    return limited(by_monte_carlo(Recipe(model), beta, effort, seed))


def holds(found, gap):
    """Its interval, or where none is claimed, its ceiling."""
    low, high = found.interval[1:] if found.interval else (0, found.at_most)
    return low <= gap <= high


def magnet(spins, field):
    return mean_field(spins, [-field * SPIN, -np.outer(SPIN, SPIN) / spins])


@pytest.mark.parametrize(
    "solved",
    [
        magnet(9, 0.3),
        mean_field(6, [np.array([0.2, 0, 0.1]), -np.eye(3) / 3], np.random.default_rng(0)),
        side_by_side([magnet(4, 0.1).model, Model.pairwise(3, np.array([[0, 1], [1, 2]]), np.ones(2), np.eye(3))]),
    ],
)
def test_the_exact_answers_against_enumeration(solved):
    listed = enumerated(solved.model)
    assert (solved.gap(1.7), solved.log_partition(1.7)) == approx((listed.gap(1.7), listed.log_partition(1.7)))


@pytest.mark.slow
def test_a_metastable_state_of_no_weight_sets_the_gap():
    solved = magnet(100, 0.3)
    assert solved.gap(2) == approx(0.002173010, 1e-6)
    assert holds(sampled(solved.model, 2, 0.05).runs.gap(2, False), solved.gap(2))


def test_no_ln_z_is_claimed_across_a_first_order_transition():
    pairs = np.column_stack(np.triu_indices(100, 1))
    potts = Model.pairwise(100, pairs, np.full(len(pairs), -0.01), np.eye(10))
    result = qsabench.compare(potts, betas=[5, 5.5], monte_carlo=True, effort=0.05, spectral_gap=1e-9, classical=False)
    assert result.problem.log_partition is None and any("first-order" in note for note in result.notes)
    low, high = result.problem.log_partition_bounds
    assert low <= 278.950916 <= high


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_winding_of_a_coloured_ring_is_found_or_no_gap_is_claimed(seed):
    ring = Model.pairwise(7, np.array([[at, (at + 1) % 7] for at in range(7)]), np.ones(7), np.eye(3))
    solved = side_by_side([ring] * 5)
    assert solved.gap(8) == approx(2 * 2.243876e-5, 1e-6)
    assert holds(sampled(solved.model, 8, 0.05, seed).runs.gap(8, False), solved.gap(8))


def planted():
    """One state of 16 bits lies far below all the others, beside 14 free bits."""
    table = np.zeros([2] * 16)
    table[(0, 1) * 8] = -14
    return side_by_side([Model.from_terms([2] * 16, [(range(16), table)]), magnet(14, 0.5).model])


@pytest.mark.slow
@pytest.mark.parametrize("limited", [too_wide_to_eliminate, lambda each: each], ids=["wide", "narrow"])
def test_a_planted_state_is_not_missed(limited):
    solved = planted()
    chains = sampled(solved.model, 1, 0.02, limited=limited)
    found, interval = chains.runs.gap(1, False), chains.overlaps.log_partition_interval(1)
    assert found.interval is None or found.interval.low <= solved.gap(1) <= found.interval.high
    assert interval is None or interval.low <= solved.log_partition(1) <= interval.high
    assert found.interval or found.reason


@pytest.mark.slow
def test_a_single_well_is_not_called_a_valley():
    solved = magnet(100, 0.6)
    low, high = sampled(solved.model, 2, 0.05).runs.gap(2, False).interval[1:]
    assert low <= solved.gap(2) <= high


def test_the_effort_that_is_advised_is_enough():
    options = {"betas": [0, 2], "monte_carlo": True, "laziness": 0, "classical": False, "scheme": "cheb-fpaa"}
    with pytest.raises(qsabench.InputError, match="relaxation times") as refusal:
        qsabench.compare("glass:6x6", effort=0.008, **options)
    effort = float(str(refusal.value).split("--effort ")[1].split()[0])
    assert qsabench.compare("glass:6x6", effort=effort, **options).problem.gap_evidence[-1] == "estimated"


def test_the_low_end_allows_for_a_rate_that_is_still_falling():
    """All that is seen is the sum of a slow process and a faster one, which no fit can tell apart."""
    from scipy.signal import lfilter

    rng, rate = np.random.default_rng(0), 0.04
    decays, shape = np.exp([-rate, -3.5 * rate]), (32, 40_000)
    parts = [lfilter([np.sqrt(1 - each**2)], [1, -each], rng.normal(size=shape)) for each in decays]
    trace = Trace(rng.integers(2, size=(*shape, 1), dtype=np.uint8), parts[0] + 0.5 * parts[1])
    interval = relaxation(trace, Indicators(np.array([2])), lag=8).interval
    assert interval.low <= rate < interval.value <= interval.high
