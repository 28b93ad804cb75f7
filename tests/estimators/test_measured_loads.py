"""What measured phases and restarts are charged, against the two-dimensional run that attains it."""

import math

import numpy as np
import pytest
from helpers import planned
from pytest import approx

import qsabench
from qsabench_estimators.plans.steps import Side

SQUARED_LEAK = 1e-7


def worst_filters(angles, overlap):
    """By side, the summed errors and chances of a miss per unit of η², for filters that leak all that they may.

    With no ``overlap``, each phase meets a state that lies wholly outside its sample.
    """
    target, source = np.array([1.0, 0]), np.sqrt([overlap or 0, 1 - (overlap or 0)])
    state, sums = source.astype(complex), np.zeros((2, 2))
    for pair in angles:
        for side, (sample, angle) in enumerate(zip((target, source), pair, strict=True)):
            projector, kick = np.outer(sample, sample), np.expm1(1j * angle)
            met = state if overlap else np.array([-sample[1], sample[0]])
            ideal = met + kick * projector @ met
            hit = ideal + kick * SQUARED_LEAK * (met - projector @ met)
            sums[side] += np.linalg.norm(hit - ideal), np.linalg.norm(met) ** 2 - np.linalg.norm(hit) ** 2
            state = ideal
    return sums / SQUARED_LEAK


@pytest.mark.parametrize("overlap_bounds", [False, True])
@pytest.mark.parametrize(
    ("scheme", "overlap", "is_long"),
    [("cheb-fpaa", 0.2, False), ("cheb-pi3", 0.4, False), ("cheb-pi3", 0.1, True), ("cheb-fpaa", 0.002, True)],
)
def test_the_second_order_loads_are_what_the_worst_filters_do(scheme, overlap, is_long, overlap_bounds):
    options = {"scheme": scheme, "measure": True, "overlap_bounds": overlap_bounds, "eps": 1e-4, "budget": "weighted"}
    (stage,) = planned(f"dial:overlap={overlap},gap=0.2", **options).plan.stages
    angles = stage.outline.angles()
    assert (len(angles) > 64) == is_long
    worst = worst_filters(angles, None if overlap_bounds or is_long else overlap)
    for side, (error, miss) in zip((Side.TARGET, Side.SOURCE), worst, strict=True):
        load = stage.outline.loads[side]
        assert error * (1 - 1e-6) <= load.second_order <= 1.01 * error
        assert miss * (1 - 1e-5) <= load.miss <= (4 if is_long else 1.01) * miss


@pytest.mark.parametrize(("stages", "eps"), [(1, 1e-6), (3, 1e-4), (20, 1e-3)])
def test_restarts_are_geometric(stages, eps):
    promises = {"stages": stages, "overlap": 0.2, "phase_gap": 0.01, "state_qubits": 2, "eps": eps}
    result = qsabench.estimate(**promises, scheme="cheb-fpaa", budget="tight", restart=True).schemes[0]
    once, error, miss = 0, 0, 0
    for stage in result.stages:
        rounds, filters = stage.amplifier.rounds, stage.filters
        # Each phase has two passes of its filter; a query is half a walk call, or one of the two around a filter.
        once += stage.repeats * rounds * sum(4 * filters[side].degree + 2 for side in ("target", "source"))
        length, squared_leaks = (
            2 * rounds + 1,
            sum(math.exp(2 * filters[each].log_leak) for each in ("target", "source")),
        )
        sines = (1 + 0.2 * np.tan(2 * np.pi * np.arange(1, rounds + 1) / length) ** 2) ** -0.5
        error += stage.repeats * (1 / math.cosh(length * math.atanh(0.2**0.5)) + 2 * sines.sum() * squared_leaks)
        miss += stage.repeats * 4 * np.sum(sines**2) * squared_leaks
    once, chance = once + 2 * filters.check.degree + 2, 1 - miss - error**2
    assert result.expected_queries == approx(once / chance)
    assert result.error_bound == approx(math.exp(filters.check.log_leak) * error / math.sqrt(chance))
    assert result.queries_99th_percentile == approx(once * math.ceil(math.log(0.01) / math.log(1 - chance)), 2e-3)
