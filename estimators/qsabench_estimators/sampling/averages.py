"""The variances of a function of the state, from the means of batches of independent runs."""

import math
from collections.abc import Callable

import numpy as np

from qsabench_estimators.chains.variance import Spread
from qsabench_estimators.sampling.annealing import Annealing
from qsabench_estimators.sampling.jackknife import jackknife
from qsabench_estimators.sampling.sampler import Sampler, Trace
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import Array

# A batch lasts so many relaxation times, so its variance falls short of v by at most one part in that many.
_TIMES = 20
_RUNS_PER_POPULATION, _FEWEST_BATCHES, _MOST_BATCHES = 2, 4, 128
_MOST_HELD_VALUES = 2e7
# The chain is looked at so many times in a sweep. The sum of its correlations then errs by about 1%, upwards.
_LOOKS_PER_SWEEP = 6


def estimate_spread(
    sampler: Sampler, annealing: Annealing, beta: float, gap: float, function: Callable[[Trace], Array]
) -> Spread | None:
    """For the chain without laziness, whose gap is at least this. None where the work allowed is too little."""
    states = annealing.equilibrium_states(beta, _RUNS_PER_POPULATION, sampler.random)
    slowing, spacing = sampler.slots / len(sampler.sizes), math.ceil(sampler.slots / _LOOKS_PER_SWEEP)
    length, at_once = math.ceil(_TIMES * slowing / (gap * spacing)), math.ceil(_MOST_HELD_VALUES / states.size)
    if sampler.foreseen(len(states) * length * spacing) * (_FEWEST_BATCHES + 1) > sampler.budget:
        return None
    origin = float(function(sampler.run(states, beta, spacing)).mean())

    def batch() -> Array:
        sums = np.zeros((2, len(states)))
        for done in range(0, length, at_once):
            values = function(sampler.run(states, beta, spacing, min(at_once, length - done))) - origin
            sums += values.sum(axis=1), (values**2).sum(axis=1)
            sampler.spend(values.size * states.shape[1])
        return np.stack([sums[0] / length, sums[1] / length, (sums[0] / length) ** 2], axis=1)

    # The first batch only lets the runs settle.
    batch()
    batches: list[Array] = []
    while len(batches) < _FEWEST_BATCHES or (len(batches) < _MOST_BATCHES and sampler.work < sampler.budget):
        batches.append(batch())
    runs, count = np.mean(batches, axis=0), len(batches) * len(states)
    mean, variance = jackknife(lambda m: m[:, 0], runs)[0], jackknife(lambda m: m[:, 1] - m[:, 0] ** 2, runs)[0]
    scatter, width = jackknife(lambda m: (m[:, 2] - m[:, 0] ** 2) * count / (count - 1), runs)
    if not scatter > 0:
        return None
    steps = length * spacing
    value, high = ((each * steps + variance) / slowing for each in (scatter, (scatter + width) / (1 - 1 / _TIMES)))
    return Spread(origin + mean, variance, value, Evidence.ESTIMATED, high)
