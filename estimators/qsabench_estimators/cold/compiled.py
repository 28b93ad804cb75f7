"""Flooding an energy on up to 64 spins, compiled by numba. A state is the bits of one integer."""

import heapq

import numpy as np

from qsabench_estimators.sampling.compiled import mixed, set_up
from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array

_U = np.uint64
#: In a table of places or of neighbours: there is none.
ABSENT = -1


@jit
def _flipped(state: np.uint64, spin: int, mirror: np.uint64) -> np.uint64:
    """Where ``mirror`` has every spin's bit, a state and its complement are one, which the lesser stands for."""
    other = state ^ _U(1) << _U(spin)
    return min(other, other ^ mirror)


@jit
def _slot(table: Array, states: Array, state: np.uint64) -> np.int64:
    """The place of a state in an open hash table of their numbers, or the free place where it belongs."""
    slot = np.int64(mixed(state) & _U(len(table) - 1))
    while table[slot] != ABSENT and states[table[slot]] != state:
        slot = slot + 1 & len(table) - 1
    return slot


@jit
def flood(
    energy: LocalEnergy, start: np.uint64, mirror: np.uint64, floor: float, states: Array, energies: Array,
    neighbours: Array,
) -> int:  # fmt: skip
    """Fill the arrays from ``start``, adding the lowest neighbour of the set each time. Returns how many were found.

    It stops early at a state below ``floor``. The heap holds only each member's lowest way out, and ties go to the
    earliest member, so that a plateau fills evenly.
    """
    spins = neighbours.shape[1]
    table = np.full(4 << int(np.log2(len(states))), ABSENT, dtype=np.int32)
    ways_out = np.empty(neighbours.shape, dtype=np.float32)
    bits, local, places = np.empty(spins, np.uint8), np.empty(spins), np.empty(len(energy.table_starts), np.int64)
    heap, state = [(np.float32(0), 0, 0)][:0], min(start, start ^ mirror)
    for count in range(len(states)):
        table[_slot(table, states, state)], states[count] = count, state
        for spin in range(spins):
            bits[spin] = state >> _U(spin) & _U(1)
        energies[count] = set_up(energy, bits, local, places)
        for spin in range(spins):
            other = neighbours[count, spin] = table[_slot(table, states, _flipped(state, spin, mirror))]
            rise = energies[count] - energies[0] + (1 - 2.0 * bits[spin]) * local[spin]
            ways_out[count, spin] = rise if other == ABSENT else np.inf
            if other != ABSENT:
                neighbours[other, spin], ways_out[other, spin] = count, np.inf
        if energies[count] < floor:
            return count + 1
        member = count
        while True:
            spin = int(np.argmin(ways_out[member]))
            if ways_out[member, spin] < np.inf:
                heapq.heappush(heap, (ways_out[member, spin], member, spin))
            if len(heap) == 0:
                return count + 1
            _, member, spin = heap[0]
            if neighbours[member, spin] == ABSENT:
                break
            heapq.heappop(heap)
        state = _flipped(states[member], spin, mirror)
    return len(states)


@jit
def net_flows(first: Array, second: Array, conductances: Array, values: Array) -> Array:
    """Σ_y c(x, y)·(f_x − f_y) for each column f. The differences are taken first, so a slow mode keeps its digits."""
    flows = np.zeros_like(values)
    for edge in range(len(first)):
        for column in range(values.shape[1]):
            flow = conductances[edge] * (values[first[edge], column] - values[second[edge], column])
            flows[first[edge], column] += flow
            flows[second[edge], column] -= flow
    return flows
