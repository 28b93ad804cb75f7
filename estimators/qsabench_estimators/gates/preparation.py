"""Real states prepared by a binary tree of RY rotations, top qubit first."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from qsabench_estimators.gates.blocks import Block, Gate, Multiplexor, Operation
from qsabench_estimators.support.numerics import Array


def tree_angles(amplitudes: Array) -> list[Array]:
    """For each qubit, its RY angle at every value of the qubits above it. Rows are separate states."""
    levels = []
    while amplitudes.shape[-1] > 1:
        zero, one = amplitudes[..., 0::2], amplitudes[..., 1::2]
        levels.append(2 * np.arctan2(one, zero))
        amplitudes = np.hypot(zero, one)
    return levels


def unprepare(amplitudes: Array, vectors: Array) -> Array:
    """Apply the inverse of the tree that prepares ``amplitudes`` to each row of ``vectors``."""
    for qubit, angles in enumerate(tree_angles(amplitudes)):
        cosine, sine = np.cos(angles / 2)[:, None], np.sin(angles / 2)[:, None]
        halves = vectors.reshape(len(vectors), -1, 2, 1 << qubit)
        zero, one = halves[:, :, 0], halves[:, :, 1]
        turned = np.stack([cosine * zero + sine * one, cosine * one - sine * zero], axis=2)
        vectors = turned.reshape(len(vectors), -1)
    return vectors


def tree(amplitudes: Callable[[], Array], qubits: int, select: int = 0) -> list[Operation]:
    """Prepare row s of ``amplitudes()`` on the lowest ``qubits``, where the ``select`` qubits above them hold s."""
    levels = cache(lambda: tree_angles(amplitudes()))

    def angles(level: int) -> Array:
        return levels()[level].ravel()

    return [
        Multiplexor(range(level + 1, qubits + select), level, partial(angles, level))
        for level in reversed(range(qubits))
    ]


def hadamards(name: str, width: int) -> Block:
    return Block(name, width, [Gate("h", (qubit,)) for qubit in range(width)], self_inverse=True)


def padded(amplitudes: Array, qubits: int) -> Array:
    return np.pad(amplitudes, (0, (1 << qubits) - len(amplitudes)))
