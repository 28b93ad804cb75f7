"""Updates of one chosen variable, applied to a law without a matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True)
class Sites:
    """An energy's states, and where a change of each variable leads."""

    energies: Array
    #: The variables; or with ``masks``, the sets of spins, each of which is updated like one bit.
    variables: int
    #: The kernel's chance of each move, from the rises β·ΔH along the last axis.
    acceptance: Callable[[Array], Array]
    #: For each variable, the state that each of its other values leads to, or −1. None where they are all bits.
    targets: Sequence[Array] | None = None
    masks: Array | None = None

    def _moved(self, values: Array, variable: int, move: int, absent: float) -> Array:
        """For each state, along the last axis, the value at the state that this move leads to."""
        if self.masks is not None:
            return values[..., np.arange(values.shape[-1]) ^ self.masks[variable]]
        if self.targets is None:
            return values.reshape(-1, 2, 1 << variable)[:, ::-1].reshape(values.shape)
        targets = self.targets[variable][:, move]
        return np.where(targets >= 0, values[..., targets], absent)

    def chances(self, variable: int, beta: float) -> Array:
        """Give the chance of each move of a variable, in a row for each move."""
        moves = range(1 if self.targets is None else self.targets[variable].shape[1])
        scaled = beta * self.energies
        rises = np.stack([self._moved(scaled, variable, move, np.inf) - scaled for move in moves], axis=-1)
        return np.ascontiguousarray(self.acceptance(rises).T)

    def updated(self, laws: Array, variable: int, chances: Array) -> Array:
        """Update one variable under each law. Its moves are listed so that the last undoes the first, and so on."""
        result = laws.copy()
        for move, chance in enumerate(chances):
            flow = laws * chance
            result -= flow
            result += self._moved(flow, variable, len(chances) - 1 - move, 0.0)
        return result
