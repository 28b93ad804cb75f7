"""Single-site kernels: pick a variable uniformly, then update it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qsabench._models.model import Model
from qsabench_estimators.chains.chain import Pattern
from qsabench_estimators.support.numerics import Array

_ROWS_AT_ONCE = 1 << 12
# A wider disc would reach so far back that the angle's size there outweighs the gain.
_WIDEST_RADIUS = 8.0


@dataclass(frozen=True)
class Kernel:
    """``moves`` maps the rises β·ΔH to a variable's other values (last axis) to the chance of each move."""

    moves: Callable[[Array], Array]
    #: Compiled loops know the two rules by this.
    is_metropolis: bool
    #: A lower bound on the eigenvalues of the chain without laziness.
    lowest_eigenvalue: float
    #: The gap of one variable's update at β = 0, by its number of values.
    free_gap: Callable[[int], float]
    #: Each move is at least this share as likely as the heat bath's, by number of values; so is the gap.
    heat_bath_share: Callable[[int], float]
    #: For a bit: 1 less the chance of its flip, without the cancellation.
    stays: Callable[[Array], Array]
    #: Of θ = asin √(chance of the flip) against the rise, given the laziness: a bound on its slope; and how far from
    #: every rise above a given one it is analytic with |sin θ| ≤ min(1, e^{−rise/2}), or 0.
    angle_slope: Callable[[float], float]
    analytic_radius: Callable[[float, float], float]


def _heat_bath(rises: Array) -> Array:
    if rises.shape[-1] == 1:
        with np.errstate(over="ignore"):
            return 1 / (1 + np.exp(rises))
    lowest = np.minimum(rises.min(axis=-1, keepdims=True), 0)
    weights = np.exp(lowest - rises)
    return weights / (np.exp(lowest) + weights.sum(axis=-1, keepdims=True))


def _metropolis(rises: Array) -> Array:
    return np.exp(-np.maximum(rises, 0)) / rises.shape[-1]


KERNELS = {
    "heat-bath": Kernel(
        moves=_heat_bath,
        is_metropolis=False,
        lowest_eigenvalue=0.0,
        free_gap=lambda _: 1.0,
        heat_bath_share=lambda _: 1.0,
        stays=lambda rises: _heat_bath(-rises[..., None])[..., 0],
        angle_slope=lambda _: 0.25,
        analytic_radius=lambda *_: math.pi / 2,
    ),
    "metropolis": Kernel(
        moves=_metropolis,
        is_metropolis=True,
        lowest_eigenvalue=-1.0,
        free_gap=lambda size: size / (size - 1),
        heat_bath_share=lambda size: 1 / (size - 1),
        stays=lambda rises: -np.expm1(-np.maximum(rises, 0)),
        angle_slope=lambda laziness: math.sqrt((1 - laziness) / laziness) / 2 if laziness else math.inf,
        analytic_radius=lambda rise, laziness: min(rise - math.log1p(-laziness), _WIDEST_RADIUS) if rise >= 0 else 0.0,
    ),
}


def row_length(model: Model) -> int:
    return 1 + sum(model.cardinalities) - len(model.cardinalities)


class SiteMoves:
    """The moves of a model. Row x lists x itself, then each variable's other values in turn."""

    def __init__(self, model: Model) -> None:
        self._model = model
        strides, sizes, shifts, backs = [1], [1], [0], [0]
        stride = 1
        for size in model.cardinalities:
            backs += reversed(range(len(backs), len(backs) + size - 1))
            strides += [stride] * (size - 1)
            sizes += [size] * (size - 1)
            shifts += range(1, size)
            stride *= size
        states = np.arange(model.states, dtype=np.int32)[:, None]
        steps = np.array(strides, dtype=np.int32)
        if set(model.cardinalities) == {2}:
            self._targets = states ^ (steps * np.array(shifts, dtype=np.int32))
        else:
            digits = states // steps % np.array(sizes, dtype=np.int32)
            self._targets = (states + ((digits + shifts) % sizes - digits) * steps).astype(np.int32)
        mirror = self._targets * np.int32(len(backs)) + np.array(backs, dtype=np.int32)
        starts = np.arange(0, self._targets.size + 1, len(backs), dtype=np.int32)
        self._exists: Array | None = None
        if model.cut_at is None:
            self.pattern = Pattern(starts, self._targets.ravel(), mirror.ravel(), starts[:-1])
        else:
            self._exists = self._targets < model.cut_at
            position = np.concatenate([[0], np.cumsum(self._exists)]).astype(np.int32)
            self.pattern = Pattern(
                position[starts],
                self._targets[self._exists],
                position[mirror[self._exists]],
                position[starts[:-1]],
            )

    def _chances(self, kernel: Kernel, scaled_energies: Array, rows: slice) -> Array:
        """The chance of each move once its variable is picked. A move to a state that does not exist has none."""
        rises = np.take(scaled_energies, self._targets[rows, 1:], mode="clip") - scaled_energies[rows, None]
        if self._exists is not None:
            rises[~self._exists[rows, 1:]] = np.inf
        sizes = self._model.cardinalities
        if len(set(sizes)) == 1:
            return kernel.moves(rises.reshape(len(rises), len(sizes), -1)).reshape(rises.shape)
        ends = np.cumsum(np.array(sizes) - 1)
        return np.hstack([kernel.moves(part) for part in np.split(rises, ends[:-1], axis=1)])

    def acceptance(self, kernel: Kernel, scaled_energies: Array, laziness: float) -> Array:
        return (1 - laziness) * self._chances(kernel, scaled_energies, slice(None))

    def probabilities(self, kernel: Kernel, scaled_energies: Array, laziness: float) -> Array:
        """P = laziness·I + (1 − laziness)·G at the pairs of the pattern, given β·H."""
        sites = len(self._model.cardinalities)
        table = np.empty(self._targets.shape)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            chances = self._chances(kernel, scaled_energies, rows)
            table[rows, 0] = laziness + (1 - laziness) * np.maximum(sites - chances.sum(axis=1), 0) / sites
            table[rows, 1:] = chances * ((1 - laziness) / sites)
        return table.ravel() if self._exists is None else table[self._exists]
