"""One number for each state or for each step: energies, a law, or a trajectory."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._models.model import Model, real_array
from qsabench._readers.matrix import Entries, Matrix
from qsabench._readers.reading import Reading
from qsabench._readers.source import content_lines, fields, number, parse_number, require_few_lines
from qsabench._readers.table_rows import counts_up
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# A law that was rounded for printing may miss 1 by this much.
_ROUNDED_LAW = 0.01
_SHORTEST_TRAJECTORY, _LOOKED_AT = 8, 1 << 16


def read_vector(text: str) -> Array:
    """A column or a row, under an optional heading. A column may have labels or an index beside it."""
    require_few_lines(text, limits.MOST_STATES, "states")
    lines = list(limits.at_most(content_lines(text), limits.MOST_STATES + 1, "states"))
    if len(lines) > 1 and (
        any(parse_number(cell) is None for cell in fields(lines[0][1])[-1:]) or lines[0][1].startswith(",")
    ):
        lines = lines[1:]
    if len(lines) == 1:
        cells = list(limits.at_most(fields(lines[0][1], limits.MOST_STATES), limits.MOST_STATES, "states"))
        return np.array([number(cell, lines[0][0]) for cell in cells])
    pairs = [fields(each) for _, each in lines[:100]]
    if lines and all(len(pair) == 2 for pair in pairs):
        firsts = [parse_number(pair[0].strip('"')) for pair in pairs]
        # 0,5 above 1,25 would be numbers with a decimal comma.
        if firsts.count(None) == len(firsts) or (
            counts_up(firsts) and any(parse_number(each) is None for _, each in lines[:100])
        ):
            lines = [(line, fields(each)[-1]) for line, each in lines]
    return np.array([number(each, line) for line, each in lines])


def _is_law(values: Array) -> bool:
    return bool((values >= 0).all() and abs(values.sum() - 1) <= _ROUNDED_LAW)


def _looks_like_a_trajectory(values: Array) -> bool:
    """Whole numbers that recur. Energies of bits do too, but there the next index is no more telling than a far one."""
    whole, values = len(values), values[:_LOOKED_AT]
    if whole < _SHORTEST_TRAJECTORY or not ((values >= 0) & (values < 1e9)).all() or (values % 1).any():
        return False
    if not 2 <= len(np.unique(values)) <= len(values) / 2:
        return False
    if whole.bit_count() > 1:
        return True
    shifts = [(values, np.roll(values, shift)) for shift in (1, len(values) // 2)]
    near, far = (len(np.unique(first * 1e9 + second)) for first, second in shifts)
    stays_near, stays_far = (np.mean(first == second) for first, second in shifts)
    return bool(whole >= 64 and (near < 0.8 * far or stays_near > 1.25 * stays_far + 0.05))


def as_energies(values: Array) -> Reading:
    model, doubts = Model.from_energies(values), []
    with np.errstate(all="ignore"):
        if _is_law(values := real_array(values, "energies")):
            doubts.append(
                "its numbers sum to 1, like a law. They were read as energies; for the law itself, pass --format law."
            )
        if _looks_like_a_trajectory(values):
            doubts.append(
                "its numbers look like a trajectory, a state for each step. They were read as energies; to estimate a "
                "chain from its steps, pass --format trajectory --reversibilize."
            )
    return Reading(model, "energies H, one for each state; the chain flips the bits of the index", doubts=tuple(doubts))


def as_law(values: Array, normalize: bool = False) -> Reading:
    values = real_array(values, "probabilities")
    if values.ndim != 1 or not ((values >= 0) & (values < limits.LARGEST_MAGNITUDE)).all() or not values.any():
        raise InputError("a law is one list of finite probabilities, none negative and not all zero.")
    if not (normalize or _is_law(values)):
        raise InputError(f"the law sums to {values.sum():.12g}, not 1. Pass --normalize to divide it by its sum.")
    notes = [f"its numbers were divided by their sum, {values.sum():.12g}."] * bool(abs(values.sum() - 1) > 1e-12)
    with np.errstate(divide="ignore"):
        model = Model.from_energies(np.log(values.sum()) - np.log(values))
    return Reading(
        model, "a law π, as H = −ln π, reached at beta = 1; the chain flips the bits of the index", tuple(notes)
    )


def as_trajectory(values: Array) -> Reading:
    values = real_array(values, "a trajectory")
    if values.ndim != 1 or not (np.abs(values) < 2**53).all() or (values % 1).any():
        raise InputError("a trajectory is one list of whole numbers, the state at each step.")
    states, path = np.unique(values, return_inverse=True)
    counts = sparse.coo_array((np.ones(len(path[1:])), (path[:-1], path[1:])), shape=(len(states),) * 2)
    matrix = replace(Matrix.of(counts, [f"{state:.0f}" for state in states]), kind=Entries.WEIGHTS)
    return Reading(matrix, "the state at each step; the chain is estimated from the counts of its transitions")
