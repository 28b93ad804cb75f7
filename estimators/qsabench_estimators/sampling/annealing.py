"""ln Z, overlaps and equilibrium states, by population annealing with the histograms reweighted.

Independent populations are cooled side by side, and their scatter gives the intervals.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.jackknife import UNSEEN, jackknife
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import Array

POPULATIONS = 16
# The first try is small. Each further one is as much larger as its precision asks and the budget allows.
_FIRST_SIZE, _FIRST_SWEEPS, _LARGEST_SIZE, _MOST_GROWTH = 32, 4, 4096, 60
_MOST_HELD_BYTES = 2e8
# A step of β is this many inverse standard deviations of the energy, which leaves most weights alike.
_STEP = 0.4
# Energies within this many standard deviations are one level, at their mean. That errs to second order only.
_LEVEL_WIDTH = 0.04
_KEPT_PER_POPULATION = 16
# Populations whose ln Z scatter by more than this have not all found the states that matter.
_WIDEST_SCATTER = 0.7
# The first try may overrun the budget this many times, as the alternative is no estimate at all.
_OVERRUN = 4


class TooLongError(Exception):
    """Even the smallest populations would take too long."""


class Stop(NamedTuple):
    """At one β: each population's ln Z, its counts at the levels of energy, and a few of its states with theirs."""

    beta: float
    log_partitions: Array
    levels: Array
    counts: Array
    states: Array
    energies: Array
    #: That of a level.
    width: float


def _stop(beta: float, log_partitions: Array, states: Array, energies: Array) -> Stop:
    width = max(_LEVEL_WIDTH * energies.std(), 1e-12 * np.abs(energies).max(), 1e-300)
    which = np.unique(np.rint((energies - energies.min()) / width), return_inverse=True)[1].reshape(energies.shape)
    counts = np.array([np.bincount(own, minlength=which.max() + 1) for own in which])
    levels = np.bincount(which.ravel(), energies.ravel()) / counts.sum(axis=0)
    kept = slice(None, None, -(-energies.shape[1] // _KEPT_PER_POPULATION))
    return Stop(beta, log_partitions, levels, counts, states[:, kept].copy(), energies[:, kept].copy(), width)


def resampled(log_weights: Array, count: int, random: np.random.Generator) -> Array:
    """For each row, ``count`` places drawn by weight, at evenly spaced points to keep the noise down."""
    sums = np.cumsum(np.exp(log_weights - log_weights.max(axis=1, keepdims=True)), axis=1)
    points = (np.arange(count) + random.random((len(sums), 1))) / count * sums[:, -1:]
    return np.array([np.searchsorted(own[:-1], at, side="right") for own, at in zip(sums, points, strict=True)])


def _cool(sampler: Sampler, last_beta: float, spread: float, size: int, sweeps: int) -> list[Stop]:
    states, log_states = sampler.uniform(POPULATIONS * size), float(np.log(sampler.sizes).sum())
    beta, log_partitions, stops = 0.0, np.full(POPULATIONS, log_states), []
    while True:
        energies = sampler.run(states, beta, sweeps * sampler.slots if beta else 0).energies.reshape(POPULATIONS, size)
        grouped = states.reshape(POPULATIONS, size, -1)
        stops.append(_stop(beta, log_partitions, grouped, energies))
        if beta >= last_beta:
            return stops
        # Where all the energies are alike, β at most doubles.
        deviation = math.sqrt(energies.var(axis=1).mean())
        step = min(_STEP / max(deviation, 1e-300), max(beta, 4 / max(spread, 1e-300)))
        # The stops of a whole cooling grow as the root of the entropy that is lost.
        stops_left = min((last_beta - beta) / step, 3 * math.sqrt(log_states) / _STEP - len(stops))
        foreseen = max(1, stops_left / 2) * sampler.foreseen(len(states) * sweeps * sampler.slots)
        if size == _FIRST_SIZE and sampler.work + foreseen > _OVERRUN * sampler.budget:
            raise TooLongError
        log_weights = -(min(last_beta, beta + step) - beta) * energies
        beta, log_partitions = (
            min(last_beta, beta + step),
            log_partitions + logsumexp(log_weights, axis=1) - math.log(size),
        )
        chosen = resampled(log_weights, size, sampler.random)
        states = grouped[np.arange(POPULATIONS)[:, None], chosen].reshape(states.shape)


class Annealing:
    """Each population's samples from all the stops give one density of states, and so a smooth and convex ln Z."""

    def __init__(self, stops: list[Stop], sweeps: int) -> None:
        self.stops, self.sweeps, self._size = stops, sweeps, int(stops[0].counts[0].sum())
        self._levels, which = np.unique(np.concatenate([stop.levels for stop in stops]), return_inverse=True)
        counts = np.array([np.bincount(which, own) for own in np.hstack([stop.counts for stop in stops])])
        chances = np.full(counts.shape, -np.inf)
        for stop in stops:
            chances = np.logaddexp(chances, -stop.beta * self._levels - stop.log_partitions[:, None])
        with np.errstate(divide="ignore"):
            log_densities = np.log(counts / self._size) - chances
        self._log_scales = log_densities.max(axis=0)
        self._densities = np.exp(log_densities - self._log_scales)
        self._partitions = cache(self._scaled_partitions)

    @classmethod
    def of(cls, sampler: Sampler, last_beta: float, spread: float, precision: float) -> "Annealing":
        """Cool until ln Z is known to ``precision``, or the budget is spent. ``spread`` bounds max H − min H."""
        size, sweeps = _FIRST_SIZE, _FIRST_SWEEPS
        largest = max(size, min(_LARGEST_SIZE, int(_MOST_HELD_BYTES / POPULATIONS / len(sampler.sizes))))
        try:
            while True:
                before = sampler.work
                found = cls(_cool(sampler, last_beta, spread, size, sweeps), sweeps)
                interval = found.combination({last_beta: 1.0})
                wanted = ((interval.high - interval.value) / precision) ** 2
                growth = min(2 * wanted, _MOST_GROWTH, (sampler.budget - sampler.work) / (sampler.work - before))
                if wanted <= 1 or growth < 2 or (size == largest and found.is_settled(last_beta)):
                    return found
                larger = min(largest, math.ceil(size * growth**0.65))
                size, sweeps = larger, round(sweeps * growth * size / larger)
        finally:
            sampler.finish()

    def _scaled_partitions(self, beta: float) -> tuple[Array, float]:
        """Each population's Z over a common factor, and ln of that factor."""
        logs = self._log_scales - beta * self._levels
        return np.maximum(self._densities @ np.exp(logs - logs.max()), 1e-300), float(logs.max())

    def combination(self, coefficients: Mapping[float, float]) -> Interval:
        """Σ c·ln Z(β) over the pairs β: c."""
        partitions, factors = zip(*map(self._partitions, coefficients), strict=True)
        weights = np.array(list(coefficients.values()))
        value, width = jackknife(lambda means: np.log(means) @ weights, np.column_stack(partitions))
        value, width = value + float(weights @ factors), width + UNSEEN / (POPULATIONS * self._size)
        return Interval(value, value - width, value + width)

    def is_settled(self, beta: float) -> bool:
        return bool(np.log(self._partitions(beta)[0]).std(ddof=1) <= _WIDEST_SCATTER)

    def settled_up_to(self) -> float:
        """The last β before the populations first disagree."""
        unsettled = (index for index, stop in enumerate(self.stops) if not self.is_settled(stop.beta))
        return self.stops[max(0, next(unsettled, len(self.stops)) - 1)].beta

    def equilibrium_states(self, beta: float, each: int, random: np.random.Generator) -> Array:
        """So many states from each population in turn."""
        stop = next(stop for stop in reversed(self.stops) if stop.beta <= beta)
        chosen = resampled(-(beta - stop.beta) * stop.energies, each, random)
        return stop.states[np.arange(POPULATIONS)[:, None], chosen].reshape(POPULATIONS * each, -1)

    def states_on_the_way(self, count: int, random: np.random.Generator) -> Array:
        """States from all the stops alike."""
        states = np.concatenate([stop.states.reshape(-1, stop.states.shape[2]) for stop in self.stops])
        return states[random.integers(len(states), size=count)]
