"""Rows and columns of totals, which are known by their sums and not by their headings."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from qsabench._problems.readers.matrix import Matrix
from qsabench_estimators.support.numerics import Array

# Totals of decimals may have been summed before rounding. Those of counts must be exact.
_ROUNDED_SHARE = 0.02
_FEW_COUNTS = 20
TOTAL = re.compile(r"\b(totale?s?|totaal|sum(s|me|a)?|all|gesamt|somme|合計|合计|итого)\b", re.IGNORECASE)

#: Takes a table with the labels of its rows and columns, and gives the matrix inside it, or None if it has no totals.
Trim = Callable[[Array, Sequence[str], Sequence[str]], Matrix | None]


def _is_total(values: Array, place: int, other: int | None) -> bool:
    """Whether the column at ``place`` sums the others. In the ``other`` row of totals, the corner may be empty."""
    rows = values if other is None or not np.isnan(values[other, place]) else np.delete(values, other, axis=0)
    with np.errstate(all="ignore"):
        totals, misses = rows[:, place], np.abs(rows.sum(axis=1) - 2 * rows[:, place])
        if not ((totals > 0) & (misses <= _ROUNDED_SHARE * totals)).all():
            return False
        return bool((rows % 1).any() or not misses.any())


def _places(values: Array) -> tuple[int | None, int | None] | None:
    """The row and the column of totals, first or last, without which the table is square."""
    rows, columns = values.shape
    for row, column in ((-1, -1), (0, 0), (-1, 0), (0, -1), (None, -1), (None, 0), (-1, None), (0, None)):
        if not 2 <= rows - (row is not None) == columns - (column is not None):
            continue
        if (column is None or _is_total(values, column, row)) and (row is None or _is_total(values.T, row, column)):
            return row, column
    return None


def _may_be_chance(values: Array, labels: Sequence[str]) -> bool:
    """Whether small counts that make a square anyway have labels that are all of one form, or none."""
    is_small = values.shape[0] == values.shape[1] and not (values % 1).any() and values.max() < _FEW_COUNTS
    forms = {re.sub(r"\d+", "0", label) if len(label) > 1 else "0" for label in labels}
    return bool(is_small and len(forms) <= 1)


def _without(labels: Sequence[str], place: int | None) -> list[str]:
    return list(labels if place is None else labels[1:] if place == 0 else labels[:-1])


def _without_overall_shares(values: Array, rows: Sequence[str], columns: Sequence[str]) -> Matrix | None:
    """Drop a last row of totals that was normalised with the others, so that it sums to 1 and names no state."""
    if not (len(values) == len(rows) == len(columns) + 1 > 2 and set(rows[:-1]) == set(columns) - {rows[-1]}):
        return None
    if not (np.abs(values.sum(axis=1) - 1) <= _ROUNDED_SHARE).all():
        return None
    note = f"its last row, {rows[-1][:40]!r}, is no column's state. It was taken for the overall shares, and dropped."
    return Matrix.labelled(values[:-1], rows[:-1], columns).noted(note)


def without_totals(values: Array, rows: Sequence[str] = (), columns: Sequence[str] = ()) -> Matrix | None:
    """The matrix inside a table that has totals; None if it has none."""
    if values.ndim != 2 or values.dtype.kind not in "iuf":
        return None
    if not (places := _places(values)):
        return _without_overall_shares(values, rows, columns)
    if _may_be_chance(values, rows or columns):
        note = "a row and a column sum the others. In counts this small that may be chance, so they were kept."
        return Matrix.labelled(values, rows, columns).noted(note)
    dropped = []
    for axis, (place, name) in enumerate(zip(places, ("row", "column"), strict=True)):
        if place is not None:
            values = np.delete(values, place, axis)
            dropped.append(f"{'first' if place == 0 else 'last'} {name}")
    verb = "hold" if len(dropped) > 1 else "holds"
    note = f"its {' and its '.join(dropped)} {verb} the totals of the others, and not a state: dropped."
    rows, columns = _without(rows, places[0]), _without(columns, places[1])
    return (without_totals(values, rows, columns) or Matrix.labelled(values, rows, columns)).noted(note)


def without_named_totals(values: Array, rows: Sequence[str] = (), columns: Sequence[str] = ()) -> Matrix | None:
    """Drop the totals of a table whose kind the user has named. A square one loses only what is headed a total."""
    ends = [label for labels in (rows, columns) for label in (*labels[:1], *labels[-1:])]
    is_square = values.ndim == 2 and values.shape[0] == values.shape[1]
    return None if is_square and not any(map(TOTAL.search, ends)) else without_totals(values, rows, columns)
