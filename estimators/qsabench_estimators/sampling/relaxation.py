"""The slowest rate of relaxation that equilibrium runs show, per sample of a trace.

An observable's correlation is a sum of decaying exponentials, so its rate of decay falls towards the gap as the lag
grows, and never below it. Read on runs that it was not fitted to, that gives the high end of an interval. The low
end is read on the runs that it was fitted to, which flatter it, less the fall that longer lags may still bring.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.jackknife import UNSEEN, jackknife
from qsabench_estimators.sampling.observables import Indicators, SlowObservable
from qsabench_estimators.sampling.sampler import Trace
from qsabench_estimators.support.numerics import Array

_LAGS = (0, 1, 2, 4, 8, 16, 32, 64)
# The fall still to come is foreseen as if the other modes in the observable decayed this many gaps faster.
_SEPARATION = 2.2
# For what that misses.
_LEAST_ALLOWANCE = 0.01
# A ceiling is for runs that hang on a few long stays, whose noise the jackknife cannot gauge.
_CEILING_MARGIN = 2.0


def _correlations(means: Array) -> Array:
    """From rows of the mean, the mean square, and the mean squared change at each lag."""
    return 1 - means[:, 2:] / (2 * (means[:, 1:2] - means[:, :1] ** 2))


def _rate(means: Array, index: int) -> Array:
    """Between the lag of this index and the next."""
    correlations = _correlations(means)
    return np.log(correlations[:, index] / correlations[:, index + 1]) / (_LAGS[index + 1] - _LAGS[index])


def _mean_rate(means: Array, index: int) -> Array:
    """From lag 0 to the lag of this index."""
    return -np.log(_correlations(means)[:, index]) / _LAGS[index]


def _rate_less_its_fall(means: Array, index: int, falls: float) -> Array:
    return (1 + falls) * _rate(means, index) - falls * _rate(means, index - 1)


def _moments(values: Array) -> Array:
    """A row for each run, as ``_correlations`` takes them."""
    changes = [np.mean((values[:, lag:] - values[:, : values.shape[1] - lag]) ** 2, axis=1) for lag in _LAGS]
    return np.column_stack([values.mean(axis=1), np.mean(values**2, axis=1), *changes])


class Relaxation(NamedTuple):
    """``interval`` is None without a plateau. ``at_most`` holds even then, and ``guess`` steers the next runs."""

    interval: Interval | None
    at_most: float
    guess: float
    #: At each lag up to the last that stands above the noise, on the runs that were not fitted to.
    correlations: Array


def _both_ways(trace: Trace, indicators: Indicators, lag: int) -> tuple[Array, Array]:
    """The runs' moments under the observable of their own half, and under that of the other half."""
    middle = len(trace.states) // 2
    halves = [Trace(trace.states[part], trace.energies[part]) for part in (slice(middle), slice(middle, None))]
    fitted, fresh = [], []
    for own, other in (halves, halves[::-1]):
        observable = SlowObservable(own, indicators, lag)
        seen, unseen = observable(own), observable(other)
        centre = (seen.mean() + unseen.mean()) / 2
        fitted.append(_moments(seen - centre))
        fresh.append(_moments(unseen - centre))
    return np.vstack(fitted), np.vstack(fresh)


def _window(fitted: Array, fresh: Array, index: int, guess: float) -> Interval:
    value, width = jackknife(partial(_rate, index=index), fresh)
    # The share of the other modes' effect on the rate that outlasts a doubling of the lag.
    root = math.exp(-_SEPARATION * guess * _LAGS[index] / 2)
    lasting = min(root * (1 + root) / 2, 0.95)
    lows = [
        jackknife(partial(_rate_less_its_fall, index=index, falls=falls), fitted)
        for falls in (0.0, lasting / (1 - lasting))
    ]
    if not all(math.isfinite(each) for _, each in (*lows, (value, width))):
        return Interval(guess, 0.0, math.inf)
    low = min(value - width, *(rate - each for rate, each in lows)) * (1 - _LEAST_ALLOWANCE)
    return Interval(value, low, value + width)


def relaxation(trace: Trace, indicators: Indicators, lag: int) -> Relaxation:
    """From runs that are independent. ``lag`` is that of the fit, at best half the relaxation time."""
    fitted, fresh = _both_ways(trace, indicators, lag)
    with np.errstate(all="ignore"):
        correlations = np.nan_to_num(_correlations(fresh.mean(axis=0, keepdims=True))[0], nan=1.0)
    # The last lag by which the correlation has not sunk into the noise.
    last = max(1, int(np.argmax(np.append(correlations, 0) < 0.2)) - 1)
    guess = math.log(max(correlations[last - 1], 1e-3) / max(correlations[last], 1e-3)) / (
        _LAGS[last] - _LAGS[last - 1]
    )
    guess = max(guess, 1e-9)
    # Only the fall from lag 0 is a bound by itself, and its noise is the least.
    falls = [jackknife(partial(_mean_rate, index=index), fresh) for index in range(1, last + 1)]
    at_most = min((max(rate, 0) + 2 * width for rate, width in falls if width < math.inf), default=math.inf)
    # A slow mode may be held by only a few of the runs, and then only their time tells how slow it is.
    squares = np.maximum(fresh[:, 1], 1e-100)
    telling_runs = squares.sum() ** 2 / np.sum(squares**2)
    at_most = _CEILING_MARGIN * at_most + UNSEEN / (telling_runs * trace.energies.shape[1])

    windows = [_window(fitted, fresh, index, guess) for index in range(1, min(last + 1, len(_LAGS) - 1))]
    plateaus = [
        window
        for place, window in enumerate(windows)
        if window.low > 0
        and all(window.low <= later.value + (later.high - later.value) / 2 for later in windows[place:])
    ]
    narrowest = min(plateaus, key=lambda each: each.high / each.low, default=None)
    return Relaxation(narrowest, at_most, guess, correlations[: last + 1])
