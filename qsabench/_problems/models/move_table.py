"""Where each move of a model leads from each state, and the chain that picks one uniformly."""

from collections.abc import Callable

import numpy as np

from qsabench._problems.models.model import Model
from qsabench._problems.models.moves import Moves
from qsabench_estimators.chains.chain import Pattern
from qsabench_estimators.support.numerics import Array

_ENTRIES_AT_ONCE = 1 << 16


def _changes_of_one_variable(model: Model) -> tuple[Array, list[int]]:
    """The state itself and then each variable's other values in turn; and for each column, the one that leads back."""
    strides, sizes, shifts, backs = [1], [1], [0], [0]
    stride = 1
    for size in model.cardinalities:
        backs += reversed(range(len(backs), len(backs) + size - 1))
        strides += [stride] * (size - 1)
        sizes += [size] * (size - 1)
        shifts += range(1, size)
        stride *= size
    states, steps = np.arange(model.states, dtype=np.int32)[:, None], np.array(strides, dtype=np.int32)
    digits = states // steps % np.array(sizes, dtype=np.int32)
    return (states + ((digits + shifts) % sizes - digits) * steps).astype(np.int32), backs


class MoveTable:
    """Row x lists x itself, and then where each move leads. ``accept`` is a kernel's acceptance."""

    def __init__(self, model: Model, moves: Moves, accept: Callable[[Array], Array]) -> None:
        self._accept, self._picks = accept, moves.count
        self._sizes = moves.choices
        if set(model.cardinalities) == {2}:
            self._targets = np.arange(model.states, dtype=np.int32)[:, None] ^ np.append(0, moves.masks).astype(
                np.int32
            )
            backs = list(range(moves.row_length))
        else:
            self._targets, backs = _changes_of_one_variable(model)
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

    @property
    def targets(self) -> Array:
        return self._targets

    def targets_by_variable(self) -> list[Array]:
        """For each variable, list the state that each of its other values leads to; −1 where there is none."""
        targets = self._targets if self._exists is None else np.where(self._exists, self._targets, -1)
        return np.split(targets[:, 1:], np.cumsum(np.array(self._sizes) - 1)[:-1], axis=1)

    def _chances(self, scaled_energies: Array, rows: slice) -> Array:
        """The chance of each move once its variable is picked. A move to a state that does not exist has none."""
        rises = np.take(scaled_energies, self._targets[rows, 1:], mode="clip") - scaled_energies[rows, None]
        if self._exists is not None:
            rises[~self._exists[rows, 1:]] = np.inf
        sizes = self._sizes
        if len(set(sizes)) == 1:
            return self._accept(rises.reshape(len(rises), len(sizes), -1)).reshape(rises.shape)
        ends = np.cumsum(np.array(sizes) - 1)
        return np.hstack([self._accept(part) for part in np.split(rises, ends[:-1], axis=1)])

    def acceptance(self, scaled_energies: Array, laziness: float) -> Array:
        return (1 - laziness) * self._chances(scaled_energies, slice(None))

    def probabilities(self, scaled_energies: Array, laziness: float) -> Array:
        """P = laziness·I + (1 − laziness)·G at the pairs of the pattern, given β·H."""
        picks = self._picks
        table, at_once = np.empty(self._targets.shape), 1 + _ENTRIES_AT_ONCE // self._targets.shape[1]
        for start in range(0, len(table), at_once):
            rows = slice(start, start + at_once)
            chances = self._chances(scaled_energies, rows)
            table[rows, 0] = laziness + (1 - laziness) * np.maximum(picks - chances.sum(axis=1), 0) / picks
            table[rows, 1:] = chances * ((1 - laziness) / picks)
        return table.ravel() if self._exists is None else table[self._exists]
