"""A hunt for traps: regions that equilibrium runs never enter, and that are left slowly.

However little weight a region has, the gap is no wider than the rate of leaving it. So states are quenched to β,
those that stay unusual for long are kept, and the rate of leaving is measured from the most lasting few.
"""

import math
from typing import NamedTuple

import numpy as np

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.jackknife import UNSEEN
from qsabench_estimators.sampling.observables import Indicators, whitening
from qsabench_estimators.sampling.sampler import Sampler, Trace
from qsabench_estimators.support.numerics import Array

# The states and the runs from each, in the three rounds, at the least thoroughness.
QUENCHED, _SCREENED, _SCREENING_RUNS, _TESTED, _WALKERS = 512, 16, 24, 3, 128
# Runs are looked at four times in each relaxation time. In the first two rounds they last three such times, and their
# early and late means lie about two apart.
_LOOKS_PER_TIME, _LOOKS, _EARLY, _LATE, _APART = 4, 12, slice(2, 5), slice(9, 12), 7 / 4
# In the last round the walkers settle in stretches of so many looks, and are then counted for longer.
_STRETCH, _FEWEST_STRETCHES, _COUNTED_LOOKS = 8, 3, 32
# Whatever the budget, they get this many relaxation times to come down a slope.
_PATIENT_TIMES = 24
# A region is given up once it is left this many times faster than equilibrium relaxes.
_HARMLESS = 2.5
#: The relaxation times that a hunt runs for in all, if it finds one trap at its own pace.
TIMES = 3 * (QUENCHED + _SCREENED * _SCREENING_RUNS) + _WALKERS * (4 * _TESTED + _COUNTED_LOOKS // 2)
# Walkers on their way down a long slope have yet to show their rate. It is taken to be up to this over their time.
_UNSETTLED_RATE = 3.0
# A region is the side of a plane on which at most this share of the equilibrium states lie. A trap that merges into
# equilibrium is cut short by that plane and left too fast, so the low end of its rate is read from a wider region.
_REGION_WEIGHT, _WIDER_WEIGHT = 0.1, 0.35
# Several suspects are tested, and walkers share ancestors, so a count needs more than the usual two standard errors.
_STANDARD_ERRORS = 3.0
_RIDGE, _MOST_HELD_NUMBERS = 2e-3, 10_000_000


class Trap(NamedTuple):
    """The rate per step at which a region is left, and states within it."""

    rate: Interval
    states: Array


class TrapHunt:
    """Looks for traps beside the equilibrium that a ``trace`` shows."""

    def __init__(self, sampler: Sampler, beta: float, trace: Trace, indicators: Indicators) -> None:
        self._sampler, self._beta, self._indicators = sampler, beta, indicators
        sample = trace.states[:, :: 1 + trace.energies.size * indicators.count // _MOST_HELD_NUMBERS]
        self._equilibrium = indicators(sample).reshape(-1, indicators.count)
        self._mean = self._equilibrium.mean(axis=0, dtype=float)
        centred = self._equilibrium - self._mean.astype(np.float32)
        self._whiten = whitening((centred.T @ centred).astype(float) / len(centred), _RIDGE)

    def _deviation(self, states: Array) -> Array:
        """From equilibrium, in its own standard deviations, of the mean over the last axis but one."""
        return (self._indicators(states).mean(axis=-2) - self._mean) @ self._whiten

    def _early_and_late(self, starts: Array, each: int, spacing: int) -> tuple[Array, Array, Trace]:
        """The deviations by start, run and direction; and the runs."""
        trace = self._sampler.run(np.repeat(starts, each, axis=0), self._beta, spacing, _LOOKS)
        early, late = (self._deviation(trace.states[:, part]) for part in (_EARLY, _LATE))
        return early.reshape(len(starts), each, -1), late.reshape(len(starts), each, -1), trace

    def _suspects(self, quenched: Array, spacing: int) -> Array:
        """The lowest late states of the runs that stayed most unusual, each in a direction of its own."""
        early, late, trace = self._early_and_late(quenched, 1, spacing)
        early, late, chosen = early[:, 0], late[:, 0], []
        directions = (early + late) / np.maximum(np.linalg.norm(early + late, axis=1, keepdims=True), 1e-300)
        scores = np.maximum(np.sum(early * late, axis=1), 1e-9)
        for _ in range(_SCREENED):
            chosen.append(int(np.argmax(scores)))
            scores = scores * (1 - np.maximum(directions @ directions[chosen[-1]], 0) ** 2)
        lowest = _EARLY.stop + np.argmin(trace.energies[chosen, _EARLY.stop :], axis=1)
        return trace.states[chosen, lowest]

    def _leaving(self, walkers: Array, deviation: Array, spacing: int, looks: int, wider: bool = False) -> Interval:
        """The rate at which the walkers leave the region in this direction.

        One that leaves is replaced by a copy of one that stays (Fleming and Viot), so in time they find the part of
        the region that is slowest to leave. The gap is at most the chance of leaving over 1 − π(region), by
        Dirichlet's bound. For the ``wider`` region, that division is left out.
        """
        direction = (self._whiten @ deviation).astype(np.float32)
        usual = self._equilibrium @ direction
        edge = np.quantile(usual, 1 - (_WIDER_WEIGHT if wider else _REGION_WEIGHT)) + 1e-4 * np.abs(direction).max()
        outside, left = 1.0 if wider else np.mean(usual <= edge), 0
        for _ in range(looks):
            self._sampler.run(walkers, self._beta, spacing)
            stays = self._indicators(walkers) @ direction > edge
            if not stays.any():
                return Interval(math.inf, math.inf, math.inf)
            left += (count := int(np.sum(~stays)))
            walkers[~stays] = walkers[self._sampler.random.choice(np.flatnonzero(stays), count)]
        width = _STANDARD_ERRORS * math.sqrt(left)
        shares = np.array([left, max(left - width, 0), left + width + UNSEEN]) / (len(walkers) * looks * outside)
        return Interval(*(-np.log1p(-np.minimum(shares, 1 - 1e-9)) / spacing).tolist())

    def _trap_at(self, start: Array, deviation: Array, spacing: int, walkers: int) -> Trap | None:
        """The rate is read only once the walkers have been replaced a few times over; without that it is a ceiling."""
        states, harmless = np.repeat(start[None], walkers, axis=0), _HARMLESS / (spacing * _LOOKS_PER_TIME)
        fewest_steps = _PATIENT_TIMES * _LOOKS_PER_TIME * spacing
        most_work = (self._sampler.work + self._sampler.budget) / 2
        steps = stretches = turnovers = 0
        while turnovers < 2 or stretches < _FEWEST_STRETCHES:
            rate = self._leaving(states, deviation, spacing, _STRETCH)
            if rate.low > harmless:
                return None
            # What has faded by now would only blur the region's edge.
            deviation, steps, stretches = self._deviation(states), steps + _STRETCH * spacing, stretches + 1
            if rate.value * _STRETCH * spacing >= 1:
                turnovers += 1
                continue
            turnovers, spacing = 0, 2 * spacing
            further_work = self._sampler.foreseen(walkers * _STRETCH * spacing)
            if steps >= fewest_steps and self._sampler.work + further_work > most_work:
                return Trap(Interval(rate.value, 0.0, rate.high + _UNSETTLED_RATE / steps), states)
        if (rate := self._leaving(states, deviation, spacing, _COUNTED_LOOKS)).low > harmless:
            return None
        wider = self._leaving(states, deviation, spacing, _COUNTED_LOOKS, wider=True)
        return Trap(rate._replace(low=min(rate.low, wider.low)), states)

    def slowest(self, quenched: Array, time: float, thoroughness: int) -> Trap | None:
        """The slowest trap that these states fall into. None if all are left well within ``time`` steps."""
        spacing = math.ceil(time / _LOOKS_PER_TIME)
        suspects = self._suspects(quenched, spacing)
        early, late, _ = self._early_and_late(suspects, runs := _SCREENING_RUNS * thoroughness, spacing)

        def size(deviations: Array) -> Array:
            """‖mean‖², from products of different runs, which noise does not inflate."""
            squares = np.sum(deviations.sum(axis=1) ** 2, axis=1) - np.sum(deviations**2, axis=(1, 2))
            return squares / (runs * (runs - 1))

        excess = size(late) - math.exp(-2 * _APART) * size(early)
        traps = (
            self._trap_at(suspects[index], late[index].mean(axis=0), spacing, _WALKERS * thoroughness)
            for index in np.argsort(-excess)[:_TESTED]
        )
        return min(filter(None, traps), key=lambda trap: (trap.rate.low, trap.rate.high), default=None)
