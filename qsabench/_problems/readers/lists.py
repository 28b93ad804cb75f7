"""One list in a text: a row, or a column that may have a heading, an index or labels beside it."""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.readers.labelled import Labelled
from qsabench._problems.readers.list_layout import (
    NAMES_STATES,
    columns_of,
    counts_before_commas,
    is_heading,
    is_title,
    titles_in,
)
from qsabench._problems.readers.source import content_lines, fields, lines_from, number, parse_number, require_few_lines
from qsabench._problems.readers.table_rows import split
from qsabench._problems.readers.totals import TOTAL
from qsabench_estimators.support.errors import InputError

_SAMPLE = 100
# An empty cell between two others: in a row, and as a line of a column.
_EMPTY_CELL = re.compile(r'(?<=[^\s,;])(?:, *(?:"")? *,|; *(?:"")? *;|\t *(?:"")? *\t)(?=[\s,;"]*[^\s,;"])')
_EMPTY_LINE = re.compile(r'\n[ \t,;"]*\n')
# A Markdown rule, Excel's hint of the delimiter, and the last line of a printed pandas Series.
_FRAMING = re.compile(r'[-|: ]*--[-|: ]*|"?sep=.?"?|(Name: .*, )?dtype: \w+')


class TextList:
    """The cells of a list, read as they are asked for. A list ``of_steps`` is a trajectory, which may hold names."""

    def __init__(self, text: str, of_steps: bool) -> None:
        self._most, self._what = (limits.MOST_STEPS, "steps") if of_steps else (limits.MOST_STATES, "states")
        require_few_lines(text, self._most, self._what)
        self._rest: Iterator[tuple[int, str]] = content_lines(text)
        if any(mark in text for mark in ("|", "--", "sep=", "dtype")):
            self._rest = ((line, each.strip("| ")) for line, each in self._rest if not _FRAMING.fullmatch(each))
        self._top, self._heading, self.notes = list(islice(self._rest, _SAMPLE)), "", list[str]()
        self._heading_line = 1
        if len(self._top) > 1:
            self._take_off_heading(text, of_steps)
        sample = [each for _, each in self._top]
        self.columns = columns_of(sample, self._heading, of_steps) if len(sample) > 1 else None
        # A heading of several columns is read too. One that stands over a single column may be any title.
        has_heads = self.columns and len(split(self._heading, self.columns.delimiter)) > 1
        #: The lines that are read, and the label of each cell that has been, if it has one.
        self.lines = lines_from(self._heading_line if has_heads else self._top[0][0] if self._top else 1)
        self.labels: list[str] = []
        if self.columns and self.columns.width > 2 + (not of_steps and self.columns.labels != 0):
            self.notes.append(f"of its {self.columns.width} columns, the values were taken from column {self._place}.")
        if not (self.columns or of_steps or self._heading) and counts_before_commas(sample):
            self.notes.append(
                "its commas were read as decimal ones. If each line is an index and a value, add a heading such as "
                "state,energy."
            )

    @property
    def _place(self) -> int:
        return self.columns.values + 1 if self.columns else 1

    def _take_off_heading(self, text: str, of_steps: bool) -> None:
        titles = titles_in([each for _, each in self._top], of_steps)
        (line, first), last = self._top[titles], self._top[-1][1]
        word = re.escape(re.split(r"[\s,;]+", first[-200:])[-1])
        comes_again = of_steps and re.search(rf"(^|[\s,;]){word}[ \t]*$", text.split("\n", line)[-1], re.M)
        del self._top[:titles]
        # Only one line is taken for a heading, since "n/a" under it stands for a state.
        if len(self._top) > 1 and (
            is_heading(first, last, bool(comes_again)) or (not of_steps and is_title(first, last))
        ):
            self._heading_line, self._heading = self._top.pop(0)
            if of_steps and parse_number(last) is None and len(fields(last)) == 1 and not NAMES_STATES.match(first):
                self.notes.append(f"line {line}, {first[:40]!r}, was taken for a heading, since no step repeats it.")

    def _of_a_row(self, line: int, text: str) -> Iterator[tuple[int, str]]:
        if empty := _EMPTY_CELL.search(text):
            place = text.count(empty[0][0], 0, empty.start()) + 2
            raise InputError(f"line {line}, column {place}: the cell is empty. Fill it in, or take it out.")
        cells = fields(text.replace("|", ";"), self._most)
        for delimiter in "\t;|, " if self._heading else ():
            if len(heads := split(self._heading, delimiter)) == len(cells):
                self.labels = [each.strip(' "') for each in heads]
        return ((line, cell) for cell in limits.at_most(cells, self._most, self._what))

    def __iter__(self) -> Iterator[tuple[int, str]]:
        """Give each cell with the number of its line."""
        if len(self._top) == 1:
            yield from self._of_a_row(*self._top[0])
            return
        for line, each in limits.at_most(chain(self._top, self._rest), self._most, self._what):
            if self.columns:
                delimiter, width, values, labels = self.columns
                if len(cells := split(each, delimiter)) > width:
                    raise InputError(f"line {line}: it has {len(cells)} cells, where the lines above have {width}.")
                cells += [""] * (width - len(cells))
                each = cells[values].strip()
                self.labels += [] if labels is None else [cells[labels].strip(' "')]
            if not (cell := each.strip('"')):
                raise InputError(f"line {line}: the cell is empty. Fill it in, or take the line out.")
            yield line, cell


def read_list(text: str) -> Labelled:
    cells = TextList(text, of_steps=False)
    values = np.fromiter((number(cell, line) for line, cell in cells), dtype=float)
    if len(cells.labels) > 2 and TOTAL.fullmatch(cells.labels[-1]) and np.isclose(values[-1], values[:-1].sum(), 0.01):
        cells.notes.append(f"its last entry, {cells.labels.pop()!r}, is the total of the others: dropped.")
        values = values[:-1]
    return Labelled(values, cells.labels or None, tuple(cells.notes), cells.lines)


def first_gap(text: str, of_steps: bool) -> int | None:
    """The first empty line between two lines of one number each, unless all the lines are spaced so."""
    if not _EMPTY_LINE.search(text.strip()) or TextList(text, of_steps).columns:
        return None
    numbered = [line for line, each in content_lines(text) if parse_number(each.strip('",; \t')) is not None]
    rows = text.split("\n")
    gaps = [line + 1 for line, later in pairwise(numbered) if later > line + 1 and not rows[line].strip(' \t,;"')]
    return gaps[0] if gaps and (len(gaps) < len(numbered) - 1 or len(gaps) == 1) else None
