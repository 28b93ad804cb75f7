"""A hunt for slow valleys that equilibrium runs never enter.

However little weight a valley has, the gap is no wider than the rate of leaving it. So states are quenched to β,
those that stay unusual for long are kept, and many runs from each show whether it is forgotten as fast as it should be.
"""

import math

import numpy as np

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.observables import Indicators, whitening
from qsabench_estimators.sampling.sampler import Sampler, Trace
from qsabench_estimators.support.numerics import Array

# The states and the runs from each, in the three rounds, at the least thoroughness.
QUENCHED, _SCREENED, _SCREENING_RUNS, _TESTED, _TESTING_RUNS = 512, 16, 24, 3, 256
# Each run lasts three relaxation times, and is looked at four times in each. Its early and late means lie two apart.
_LOOKS, _EARLY, _LATE, _APART = 12, slice(2, 5), slice(9, 12), 7 / 4
#: The relaxation times that a hunt runs for in all.
TIMES = 3 * (QUENCHED + _SCREENED * _SCREENING_RUNS + _TESTED * _TESTING_RUNS)
# Several suspects are tested, so each needs more than the usual two standard errors.
_STANDARD_ERRORS = 2.6
_RIDGE = 2e-3


class TrapHunt:
    """``time`` is the relaxation time in steps that the equilibrium ``trace`` has shown."""

    def __init__(self, sampler: Sampler, beta: float, time: float, trace: Trace, indicators: Indicators) -> None:
        self._sampler, self._beta, self._indicators = sampler, beta, indicators
        self._spacing = math.ceil(time / 4)
        sample = trace.states[:, :: 1 + trace.states.size // 30_000_000]
        self._mean = np.mean([indicators(run).mean(axis=0, dtype=float) for run in trace.states], axis=0)
        centred = (indicators(sample) - self._mean.astype(np.float32)).reshape(-1, indicators.count)
        self._whiten = whitening((centred.T @ centred).astype(float) / len(centred), _RIDGE)

    def _deviations(self, starts: Array, each: int) -> tuple[Array, Array, Trace]:
        """From equilibrium, early and late, in its own standard deviations: by start, run and direction."""
        trace = self._sampler.run(np.repeat(starts, each, axis=0), self._beta, self._spacing, _LOOKS)
        early, late = (
            ((self._indicators(trace.states[:, part]).mean(axis=1) - self._mean) @ self._whiten).reshape(
                len(starts), each, -1
            )
            for part in (_EARLY, _LATE)
        )
        return early, late, trace

    def _suspects(self, quenched: Array) -> Array:
        """The lowest late states of the runs that stayed most unusual, each in a direction of its own."""
        early, late, trace = self._deviations(quenched, 1)
        early, late, chosen = early[:, 0], late[:, 0], []
        directions = (early + late) / np.maximum(np.linalg.norm(early + late, axis=1, keepdims=True), 1e-300)
        scores = np.maximum(np.sum(early * late, axis=1), 1e-9)
        for _ in range(_SCREENED):
            chosen.append(int(np.argmax(scores)))
            scores = scores * (1 - np.maximum(directions @ directions[chosen[-1]], 0) ** 2)
        lowest = _EARLY.stop + np.argmin(trace.energies[chosen, _EARLY.stop :], axis=1)
        return trace.states[chosen, lowest]

    def _rate(self, start: Array, direction: Array, runs: int) -> Interval:
        """Per step, at which fresh runs from this state lose its lead in this direction."""
        early, late = (each[0] @ direction for each in self._deviations(start[None], runs)[:2])
        if early.mean() * math.sqrt(runs) <= 2 * _STANDARD_ERRORS * early.std():
            return Interval(math.inf, 0.0, math.inf)
        kept = late.mean() / early.mean()
        width = _STANDARD_ERRORS * np.std(late - kept * early) / (early.mean() * math.sqrt(runs)) + 3 / runs
        steps = _APART * 4 * self._spacing
        return Interval(
            *(-math.log(np.clip(share, 1e-300, 1)) / steps for share in (kept, kept + width, min(kept, 1) - width))
        )

    def slowest(self, quenched: Array, thoroughness: int) -> Interval:
        """The rate of the state that is most surely slow."""
        suspects = self._suspects(quenched)
        early, late, _ = self._deviations(suspects, runs := _SCREENING_RUNS * thoroughness)

        def size(deviations: Array) -> Array:
            """‖mean‖², from products of different runs, which noise does not inflate."""
            return (np.sum(deviations.sum(axis=1) ** 2, axis=1) - np.sum(deviations**2, axis=(1, 2))) / (
                runs * (runs - 1)
            )

        excess = size(late) - math.exp(-2 * _APART) * size(early)
        rates = [
            self._rate(suspects[index], late[index].mean(axis=0), _TESTING_RUNS * thoroughness)
            for index in np.argsort(-excess)[:_TESTED]
        ]
        return min(rates, key=lambda rate: rate.high)
