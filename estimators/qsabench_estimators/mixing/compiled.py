"""Whole sweeps, compiled by numba: of the variables in turn on a ladder of temperatures, and of clusters."""

import math

import numpy as np

from qsabench_estimators.mixing.bonds import Bonds
from qsabench_estimators.sampling.compiled import CEILING_BITS, STRIDE, chance_of, change_to, flip_all, mixed, set_up
from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array

_U = np.uint64


@jit(inline=True)
def _uniform(counter: np.uint64) -> float:
    return np.int64(mixed(counter) >> _U(11)) / 2.0**53


@jit(counts_references=False)
def _sweep_bits(
    energy: LocalEnergy, state: Array, local: Array, places: Array, beta: float, metropolis: bool, bounds: Array,
    counter: np.uint64,
) -> tuple[np.uint64, float, int]:  # fmt: skip
    """Offer each bit a flip. Returns the generator's counter, the change of energy, and the moves that were made."""
    change, moves = 0.0, 0
    for spin in range(_U(len(state))):
        counter += STRIDE
        draw, new = mixed(counter) >> _U(32), 1 - np.int64(state[spin])
        difference = (2 * new - 1) * local[spin]
        rise, cell = beta * difference, draw >> _U(32 - CEILING_BITS)
        if rise > bounds[cell]:
            continue
        if rise < bounds[cell + _U(1)] or (draw + 0.5) / 2.0**32 < chance_of(local, 0, 1, 1, rise, beta, metropolis):
            change_to(energy, state, local, places, np.int64(spin), new)
            change, moves = change + difference, moves + 1
    return counter, change, moves


@jit(counts_references=False)
def _sweep_values(
    energy: LocalEnergy, state: Array, local: Array, places: Array, beta: float, metropolis: bool, weights: Array,
    counter: np.uint64,
) -> tuple[np.uint64, float, int]:  # fmt: skip
    """As ``_sweep_bits``, for variables of any number of values. ``weights`` is room for one variable's."""
    change, moves = 0.0, 0
    for variable in range(len(state)):
        counter += STRIDE
        before, old = np.int64(energy.first_slots[variable]) - 1, np.int64(state[variable])
        size, draw = np.int64(energy.first_slots[variable + 1]) - before, _uniform(counter)
        own = local[before + old] if old else 0.0
        if metropolis:
            # The whole part of the draw picks another value, and what is left of it decides.
            offset = int(draw * (size - 1))
            new = (old + 1 + offset) % size
            rise = beta * ((local[before + new] if new else 0.0) - own)
            new = new if rise <= 0 or draw * (size - 1) - offset < math.exp(-rise) else old
        else:
            least = 0.0
            for value in range(1, size):
                least = min(least, local[before + value])
            weights[0] = math.exp(beta * least)
            for value in range(1, size):
                weights[value] = weights[value - 1] + math.exp(beta * (least - local[before + value]))
            new = np.int64(0)
            for value in range(size - 1):
                new += weights[value] <= draw * weights[size - 1]
        if new != old:
            change, moves = change + (local[before + new] if new else 0.0) - own, moves + 1
            change_to(energy, state, local, places, variable, new)
    return counter, change, moves


@jit(counts_references=False)
def _sweep_sets(
    energy: LocalEnergy, starts: Array, spins: Array, state: Array, local: Array, places: Array, beta: float,
    metropolis: bool, counter: np.uint64,
) -> tuple[np.uint64, float, int]:  # fmt: skip
    """As ``_sweep_bits``, where move m flips the ``spins`` from ``starts[m]`` to ``starts[m + 1]``."""
    change, moves = 0.0, 0
    for move in range(len(starts) - 1):
        counter += STRIDE
        difference = flip_all(energy, state, local, places, spins, starts[move], starts[move + 1])
        if _uniform(counter) < chance_of(local, 0, 1, 1, beta * difference, beta, metropolis):
            change, moves = change + difference, moves + 1
        else:
            flip_all(energy, state, local, places, spins, starts[move], starts[move + 1])
    return counter, change, moves


@jit
def temper(
    energy: LocalEnergy, set_starts: Array, set_spins: Array, metropolis: bool, bounds: Array, betas: Array, done: int,
    spacing: int, seeds: Array, states: Array, seen: Array, energies: Array, moves: Array, first_run: int, end_run: int,
) -> None:  # fmt: skip
    """Advance ``states`` (run, rung, variable) in place, and every ``spacing`` sweeps write out the last rung.

    After sweep number s, counted from ``done``, the rungs k and k + 1 may swap wherever k + s is even.
    """
    rungs, variables = len(betas), states.shape[2]
    held, local = np.empty((rungs, variables), np.uint8), np.empty((rungs, len(energy.fields)))
    places, totals = np.empty((rungs, len(energy.table_starts)), np.int64), np.empty(rungs)
    replica_at, weights = np.empty(rungs, np.int64), np.empty(256)
    for run in range(first_run, end_run):
        counter, made = seeds[run], 0
        for rung in range(rungs):
            for variable in range(variables):
                held[rung, variable] = states[run, rung, variable]
            replica_at[rung], totals[rung] = rung, set_up(energy, held[rung], local[rung], places[rung])
        for look in range(seen.shape[1]):
            for sweep in range(done + look * spacing, done + (look + 1) * spacing):
                for rung in range(rungs):
                    at, beta = replica_at[rung], betas[rung]
                    if len(set_spins):
                        counter, change, more = _sweep_sets(
                            energy, set_starts, set_spins, held[at], local[at], places[at], beta, metropolis, counter
                        )
                    elif local.shape[1] == variables:
                        counter, change, more = _sweep_bits(
                            energy, held[at], local[at], places[at], beta, metropolis, bounds, counter
                        )
                    else:
                        counter, change, more = _sweep_values(
                            energy, held[at], local[at], places[at], beta, metropolis, weights, counter
                        )
                    totals[at], made = totals[at] + change, made + more
                for rung in range(sweep % 2, rungs - 1, 2):
                    counter += STRIDE
                    warm, cold = replica_at[rung], replica_at[rung + 1]
                    gain = (betas[rung + 1] - betas[rung]) * (totals[cold] - totals[warm])
                    if gain >= 0 or _uniform(counter) < math.exp(gain):
                        replica_at[rung], replica_at[rung + 1] = cold, warm
            energies[run, look] = totals[replica_at[-1]]
            for variable in range(variables):
                seen[run, look, variable] = held[replica_at[-1], variable]
        for rung in range(rungs):
            for variable in range(variables):
                states[run, rung, variable] = held[replica_at[rung], variable]
        moves[run] = made


@jit(inline=True)
def _root(parents: Array, site: int) -> int:
    while parents[site] != site:
        parents[site] = parents[parents[site]]
        site = parents[site]
    return site


@jit(counts_references=False)
def _sweep_clusters(
    bonds: Bonds, joining: Array, pinning: Array, state: Array, parents: Array, shifts: Array, counter: np.uint64
) -> np.uint64:
    """Join each satisfied bond with its chance, and shift the values of each cluster by one random amount.

    The site after the last is the fixed spin, to which the fields pin the others. Its cluster stays as it is.
    """
    fixed, values = len(state), pinning.shape[1]
    for site in range(fixed + 1):
        parents[site], shifts[site] = site, -1
    for bond in range(len(joining)):
        counter += STRIDE
        first, second = bonds.ends[bond, 0], bonds.ends[bond, 1]
        if ((state[first] == state[second]) == (bonds.strengths[bond] > 0)) & (_uniform(counter) < joining[bond]):
            parents[_root(parents, first)] = _root(parents, second)
    for site in range(fixed):
        counter += STRIDE
        if pinning[site, state[site]] and _uniform(counter) < pinning[site, state[site]]:
            parents[_root(parents, site)] = _root(parents, fixed)
    shifts[_root(parents, fixed)] = 0
    for site in range(fixed):
        counter += STRIDE
        root = _root(parents, site)
        shifts[root] = int(_uniform(counter) * values) if shifts[root] < 0 else shifts[root]
        moved = state[site] + shifts[root]
        state[site] = moved - values * (moved >= values)
    return counter


@jit
def flip_clusters(
    bonds: Bonds, joining: Array, pinning: Array, spacing: int, seeds: Array, states: Array, seen: Array,
    energies: Array, first_run: int, end_run: int,
) -> None:  # fmt: skip
    """Advance ``states`` (run, 1, variable) in place by sweeps of clusters, and write out as ``temper`` does."""
    variables = states.shape[2]
    parents, shifts = np.empty(variables + 1, np.int64), np.empty(variables + 1, np.int64)
    for run in range(first_run, end_run):
        state, counter = states[run, 0], seeds[run]
        for look in range(seen.shape[1]):
            for _ in range(spacing):
                counter = _sweep_clusters(bonds, joining, pinning, state, parents, shifts, counter)
            total = bonds.constant
            for bond in range(len(joining)):
                total += bonds.strengths[bond] * (state[bonds.ends[bond, 0]] != state[bonds.ends[bond, 1]])
            for site in range(variables):
                seen[run, look, site], total = state[site], total + bonds.fields[site, state[site]]
            energies[run, look] = total


@jit
def agreements(anchors: Array, states: Array, values: int) -> tuple[Array, Array]:
    """For each anchor and state, count the variables that agree, and the pairs of variables that are equal in both."""
    plain = np.zeros((len(anchors), len(states)), np.float32)
    unlabelled = np.zeros_like(plain)
    counts = np.zeros((values, values), np.int32)
    for anchor in range(len(anchors)):
        for state in range(len(states)):
            same, pairs = 0, 0
            for variable in range(states.shape[1]):
                first, second = anchors[anchor, variable], states[state, variable]
                same, pairs = same + (first == second), pairs + counts[first, second]
                counts[first, second] += 1
            for variable in range(states.shape[1]):
                counts[anchors[anchor, variable], states[state, variable]] = 0
            plain[anchor, state], unlabelled[anchor, state] = same, pairs
    return plain, unlabelled
