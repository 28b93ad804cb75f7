"""Equilibrium runs of a chain, which grow until their slowest rate is known well enough."""

import copy
import math

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.annealing import POPULATIONS, Annealing
from qsabench_estimators.sampling.observables import Cells, Indicators
from qsabench_estimators.sampling.relaxation import Relaxation, relaxation
from qsabench_estimators.sampling.sampler import Sampler, Trace

#: No rate is read from runs that are shorter than this many relaxation times each.
FEWEST_TIMES = 25
_RUNS_PER_POPULATION, _FEWEST_SAMPLES, _MOST_HELD_BYTES, _MOST_SAMPLES = 2, 256, 4e8, 40_000
RUNS = POPULATIONS * _RUNS_PER_POPULATION
# Samples are thinned whenever a relaxation time is longer than this many. The start of each run is left out.
_MOST_SAMPLES_PER_TIME, _SETTLING_TIMES = 12, 4
_MOST_GROWTH, _LEAST_GROWTH = 4.0, 1.3
# The work of the fits, per sample and per pair of indicators in it.
_FIT_PER_SAMPLE, _FIT_PER_PAIR = 3000.0, 0.08
# The shares of the budget for a trial of the joint values, and for fitting them again if they bring the rate down to
# this share of what it was.
_TRIAL_SHARE, _REFIT_SHARE, _SLOWER = 0.05, 0.4, 0.93


class Runs:
    """Runs from the annealed states. ``found`` holds their rate per sample, which is ``spacing`` steps."""

    def __init__(self, sampler: Sampler, annealing: Annealing, beta: float, even: bool) -> None:
        self._sampler, self._beta, self._even = sampler, beta, even
        self._states = annealing.equilibrium_states(beta, _RUNS_PER_POPULATION, sampler.random)
        self._most_samples = int(min(_MOST_SAMPLES, _MOST_HELD_BYTES / self._states.size))
        self._cells: Cells | None = None
        self.spacing = math.ceil(sampler.slots / 6)
        self._trace = sampler.run(self._states, beta, self.spacing, max(_FEWEST_SAMPLES, sampler.slots))
        self._fit(lag=3, settling=0)

    @property
    def samples(self) -> int:
        return self._trace.energies.shape[1]

    @property
    def times(self) -> float:
        """How many relaxation times each run has lasted."""
        return self.samples * self.found.guess

    @property
    def steps(self) -> int:
        """Those of all the runs together."""
        return len(self._states) * self.samples * self.spacing

    @property
    def rate(self) -> Interval:
        """Per step. Without a plateau, it runs from 0 to the ceiling."""
        found = self.found.interval or Interval(self.found.guess, 0.0, self.found.at_most)
        return Interval(*(each / self.spacing for each in found))

    def _fit_work(self, samples: float, indicators: Indicators) -> float:
        return len(self._states) * samples * (_FIT_PER_SAMPLE + _FIT_PER_PAIR * indicators.count**2)

    def _fit(self, lag: int, settling: int) -> None:
        self._lag = lag
        self.settled = Trace(*(each[:, settling:] for each in self._trace))
        sizes = self._sampler.sizes
        plain = Indicators.even(sizes, self.settled.states) if self._even else Indicators(sizes)
        self.indicators = plain.with_cells(self._cells)
        self.found: Relaxation = relaxation(self.settled, self.indicators, lag)
        self._sampler.spend(self._fit_work(self.samples, self.indicators))

    def _grow(self, factor: float, work_left: float) -> bool:
        """Make the runs so many times as long, as far as the work and the memory allow. False if they do not."""
        time, running = 1 / self.found.guess, self._sampler.foreseen(self.steps)
        factor = min(factor, (work_left + running) / (running + self._fit_work(self.samples, self.indicators)))
        thinning = 1
        while time / thinning > _MOST_SAMPLES_PER_TIME and factor * self.samples / thinning >= 2 * _FEWEST_SAMPLES:
            thinning *= 2
        samples = min(int(factor * self.samples / thinning), self._most_samples)
        if samples * thinning < _LEAST_GROWTH * self.samples:
            return False
        self.spacing *= thinning
        kept = Trace(*(each[:, (self.samples - 1) % thinning :: thinning] for each in self._trace))
        more = self._sampler.run(self._states, self._beta, self.spacing, samples - kept.energies.shape[1])
        self._trace = kept.followed_by(more)
        time = min(time / thinning, _MOST_SAMPLES_PER_TIME)
        self._fit(lag=max(1, round(time / 3)), settling=min(math.ceil(_SETTLING_TIMES * time), samples // 5))
        return True

    def _shortfall(self, precision: float) -> float:
        """How many times as long the runs should be."""
        interval = self.found.interval
        if interval is None or self.times < FEWEST_TIMES or self.found.guess * 2 * _MOST_SAMPLES_PER_TIME < 1:
            return math.inf
        return (math.log(interval.high / interval.low) / (2 * precision)) ** 2

    def grow_until(self, precision: float, most_work: float) -> None:
        """Stop at an interval of ±``precision``, or before the sampler's work passes ``most_work``."""
        while (shortfall := self._shortfall(precision)) > 1:
            factor = min(_MOST_GROWTH, max(1.5 * _LEAST_GROWTH, 1.2 * shortfall))
            if not self._grow(factor, most_work - self._sampler.work):
                break

    def _last_samples(self, work: float, indicators: Indicators) -> Trace:
        """As many of the settled ones as can be fitted with this much work."""
        samples = int(max(work / self._fit_work(1, indicators), _FEWEST_SAMPLES))
        return Trace(*(each[:, -samples:] for each in self.settled))

    def with_cells(self, cells: Cells) -> "Runs | None":
        """These runs, fitted with the joint values too; None if a trial shows no slower rate with them."""
        sampler, joint = self._sampler, self.indicators.with_cells(cells)
        trial = self._last_samples(_TRIAL_SHARE * sampler.budget, joint)
        without, with_them = (relaxation(trial, each, self._lag).correlations for each in (self.indicators, joint))
        sampler.spend(self._fit_work(trial.energies.shape[1], joint))
        if len(with_them) < len(without) or with_them[len(without) - 1] <= abs(without[-1]) ** _SLOWER:
            return None
        runs = copy.copy(self)
        runs._cells, runs._trace = cells, self._last_samples(_REFIT_SHARE * sampler.budget, joint)
        runs._fit(self._lag, settling=0)
        return runs
