"""The state at each step of a run, from which a chain is estimated."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.models.model import real_array
from qsabench._problems.readers.lists import TextList
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import MISSING, parse_number
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

ADVICE = "to estimate a chain from its steps, pass --format trajectory --reversibilize."
_SHORTEST, _LOOKED_AT = 8, 1 << 16
_TASK = "Reading the trajectory"


def looks_like_one(values: Array) -> bool:
    """Whole numbers that recur. Energies of bits do too, but there the next index is no more telling than a far one."""
    whole, values = len(values), values[:_LOOKED_AT].astype(float)
    if whole < _SHORTEST or not ((values >= 0) & (values < 1e9)).all() or (values % 1).any():
        return False
    if not 2 <= len(np.unique(values)) <= len(values) / 2:
        return False
    if whole.bit_count() > 1:
        return True
    shifts = [(values, np.roll(values, shift)) for shift in (1, len(values) // 2)]
    near, far = (len(np.unique(first * 1e9 + second)) for first, second in shifts)
    stays_near, stays_far = (np.mean(first == second) for first, second in shifts)
    return bool(whole >= 64 and (near < 0.8 * far or stays_near > 1.25 * stays_far + 0.05))


def may_be_one(numbers: object) -> bool:
    """Whether a list that was refused begins with a few whole numbers or names, over and over."""
    cells: list[str] = []
    if isinstance(numbers, str):
        with suppress(InputError):
            cells = [cell for _, cell in islice(TextList(numbers[: 16 * _LOOKED_AT], of_steps=True), _LOOKED_AT)]
    elif isinstance(numbers, np.ndarray) and sum(length > 1 for length in numbers.shape) == 1:
        cells = list(map(str, numbers.flat[:_LOOKED_AT].tolist()))
    states = set(cells)
    are_states = all(
        cell[0].isalpha() and len(cell) < 40 if (value := parse_number(cell)) is None else value.is_integer()
        for cell in states
    )
    return len(cells) >= _SHORTEST and 2 <= len(states) <= len(cells) / 2 and are_states


def _reading(path: Array, labels: list[str]) -> Reading:
    counts = sparse.csr_array((np.ones(len(path[1:])), (path[:-1], path[1:])), shape=(max(1, len(labels)),) * 2)
    matrix = replace(Matrix.of(counts, labels), kind=Entries.WEIGHTS)
    meaning = "the state at each step; the chain is estimated from the counts of its transitions"
    return Reading.of_a_matrix(matrix, meaning)


def from_array(values: Array) -> Reading:
    limits.require_within(values.size, limits.MOST_STEPS, "steps")
    if values.dtype.kind == "U":
        states, path = np.unique(values, return_inverse=True)
        return _reading(path, states.tolist())
    values = real_array(values, "a trajectory")
    if values.ndim != 1 or not (np.abs(values) < 2**53).all() or (values % 1).any():
        raise InputError("a trajectory is one list of whole numbers or of names, the state at each step.")
    states, path = np.unique(values, return_inverse=True)
    return _reading(path, [f"{state:.0f}" for state in states])


def from_text(text: str) -> Reading:
    steps = TextList(text, of_steps=True)
    return replace(_from_cells(steps, text.count("\n") + 2), lines=steps.lines).noted(*steps.notes)


def _from_cells(steps: TextList, lines: int) -> Reading:
    """States go in numerical order if they are all numbers, and otherwise in that of their names."""
    index: dict[str, int] = {}

    def state(line: int, cell: str) -> int:
        if cell not in index:
            if MISSING.fullmatch(cell):
                raise InputError(f"line {line}: {cell[:40]!r} stands for a missing step. Keep one unbroken stretch.")
            index[cell] = len(index)
            limits.require_within(len(index), limits.MOST_STATES, "states")
        if not line % _LOOKED_AT:
            progress(_TASK, line / lines)
        return index[cell]

    try:
        path = np.fromiter((state(*each) for each in steps), dtype=np.int32)
    finally:
        progress(_TASK, 1)
    values = [parse_number(cell) for cell in index]
    if None not in values:
        return from_array(np.array(values)[path])
    if 2 * values.count(None) < len(values) or any(value and value % 1 for value in values):
        stray = list(index)[values.index(None)]
        raise InputError(f"{stray[:40]!r} is not a number, as the other states are.")
    labels, places = np.unique([cell[:200] for cell in index], return_inverse=True)
    return _reading(places[path], labels.tolist())
