"""The coin walk for variables of more than two values.

O puts the move register in the uniform superposition of the variables, and a value register in the roots of the chances
of that variable's next value. The coin holds the laziness. Where it is 1, S swaps the variable with that register.
"""

import math
from collections.abc import Sequence

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.gates.preparation import tree_angles
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coin import leaks_to, move_matrix
from qsabench_estimators.walks.walk import LeakFactors, Walk, WalkSpace


def coin_angle(laziness: float) -> float:
    return 2 * math.atan2(math.sqrt(1 - laziness), math.sqrt(laziness))


def value_angles(chances: Array, qubits: int) -> list[Array]:
    """For each qubit of the value register, its RY angle by the value of those above it (last axis)."""
    return tree_angles(
        np.sqrt(np.pad(chances, [*[(0, 0)] * (chances.ndim - 1), (0, (1 << qubits) - chances.shape[-1])]))
    )


def digits_of(sizes: Sequence[int]) -> tuple[Array, Array]:
    """Each state's variables, and what a unit of each adds to the index."""
    strides = np.cumprod([1, *sizes[:-1]])
    return np.arange(math.prod(sizes))[:, None] // strides % np.array(sizes), strides


def codes_of(sizes: Sequence[int]) -> Array:
    """Each state as the state register holds it, where every variable has qubits of its own."""
    return digits_of(sizes)[0] @ 2 ** np.cumsum([0, *map(qubits_for, sizes[:-1])])


def value_space(sizes: Sequence[int]) -> WalkSpace:
    """Slots hold the variable in their low bits, then the value, and then the coin."""
    (digits, strides), move_qubits, value_qubits = digits_of(sizes), qubits_for(len(sizes)), qubits_for(max(sizes))
    shape = (len(digits), 2, 1 << value_qubits, 1 << move_qubits)
    places = np.arange(math.prod(shape)).reshape(shape)
    swap = places.copy()
    for variable, size in enumerate(sizes):
        # A value that the variable does not have is left where it is.
        present, values = digits[:, variable, None], np.arange(size)
        moved = np.arange(len(digits))[:, None] + (values - present) * strides[variable]
        swap[:, 1, :size, variable] = places[moved, 1, present, variable]
    owner, slot = np.divmod(places.ravel().astype(np.int32), math.prod(shape[1:]))
    qubits = sum(map(qubits_for, sizes)), move_qubits + value_qubits + 1
    return WalkSpace(owner, slot, swap.ravel(), places[:, 0, 0, 0].copy(), *qubits, codes_of(sizes))


def _turned(zero: Array, one: Array, angle: Array | float) -> None:
    cosine, sine = np.cos(angle / 2), np.sin(angle / 2)
    zero[...], one[...] = cosine * zero - sine * one, sine * zero + cosine * one


class ValueWalk(Walk):
    def __init__(self, chain: Chain, space: WalkSpace, chances: Sequence[Array], laziness: float) -> None:
        """``chances[i][x, a]`` is that of giving variable i the value a, once it is picked, without laziness."""
        self.chain, self.space, self._coin = chain, space, coin_angle(laziness)
        self._moves, qubits = move_matrix(len(chances)), qubits_for(max(each.shape[1] for each in chances))
        self._levels = [
            np.stack(each, axis=-1) for each in zip(*(value_angles(each, qubits) for each in chances), strict=True)
        ]
        self._shape = (chain.states, 2, 1 << qubits, len(self._moves), -1)
        start = np.zeros(space.size)
        start[space.clean] = 1
        self.lift = space.spread(self.oracle(start))

    def _turn_value(self, vectors: Array, qubit: int, sign: int) -> None:
        angles = self._levels[qubit]
        halves = vectors.reshape(len(vectors), 2, -1, 2, 1 << qubit, *vectors.shape[-2:])[..., : angles.shape[-1], :]
        _turned(halves[:, :, :, 0], halves[:, :, :, 1], sign * angles[:, None, :, None, :, None])

    def oracle(self, vectors: Array) -> Array:
        moved = np.ascontiguousarray(self._moves @ vectors.reshape(self._shape))
        _turned(moved[:, 0], moved[:, 1], self._coin)
        for qubit in reversed(range(len(self._levels))):
            self._turn_value(moved, qubit, 1)
        return moved.reshape(vectors.shape)

    def oracle_adjoint(self, vectors: Array) -> Array:
        moved = vectors.reshape(self._shape).copy()
        for qubit in range(len(self._levels)):
            self._turn_value(moved, qubit, -1)
        _turned(moved[:, 0], moved[:, 1], -self._coin)
        return (self._moves.T @ moved).reshape(vectors.shape)

    def leak_factors(self) -> LeakFactors:
        return leaks_to(self, self.chain.pattern.columns.reshape(self.chain.states, -1))
