"""Matrices as CSV, TSV or text with white space: which rows are the matrix, and which cells are labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qsabench._problems.readers.matrix import Matrix, require_shape
from qsabench._problems.readers.source import parse_number
from qsabench._problems.readers.table_rows import Row, counts_up, read_rows, refuse_grouping
from qsabench._problems.readers.table_trimming import with_labels_first, without_surroundings
from qsabench._problems.readers.totals import Trim
from qsabench_estimators.support.errors import InputError


def _may_be_labels(values: Sequence[float | None]) -> bool:
    return all(value is not None and value.is_integer() for value in values) and len(set(values)) == len(values)


def _usual_width(rows: Sequence[Row]) -> int:
    """How many numbers follow the first cell in most rows of numbers."""
    if widths := Counter(len(row.rest) for row in rows if row.numeric):
        return max(widths, key=lambda each: (widths[each], each))
    if len(rows) > 1 and all(parse_number(row.first) is not None and not len(row.rest) for row in rows[1:]):
        require_shape((sum(parse_number(row.first) is not None for row in rows), 1), dense=True)
    for row in rows:
        if parse_number(row.first) is not None:
            row.require_numbers(len(row.rest))
    raise InputError("found no rows of numbers. If this is not a matrix, name its format with --format.")


def _split_off_titles(rows: Sequence[Row], width: int) -> tuple[Sequence[Row], Sequence[Row]]:
    """The rows above the numbers, and those from the first row of numbers to the last."""
    inside = [
        index
        for index, row in enumerate(rows)
        if (row.numeric and len(row.rest) == width) or (parse_number(row.first) is not None and not row.unread)
    ]
    # A title such as "Run number 7" can pass for a faulty row, but not above rows that have no labels.
    first_is_faulty = rows[inside[0]].unread and parse_number(rows[inside[0]].first) is None
    if first_is_faulty and len(inside) > 1 and parse_number(rows[inside[1]].first) is not None:
        inside = inside[1:]
    return rows[: inside[0]], rows[inside[0] : inside[-1] + 1]


def _top_repeats_the_labels(body: Sequence[Row], width: int, delimiter: str) -> bool:
    """Whether the top row lists the first cells of the rows below it, and so heads them whatever they are."""
    top, below = body[0], [row.first for row in body[1:]]
    has_a_corner = parse_number(top.first) is None or len(top.rest) < width
    return has_a_corner and len(set(below)) == width and top.cells(delimiter)[-width:] == below


def _top_is_a_numeric_header(body: Sequence[Row], width: int) -> bool:
    """A header of whole numbers: beside a corner cell, or counting 0, 1, 2, … above rows with or without labels."""
    top, corner = body[0], parse_number(body[0].first)
    if corner is None and len(body) == width + 1:
        labels = [parse_number(row.first) for row in body[1:]] if top.first else top.rest.tolist()
        if _may_be_labels(labels):
            return True
    above_bare_rows = len(body) == width + 2
    above_labelled_rows = len(body) == width + 1 == len(top.rest) + 2
    return (above_bare_rows or above_labelled_rows) and counts_up([corner, *top.rest])


def _first_column_is_labels(body: Sequence[Row], width: int, header: Sequence[str]) -> bool:
    firsts = [parse_number(row.first) for row in body]
    if len(body) != width:
        return firsts.count(None) == len(body)
    # Without its first column the table is square.
    return None in firsts or counts_up(firsts) or (_may_be_labels(firsts) and len(header) >= width)


def _inside_totals(above: Sequence[Row], body: Sequence[Row], width: int, delimiter: str, trim: Trim) -> Matrix | None:
    """The matrix, if the table has totals. Its shape then cannot tell what is a label, so only the cells do."""
    top = body[0].cells(delimiter)
    if (
        body[0].unread
        or not body[0].first
        or counts_up([int(cell) if re.fullmatch("[0-9]{1,9}", cell) else None for cell in top])
    ):
        above, body = body[:1], body[1:]
    if len(body) < 2 or any(row.unread or len(row.rest) != width for row in body[:-1]) or body[-1].unread:
        return None
    if len(body[-1].rest) not in (width - 1, width):
        return None
    values = np.array([*(row.rest for row in body[:-1]), np.append(body[-1].rest, np.nan)[:width]])
    firsts, labels = [parse_number(row.first) for row in body], [row.first for row in body]
    if not (None in firsts or counts_up(firsts)):
        values, labels = np.column_stack([np.array(firsts), values]), []
    header = above[-1].cells(delimiter)[-values.shape[1] :] if above else []
    return trim(values, labels, header if len(header) == values.shape[1] else [])


def _square(above: Sequence[Row], body: Sequence[Row], width: int, delimiter: str) -> Matrix:
    labels_repeat = _top_repeats_the_labels(body, width, delimiter)
    if labels_repeat or _top_is_a_numeric_header(body, width):
        above, body = body[:1], body[1:]
    for row in body:
        row.require_numbers(width)

    header = above[-1].cells(delimiter) if above else []
    values = np.array([row.rest for row in body])
    if labels_repeat or _first_column_is_labels(body, width, header):
        return Matrix.labelled(values, [row.first for row in body], header[-width:])
    firsts = [parse_number(row.first) for row in body]
    if None in firsts:
        row = body[firsts.index(None)]
        raise InputError(f"line {row.line}, column 1: {row.first[:40]!r} is not a number.")
    return Matrix.labelled(np.column_stack([np.array(firsts), values]), [], header)


def _heads(row: Row, matrix: Matrix, delimiter: str) -> bool:
    """Whether this row, which stands above the matrix, has labels for its columns and no other numbers."""
    cells, states = row.cells(delimiter), matrix.entries.shape[0]
    return states <= len(cells) <= states + 2 and not any(map(_has_a_fraction, cells))


def _has_a_fraction(cell: str) -> bool:
    return (value := parse_number(cell)) is not None and not value.is_integer()


def read_table(text: str, trim: Trim) -> Matrix:
    rows: Sequence[Row]
    rows, delimiter = read_rows(text)
    rows, column_notes = with_labels_first(rows, delimiter)
    rows, line_notes = without_surroundings(rows, width := _usual_width(rows))
    above, body = _split_off_titles(rows, width)
    matrix = _inside_totals(above, body, width, delimiter, trim) or _square(above, body, width, delimiter)
    refuse_grouping(body[_top_repeats_the_labels(body, width, delimiter) :], delimiter)
    lines = {row.line for row in body} | {row.line for row in above[-1:] if _heads(row, matrix, delimiter)}
    return replace(matrix, lines=lines).noted(*column_notes, *line_notes)
