"""How one list is laid out in a text: its titles, its heading, and which columns hold its values and its labels."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from qsabench._problems.readers.source import MISSING, fields, parse_number
from qsabench._problems.readers.table_rows import split
from qsabench_estimators.support.errors import InputError

_WIDEST, _MOST_TITLES = 100, 10
_DELIMITERS = "\t;|, "
#: The heading of a column that says which state each line is about.
NAMES_STATES = re.compile(r"(states?|ids?|index|labels?|names?|nodes?|(bit ?)?strings?|bits|config\w*)", re.IGNORECASE)

Column = tuple[str, ...]


class Columns(NamedTuple):
    delimiter: str
    width: int
    values: int
    labels: int | None


def _is_text(cell: str) -> bool:
    return parse_number(cell.strip('"')) is None


def is_title(line: str, row: str) -> bool:
    """Whether a line of words lacks the form of this row of the list, and so is neither a row nor their heading."""
    own = fields(line)
    if not own or not _is_text(own[0]) or MISSING.fullmatch(own[0].strip('"')):
        return False
    if delimiter := next((each for each in _DELIMITERS[:-1] if each in row), None):
        return len(split(line, delimiter)) == 1
    return len(own) != len(fields(row)) and _is_text(line) and (_is_text(own[-1]) or not _is_text(row))


def titles_in(lines: Sequence[str], of_steps: bool) -> int:
    """Count the titles at the top. One that is alone above the rows is left to be their heading."""
    if of_steps and all(map(_is_text, fields(lines[-1]))):
        return 0
    most = min(_MOST_TITLES, len(lines) - 2)
    return next(at for at in range(most + 1) if at == most or not is_title(lines[at], lines[-1]) or _is_last(lines, at))


def _is_last(lines: Sequence[str], at: int) -> bool:
    return not (is_title(lines[at + 1], lines[-1]) or is_heading(lines[at + 1], lines[-1], are_names=False))


def is_heading(line: str, row: str, are_names: bool) -> bool:
    """Tell whether a first line is a heading. A missing value is none, nor is a state's name that comes again."""
    if MISSING.fullmatch(line.strip('"')):
        return False
    own, usual = ([_is_text(cell) for cell in fields(each.replace("|", ";"))[:3]] for each in (line, row))
    if line.startswith(",") or any(is_text > is_text_below for is_text, is_text_below in zip(own, usual, strict=False)):
        return True
    return all(own) and not are_names


def _is_time(column: Column) -> bool:
    """Beside a trajectory, any numbers that rise are times, and so is text that never repeats."""
    values = [parse_number(cell) for cell in column]
    if None in values:
        return len(set(column)) == len(column)
    with np.errstate(all="ignore"):
        return bool((np.diff(np.array(values)) > 0).all())


def _numeric(columns: Sequence[Column]) -> list[int]:
    return [at for at, column in enumerate(columns) if 2 * sum(not _is_text(cell) for cell in column) > len(column)]


def _of_steps(columns: Sequence[Column], _: Sequence[str]) -> tuple[int, None] | None:
    """Find the one column of numbers that holds no times, or else the one column of names."""
    times, numeric = [at for at, column in enumerate(columns) if _is_time(column)], _numeric(columns)
    others = [at for at in numeric if at not in times] or [at for at in range(len(columns)) if at not in times]
    if len(others) > 1 and set(times) & set(numeric):
        raise InputError(f"beside the times, {len(others)} columns could hold the states. Keep only one of them.")
    return (others[0], None) if len(others := others or numeric) == 1 else None


def _counts(column: Column) -> bool:
    with np.errstate(all="ignore"):
        return bool((np.diff(np.array(list(map(parse_number, column)), dtype=float)) == 1).all())


def _of_values(columns: Sequence[Column], heading: Sequence[str]) -> tuple[int, int | None] | None:
    """Find the column of labels, and the one column of numbers beside it. A program's own index may stand first."""
    # R leaves out the corner above its row names.
    heads = [""] * (len(columns) - len(heading)) + [each.strip() for each in heading]
    places, numeric = range(len(columns)), _numeric(columns)
    named = [at for at in places if NAMES_STATES.fullmatch(heads[at]) and set(numeric) - {at}]
    texts = [
        at for at in places if at not in numeric and len(set(columns[at])) == len(columns[at]) and all(columns[at])
    ]
    is_whole = all(re.fullmatch(r"[-+]?\d+(\.0*)?", each) for each in columns[0])
    first = [0] if len(numeric) > 1 and (is_whole or _counts(columns[0]) or (heading and not heads[0])) else []
    labels = next(iter([*named, *texts, *first]), None)
    values = [at for at in numeric if at != labels]
    if len(values) > 1 and values[0] == 0 and labels and _counts(columns[0]):
        values = values[1:]
    return (values[0], labels) if len(values) == 1 else None


def counts_before_commas(sample: Sequence[str]) -> bool:
    """Whether lines such as 0,3 and 2,5 may be an index and a whole number each, as well as decimals."""
    found = [re.fullmatch(r"(\d{1,18}),\d*", each) for each in sample]
    return len(sample) > 2 and all(found) and len({each[1] for each in found if each}) == len(sample)


def columns_of(sample: Sequence[str], heading: str, of_steps: bool) -> Columns | None:
    """Find the columns of a list, or None if each line is one cell. A heading of two columns is believed."""
    has_two_heads = len(split(heading, ",")) > 1 and ", " not in heading
    has_two_heads |= bool(NAMES_STATES.fullmatch(heading.partition(", ")[0])) and ", " in heading
    if not (has_two_heads or (of_steps and counts_before_commas(sample)) or any(map(_is_text, sample))):
        return None
    for delimiter in _DELIMITERS:
        rows = [[cell.strip() for cell in split(each, delimiter)[:_WIDEST]] for each in sample]
        if 2 * sum(len(row) > 1 for row in rows) > len(rows):
            columns = list(zip_longest(*rows, fillvalue=""))
            heads = split(heading, delimiter)[-len(columns) :]
            if found := (_of_steps if of_steps else _of_values)(columns, heads):
                return Columns(delimiter, len(columns), *found)
            if has_two_heads and delimiter == ",":
                raise InputError(f"it has {len(columns)} columns. Keep one of numbers, and at most one of labels.")
    if has_two_heads and sample[-1].endswith(","):
        raise InputError("its second column is empty. Fill it in, or take it out.")
    return None
