"""Matrices as CSV, TSV or text with white space, as people and their programs save them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.errors import InputError
from estimators.numerics import Array
from qsabench import _limits as limits
from qsabench._models.model import Model
from qsabench._readers.matrix import Matrix, require_shape
from qsabench._readers.source import (
    COMMENTS,
    GROUPED,
    Source,
    content_lines,
    fields,
    number,
    numbered_lines,
    parse_number,
    require_few_lines,
)

_DELIMITERS = ("\t", ";", "|", ",", " ")
_COLUMNS = "columns in a dense matrix (save it sparse)"
# Room for 500 characters in each cell of the widest matrix. A longer row is refused before it is split.
_LONGEST_ROW = 500 * limits.MOST_DENSE_STATES
_GROUPED = re.compile(GROUPED)


def _split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line.rstrip(delimiter + " ")
    if len(line) > _LONGEST_ROW:
        limits.require_within(line.count(delimiter), limits.MOST_DENSE_STATES, _COLUMNS)
        limits.require_within(len(line), _LONGEST_ROW, "characters in a row")
    try:
        quoted = '"' in line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if quoted else None
    except csv.Error:
        cells = None
    cells = cells or line.split(None if delimiter == " " else delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _delimiter(lines: Sequence[str]) -> str:
    """The one that makes the most rows of numbers out of lines from the file's lower half."""
    sample = [line[:2000] for line in lines[max(0, len(lines) // 2 - 1) :][:6]]

    def shares(delimiter: str) -> list[float]:
        rows = [[cell for cell in _split(line, delimiter)[1:50] if cell.strip()] for line in sample]
        return [sum(parse_number(cell) is not None for cell in row) / len(row) for row in rows if row]

    best = max(_DELIMITERS, key=lambda delimiter: shares(delimiter).count(1))
    # With a fault in every row, the nearest miss gives the right message.
    return best if 1 in shares(best) else max(_DELIMITERS, key=lambda delimiter: sum(shares(delimiter)))


@dataclass(frozen=True)
class _Row:
    """A line: its first cell, which may be a label, and the numbers after it, NaN at the ``unread`` cells."""

    line: int
    first: str
    rest: Array
    unread: dict[int, str]
    text: str

    @classmethod
    def of(cls, line: int, text: str, cells: list[str]) -> "_Row":
        limits.require_within(len(cells) - 1, limits.MOST_DENSE_STATES, _COLUMNS)
        unread: dict[int, str] = {}
        try:
            if "_" in text:
                raise ValueError
            rest = np.array(cells[1:], dtype=float)
        except ValueError:
            values = [parse_number(cell) for cell in cells[1:]]
            unread = {index: cells[index + 1].strip() for index, value in enumerate(values) if value is None}
            rest = np.array(values, dtype=float)
        return cls(line, cells[0].strip(), rest, unread, text)

    @property
    def numeric(self) -> bool:
        return len(self.unread) < len(self.rest) and 2 * len(self.unread) <= len(self.rest)

    def require_numbers(self, width: int) -> None:
        for index, cell in self.unread.items():
            fault = f"{cell[:40]!r} is not a number" if cell else "the cell is empty; write 0 for no transition"
            raise InputError(f"line {self.line}, column {index + 2}: {fault}.")
        if len(self.rest) != width:
            raise InputError(
                f"the matrix is not square: line {self.line} has {len(self.rest) + 1} cells "
                f"where the others have {width + 1}."
            )


def _counts_up(values: Sequence[float | None]) -> bool:
    """Whether these are the default labels of pandas, R or a spreadsheet."""
    return values[0] in (0, 1) and all(value == (values[0] or 0) + step for step, value in enumerate(values))


def _may_be_labels(values: Sequence[float | None]) -> bool:
    return all(value is not None and value.is_integer() for value in values) and len(set(values)) == len(values)


def _refuse_grouping(rows: Sequence[_Row], delimiter: str) -> None:
    """1,234 is a probability's decimal comma only where other cells show it to be one."""
    grouped = None
    for row in rows:
        if "," in row.text and (delimiter != "," or '"' in row.text):
            for cell in (cell.strip() for cell in _split(row.text, delimiter) if "," in cell):
                if _GROUPED.fullmatch(cell):
                    grouped = grouped or (cell, row.line)
                elif parse_number(cell) is not None:
                    return
    if grouped:
        number(*grouped)


def _is_comment(text: str) -> bool:
    """A spreadsheet's error value, such as #DIV/0!, is a faulty cell and no comment."""
    return text.startswith(COMMENTS) and not re.match("#(N/A|[A-Z/0]+[!?])", text)


def _rows(source: Source) -> tuple[list[_Row], str]:
    lines = []
    for line, raw in numbered_lines(source.text):
        text = raw.rstrip()
        if text.strip(',;|"\t -:') and not _is_comment(text.lstrip(' "')):
            lines.append((line, text.strip("|")))
            limits.require_within(len(lines) - 50, limits.MOST_DENSE_STATES, "rows in a dense matrix (save it sparse)")
    delimiter = _delimiter([text for _, text in lines])
    # A sheet whose table does not start in its first column.
    margin = min((len(text) - len(text.lstrip(delimiter)) for _, text in lines), default=0)
    split = ((line, text[margin:], _split(text[margin:], delimiter)) for line, text in lines)
    return [_Row.of(line, text, cells) for line, text, cells in split if cells], delimiter


def read_table(source: Source) -> Matrix:
    rows, delimiter = _rows(source)
    widths = Counter(len(row.rest) for row in rows if row.numeric)
    if not widths:
        if len(rows) > 1 and all(parse_number(row.first) is not None and not len(row.rest) for row in rows[1:]):
            require_shape((sum(parse_number(row.first) is not None for row in rows), 1), dense=True)
        for row in rows:
            if parse_number(row.first) is not None:
                row.require_numbers(len(row.rest))
        raise InputError("found no rows of numbers. If this is not a matrix, name its format with --format.")
    width = max(widths, key=lambda each: (widths[each], each))
    inside = [
        index
        for index, row in enumerate(rows)
        if (row.numeric and len(row.rest) == width) or (parse_number(row.first) is not None and not row.unread)
    ]
    # A title such as "Run number 7" can pass for a faulty row, but not above rows that have no labels.
    if inside[1:] and rows[inside[0]].unread and parse_number(rows[inside[0]].first) is None:
        inside = inside[parse_number(rows[inside[1]].first) is not None :]
    above, body = rows[: inside[0]], rows[inside[0] : inside[-1] + 1]
    firsts = [parse_number(row.first) for row in body]

    # A header of numbers: above labelled rows, or alone as 0, 1, 2, …
    top = body[0]
    beside_labels = (
        len(body) == width + 1 and firsts[0] is None and _may_be_labels(firsts[1:] if top.first else top.rest.tolist())
    )
    below = [row.first for row in body[1:]]
    same_labels = len(set(below)) == width and [cell.strip() for cell in _split(top.text, delimiter)][-width:] == below
    alone = len(body) == width + 2 and _counts_up([firsts[0], *top.rest])
    short = len(body) == width + 1 == len(top.rest) + 2 and _counts_up([firsts[0], *top.rest])
    same_labels &= firsts[0] is None or len(top.rest) < width
    if beside_labels or alone or short or same_labels:
        above, body, firsts = [top], body[1:], firsts[1:]
    for row in body:
        row.require_numbers(width)
    _refuse_grouping(body, delimiter)

    header = [cell.strip() for cell in _split(above[-1].text, delimiter)] if above else []
    numbered = len(body) == width and (_counts_up(firsts) or (_may_be_labels(firsts) and len(header) >= width))
    texts = firsts.count(None)
    values = np.array([row.rest for row in body])
    if same_labels or numbered or texts == len(body) or (texts and len(body) == width):
        return Matrix.labelled(values, [row.first for row in body], header[-width:])
    if texts:
        row = body[firsts.index(None)]
        raise InputError(f"line {row.line}, column 1: {row.first[:40]!r} is not a number.")
    return Matrix.labelled(np.column_stack([np.array(firsts), values]), [], header)


def read_energies(source: Source) -> Model:
    """One energy per state, in a column or a row, under an optional heading."""
    require_few_lines(source.text, limits.MOST_STATES, "states")
    lines = list(limits.at_most(content_lines(source.text), limits.MOST_STATES + 1, "states"))
    if len(lines) > 1 and any(parse_number(cell) is None for cell in fields(lines[0][1])):
        lines = lines[1:]
    if len(lines) == 1:
        cells = list(limits.at_most(fields(lines[0][1], limits.MOST_STATES), limits.MOST_STATES, "states"))
        return Model.from_energies([number(cell, lines[0][0]) for cell in cells])
    return Model.from_energies([number(text, line) for line, text in lines])
