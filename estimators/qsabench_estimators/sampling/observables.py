"""Finding the slowest function of the state that some runs show.

First among linear functions of the slots, by solving C(t)·v = λ^t·C(0)·v for their lagged covariances. Then again,
among the slowest few of those, their products and powers, the energy, and the nearness to states that were seen.
"""

from collections.abc import Callable
from functools import reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from qsabench_estimators.sampling.sampler import Trace
from qsabench_estimators.support.numerics import Array

_SLOW_MODES, _MULTIPLIED_MODES, _LANDMARKS = 8, 4, 16
# Directions with less variance than this, per sample seen, rest on a few visits, and would only fit their noise.
_FEWEST_VISITS = 30.0
_RIDGE = 1e-5


class Cells(NamedTuple):
    """Joint values: cell c holds where ``state[variables[c]]`` equals ``values[c]``."""

    variables: Array
    values: Array


class Indicators:
    """States as vectors with a 0 or 1 for each slot, and then for each of any ``cells``.

    Given a ``gauge``, a state and its complement become the same vector, so every function of it is even.
    """

    def __init__(self, sizes: Array, gauge: Array | None = None, cells: Cells | None = None) -> None:
        self._owners = np.repeat(np.arange(len(sizes)), sizes - 1)
        self._values = np.concatenate([np.arange(1, size) for size in sizes]).astype(np.uint8)
        self._sizes, self._gauge, self._cells = sizes, gauge, cells
        self.count = len(self._owners) + (len(cells.values) if cells else 0)

    @classmethod
    def even(cls, sizes: Array, states: Array) -> "Indicators":
        """The gauge is the direction in which these states of bits vary most: for a ferromagnet, the magnetisation."""
        spins = 2 * states.reshape(-1, len(sizes))[:: 1 + states.size // 10**7].astype(np.float32) - 1
        return cls(sizes, np.linalg.eigh(spins.T @ spins)[1][:, -1])

    def with_cells(self, cells: Cells | None) -> "Indicators":
        return Indicators(self._sizes, self._gauge, cells)

    def __call__(self, states: Array) -> Array:
        if self._gauge is not None:
            lean = (states.astype(np.float32) - 0.5) @ self._gauge
            states = states ^ np.where(lean == 0, states[..., 0], lean < 0)[..., None]
        slots = states[..., self._owners] == self._values if len(self._owners) > len(self._sizes) else states
        if self._cells is None:
            return slots.astype(np.float32)
        matches = (states[..., each] == value for each, value in zip(*(part.T for part in self._cells), strict=True))
        return np.concatenate([slots, reduce(np.logical_and, matches)], axis=-1, dtype=np.float32)


def whitening(covariance: Array, ridge: float) -> Array:
    """W with Wᵀ·(covariance + ridge)·W = I."""
    variances, directions = np.linalg.eigh(covariance)
    return directions / np.sqrt(np.maximum(variances, 0) + ridge)


def _slowest(values_of: Callable[[int], Array], runs: int, lag: int, ridge: float, count: int) -> tuple[Array, Array]:
    """The mean of some values, and the weights of their slowest combinations, slowest first."""
    first = values_of(0)
    guess, pairs = first.mean(axis=0), runs * (len(first) - lag)
    total, moments = np.zeros(len(guess)), np.zeros((2, len(guess), len(guess)))
    for run in range(runs):
        values = (values_of(run) if run else first) - guess
        # C(0) and C(t), both symmetrised, are half the sum and half the difference of these two squares.
        sums, changes = values[lag:] + values[:-lag], values[lag:] - values[:-lag]
        total += sums.sum(axis=0, dtype=float)
        moments += [sums.T @ sums, changes.T @ changes]
    mean = total / (2 * pairs)
    of_sums, of_changes = moments[0] / (4 * pairs) - np.outer(mean, mean), moments[1] / (4 * pairs)
    whiten = whitening(of_sums + of_changes, ridge)
    directions = np.linalg.eigh(whiten.T @ (of_sums - of_changes) @ whiten)[1][:, ::-1][:, :count]
    return (guess + mean).astype(np.float32), (whiten @ directions).astype(np.float32)


class SlowObservable:
    """Fitted to the runs of one trace, at a lag in samples. It can then be read on any."""

    def __init__(self, trace: Trace, indicators: Indicators, lag: int) -> None:
        self._indicators, runs = indicators, len(trace.states)
        ridge = max(_RIDGE, _FEWEST_VISITS / trace.energies.size)
        self._mean, self._modes = _slowest(lambda run: indicators(trace.states[run]), runs, lag, ridge, _SLOW_MODES)
        self._energy = trace.energies.mean(), trace.energies.std() or 1.0
        self._landmarks = self._far_apart(
            np.vstack([self._linear(states[:: 1 + len(states) // 256]) for states in trace.states])
        )
        features = [self._features(*run) for run in zip(*trace, strict=True)]
        self._centre, self._weights = _slowest(features.__getitem__, runs, lag, ridge, 1)

    def _linear(self, states: Array) -> Array:
        return self._indicators(states) @ self._modes - self._mean @ self._modes

    @staticmethod
    def _far_apart(points: Array) -> Array:
        """Centres of clusters: begun as far from each other as can be, so that a rare valley gets one."""
        centres, nearest = [], np.sum(points**2, axis=1)
        for _ in range(_LANDMARKS):
            centres.append(points[np.argmax(nearest)])
            nearest = np.minimum(nearest, np.sum((points - centres[-1]) ** 2, axis=1))
        found = np.array(centres)
        for _ in range(3):
            members = np.eye(_LANDMARKS, dtype=np.float32)[
                np.argmax(2 * points @ found.T - np.sum(found**2, axis=1), axis=1)
            ]
            found = (members.T @ points + found) / (members.sum(axis=0)[:, None] + 1)
        return found

    def _features(self, states: Array, energies: Array) -> Array:
        slow = np.ascontiguousarray(self._linear(states).T)
        # Powers of a bounded function, so that a few outliers do not decide the fit.
        bounded, energy = np.tanh(slow / 2), ((energies - self._energy[0]) / self._energy[1]).astype(np.float32)
        odd, top = bounded * bounded * bounded, slow[:_MULTIPLIED_MODES]
        products = [first * second for first, second in combinations_with_replacement(top, 2)]
        closeness = self._landmarks @ slow - np.sum(self._landmarks**2, axis=1, keepdims=True) / 2
        shares = np.exp(np.maximum(closeness - closeness.max(axis=0), -30))
        parts = [slow, bounded, odd, np.tanh(2 * top), top[:1] * bounded**2, products, [energy], energy * top]
        return np.vstack([*parts, shares / shares.sum(axis=0)]).T

    def __call__(self, trace: Trace) -> Array:
        """Its values by run and time."""
        values = [(self._features(*run) - self._centre) @ self._weights[:, 0] for run in zip(*trace, strict=True)]
        return np.array(values, dtype=float)
