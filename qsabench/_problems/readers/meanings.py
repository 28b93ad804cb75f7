"""What a table or an array of numbers may mean, whichever file or object held it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.models.model import Model, real_array
from qsabench._problems.readers import trajectories
from qsabench._problems.readers.companions import with_companions
from qsabench._problems.readers.couplings import as_ising, as_qubo
from qsabench._problems.readers.edges import is_long_form, listed_weights, read_edges, read_graph, walk_on
from qsabench._problems.readers.labelled import Labelled
from qsabench._problems.readers.ledger import Holding, accounted_for, left_out
from qsabench._problems.readers.lists import first_gap, read_list
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench._problems.readers.pasted import notes_on, plain_lines
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import ROUNDED_SUM, as_csv
from qsabench._problems.readers.table import read_table
from qsabench._problems.readers.totals import Trim, without_named_totals, without_totals
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array


def _is_law(values: Array) -> bool:
    return bool((values >= 0).all() and abs(values.sum() - 1) <= ROUNDED_SUM)


def _reading(listed: Labelled, model: Model, meaning: str) -> Reading:
    meaning += "; the chain flips the bits of the index"
    return Reading(model, meaning, listed.notes, labels=listed.labels, lines=listed.lines)


def as_energies(listed: Labelled) -> Reading:
    values = (listed := listed.as_states()).values
    model, doubts = Model.from_energies(values), []
    with np.errstate(all="ignore"):
        if _is_law(values := real_array(values, "energies")):
            doubts.append(
                "its numbers sum to 1, like a law. They were read as energies; for the law itself, pass --format law."
            )
        if trajectories.looks_like_one(values):
            doubts.append(
                "its numbers look like a trajectory, a state for each step. They were read as energies; "
                + trajectories.ADVICE
            )
    return replace(_reading(listed, model, "energies H, one for each state"), doubts=tuple(doubts))


def as_law(listed: Labelled, normalize: bool = False) -> Reading:
    values = real_array((listed := listed.as_states()).values, "probabilities")
    if values.ndim != 1 or not ((values >= 0) & (values < limits.LARGEST_MAGNITUDE)).all() or not values.any():
        raise InputError("a law is one list of finite probabilities, none negative and not all zero.")
    if not (normalize or _is_law(values)):
        raise InputError(f"the law sums to {values.sum():.12g}, not 1. Pass --normalize to divide it by its sum.")
    notes = [f"its numbers were divided by their sum, {values.sum():.12g}."] if abs(values.sum() - 1) > 1e-12 else []
    with np.errstate(divide="ignore"):
        model = Model.from_energies(np.log(values.sum()) - np.log(values))
    return _reading(listed, model, "a law π, as H = −ln π, reached at beta = 1").noted(*notes)


#: Text, a NumPy or SciPy array, or a matrix or a list that has been read.
Numbers = Any


def _matrix(numbers: Numbers, trim: Trim = without_named_totals) -> Matrix:
    if isinstance(numbers, Matrix):
        return numbers
    if isinstance(numbers, str):
        return listed_weights(numbers) if is_long_form(numbers) else read_table(numbers, trim)
    if isinstance(numbers, Labelled):
        numbers = numbers.values
    return (None if sparse.issparse(numbers) else trim(numbers, (), ())) or Matrix.of(numbers)


def as_a_list(numbers: Numbers) -> Labelled:
    if isinstance(numbers, Labelled):
        return replace(numbers, values=numbers.values.ravel())
    if isinstance(numbers, str):
        return read_list(numbers)
    if not isinstance(numbers, np.ndarray) or sum(length > 1 for length in numbers.shape) > 1:
        raise InputError("this format takes one list of numbers, and here is a matrix. Drop --format.")
    return Labelled(numbers.reshape(-1))


def _pairs(numbers: Numbers) -> str:
    if isinstance(numbers, str):
        return numbers
    if not isinstance(numbers, np.ndarray) or numbers.ndim != 2:
        raise InputError("this format takes rows of two states and a weight. Drop --format.")
    return as_csv(real_array(numbers, "the pairs").tolist())


def _graph(numbers: Numbers, _: bool) -> Reading:
    """Read numbers as a graph: a square array as its adjacency matrix, and anything else as its edges."""
    is_square = isinstance(numbers, Matrix) or (
        not isinstance(numbers, str | Labelled) and len(set(numbers.shape)) == 1 < numbers.ndim
    )
    return walk_on(_matrix(numbers)) if is_square else read_graph(_pairs(numbers))


def _trajectory(numbers: Numbers, _: bool) -> Reading:
    if isinstance(numbers, str):
        return trajectories.from_text(numbers)
    return trajectories.from_array(as_a_list(numbers).values)


def _rates(numbers: Numbers, _: bool) -> Reading:
    meaning = (
        "the rates Q of a chain in continuous time, as P = I + Q/c, where c is the largest rate of leaving a state"
    )
    return Reading.of_a_matrix(replace(_matrix(numbers), kind=Entries.RATES, advice=""), meaning)


#: Each takes the numbers, and whether --normalize was given.
MEANINGS: dict[str, Callable[[Numbers, bool], Reading]] = {
    "energies": lambda numbers, _: as_energies(as_a_list(numbers)),
    "law": lambda numbers, normalize: as_law(as_a_list(numbers), normalize),
    "trajectory": _trajectory,
    "edges": lambda numbers, _: read_edges(_pairs(numbers)),
    "graph": _graph,
    "adjacency": lambda numbers, _: walk_on(_matrix(numbers)),
    "rates": _rates,
    "ising-matrix": lambda numbers, _: as_ising(_matrix(numbers)),
    "qubo-matrix": lambda numbers, _: as_qubo(_matrix(numbers)),
}
_LISTS = ("energies", "law", "trajectory")


def _on_gaps(numbers: Numbers, container: str, of_steps: bool = False) -> list[str]:
    """Refuse or note an empty line in a list. In a spreadsheet it is an empty cell; in text it may be spacing."""
    if not isinstance(numbers, str) or (line := first_gap(numbers, of_steps)) is None:
        return []
    if container != "table":
        raise InputError(f"line {line}: the cell is empty. Fill it in, or take the line out.")
    return [f"line {line} is empty, and was skipped. If it stands for a value, fill it in."]


def _interpret(numbers: Numbers, container: str, format: str | None, normalize: bool, notes: list[str]) -> Reading:
    if format in MEANINGS:
        reading = replace(MEANINGS[format](numbers, normalize), doubts=()).under(format)
        return reading.noted(*_on_gaps(numbers, container, format == "trajectory")) if format in _LISTS else reading
    if isinstance(numbers, str) and is_long_form(numbers):
        return read_edges(numbers).under("edges" if container == "table" else container)
    if (
        isinstance(values := numbers.values if isinstance(numbers, Labelled) else numbers, np.ndarray)
        and values.ndim == 1
    ):
        return as_energies(as_a_list(numbers)).under(container)
    matrix = _matrix(numbers, without_totals).noted(*notes)
    return Reading.of_a_matrix(matrix, "a chain's transition matrix").under(container)


def as_plain(holding: Holding) -> Holding:
    """Take off whatever a program has put around the numbers of a text."""
    if not isinstance(holding.numbers, str):
        return holding
    plain = plain_lines(holding.numbers)
    return replace(plain, parts={**holding.parts, **plain.parts})


def values_for_states(holding: Holding, container: str) -> Labelled:
    """Read a list that describes the states of some other problem, and so keeps its labels and its order."""
    listed = as_a_list((holding := as_plain(holding)).numbers)
    notes = [*_on_gaps(holding.numbers, container), *left_out(holding, listed.lines, listed.labels)]
    return replace(listed, notes=(*listed.notes, *notes))


def interpret(holding: Holding, container: str, format: str | None, normalize: bool) -> Reading:
    """Give numbers the meaning that ``format`` names. By default a vector is energies, and a table is a chain."""
    notes = notes_on(holding.numbers) if isinstance(holding.numbers, str) else []
    holding = as_plain(holding)
    try:
        reading = _interpret(holding.numbers, container, format, normalize, notes)
    except InputError as error:
        is_suspect = format not in MEANINGS or (format == "energies" and "too large" in str(error))
        if is_suspect and trajectories.may_be_one(holding.numbers):
            raise InputError(
                f"{error} It looks like a trajectory, a state for each step: {trajectories.ADVICE}"
            ) from None
        raise
    reading, others = with_companions(reading, holding.parts, format)
    return accounted_for(reading, replace(holding, parts=others))
