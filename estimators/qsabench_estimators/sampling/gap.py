"""A chain's gap from runs of the chain itself: an interval where every guard passes, and otherwise only a ceiling."""

import math
from typing import NamedTuple

import numpy as np

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling import traps
from qsabench_estimators.sampling.annealing import Annealing
from qsabench_estimators.sampling.observables import Indicators
from qsabench_estimators.sampling.relaxation import Relaxation, relaxation
from qsabench_estimators.sampling.sampler import Sampler, Trace
from qsabench_estimators.support.threads import one_blas_thread

#: The covariances of more slots than this take too long to learn from.
MOST_SLOTS = 2048
_RUNS_PER_POPULATION, _FEWEST_SAMPLES, _MOST_HELD_BYTES, _MOST_SAMPLES = 2, 256, 4e8, 40_000
# Samples are thinned whenever a relaxation time is longer than this many. The start of each run is left out.
_MOST_SAMPLES_PER_TIME, _SETTLING_TIMES = 12, 4
_MOST_GROWTH, _LEAST_GROWTH = 4.0, 1.3
# The work of the fits, per sample and per pair of slots in it.
_FIT_PER_SAMPLE, _FIT_PER_PAIR = 3000.0, 0.08
# No gap is claimed from runs shorter than this many relaxation times each, or with a wider interval than this ratio.
_FEWEST_TIMES, _WIDEST_RATIO = 25, 1.8
# The hunt for traps gets this share of the budget, and no more than this many times its least.
_HUNTING_SHARE, _MOST_THOROUGHNESS = 0.25, 8
# A trap's rate is read at a finite time, so it may be off the eigenvalue by about the first factor. A state on
# its way out may seem slower than any mode, by up to the second.
_TRAP_MARGIN, _TRAP_CEILING = 1.3, 3.0


class GapEstimate(NamedTuple):
    """``interval`` is None where nothing is claimed, and ``reason`` then says why. ``at_most`` holds either way."""

    interval: Interval | None
    at_most: float
    reason: str = ""
    #: How many times the effort would at least be needed.
    more_effort: float = 1.0


class _Runs:
    """Runs from the annealed states, which grow until their rate is known well enough. Rates are per sample."""

    def __init__(self, sampler: Sampler, annealing: Annealing, beta: float, even: bool) -> None:
        self._sampler, self._beta, self._even = sampler, beta, even
        self._states = annealing.equilibrium_states(beta, _RUNS_PER_POPULATION, sampler.random)
        self._most_samples = int(min(_MOST_SAMPLES, _MOST_HELD_BYTES / self._states.size))
        self.spacing = math.ceil(sampler.slots / 6)
        self._trace = sampler.run(self._states, beta, self.spacing, max(_FEWEST_SAMPLES, sampler.slots))
        self._fit(lag=3, settling=0)

    @property
    def samples(self) -> int:
        return self._trace.energies.shape[1]

    def _fit_work(self, samples: float) -> float:
        return len(self._states) * samples * (_FIT_PER_SAMPLE + _FIT_PER_PAIR * self._sampler.slots**2)

    def _fit(self, lag: int, settling: int) -> None:
        self.settled = Trace(*(each[:, settling:] for each in self._trace))
        sizes = self._sampler.sizes
        self.indicators = Indicators.even(sizes, self.settled.states) if self._even else Indicators(sizes)
        self.found: Relaxation = relaxation(self.settled, self.indicators, lag)
        self._sampler.spend(self._fit_work(self.samples))

    def grow(self, factor: float, work_left: float) -> bool:
        """Make the runs so many times as long, as far as the work and the memory allow. False if they do not."""
        time, steps = 1 / self.found.guess, len(self._states) * self.samples * self.spacing
        factor = min(
            factor,
            (work_left + self._sampler.foreseen(steps))
            / (self._sampler.foreseen(steps) + self._fit_work(self.samples)),
        )
        thinning = 1
        while time / thinning > _MOST_SAMPLES_PER_TIME and factor * self.samples / thinning >= 2 * _FEWEST_SAMPLES:
            thinning *= 2
        samples = min(int(factor * self.samples / thinning), self._most_samples)
        if samples * thinning < _LEAST_GROWTH * self.samples:
            return False
        self.spacing *= thinning
        kept = [each[:, (self.samples - 1) % thinning :: thinning] for each in self._trace]
        more = self._sampler.run(self._states, self._beta, self.spacing, samples - kept[1].shape[1])
        self._trace = Trace(*(np.concatenate(pair, axis=1) for pair in zip(kept, more, strict=True)))
        time = min(time / thinning, _MOST_SAMPLES_PER_TIME)
        self._fit(lag=max(1, round(time / 3)), settling=min(math.ceil(_SETTLING_TIMES * time), samples // 5))
        return True

    def shortfall(self, precision: float) -> float:
        """How many times as long the runs should be."""
        interval, times = self.found.interval, self.samples * self.found.guess
        if interval is None or times < _FEWEST_TIMES or self.found.guess * 2 * _MOST_SAMPLES_PER_TIME < 1:
            return math.inf
        return (math.log(interval.high / interval.low) / (2 * precision)) ** 2


def _per_step(runs: _Runs, sampler: Sampler, annealing: Annealing, beta: float, precision: float) -> GapEstimate:
    while (shortfall := runs.shortfall(precision)) > 1:
        factor = min(_MOST_GROWTH, max(1.5 * _LEAST_GROWTH, 1.2 * shortfall))
        if not runs.grow(factor, (1 - _HUNTING_SHARE) * sampler.budget - sampler.work):
            break
    at_most, found = runs.found.at_most / runs.spacing, runs.found.interval
    if (times := runs.samples * runs.found.guess) < _FEWEST_TIMES:
        needed = 4 * _FEWEST_TIMES / (runs.samples * min(runs.found.at_most, 1.0))
        return GapEstimate(None, at_most, "independent runs do not mix in the time given", max(4.0, needed))
    if found is None or found.high > _WIDEST_RATIO * found.low:
        return GapEstimate(None, at_most, f"in {times:,.0f} relaxation times each, the runs settle on no one rate", 4.0)
    value, low, high = (each / runs.spacing for each in found)

    affordable = (sampler.budget - sampler.work) / sampler.foreseen(traps.TIMES / value)
    # No more thorough than the runs themselves were long.
    thoroughness = int(np.clip(min(affordable, times * len(runs.settled.states) / traps.TIMES), 1, _MOST_THOROUGHNESS))
    count = traps.QUENCHED * thoroughness // 2
    quenched = np.vstack([sampler.uniform(count), annealing.states_on_the_way(count, sampler.random)])
    trap = traps.TrapHunt(sampler, beta, 1 / value, runs.settled, runs.indicators).slowest(quenched, thoroughness)
    if trap.high < high:
        low = min(low, trap.low / _TRAP_MARGIN) if trap.high < value else min(low, trap.value)
    if high > _WIDEST_RATIO * low:
        reason = "the chain has a rare valley that is left more slowly than equilibrium runs can show"
        return GapEstimate(None, min(high, _TRAP_CEILING * trap.high), reason, math.inf)
    return GapEstimate(Interval(value, low, high), high)


@one_blas_thread()
def estimate_gap(sampler: Sampler, annealing: Annealing, beta: float, even: bool, precision: float) -> GapEstimate:
    """Of the chain without laziness. The runs stop early at an interval of ±``precision`` of the value."""
    try:
        found = _per_step(_Runs(sampler, annealing, beta, even), sampler, annealing, beta, precision)
    finally:
        sampler.finish()

    def as_gap(rate: float) -> float:
        return -math.expm1(-rate) * sampler.slots / len(sampler.sizes)

    interval = found.interval and Interval(*map(as_gap, found.interval))
    return found._replace(interval=interval, at_most=as_gap(found.at_most))
