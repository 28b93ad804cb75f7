"""Counting a thin chain's eigenvalues below a shift σ, to the relative accuracy of its entries.

States are eliminated in turn, and only the front of those that have lost a neighbour is held. By Sylvester's law of
inertia, the negative pivots of I − P − σ are the count. As in ``green``, a pivot is summed from the ways out of its
state, with −σ as one more of them, so that a tiny σ is never set against entries of order 1.
"""

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array


@jit
def _two_negative_pivots(
    starts: Array, columns: Array, onward: Array, back: Array, widest: int, shift: float, place_of: Array
) -> bool:
    """Row x lists the later neighbours y, with P(x, y) in ``onward`` and P(y, x) in ``back``."""
    moves, exits, held = np.zeros((widest, widest)), np.zeros(widest), np.zeros(widest, dtype=np.int32)
    place_of[:] = -1
    size = negatives = 0
    for state in range(len(starts) - 1):
        for entry in range(starts[state] - 1, starts[state + 1]):
            joining = state if entry < starts[state] else columns[entry]
            if place_of[joining] < 0:
                place_of[joining], held[size], exits[size] = size, joining, -shift
                for other in range(size + 1):
                    moves[size, other] = moves[other, size] = 0.0
                size += 1
            if joining != state:
                moves[place_of[state], place_of[joining]] += onward[entry]
                moves[place_of[joining], place_of[state]] += back[entry]
        own, pivot = place_of[state], exits[place_of[state]]
        for other in range(size):
            pivot += moves[own, other] if other != own else 0.0
        if pivot <= 0:
            negatives, pivot = negatives + 1, min(pivot, -1e-17 * shift)
            if negatives == 2:
                return True
        for source in range(size):
            if source != own:
                share = moves[source, own] / pivot
                exits[source] += share * exits[own]
                for target in range(size):
                    moves[source, target] += share * moves[own, target]
        # The last of the front takes the place that is now free.
        size -= 1
        held[own], exits[own], place_of[held[size]] = held[size], exits[size], own
        for other in range(size + 1):
            moves[own, other] = moves[size, other]
        for other in range(size + 1):
            moves[other, own] = moves[other, size]
    return False


class EigenvalueCount:
    """For an order of elimination whose front stays small."""

    def __init__(self, chain: Chain, order: Array, widest_front: int) -> None:
        pattern, position = chain.pattern, np.empty(chain.states, dtype=np.int32)
        position[order] = np.arange(chain.states)
        rows, columns = position[pattern.rows], position[pattern.columns]
        later = np.flatnonzero(rows < columns)
        later = later[np.argsort(rows[later], kind="stable")]
        starts = np.concatenate([[0], np.cumsum(np.bincount(rows[later], minlength=chain.states))])
        onward, back = chain.probabilities[later], chain.probabilities[pattern.mirror[later]]
        self._arguments, self._places = (starts, columns[later], onward, back, widest_front), position

    def has_two_below(self, shift: float) -> bool:
        """Whether I − P has an eigenvalue other than 0 below the shift."""
        return bool(_two_negative_pivots(*self._arguments, shift, self._places))
