"""The lowest states of an energy, and what they show of a cold chain's gap and of ln Z.

From the lowest state found, the lowest neighbour of the set is added again and again. The set stays connected, and
crosses each barrier at its lowest saddle. Its first so many states make a chain of their own, in which the moves that
leave them are refused. A figure is claimed only where it converges as that number grows fourfold.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from qsabench_estimators.cold import compiled
from qsabench_estimators.cold.network import Network, network_gap
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.sampling.gap import GapEstimate
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

MOST_SPINS = 64
#: The sizes of the sets. The first three take a moment.
SIZES = (2_500, 10_000, 40_000, 160_000, 640_000, 2_560_000)
# Each change must be at most this share of the one before, and the next are taken to be at least that share.
_SLOWEST_SHRINKING, _FASTEST_SHRINKING = 0.6, 0.25
# Changes of a logarithm below this are too small to show a trend.
_SETTLED = 1e-3
# The interval of a gap runs so many times as far as the extrapolation, and this share further at both ends.
_BEYOND, _ALLOWANCE = 2.0, 0.01
_WIDEST_RATIO = 1.8
# Within a set, β times the range of the energy must stay below this, for the conductances to fit a double.
_WIDEST_LOG_WEIGHTS = 600.0
# A valley outside the set is harmless if the way over its lowest saddle alone is so many times faster than the gap.
_HARMLESS = 3.0
_VALLEY_SIZES = (256, 20_000)
# No ln Z is claimed with a wider interval. A valley outside the set is taken to weigh so many times its minimum.
_WIDEST_LOG_PARTITION, _VALLEY_WEIGHT = 0.05, 100.0
_TASK = "Flooding the lowest states"
_UNSETTLED = GapEstimate(None, math.inf, "the gap of its lowest states does not settle as more are added")


class _States(NamedTuple):
    states: Array
    energies: Array
    neighbours: Array


def _remainder(logs: Sequence[float]) -> float | None:
    """How far the last of three or more logarithms may still move, or None unless their changes shrink."""
    before, last = np.abs(np.diff(logs[-3:]))
    if last > max(_SLOWEST_SHRINKING * before, _SETTLED):
        return None
    ratio = float(np.clip(last / max(before, 1e-300), _FASTEST_SHRINKING, _SLOWEST_SHRINKING))
    return _BEYOND * max(last, before / 20) * ratio / (1 - ratio)


class Flood:
    """``minima`` are states that quenches reached, as rows of bits, the lowest first.

    With ``even``, a state and its complement count as one.
    """

    def __init__(self, energy: LocalEnergy, minima: Array, even: bool) -> None:
        self._energy, self._spins = energy, minima.shape[1]
        self._mirror = np.uint64((1 << self._spins) - 1 if even else 0)
        packed = np.bitwise_or.reduce(minima.astype(np.uint64) << np.arange(self._spins, dtype=np.uint64), axis=1)
        self._minima, self._all = np.minimum(packed, packed ^ self._mirror), 1 << self._spins - even
        self._found, self._valley = self._from(self._minima[0], min(SIZES[2], self._all)), cache(self._valley_of)

    def _from(self, start: np.uint64, size: int, floor: float = -math.inf) -> _States:
        found = np.empty(size, np.uint64), np.empty(size), np.empty((size, self._spins), np.int32)
        count = compiled.flood(self._energy, start, self._mirror, floor, *found)
        return _States(*(each[:count] for each in found))

    def _first(self, size: int) -> _States:
        if size > len(self._found.states):
            self._found = self._from(self._minima[0], size)
        return _States(*(each[:size] for each in self._found))

    def lowest(self, size: int) -> tuple[Array, Array]:
        """Give the first so many states, each as the bits of one number, and their energies."""
        return self._first(min(size, self._all))[:2]

    def log_floor(self, beta: float, size: int = SIZES[2]) -> float:
        """A proven lower bound on ln Z."""
        return float(logsumexp(-beta * self._first(min(size, self._all)).energies)) + math.log(2) * bool(self._mirror)

    @cached_property
    def _outside(self) -> Array:
        """The energies of the minima that the set for ln Z lacks."""
        lacking = self._minima[~np.isin(self._minima, self._first(min(SIZES[3], self._all)).states)]
        return np.array([self._from(each, 1).energies[0] for each in lacking])

    def log_partition(self, beta: float) -> Interval | None:
        """From the proven floor to beyond its extrapolation. None where the set does not hold nearly all the weight."""
        logs = [self.log_floor(beta, size) for size in SIZES[1:4]]
        if (remainder := _remainder(logs)) is None or remainder > _WIDEST_LOG_PARTITION:
            return None
        missed = _VALLEY_WEIGHT * float(np.exp(-beta * self._outside - logs[-1]).sum())
        return Interval(logs[-1], logs[-1], logs[-1] + remainder + math.log1p(missed))

    def _network(self, size: int, beta: float, acceptance: Callable[[Array], Array]) -> Network | None:
        _, energies, neighbours = self._first(size)
        if beta * np.ptp(energies) > _WIDEST_LOG_WEIGHTS:
            return None
        first, spins = np.nonzero((neighbours >= 0) & (neighbours < np.arange(size)[:, None]))
        second, masses = neighbours[first, spins], np.exp(-beta * (energies - energies.min()))
        chances = acceptance(beta * (energies[second] - energies[first])[:, None])[:, 0] / self._spins
        return Network(masses, first.astype(np.int32), second, masses[first] * chances)

    def _valley_of(self, minimum: np.uint64, size: int) -> tuple[Array, bool]:
        """The energies met by a flood from a minimum, and whether it got to a lower state."""
        own = self._from(minimum, 1).energies[0]
        energies = self._from(minimum, min(size, self._all), own - 1e-9 * (1 + abs(own))).energies - own
        return energies, bool(energies[-1] < -1e-9 * (1 + abs(own)))

    def _slowest_escape(self, size: int, beta: float) -> float:
        """Estimate from below the least rate of leaving a valley that the set lacks; 0 for one with no way down."""
        slowest = math.inf
        for minimum in self._minima[~np.isin(self._minima, self._first(size).states)]:
            found = next(filter(lambda each: each[1], (self._valley(minimum, each) for each in _VALLEY_SIZES)), None)
            if found is None:
                return 0.0
            saddle = int(np.argmax(energies := found[0]))
            log_rate = -beta * energies[saddle] - logsumexp(-beta * energies[: saddle + 1])
            slowest = min(slowest, math.exp(log_rate) / (2 * self._spins))
        return slowest

    @one_blas_thread()
    def gap(
        self, beta: float, acceptance: Callable[[Array], Array], precision: float, most: float, last_resort: float = 0
    ) -> GapEstimate:
        """Of the chain without laziness. The sets grow to an interval of ±``precision``, or to ``most`` states.

        While there is no interval at all, they grow on to ``last_resort`` states.
        """
        most = max(most, SIZES[2])
        sizes = sorted({min(each, self._all) for each in SIZES if each <= max(most, last_resort)})
        logs, found = [], _UNSETTLED
        try:
            for size in sizes:
                if size > most and found.interval:
                    break
                progress(_TASK, size / (2 * sizes[-1]))
                if not ((network := self._network(size, beta, acceptance)) and (gap := network_gap(network))):
                    return found._replace(reason="the gap of its lowest states is past double precision")
                logs.append(math.log(gap))
                remainder = 0.0 if size == self._all else _remainder(logs) if len(logs) >= 3 else None
                if remainder is None or remainder > math.log(_WIDEST_RATIO):
                    found = _UNSETTLED
                elif self._slowest_escape(size, beta) < _HARMLESS * gap:
                    found = GapEstimate(None, math.inf, "a deep valley lies outside its lowest states")
                else:
                    is_rising = len(logs) > 2 and logs[-1] >= logs[-2] >= logs[-3]
                    low, high = (
                        gap * math.exp(-_ALLOWANCE - remainder * (not is_rising)),
                        gap * math.exp(_ALLOWANCE + remainder),
                    )
                    found = GapEstimate(Interval(gap, low, high), high)
                    if high <= low * (1 + 2 * precision):
                        break
        finally:
            progress(_TASK, 1)
        return found


_HOT_STARTS = 2048
# Hot states are cooled to these multiples of β for a few sweeps each, fast enough to fall into high valleys too.
_FACTORS, _SWEEPS = (1, 4, 1000), 6


def quenched_minima(sampler: Sampler, beta: float, known: Array) -> Array:
    """Quench hot states, these known ones, and their complements. The distinct ends are listed, the lowest first."""
    states = np.vstack([known, 1 - known, sampler.uniform(_HOT_STARTS)])
    for factor in _FACTORS:
        sampler.run(states, factor * beta, _SWEEPS * sampler.slots)
    states = np.unique(np.vstack([known, states]), axis=0)
    return states[np.argsort(sampler.run(states, beta, 0).energies[:, 0], kind="stable")]
