"""The loops of ``FlipWalk``, compiled by numba.

A chain comes as ``(roots, stays, √rate, metropolis)``: the roots r of its weights, and √P(x, x) for each state.
``inner[x, bit]`` holds the two amplitudes of the pair that flips that bit of x, and ``inner[x, -1]`` those of (x, x).
Pairs that hold the state 0 are kept elsewhere, so their entries here stay 0.
"""

import math
from typing import Any

import numpy as np

from qsabench_estimators.chains.lanes import address, exchange, larger, load, spread, store
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array

# So many rows of eight states are finished together, so that each flip reads one stretch of memory.
BLOCK_ROWS = 32


@jit(inline=True)
def steps(own: float, other: float, root_rate: float, metropolis: bool) -> tuple[float, float]:
    """√P(x, y) and √P(y, x), from the roots of the two states."""
    scale = root_rate / (max(own, other) if metropolis else math.sqrt(own * own + other * other))
    return scale * other, scale * own


@jit
def staying(roots: Array, bits: int, root_rate: float, metropolis: bool) -> Array:
    stays = np.empty(len(roots))
    for state in range(len(roots)):
        leaving = 0.0
        for bit in range(bits):
            leaving += steps(roots[state], roots[state ^ 1 << bit], root_rate, metropolis)[0] ** 2
        stays[state] = math.sqrt(max(0.0, 1 - leaving))
    return stays


@jit
def project(chain: Any, inner: Array, own: Array, swapped: Array, first: int, end: int) -> None:
    """own = T†·inner and swapped = T†·S·inner, on these states."""
    roots, stays, root_rate, metropolis = chain
    for state in range(first, end):
        left, right = stays[state] * inner[state, -1, 0], stays[state] * inner[state, -1, 1]
        swapped_left, swapped_right = left, right
        for bit in range(inner.shape[1] - 1):
            other = state ^ 1 << bit
            there = steps(roots[state], roots[other], root_rate, metropolis)[0]
            left, right = left + there * inner[state, bit, 0], right + there * inner[state, bit, 1]
            swapped_left += there * inner[other, bit, 0]
            swapped_right += there * inner[other, bit, 1]
        own[state, 0], own[state, 1], swapped[state, 0], swapped[state, 1] = left, right, swapped_left, swapped_right


@jit
def update(
    chain: Any, inner: Array, linear: Array, constant: Array, own: Array, swapped: Array, first: int, end: int
) -> None:
    """inner = S·inner·linear + inner·constant + T·own + S·T·swapped, in place.

    A pair and its mirror are done together, under the greater of their states.
    """
    roots, stays, root_rate, metropolis = chain
    bits = inner.shape[1] - 1
    for state in range(max(first, 1), end):
        for bit in range(bits + 1):
            other = state ^ 1 << bit if bit < bits else state
            if not 0 < other <= state:
                continue
            there = back = stays[state]
            if bit < bits:
                there, back = steps(roots[state], roots[other], root_rate, metropolis)
            a, b, c, d = inner[state, bit, 0], inner[state, bit, 1], inner[other, bit, 0], inner[other, bit, 1]
            for column in range(2):
                inner[state, bit, column] = (
                    (c * linear[0, column] + d * linear[1, column] + a * constant[0, column] + b * constant[1, column])
                    + (there * own[state, column] + back * swapped[other, column])
                )  # fmt: skip
                inner[other, bit, column] = (
                    (a * linear[0, column] + b * linear[1, column] + c * constant[0, column] + d * constant[1, column])
                    + (back * own[other, column] + there * swapped[state, column])
                )  # fmt: skip


@jit
def clenshaw_blocks(
    chain: Any, bits: int, mix: Array, block: Array, last: Array, before: Array, first: int, end: int
) -> None:
    """before = 2·D·last − before + block·mix, on these blocks of rows. Each array has eight columns."""
    roots, stays, root_rate, metropolis = chain
    entries, rate = np.empty(8), spread(2 * root_rate * root_rate)
    source, target = address(last.ravel()), address(before.ravel())
    for start in range(first * BLOCK_ROWS, end * BLOCK_ROWS, BLOCK_ROWS):
        stop = min(start + BLOCK_ROWS, len(roots) // 8)
        for state in range(8 * start, 8 * stop):
            total = spread(2 * stays[state] ** 2) * load(source, state) - load(target, state)
            for lane in range(8):
                total = total + spread(block[state, lane]) * load(mix, lane)
            store(target, state, total)
        for bit in range(bits):
            for row in range(start, stop):
                own = load(address(roots), row)
                other = exchange(own, 1 << bit) if bit < 3 else load(address(roots), row ^ 1 << bit - 3)
                weight = larger(own * own, other * other) if metropolis else own * own + other * other
                store(address(entries), 0, rate * own * other / weight)
                for lane in range(8):
                    state = 8 * row + lane
                    store(target, state, load(target, state) + spread(entries[lane]) * load(source, state ^ 1 << bit))
