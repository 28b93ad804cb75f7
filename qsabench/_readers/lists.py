"""One list in a text: a row, or a column that may have a heading, an index or labels beside it."""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise, zip_longest

import numpy as np

from qsabench import _limits as limits
from qsabench._readers.source import (
    MISSING,
    content_lines,
    fields,
    number,
    parse_number,
    require_few_lines,
)
from qsabench._readers.table_rows import split
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

_SAMPLE, _WIDEST = 100, 100
# An empty cell between two others: in a row, and as a line of a column.
_EMPTY_CELL = re.compile(r'(?<=[^\s,;])(?:, *(?:"")? *,|; *(?:"")? *;|\t *(?:"")? *\t)(?=[\s,;"]*[^\s,;"])')
_EMPTY_LINE = re.compile(r'\n[ \t,;"]*\n')

Cell = tuple[int, str]


def _is_heading(line: str, later: list[str], are_names: bool) -> bool:
    """A cell that stands for a missing value is none, and nor is the name of a state that comes again."""
    if MISSING.fullmatch(line.strip('"')):
        return False
    own, usual = ([parse_number(cell.strip('"')) for cell in fields(each)[:3]] for each in (line, later[-1]))
    if line.startswith(",") or own.count(None) > usual.count(None):
        return True
    return own.count(None) == len(own) and not are_names


def _is_index(column: tuple[str, ...], of_steps: bool) -> bool:
    """Beside a trajectory, any numbers that rise evenly are times, and so is text that never repeats."""
    values = [parse_number(cell) for cell in column]
    if None in values:
        return of_steps and len(set(column)) == len(column)
    with np.errstate(all="ignore"):
        steps = np.diff(np.array(values))
    return bool((steps > 0).all() if of_steps else (steps == 1).all())


def _place_of_values(columns: list[tuple[str, ...]], of_steps: bool) -> int | None:
    """The one column of numbers that is no index; or for a trajectory, the one column of names."""
    # Energies may rise evenly too, so only a first column is taken for their index.
    suspects = columns if of_steps else columns[:1]
    indices = [at for at, column in enumerate(suspects) if len(columns) > 1 and _is_index(column, of_steps)]
    numeric = [
        at
        for at, column in enumerate(columns)
        if 2 * sum(parse_number(cell) is not None for cell in column) > len(column)
    ]
    others = [at for at in numeric if at not in indices]
    if of_steps and not others:
        others = [at for at in range(len(columns)) if at not in indices]
    if of_steps and len(others) > 1 and set(indices) & set(numeric):
        raise InputError(f"beside the times, {len(others)} columns could hold the states. Keep only one of them.")
    return others[0] if len(others := others or numeric) == 1 else None


def _counts_before_commas(sample: list[str]) -> bool:
    """Lines such as 0,3 and 1,5 may be decimals, or each an index and a whole number."""
    found = [re.fullmatch(r"(\d{1,9}),\d*", each) for each in sample]
    counts = [int(each[1]) if each else -1 for each in found]
    return len(sample) > 2 and counts in (list(range(len(sample))), list(range(1, len(sample) + 1)))


def _column(sample: list[str], of_steps: bool, heading: str) -> tuple[str, int] | None:
    """The delimiter and the place of the values. None where each line is one cell."""
    if _counts_before_commas(sample) and (of_steps or "," in heading):
        return ",", 1
    if all(parse_number(each) is not None for each in sample):
        return None
    for delimiter in "\t;, ":
        rows = [split(each, delimiter)[:_WIDEST] for each in sample]
        columns = list(zip_longest(*rows, fillvalue=""))
        is_split = 2 * sum(len(row) > 1 for row in rows) > len(rows)
        if is_split and (place := _place_of_values(columns, of_steps)) is not None:
            return delimiter, place
    return None


def _row(line: int, text: str, most: int, what: str) -> Iterator[Cell]:
    if empty := _EMPTY_CELL.search(text):
        place = text.count(empty[0][0], 0, empty.start()) + 2
        raise InputError(f"line {line}, column {place}: the cell is empty. Fill it in, or take it out.")
    return ((line, cell) for cell in limits.at_most(fields(text, most), most, what))


def cells_of_list(text: str, of_steps: bool) -> Iterator[Cell]:
    """Each cell with the number of its line. A list ``of_steps`` is a trajectory, whose cells may be names."""
    most, what = (limits.MOST_STEPS, "steps") if of_steps else (limits.MOST_STATES, "states")
    require_few_lines(text, most, what)
    lines = content_lines(text)
    top, heading = list(islice(lines, _SAMPLE)), ""
    # Only one line is taken for a heading, since "n/a" under it stands for a state.
    if len(top) > 1:
        later = [each for _, each in top[1:]]
        last_word = re.split(r"[\s,;]+", top[0][1][-200:])[-1]
        comes_again = of_steps and re.search(
            rf"[\s,;]{re.escape(last_word)}[ \t]*$", text[text.find(later[0]) - 1 :], re.M
        )
        if _is_heading(top[0][1], later, bool(comes_again)):
            heading = top.pop(0)[1]
    if len(top) == 1:
        yield from _row(*top[0], most, what)
        return
    found = _column([each for _, each in top], of_steps, heading)
    for line, each in limits.at_most(chain(top, lines), most, what):
        if found is not None:
            each = "".join(split(each, found[0])[found[1] : found[1] + 1]).strip()
        if not (cell := each.strip('"')):
            raise InputError(f"line {line}: the cell is empty. Fill it in, or take the line out.")
        yield line, cell


def read_numbers(text: str) -> Array:
    return np.fromiter((number(cell, line) for line, cell in cells_of_list(text, of_steps=False)), dtype=float)


def may_have_an_index(text: str) -> bool:
    """Whether lines that are read as decimals could as well be an index and a whole number."""
    return _counts_before_commas([each for _, each in islice(content_lines(text), _SAMPLE)])


def first_gap(text: str) -> int | None:
    """The first empty line between two lines of one number each, unless all the lines are spaced so."""
    if not _EMPTY_LINE.search(text.strip()):
        return None
    numbered = [line for line, each in content_lines(text) if parse_number(each.strip('",; \t')) is not None]
    rows = text.split("\n")
    gaps = [line + 1 for line, later in pairwise(numbered) if later > line + 1 and not rows[line].strip(' \t,;"')]
    return gaps[0] if gaps and (len(gaps) < len(numbered) - 1 or len(gaps) == 1) else None
