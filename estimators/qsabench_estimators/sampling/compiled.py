"""The chain's own steps, compiled by numba.

A step picks one of the slots, as a move of its variable to another value. Where variables have more than two values
that is the chain itself slowed by a known factor, which leaves its eigenvectors as they are.
"""

import math

import numpy as np

from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array

#: Most steps are rejected by the top bits of their random number alone, with no exponential.
CEILING_BITS = 10
_U = np.uint64
#: What the generator's counter grows by for each random number.
STRIDE = _U(0x9E3779B97F4A7C15)


@jit(inline=True)
def mixed(counter: np.uint64) -> np.uint64:
    """SplitMix64, of Steele, Lea and Flood."""
    bits = (counter ^ (counter >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> _U(27))) * _U(0x94D049BB133111EB)
    return bits ^ (bits >> _U(31))


@jit(counts_references=False)
def _add_couplings(energy: LocalEnergy, local: Array, slot: int, sign: float) -> None:
    if len(energy.dense_couplings):
        for other in range(_U(len(local))):
            local[other] += sign * energy.dense_couplings[_U(slot), other]
    else:
        for entry in range(energy.coupling_starts[_U(slot)], energy.coupling_starts[_U(slot + 1)]):
            local[energy.coupled_slots[entry]] += sign * energy.couplings[entry]


@jit(counts_references=False)
def set_up(energy: LocalEnergy, state: Array, local: Array, places: Array) -> float:
    """Fill the slots, and each wide term's place in the tables. Returns the energy."""
    total = energy.constant
    for slot in range(len(local)):
        local[slot] = energy.fields[slot]
    for variable in range(len(state)):
        if state[variable]:
            slot = energy.first_slots[variable] + state[variable] - 1
            total += local[slot]
            _add_couplings(energy, local, slot, 1.0)
    for term in range(len(places)):
        place = energy.table_starts[term]
        for entry in range(energy.member_starts[term], energy.member_starts[term + 1]):
            place += state[energy.members[entry]] * energy.member_strides[entry]
        places[term], total = place, total + energy.tables[place]
        for entry in range(energy.member_starts[term], energy.member_starts[term + 1]):
            member, stride = energy.members[entry], energy.member_strides[entry]
            at_zero = at = place - state[member] * stride
            for slot in range(energy.first_slots[member], energy.first_slots[member + 1]):
                at += stride
                local[slot] += energy.tables[at] - energy.tables[at_zero]
    return total


@jit(counts_references=False)
def change_to(energy: LocalEnergy, state: Array, local: Array, places: Array, variable: int, new: int) -> None:
    old, first = np.int64(state[variable]), energy.first_slots[variable]
    if len(local) == len(state):
        # For bits, a sign spares a branch that no processor can foresee.
        _add_couplings(energy, local, variable, 2.0 * new - 1)
    else:
        if old:
            _add_couplings(energy, local, first + old - 1, -1.0)
        if new:
            _add_couplings(energy, local, first + new - 1, 1.0)
    for use in range(energy.use_starts[variable], energy.use_starts[variable + 1]):
        term, shift = energy.used_terms[use], (new - old) * energy.used_strides[use]
        for entry in range(energy.member_starts[term], energy.member_starts[term + 1]):
            member, stride = energy.members[entry], energy.member_strides[entry]
            # The variable's own slots stay as they are. A shift of 0 says so without a branch.
            at, moved = places[term] - state[member] * stride, shift * (member != variable)
            at_zero = energy.tables[_U(at + moved)] - energy.tables[_U(at)]
            for slot in range(energy.first_slots[member], energy.first_slots[member + 1]):
                at += stride
                local[slot] += energy.tables[_U(at + moved)] - energy.tables[_U(at)] - at_zero
        places[term] += shift
    state[variable] = new


@jit(counts_references=False)
def chance_of(local: Array, first: int, end: int, new: int, rise: float, beta: float, metropolis: bool) -> float:
    """Of a move that raises β·H by ``rise``, once its variable is picked."""
    if metropolis:
        return math.exp(-max(rise, 0.0)) / (end - first)
    if end - first == 1:
        return 1 / (1 + math.exp(rise))
    own = local[first + new - 1] if new else 0.0
    total = math.exp(beta * own)
    for slot in range(first, end):
        total += math.exp(beta * (own - local[slot]))
    return 1 / total


@jit(counts_references=False)
def _steps(
    energy: LocalEnergy, state: Array, local: Array, places: Array, beta: float, metropolis: bool, bounds: Array,
    counter: np.uint64, steps: int,
) -> tuple[np.uint64, float, int]:  # fmt: skip
    """Returns the generator's counter, the change of energy, and the moves that were made."""
    owners, first_slots, change, moves = energy.owners, energy.first_slots, 0.0, 0
    binary = len(local) == len(state)
    for _ in range(steps):
        counter += STRIDE
        bits = mixed(counter)
        slot, draw = (bits >> _U(32)) * _U(len(local)) >> _U(32), bits & _U(0xFFFFFFFF)
        if binary:
            variable = first = np.int64(slot)
            end, new = first + 1, 1 - np.int64(state[slot])
            difference = (2 * new - 1) * local[slot]
        else:
            variable = np.int64(owners[slot])
            first, end, old = np.int64(first_slots[variable]), np.int64(first_slots[variable + 1]), state[variable]
            new = np.int64(slot) - first + 1
            new *= new != old
            difference = (local[slot] if new else 0.0) - (local[first + old - 1] if old else 0.0)
        rise, cell = beta * difference, draw >> _U(32 - CEILING_BITS)
        if rise > bounds[cell]:
            continue
        is_sure = binary and rise < bounds[cell + _U(1)]
        if is_sure or (draw + 0.5) / 2.0**32 < chance_of(local, first, end, new, rise, beta, metropolis):
            change_to(energy, state, local, places, variable, new)
            change, moves = change + difference, moves + 1
    return counter, change, moves


@jit(counts_references=False)
def flip_all(
    energy: LocalEnergy, state: Array, local: Array, places: Array, spins: Array, first: int, end: int
) -> float:
    """Flip these spins in turn. Returns the change of energy."""
    change = 0.0
    for entry in range(first, end):
        spin = spins[entry]
        new = 1 - np.int64(state[spin])
        change += (2 * new - 1) * local[spin]
        change_to(energy, state, local, places, spin, new)
    return change


@jit(counts_references=False)
def _set_steps(
    energy: LocalEnergy, starts: Array, spins: Array, state: Array, local: Array, places: Array, beta: float,
    metropolis: bool, counter: np.uint64, steps: int,
) -> tuple[np.uint64, float, int]:  # fmt: skip
    """As ``_steps``, where move m flips the ``spins`` from ``starts[m]`` to ``starts[m + 1]``."""
    change, moves = 0.0, 0
    for _ in range(steps):
        counter += STRIDE
        bits = mixed(counter)
        move, draw = np.int64((bits >> _U(32)) * _U(len(starts) - 1) >> _U(32)), bits & _U(0xFFFFFFFF)
        difference = flip_all(energy, state, local, places, spins, starts[move], starts[move + 1])
        if (draw + 0.5) / 2.0**32 < chance_of(local, 0, 1, 1, beta * difference, beta, metropolis):
            change, moves = change + difference, moves + 1
        else:
            flip_all(energy, state, local, places, spins, starts[move], starts[move + 1])
    return counter, change, moves


@jit
def run(
    energy: LocalEnergy, set_starts: Array, set_spins: Array, beta: float, metropolis: bool, bounds: Array,
    spacing: int, seeds: Array, states: Array, seen: Array, energies: Array, moves: Array, first_run: int, end_run: int,
) -> None:  # fmt: skip
    """Advance ``states`` in place, and every ``spacing`` steps write to ``seen`` and ``energies``.

    ``bounds[c]`` is the rise at which a bit's move has the chance c/2^CEILING_BITS. No move is likelier than a bit's.
    If there are any sets of spins, a step picks one of those in the place of a slot.
    """
    local, places = np.empty(len(energy.fields)), np.empty(len(energy.table_starts), dtype=np.int64)
    for index in range(first_run, end_run):
        state, counter, made = states[index].copy(), seeds[index], 0
        total = set_up(energy, state, local, places)
        for sample in range(seen.shape[1]):
            if len(set_spins):
                counter, change, more = _set_steps(
                    energy, set_starts, set_spins, state, local, places, beta, metropolis, counter, spacing
                )
            else:
                counter, change, more = _steps(energy, state, local, places, beta, metropolis, bounds, counter, spacing)
            total, made = total + change, made + more
            energies[index, sample] = total
            for variable in range(len(state)):
                seen[index, sample, variable] = state[variable]
        for variable in range(len(state)):
            states[index, variable] = state[variable]
        moves[index] = made
