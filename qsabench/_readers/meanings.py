"""What a table or an array of numbers may mean, whichever file or object held it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from qsabench._models.model import real_array
from qsabench._readers.edges import is_long_form, listed_weights, read_edges, read_graph, walk_on
from qsabench._readers.matrix import Entries, Matrix
from qsabench._readers.pasted import as_csv, notes_on, plain_lines
from qsabench._readers.reading import Reading
from qsabench._readers.table import read_table
from qsabench._readers.totals import without_totals
from qsabench._readers.vectors import as_energies, as_law, as_trajectory, read_vector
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
        return read_vector(numbers)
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


def _rates(numbers: Numbers, _: bool) -> Reading:
    meaning = (
        "the rates Q of a chain in continuous time, as P = I + Q/c, where c is the largest rate of leaving a state"
    )
    return Reading(replace(_matrix(numbers), kind=Entries.RATES, advice=""), meaning)


#: Each takes the numbers, and whether --normalize was given.
MEANINGS: dict[str, Callable[[Numbers, bool], Reading]] = {
    "energies": lambda numbers, _: as_energies(_vector(numbers)),
    "law": lambda numbers, normalize: as_law(_vector(numbers), normalize),
    "trajectory": lambda numbers, _: as_trajectory(_vector(numbers)),
    "edges": lambda numbers, _: read_edges(_pairs(numbers)),
    "graph": _graph,
    "rates": _rates,
}


def interpret(numbers: Numbers, container: str, format: str | None, normalize: bool) -> Reading:
    """By the meaning that ``format`` names. Otherwise a vector is energies, and a table is a chain."""
    notes = []
    if isinstance(numbers, str):
        numbers, notes = plain_lines(numbers), notes_on(numbers)
    if format in MEANINGS:
        return replace(MEANINGS[format](numbers, normalize), doubts=()).under(format)
    if isinstance(numbers, str) and is_long_form(numbers):
        return read_edges(numbers).under("edges" if container == "table" else container)
    if isinstance(numbers, np.ndarray) and numbers.ndim == 1:
        return as_energies(numbers).under(container)
    return Reading(_matrix(numbers).noted(*notes), "a chain's transition matrix").under(container)
