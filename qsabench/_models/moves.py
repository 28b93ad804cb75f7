"""Moves of one variable at a time: pick it uniformly, then update it."""

from collections.abc import Callable

import numpy as np

from qsabench._models.model import Model
from qsabench_estimators.chains.chain import Pattern
from qsabench_estimators.support.numerics import Array

_ROWS_AT_ONCE = 1 << 12


def row_length(model: Model) -> int:
    return 1 + sum(model.cardinalities) - len(model.cardinalities)


class SiteMoves:
    """The moves of a model. Row x lists x itself, then each variable's other values in turn."""

    def __init__(self, model: Model, accept: Callable[[Array], Array]) -> None:
        self._model, self._accept = model, accept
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

    def targets_by_variable(self) -> list[Array]:
        """For each variable, list the state that each of its other values leads to; −1 where there is none."""
        targets = self._targets if self._exists is None else np.where(self._exists, self._targets, -1)
        return np.split(targets[:, 1:], np.cumsum(np.array(self._model.cardinalities) - 1)[:-1], axis=1)

    def _chances(self, scaled_energies: Array, rows: slice) -> Array:
        """The chance of each move once its variable is picked. A move to a state that does not exist has none."""
        rises = np.take(scaled_energies, self._targets[rows, 1:], mode="clip") - scaled_energies[rows, None]
        if self._exists is not None:
            rises[~self._exists[rows, 1:]] = np.inf
        sizes = self._model.cardinalities
        if len(set(sizes)) == 1:
            return self._accept(rises.reshape(len(rises), len(sizes), -1)).reshape(rises.shape)
        ends = np.cumsum(np.array(sizes) - 1)
        return np.hstack([self._accept(part) for part in np.split(rises, ends[:-1], axis=1)])

    def acceptance(self, scaled_energies: Array, laziness: float) -> Array:
        return (1 - laziness) * self._chances(scaled_energies, slice(None))

    def probabilities(self, scaled_energies: Array, laziness: float) -> Array:
        """P = laziness·I + (1 − laziness)·G at the pairs of the pattern, given β·H."""
        sites = len(self._model.cardinalities)
        table = np.empty(self._targets.shape)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            chances = self._chances(scaled_energies, rows)
            table[rows, 0] = laziness + (1 - laziness) * np.maximum(sites - chances.sum(axis=1), 0) / sites
            table[rows, 1:] = chances * ((1 - laziness) / sites)
        return table.ravel() if self._exists is None else table[self._exists]
