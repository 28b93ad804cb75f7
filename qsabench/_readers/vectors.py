"""One number for each state or for each step: energies, a law, or a trajectory."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._models.model import Model, real_array
from qsabench._readers.matrix import Entries, Matrix
from qsabench._readers.reading import Reading
from qsabench._readers.source import content_lines, fields, number, parse_number, require_few_lines
from qsabench._readers.table_rows import split
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# A law that was rounded for printing may miss 1 by this much.
_ROUNDED_LAW = 0.01
_SHORTEST_TRAJECTORY, _LOOKED_AT, _SAMPLE = 8, 1 << 16, 100


def _cell(delimiter: str, place: int, line: str) -> str:
    return "".join(split(line, delimiter)[place : place + 1])


def _column_of_numbers(lines: list[tuple[int, str]]) -> Callable[[str], str]:
    """From a line to its number, where lines also hold an index or text."""
    last = [each for _, each in lines[-_SAMPLE:]]
    for delimiter in "\t;, " if any(parse_number(each) is None for each in last) else ():
        rows = [split(each, delimiter) for each in last]
        columns = [[parse_number(cell) for cell in column] for column in zip(*rows, strict=False)]
        places = [at for at, column in enumerate(columns) if None not in column]
        if len(places) == 2 and places[0] == 0 and (np.diff(np.array(columns[0])) == 1).all():
            places = places[1:]
        if len(places) == 1:
            return partial(_cell, delimiter, places[0])
    return str


def read_vector(text: str) -> Array:
    """A column or a row, under an optional heading."""
    require_few_lines(text, limits.MOST_STATES, "states")
    lines = list(limits.at_most(content_lines(text), limits.MOST_STATES + 1, "states"))

    def is_heading(line: str, last: str) -> bool:
        own, usual = ([parse_number(cell.strip('"')) for cell in fields(each)[:3]] for each in (line, last))
        return line.startswith(",") or own.count(None) > usual.count(None) or own.count(None) == len(own)

    # Only one line is taken for a heading, since "n/a" under it stands for a state.
    if len(lines) > 1 and is_heading(lines[0][1], lines[-1][1]):
        lines = lines[1:]
    if len(lines) == 1:
        cells = list(limits.at_most(fields(lines[0][1], limits.MOST_STATES), limits.MOST_STATES, "states"))
        return np.array([number(cell, lines[0][0]) for cell in cells])
    cell_of = _column_of_numbers(lines)
    return np.array([number(cell_of(each), line) for line, each in lines])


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
