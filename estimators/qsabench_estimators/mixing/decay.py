"""From observables along many runs to the sweeps that reach ε. docs/theory/estimates.md gives the reasons.

Each observable is cut into a few events. The chance of an event at some time differs from its chance under π by no more
than the distance in total variation. Runs resolve that difference down to their noise. From there on it is taken to
decay with the slowest time that the event shows, on its way in or in its correlations at equilibrium.
"""

import math
from typing import NamedTuple

import numpy as np

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.support.numerics import Array

#: Runs are counted 64 at a time, as the bits of a word.
WORD = 64
# Events are cut at these quantiles of an observable. Two values are the same if they differ by less than this share.
_QUANTILES, _ROUNDING = (0.1, 0.5, 0.9), 1e-5
# A difference is resolved at so many standard errors. Thousands are looked at.
_RESOLVED = 4.5
# An event has a correlation time only if so many runs are in it, and so many outside it.
_FEWEST_RUNS = 4
# A decay is timed over a fall by this factor where it can be, and never over less than the second.
_FALL, _LEAST_FALL = 3.0, 1.5
# The half of the runs that stands for equilibrium must begin so many decay times after all that was resolved.
_SETTLING_TIMES = 2.5
# The decay times are stretched by these factors for the estimate, its low end and its high end.
_STRETCHES = (1.08, 0.8, 1.3)
# Few runs see only the first, faster part of a decay. So many of them have their times doubled.
_FEW_RUNS = 100


class Events:
    """Cuts of the observables at the quantiles of a ``sample``, which has the axes (look, observable, run)."""

    def __init__(self, sample: Array) -> None:
        cuts = np.quantile(sample[-1], _QUANTILES, axis=1, method="nearest")
        # The highest cut lies just below its value, so that an observable that is nearly always at its top has one.
        self._cuts = cuts + _ROUNDING * (1 + np.abs(cuts)) * np.array([1, 1, -1], np.float32)[:, None]

    def bits(self, observed: Array) -> Array:
        """Tell which runs are in each event, with the axes (look, event, word)."""
        packed = [np.packbits(observed > cut[:, None], axis=-1) for cut in self._cuts]
        return np.ascontiguousarray(np.concatenate(packed, axis=1)).view(np.uint64)


def chances(bits: Array) -> Array:
    return np.asarray(np.bitwise_count(bits).mean(axis=-1) / WORD)


def noise(first: Array, second: Array, runs: float) -> Array:
    """Give the standard error of the difference of two chances. It errs high where one of them is tiny."""
    return np.asarray(np.sqrt((np.maximum(first * (1 - first), second * (1 - second)) + 1 / runs) / runs))


def resolved(first: Array, second: Array, runs: float, least: float) -> Array:
    """Tell where two chances differ by more than their noise, and by more than ``least``."""
    return np.abs(first - second) > np.maximum(_RESOLVED * noise(first, second, runs), least)


def last_true(flags: Array) -> Array:
    """Find the last index along the first axis at which a flag is set; −1 if there is none."""
    return np.where(flags.any(axis=0), len(flags) - 1 - np.argmax(flags[::-1], axis=0), -1)


def _correlation_times(late: Array, runs: int) -> Array:
    """Time the tail of each event's autocorrelation, in looks: its fall over the last half of the resolved lags."""
    looks, mean = len(late), chances(late).mean(axis=0)
    variance, lags, events = mean * (1 - mean), np.arange(looks // 2 + 1), np.arange(len(mean))
    changed = np.array([chances(late[lag:] ^ late[: looks - lag]).mean(axis=0) for lag in lags])
    correlations = np.abs(1 - changed / (2 * np.maximum(variance, 1e-300)))
    # Bartlett's formula.
    errors = np.sqrt((2 * (correlations**2).sum(axis=0) - 1) / (runs * (looks - lags[:, None])))
    last = np.maximum(last_true(correlations > _RESOLVED * errors), 1)
    # Replicas that nearly always swap make a correlation swing, so it is its envelope that is timed.
    envelope = np.maximum.accumulate(correlations[::-1], axis=0)[::-1]
    early, error = envelope[last // 2, events], errors[last, events]
    # Both ends are moved by their noise, since the largest of all these times will count.
    fall = np.log(np.minimum(early + error, 1) / np.maximum(correlations[last, events] - error, error))
    return np.where(runs * variance >= _FEWEST_RUNS, (last - last // 2) / np.maximum(fall, 1e-9), 0)


def _arrival_times(seen: Array, settled: Array, last: Array, runs: int) -> Array:
    """Time each event's approach to equilibrium, in looks, just before the ``last`` one that is resolved."""
    events, at = np.arange(len(settled)), np.maximum(last, 0)
    errors, room = noise(seen, settled, runs) / 3, np.where(seen > settled, 1 - settled, settled)

    def unbounded(differences: Array) -> Array:
        """A chance cannot pass 0 or 1, which would make a fall from far away look slow."""
        return np.asarray(-np.log1p(-np.clip(differences / np.maximum(room, 1e-300), 1e-9, 1 - 1 / runs)))

    sizes = np.where(np.arange(len(seen))[:, None] < last, unbounded(np.abs(seen - settled) + errors), 1e-300)
    end = unbounded(np.abs(seen - settled) - errors)[at, events]
    start = last_true(sizes >= np.minimum(_FALL * end, sizes.max(axis=0)))
    fall = sizes[start, events] / end
    return np.where(fall >= _LEAST_FALL, (last - start) / np.log(np.maximum(fall, _LEAST_FALL)), 0)


class Decay(NamedTuple):
    """In looks: when the runs are within ε, and their slowest decay time; and whether they ran for long enough."""

    arrival: Interval
    slowest: float
    is_settled: bool


def decay_of(bits: Array, eps: float, unseen: float) -> Decay:
    """Judge runs by their ``bits``, whose later half stands for equilibrium.

    The distance in total variation is taken to be ``unseen`` times the largest that any one event shows.
    """
    runs, half, seen = bits.shape[-1] * WORD, len(bits) // 2, chances(bits)
    settled, events = seen[half:].mean(axis=0), np.arange(seen.shape[1])
    last = last_true(resolved(seen, settled, runs, eps / unseen))
    correlated, arriving = _correlation_times(bits[half:], runs), _arrival_times(seen, settled, last, runs)
    times, differences, errors = np.maximum(correlated, arriving), np.abs(seen - settled), noise(seen, settled, runs)
    following = np.minimum(last + 1, len(seen) - 1)

    def extrapolated(start: Array, sizes: Array, times: Array) -> Array:
        return np.asarray(start + times * (np.log(np.maximum(sizes[start, events], eps)) - math.log(eps)))

    value, high = (
        float(extrapolated(following, unseen * (differences + errors), stretch * (1 + _FEW_RUNS / runs) * times).max())
        for stretch in _STRETCHES[::2]
    )
    # The low end uses only what was resolved, and lets nothing decay more slowly than it was seen to.
    quicker = _STRETCHES[1] * np.where(correlated > 0, np.minimum(correlated, arriving), arriving)
    sure = last_true(resolved(seen, settled, runs, eps))
    low = float(np.where(sure >= 0, extrapolated(np.maximum(sure, 0), differences - errors, quicker) + 1e-9, 0).max())
    is_settled = bool((following + _SETTLING_TIMES * times).max() <= half)
    return Decay(Interval(value, min(low, value), high), float(times.max()), is_settled)
