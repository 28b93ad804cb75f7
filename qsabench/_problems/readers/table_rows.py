"""The lines of a text table as rows of cells: its delimiter, its comments and its numbers."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.readers.source import GROUPED, is_comment, number, numbered_lines, parse_number
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

_DELIMITERS = ("\t", ";", "|", ",", " ")
_COLUMNS = "columns in a dense matrix (save it sparse)"
# Room for 500 characters in each cell of the widest matrix. A longer row is refused before it is split.
_LONGEST_ROW = 500 * limits.MOST_DENSE_STATES
_GROUPED = re.compile(GROUPED)


def split(line: str, delimiter: str) -> list[str]:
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
    """Choose the delimiter that makes the most rows of numbers out of lines from the file's lower half."""
    sample = [line[:2000] for line in lines[max(0, len(lines) // 2 - 1) :][:6]]

    def shares(delimiter: str) -> list[float]:
        rows = [[cell for cell in split(line, delimiter)[1:50] if cell.strip()] for line in sample]
        return [sum(parse_number(cell) is not None for cell in row) / len(row) for row in rows if row]

    # A space in a label such as "state 1" sets a number apart too, but only that one.
    found = {
        each: sum(parse_number(cell) is not None for line in sample for cell in split(line, each)[:50])
        for each in _DELIMITERS
    }
    likely = [each for each in _DELIMITERS if 2 * found[each] > max(found.values())] or _DELIMITERS
    best = max(likely, key=lambda delimiter: shares(delimiter).count(1))
    # With text or a fault in every row, the nearest miss is the one.
    nearest = max(likely, key=lambda delimiter: sum(shares(delimiter)))
    return best if 2 * shares(best).count(1) >= len(sample) else nearest


@dataclass(frozen=True, eq=False)
class Row:
    """A line: its first cell, which may be a label, and the numbers after it, NaN at the ``unread`` cells."""

    line: int
    first: str
    rest: Array
    unread: dict[int, str]
    text: str
    #: Where its cells were rearranged, and so are no longer those of the text.
    own_cells: list[str] | None = None

    @classmethod
    def of(cls, line: int, text: str, cells: list[str]) -> "Row":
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

    def cells(self, delimiter: str) -> list[str]:
        return self.own_cells or [cell.strip() for cell in split(self.text, delimiter)]

    def with_cells(self, cells: list[str]) -> "Row":
        return replace(Row.of(self.line, self.text, cells), own_cells=cells)

    @property
    def numbers(self) -> int:
        return len(self.rest) - len(self.unread) + (parse_number(self.first) is not None)

    def require_numbers(self, width: int) -> None:
        for index, cell in self.unread.items():
            fault = f"{cell[:40]!r} is not a number" if cell else "the cell is empty; write 0 for no transition"
            raise InputError(f"line {self.line}, column {index + 2}: {fault}.")
        if len(self.rest) != width:
            raise InputError(
                f"the matrix is not square: line {self.line} has {len(self.rest) + 1} cells "
                f"where the others have {width + 1}."
            )


def counts_up(values: Sequence[float | None]) -> bool:
    """Whether these are the default labels of pandas, R or a spreadsheet."""
    return (
        bool(values)
        and values[0] in (0, 1)
        and all(value == (values[0] or 0) + step for step, value in enumerate(values))
    )


def refuse_grouping(rows: Sequence[Row], delimiter: str) -> None:
    """1,234 is a probability's decimal comma only where other cells show it to be one."""
    grouped = None
    for row in rows:
        if "," in row.text and (delimiter != "," or '"' in row.text):
            for cell in (cell.strip() for cell in split(row.text, delimiter) if "," in cell):
                if _GROUPED.fullmatch(cell):
                    grouped = grouped or (cell, row.line)
                elif parse_number(cell) is not None:
                    return
    if grouped:
        number(*grouped)


def read_rows(whole: str) -> tuple[list[Row], str]:
    lines = []
    for line, raw in numbered_lines(whole):
        text = raw.rstrip()
        if text.strip(',;|"\t -:') and not is_comment(text.lstrip(' "')):
            lines.append((line, text.strip("|")))
            limits.require_within(len(lines) - 50, limits.MOST_DENSE_STATES, "rows in a dense matrix (save it sparse)")
    delimiter = _delimiter([text for _, text in lines])
    # A sheet whose table does not start in its first column.
    margin = min((len(text) - len(text.lstrip(delimiter)) for _, text in lines), default=0)
    cut = ((line, text[margin:], split(text[margin:], delimiter)) for line, text in lines)
    return [Row.of(line, text, cells) for line, text, cells in cut if cells], delimiter
