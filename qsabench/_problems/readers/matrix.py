"""A square matrix as the user gave it, before it is checked as a chain."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.models.model import real_array
from qsabench._problems.readers.labels import lined_up
from qsabench_estimators.support.errors import InputError

PAIRS_ADVICE = (
    "If each line is a pair of states with a weight, pass --format edges for a chain's transitions, or --format graph "
    "for the random walk on a graph."
)


class Entries(Enum):
    """What the entries of a matrix are."""

    PROBABILITIES = auto()
    #: Rows are to be divided by their sums, whatever the options.
    WEIGHTS = auto()
    RATES = auto()


def require_shape(shape: Sequence[int], dense: bool) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        hint = ""
        if 1 in shape:
            hint = " For one number per state, pass --format energies or --format law."
        elif len(shape) == 2 and shape[1] in (2, 3) and shape[0] > shape[1]:
            hint = f" {PAIRS_ADVICE}"
        size = " × ".join(f"{length:,}" for length in shape) or "a single number"
        raise InputError(f"the matrix is not square: it is {size}. It needs a row and a column per state.{hint}")
    if shape[0] < 2:
        raise InputError("a chain needs at least two states.")
    if dense:
        limits.require_within(shape[0], limits.MOST_DENSE_STATES, "states in a dense matrix (save it sparse)")
    limits.require_within(shape[0], limits.MOST_STATES, "states")


@dataclass(frozen=True, eq=False)
class Matrix:
    entries: sparse.csr_array
    labels: Sequence[str] | None = None
    kind: Entries = Entries.PROBABILITIES
    #: On how it was read.
    notes: tuple[str, ...] = ()
    #: Another reading to suggest, if it turns out to be no chain.
    advice: str = ""
    #: Whether a heading calls its numbers rates.
    is_headed_rates: bool = False
    #: The lines of text that it was read from, and any text within them that was skipped.
    lines: Collection[int] | None = None
    aside: tuple[str, ...] = ()

    def noted(self, *notes: str) -> "Matrix":
        return replace(self, notes=(*notes, *self.notes))

    @classmethod
    def of(cls, values: Any, labels: Sequence[str] | None = None) -> "Matrix":
        if sparse.issparse(values):
            require_shape(values.shape, dense=False)
            limits.require_within(values.nnz, limits.MOST_NONZEROS, "entries")
            given = sparse.coo_array(values)
            entries = sparse.csr_array((real_array(given.data, "the entries"), given.coords), shape=given.shape)
            entries.eliminate_zeros()
        else:
            array = values if isinstance(values, np.ndarray) else real_array(values, "the entries")
            require_shape(array.shape, dense=True)
            entries = sparse.csr_array(real_array(array, "the entries"))
        return cls(entries, labels)

    @classmethod
    def labelled(cls, values: Any, rows: Sequence[str], columns: Sequence[str]) -> "Matrix":
        """Where the columns name the rows' states in another order, they are put in the rows' order."""
        order, notes = lined_up(rows, columns, ("its rows", "its columns"))
        labels = rows or (columns if len(columns) == values.shape[0] else None)
        return cls.of(values if order is None else values[:, order], labels).noted(*notes)

    def state(self, index: int) -> str:
        return repr(self.labels[index][:40]) if self.labels else str(index)

    def row(self, index: int) -> str:
        return f"row {index + 1} (state {self.state(index)})"
