"""The Szegedy walk on two columns, compiled.

The passes are separate, and swap by scattering, because one loop that gathers several arrays through the swap waits
on memory and takes eight times as long.
"""

from collections.abc import Callable

import numpy as np

from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array


@jit
def _sum_by_state(owner: Array, weights: Array, vectors: Array, states: int) -> Array:
    sums = np.zeros((states, 2), dtype=np.complex128)
    for pair in range(len(owner)):
        state = np.uint32(owner[pair])
        sums[state, 0] += weights[pair] * vectors[pair, 0]
        sums[state, 1] += weights[pair] * vectors[pair, 1]
    return sums


@jit
def _step(
    owner: Array, swap: Array, steps: Array, normals: Array, rest: Array, clean: Array, linear: Array, out: Array
) -> None:
    """out = S(T·clean + O·rest·linear)."""
    along = _sum_by_state(owner, normals, rest, len(clean))
    (a, b), (c, d) = linear[0], linear[1]
    for pair in range(len(owner)):
        state, mirror, twice = np.uint32(owner[pair]), np.uint64(swap[pair]), 2 * normals[pair]
        first, second = rest[pair, 0] - twice * along[state, 0], rest[pair, 1] - twice * along[state, 1]
        out[mirror, 0] = steps[pair] * clean[state, 0] + first * a + second * c
        out[mirror, 1] = steps[pair] * clean[state, 1] + first * b + second * d


@jit
def _reflect_and_add(owner: Array, normals: Array, rest: Array, constant: Array, states: int, out: Array) -> None:
    """out = O·out + rest·constant."""
    along = _sum_by_state(owner, normals, out, states)
    (a, b), (c, d) = constant[0], constant[1]
    for pair in range(len(owner)):
        state, twice, first, second = np.uint32(owner[pair]), 2 * normals[pair], rest[pair, 0], rest[pair, 1]
        out[pair, 0] += first * a + second * c - twice * along[state, 0]
        out[pair, 1] += first * b + second * d - twice * along[state, 1]


def szegedy_exchange(
    owner: Array, swap: Array, steps: Array, normals: Array, states: int, rest: Array
) -> tuple[Array, Callable[[Array, Array, Array], Array]]:
    """``Walk.exchange``, with one array of the state's size in place of four."""
    out = np.empty_like(rest)
    _step(owner, swap, steps, normals, rest, np.zeros((states, 2), dtype=complex), np.eye(2, dtype=complex), out)

    def outward(clean: Array, linear: Array, constant: Array) -> Array:
        _step(owner, swap, steps, normals, rest, np.ascontiguousarray(clean), linear, out)
        _reflect_and_add(owner, normals, rest, constant, states, out)
        return out

    return _sum_by_state(owner, steps, out, states), outward
