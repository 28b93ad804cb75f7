"""What a table or an array of numbers may mean, whichever file or object held it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from qsabench._models.model import real_array
from qsabench._readers import trajectories
from qsabench._readers.couplings import as_ising, as_qubo
from qsabench._readers.edges import is_long_form, listed_weights, read_edges, read_graph, walk_on
from qsabench._readers.lists import first_gap, may_have_an_index, read_numbers
from qsabench._readers.matrix import Entries, Matrix
from qsabench._readers.pasted import notes_on, plain_lines
from qsabench._readers.reading import Reading
from qsabench._readers.source import as_csv
from qsabench._readers.table import read_table
from qsabench._readers.totals import without_totals
from qsabench._readers.vectors import as_energies, as_law
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

#: Text, a NumPy or SciPy array, or a matrix that has been read.
Numbers = Any


def _matrix(numbers: Numbers) -> Matrix:
    if isinstance(numbers, Matrix):
        return numbers
    if isinstance(numbers, str):
        return listed_weights(numbers) if is_long_form(numbers) else read_table(numbers)
    return (None if sparse.issparse(numbers) else without_totals(numbers)) or Matrix.of(numbers)


def _vector(numbers: Numbers) -> Array:
    if isinstance(numbers, str):
        return read_numbers(numbers)
    if not isinstance(numbers, np.ndarray) or sum(length > 1 for length in numbers.shape) > 1:
        raise InputError("this format takes one list of numbers, and here is a matrix. Drop --format.")
    return numbers.ravel()


def _pairs(numbers: Numbers) -> str:
    if isinstance(numbers, str):
        return numbers
    if not isinstance(numbers, np.ndarray) or numbers.ndim != 2:
        raise InputError("this format takes rows of two states and a weight. Drop --format.")
    return as_csv(real_array(numbers, "the pairs").tolist())


def _graph(numbers: Numbers, _: bool) -> Reading:
    """A square array is the graph's adjacency matrix."""
    is_square = isinstance(numbers, Matrix) or (
        not isinstance(numbers, str) and len(set(numbers.shape)) == 1 < numbers.ndim
    )
    return walk_on(_matrix(numbers)) if is_square else read_graph(_pairs(numbers))


def _trajectory(numbers: Numbers, _: bool) -> Reading:
    return trajectories.from_text(numbers) if isinstance(numbers, str) else trajectories.from_array(_vector(numbers))


def _rates(numbers: Numbers, _: bool) -> Reading:
    meaning = (
        "the rates Q of a chain in continuous time, as P = I + Q/c, where c is the largest rate of leaving a state"
    )
    return Reading(replace(_matrix(numbers), kind=Entries.RATES, advice=""), meaning)


#: Each takes the numbers, and whether --normalize was given.
MEANINGS: dict[str, Callable[[Numbers, bool], Reading]] = {
    "energies": lambda numbers, _: as_energies(_vector(numbers)),
    "law": lambda numbers, normalize: as_law(_vector(numbers), normalize),
    "trajectory": _trajectory,
    "edges": lambda numbers, _: read_edges(_pairs(numbers)),
    "graph": _graph,
    "adjacency": lambda numbers, _: walk_on(_matrix(numbers)),
    "rates": _rates,
    "ising-matrix": lambda numbers, _: as_ising(_matrix(numbers)),
    "qubo-matrix": lambda numbers, _: as_qubo(_matrix(numbers)),
}
_LISTS = ("energies", "law", "trajectory")


def _with_gaps_told(reading: Reading, text: str, container: str) -> Reading:
    """In a spreadsheet's column an empty line is an empty cell. In plain text it may be no more than spacing."""
    if (line := first_gap(text)) is None:
        return reading
    if container != "table":
        raise InputError(f"line {line}: the cell is empty. Fill it in, or take the line out.")
    return reading.noted(f"line {line} is empty, and was skipped. If it stands for a value, fill it in.")


def _interpret(numbers: Numbers, container: str, format: str | None, normalize: bool, notes: list[str]) -> Reading:
    if format in MEANINGS:
        reading = replace(MEANINGS[format](numbers, normalize), doubts=()).under(format)
        if format not in _LISTS or not isinstance(numbers, str):
            return reading
        if format != "trajectory" and may_have_an_index(numbers):
            reading = reading.noted(
                "its commas were read as decimal ones. If each line is an index and a value, add a heading such as "
                "state,energy."
            )
        return _with_gaps_told(reading, numbers, container)
    if isinstance(numbers, str) and is_long_form(numbers):
        return read_edges(numbers).under("edges" if container == "table" else container)
    if isinstance(numbers, np.ndarray) and numbers.ndim == 1:
        return as_energies(numbers).under(container)
    return Reading(_matrix(numbers).noted(*notes), "a chain's transition matrix").under(container)


def interpret(numbers: Numbers, container: str, format: str | None, normalize: bool) -> Reading:
    """By the meaning that ``format`` names. Otherwise a vector is energies, and a table is a chain."""
    notes = []
    if isinstance(numbers, str):
        numbers, notes = plain_lines(numbers), notes_on(numbers)
    try:
        return _interpret(numbers, container, format, normalize, notes)
    except InputError as error:
        is_suspect = format not in MEANINGS or (format == "energies" and "too large" in str(error))
        if is_suspect and trajectories.may_be_one(numbers):
            raise InputError(
                f"{error} It looks like a trajectory, a state for each step: {trajectories.ADVICE}"
            ) from None
        raise
