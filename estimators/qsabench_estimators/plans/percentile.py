"""A percentile of a plan's queries, where they depend on measurements, by inverting their Laplace transform."""

import math

import numpy as np

from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.support.numerics import Array

# Queries come in pairs. Up to this many pairs, every count has a point of its own and the answer is exact.
_EXACT_POINTS = 1 << 16
# Beyond, the distribution is smoothed over a few of this many points, which rounds the answer up by about 0.1%.
_SMOOTHED_POINTS, _SMOOTHING = 1 << 14, 2.0
# The weight past the range folds back into it, damped by e to this power. Rounding grows by as much along the range.
_DAMPING, _TRUSTED_RANGE = 16.0, 0.5
# The rounding of one stage's transform is multiplied by the stages, whose spread by then is below the smoothing.
_MOST_STAGES = 10**9


def _distribution(plan: Plan, spacing: float, points: int, smoothing: float) -> Array:
    """The chance of each multiple of ``spacing``."""
    frequencies = 2 * math.pi * np.arange(points // 2 + 1) / points
    rates = (_DAMPING / points + 1j * frequencies) / spacing
    exponent = np.zeros_like(rates)
    for stage in plan.stages:
        exponent = stage.outline.cost_exponent(stage, rates, exponent)
    damped = np.fft.irfft(np.exp(-exponent - (smoothing * frequencies) ** 2 / 2), points)
    return damped * np.exp(_DAMPING * np.arange(points) / points)


def percentile(plan: Plan, share: float) -> int:
    """The queries that this share of the runs stay within, if every measurement is ideal and each overlap as stated."""
    if sum(stage.step.repeats for stage in plan.stages) > _MOST_STAGES:
        return math.ceil(plan.queries)
    span = 8.0 * max(plan.queries, 2)
    while True:
        spacing, points, smoothing = 2.0, 2 * math.ceil(span / 4), 0.0
        if points > _EXACT_POINTS:
            spacing, points, smoothing = span / _SMOOTHED_POINTS, _SMOOTHED_POINTS, _SMOOTHING
        reached = np.cumsum(_distribution(plan, spacing, points, smoothing)[: int(points * _TRUSTED_RANGE)]) >= share
        if reached.any():
            return math.ceil(int(np.argmax(reached)) * spacing)
        span *= 2
