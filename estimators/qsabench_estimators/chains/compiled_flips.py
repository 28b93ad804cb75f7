"""The product with a single-flip chain, compiled by numba. ``FlipLaplacian`` gives the formula.

A row holds the eight states that differ in their three lowest bits, so those flips exchange lanes, and every other
flip reads another row.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qsabench_estimators.chains.lanes import address, exchange, larger, load, spread, store
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array

# Flips of the higher bits read far-apart rows that compete for the same cache sets. So they are summed beforehand for
# a block of rows, a few bits at a time, as streams that the processor can fetch ahead.
_BLOCK_ROWS, _NEAR_ROWS, _FAR_BITS_AT_ONCE = 256, 2048, 4


@jit(inline=True)
def _row(arrays: Any, row: int) -> Any:
    """The roots r of eight states, and their entries in the two vectors."""
    return load(arrays[0], row), load(arrays[1], row), load(arrays[2], row)


@jit(inline=True)
def _exchanged(states: Any, mask: int) -> Any:
    return exchange(states[0], mask), exchange(states[1], mask), exchange(states[2], mask)


@jit(inline=True)
def _zeros() -> Any:
    """As sums, empty ones. As states, ones without weight, to which no move leads."""
    return spread(0.0), spread(0.0), spread(0.0)


@jit(inline=True)
def _with_moves(sums: Any, weight: Any, left: Any, right: Any, metropolis: bool) -> Any:
    """Add the moves to two neighbours, from states of this weight. Division is the slow part, so they share one."""
    if metropolis:
        of_left, of_right = larger(weight, left[0] * left[0]), larger(weight, right[0] * right[0])
    else:
        of_left, of_right = weight + left[0] * left[0], weight + right[0] * right[0]
    inverse = spread(1.0) / (of_left * of_right)
    to_left, to_right = left[0] * of_right * inverse, right[0] * of_left * inverse
    return (
        sums[0] + (to_left * left[0] + to_right * right[0]),
        sums[1] + (to_left * left[1] + to_right * right[1]),
        sums[2] + (to_left * left[2] + to_right * right[2]),
    )


@jit(inline=True)
def _with_rows(sums: Any, weight: Any, arrays: Any, row: int, bit: int, end: int, metropolis: bool) -> Any:
    """Add the flips of a row's bits, from ``bit`` up to ``end``."""
    while 2 * bit < end:
        sums = _with_moves(sums, weight, _row(arrays, row ^ bit), _row(arrays, row ^ 2 * bit), metropolis)
        bit *= 4
    if bit < end:
        sums = _with_moves(sums, weight, _row(arrays, row ^ bit), _zeros(), metropolis)
    return sums


@jit
def _far_moves(arrays: Any, rows: int, metropolis: bool, first_row: int, end_row: int, far: Any) -> None:
    lowest = _NEAR_ROWS
    while lowest < rows:
        end = min(rows, lowest << _FAR_BITS_AT_ONCE)
        for place in range(end_row - first_row):
            root, sums = load(arrays[0], first_row + place), _zeros() if lowest == _NEAR_ROWS else _row(far, place)
            sums = _with_rows(sums, root * root, arrays, first_row + place, lowest, end, metropolis)
            store(far[0], place, sums[0])
            store(far[1], place, sums[1])
            store(far[2], place, sums[2])
        lowest = end


@jit(inline=True)
def _any_rows(
    rows: int, arrays: Any, outs: Any, far: Any, factors: Any, parity: float, metropolis: bool, paired: bool,
    first_row: int, end_row: int,
) -> None:  # fmt: skip
    scale, shift, keeps = spread(factors[0]), spread(factors[1]), (spread(factors[2]), spread(factors[3]))
    for start in range(first_row, end_row, _BLOCK_ROWS):
        end = min(end_row, start + _BLOCK_ROWS)
        _far_moves(arrays, rows, metropolis, start, end, far)
        for row in range(start, end):
            own = _row(arrays, row)
            # In a folded chain the top bit's flip leads to the complement, which has every other bit flipped.
            top = _exchanged(_row(arrays, rows - 1 - row), 7) if parity else _zeros()
            top = top[0], spread(parity) * top[1], spread(parity) * top[2]
            weight, sums = own[0] * own[0], _row(far, row - start)
            sums = _with_moves(sums, weight, _exchanged(own, 1), _exchanged(own, 2), metropolis)
            sums = _with_moves(sums, weight, _exchanged(own, 4), top, metropolis)
            sums = _with_rows(sums, weight, arrays, row, 1, min(rows, _NEAR_ROWS), metropolis)
            diagonal, coupling = scale * sums[0] + shift, scale * own[0]
            store(outs[0], row, diagonal * own[1] - coupling * sums[1] + keeps[0] * load(outs[0], row))
            if paired:
                store(outs[1], row, diagonal * own[2] - coupling * sums[2] + keeps[1] * load(outs[1], row))


@jit
def _flip_rows(
    room: Array, inputs: Any, outputs: Any, factors: Any, parity: float, metropolis: bool, paired: bool,
    first_row: int, end_row: int,
) -> None:  # fmt: skip
    rows, far = len(inputs[0]) // 8, (address(room[0]), address(room[1]), address(room[2]))
    roots, first, second = address(inputs[0]), address(inputs[1]), address(inputs[2])
    outs = address(outputs[0]), address(outputs[1])
    if paired or metropolis:
        _any_rows(rows, (roots, first, second), outs, far, factors, parity, metropolis, paired, first_row, end_row)
    else:
        # With these constants, the compiler leaves the second vector's work out.
        _any_rows(rows, (roots, first, first), outs, far, factors, parity, False, False, first_row, end_row)


def flip_rows(
    roots: Array, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float, shift: float,
    parity: float, metropolis: bool, first_row: int, end_row: int,
) -> None:  # fmt: skip
    """out = scale·Σ_moves (…) + shift·vector + keep·out on these rows, for one contiguous vector or two.

    ``parity`` is 1 or −1 for the even or odd vectors of a folded chain, and 0 for a whole chain.
    """
    assert all(each.flags.c_contiguous and each.shape == roots.shape for each in (*vectors, *outs))
    room, factors = np.zeros((3, 8 * _BLOCK_ROWS + 8)), tuple(map(float, (scale, shift, keeps[0], keeps[-1])))
    inputs, outputs = (roots, vectors[0], vectors[-1]), (outs[0], outs[-1])
    _flip_rows(room, inputs, outputs, factors, parity, metropolis, len(vectors) == 2, first_row, end_row)
