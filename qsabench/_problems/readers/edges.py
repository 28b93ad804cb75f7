"""Lists of pairs of states: the transitions of a chain in long form, or the edges of a graph."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import (
    ROUNDED_SUM,
    content_lines,
    lines_from,
    number,
    parse_number,
    require_count,
    without_tag,
)
from qsabench._problems.readers.table_rows import counts_up, split
from qsabench_estimators.support.errors import InputError

WALK = "the random walk on a graph, which leaves a node along an edge in proportion to its weight"
_ORIGINS = ("from", "source", "src", "origin", "start", "current", "i", "row", "var1")
_TARGETS = ("to", "target", "dst", "dest", "destination", "end", "next", "j", "col", "column", "var2")
# What NetworkX writes after an edge.
_ATTRIBUTES = re.compile(r"\{(?:.*'weight': (?:np\.\w+\()?([^,})]+))?.*\}\s*$")
_RATES = re.compile(r"(?<![a-z])(rates?|intensit(y|ies)|hazards?)(?![a-z])", re.IGNORECASE)
_SAMPLE, _WIDEST = 50, 8

Line = tuple[int, list[str]]


def _lines(text: str) -> Iterator[Line]:
    lines = (
        (line, _ATTRIBUTES.sub(lambda found: found[1] or "1", each) if "{" in each else each)
        for line, each in content_lines(text)
    )
    sample = list(islice(lines, _SAMPLE))
    if len(sample) > 1 and without_tag(sample[1][1]) == sample[1][1]:
        sample[0] = sample[0][0], without_tag(sample[0][1])
    fits = (
        each
        for each in "\t;|, "
        if sum(1 < len(split(line, each)) <= _WIDEST for _, line in sample[-5:]) > len(sample[-5:]) / 2
    )
    delimiter = next(fits, " ")
    for line, each in chain(sample, lines):
        if each.strip("|-: ") and (cells := split(each.strip("|"), delimiter)):
            yield line, [cell.strip() for cell in cells]


def _role(cell: str) -> int | None:
    """0 for a heading that means the origin, and 1 for one that means the target."""
    words = re.findall(r"[a-z]+\d?", cell.lower())
    return next((role for role, names in enumerate((_ORIGINS, _TARGETS)) if set(words) & set(names)), None)


class _Layout(NamedTuple):
    """The lines above the pairs; the columns of origin, target and weight; whether a heading names the first two."""

    above: int
    columns: tuple[int, ...]
    width: int
    is_named: bool


def _lines_above(rows: list[list[str]], width: int) -> int:
    """Titles and a line of sizes have another width. A heading has no number, or words that no other line has."""
    above = next(at for at, cells in enumerate(rows) if len(cells) == width)
    top, below = rows[above], {cell for cells in rows[above + 1 :] for cell in cells}
    numbers = [cell for cell in top if parse_number(cell) is not None]
    is_new = not below & {cell for cell in top if cell not in numbers}
    if width == 2:
        return above + (
            is_new
            and not numbers
            and ({0, 1} <= set(map(_role, top)) or all(parse_number(cell) is not None for cell in below))
        )
    # pandas heads an unnamed column of weights "0".
    return above + (len(rows) > above + 1 and (not numbers or (numbers == ["0"] == top[-1:] and is_new)))


def _layout(sample: list[Line]) -> _Layout:
    rows, width = [cells for _, cells in sample], len(sample[-1][1])
    above = _lines_above(rows, width)
    heading, rows = rows[above - 1] if above else [], rows[above:]
    # R leaves out the corner above its row names.
    roles = [None] * (width - len(heading)) + list(map(_role, heading))
    is_named = len(roles) == width and roles.count(0) == roles.count(1) == 1
    has_index = width > 3 and roles[0] is None and counts_up([parse_number(cells[0]) for cells in rows])
    ends = [roles.index(0), roles.index(1)] if is_named else [int(has_index), has_index + 1]
    others = [at for at in range(has_index, width) if at not in ends]
    if len(others) > 1:
        others = [at for at in others if any(parse_number(cells[at]) is not None for cells in rows if at < len(cells))]
    return _Layout(above, (*ends, *others), width, is_named)


def is_long_form(text: str) -> bool:
    """Whether it can only be lines of from, to and weight: by their heading, their names, or their sums."""
    sample = list(islice(_lines(text[: 1 << 16]), _SAMPLE))
    if len(sample) < 2 or not 3 <= len(sample[-1][1]) <= _WIDEST:
        return False
    layout = _layout(sample)
    rows = [cells for _, cells in sample[layout.above :]]
    if (
        not rows
        or len(layout.columns) != 3
        or any(len(cells) != len(rows[0]) for cells in rows)
        or len(rows[0]) <= max(layout.columns)
    ):
        return False
    origins, targets, weights = ([cells[at] for cells in rows] for at in layout.columns)
    if None in map(parse_number, weights) or not set(origins) & set(targets):
        return False
    if layout.is_named or all(parse_number(cell) is None for cell in (*origins, *targets)):
        return True
    # Under a heading in another language. The sample may end within the last origin's lines.
    sums: dict[str, float] = defaultdict(float)
    for origin, weight in zip(origins, weights, strict=True):
        sums[origin] += parse_number(weight) or 0.0
    whole = list(sums.values())[: -1 if len(sample) == _SAMPLE else None]
    return bool(layout.above and len(rows) > 3 and whole and np.allclose(whole, 1, atol=ROUNDED_SUM))


def _other_attributes(text: str) -> tuple[str, ...]:
    """Give the first few attributes that NetworkX wrote beside the weights."""
    found = re.finditer(r"'(?!weight')\w+': [^,}\n]*", text) if "{" in text else ()
    return tuple(each[0] for each in islice(found, _SAMPLE))


def _name(cell: str) -> str | int:
    """3, 3.0 and 3e0 are one state."""
    return (
        int(value) if (value := parse_number(cell)) is not None and value.is_integer() and abs(value) < 2**53 else cell
    )


def listed_weights(text: str) -> Matrix:
    """States go in numerical order if they are all whole numbers, and otherwise as they come. Repeats add up."""
    lines = _lines(text)
    if not (sample := list(islice(lines, _SAMPLE))):
        raise InputError("it lists no pairs of states.")
    above, columns, width, _ = _layout(sample)
    if width < 2 or len(columns) > 3:
        raise InputError(f"line {sample[-1][0]}: expected two states and a weight, and no other numbers.")
    index: dict[str | int, int] = {}
    places: dict[str, int] = {}

    def parse(line: int, cells: list[str]) -> tuple[int, int, float]:
        if not max(columns) < len(cells) <= width or not all(cells[at] for at in columns):
            raise InputError(f"line {line}: expected {width} cells like the other lines, with none empty.")
        for cell in (cells[columns[0]], cells[columns[1]]):
            if cell not in places:
                places[cell] = index.setdefault(_name(cell), len(index))
                limits.require_within(len(index), limits.MOST_STATES, "states")
        weight = number(cells[columns[2]], line) if len(columns) == 3 else 1.0
        return places[cells[columns[0]]], places[cells[columns[1]]], weight

    listed = limits.at_most(chain(sample[above:], lines), limits.MOST_NONZEROS, "pairs")
    table = np.fromiter((parse(*each) for each in listed), dtype=[("i", np.int32), ("j", np.int32), ("weight", float)])
    sizes = [_name(cell) for cell in sample[max(0, above - 1)][1]]
    if not above and len(columns) == 2 and sizes == [len(np.union1d(table["i"][1:], table["j"][1:])), len(table) - 1]:
        rest = listed_weights("\n" * sample[0][0] + text.split("\n", sample[0][0])[-1])
        return replace(rest, lines=None).noted("its first line was taken for the numbers of nodes and of edges.")
    if above and len(sizes) == 2 and isinstance(sizes[0], int) and isinstance(sizes[1], int):
        require_count(len(table), sizes[1], "pairs")
        if sizes[0] != len(index):
            raise InputError(f"the header declares {sizes[0]:,} states, but the pairs name {len(index):,}.")
    elif stray := [
        line for line, cells in sample[:above] if cells[1:] and all(_name(cell) in index for cell in cells[:2])
    ]:
        raise InputError(f"line {stray[0]}: expected {width} cells like the other lines, with none empty.")
    names = sorted(index) if all(isinstance(name, int) for name in index) else list(index)
    order = [index[name] for name in names]
    entries = sparse.csr_array((table["weight"], (table["i"], table["j"])), shape=(len(index),) * 2)
    is_headed_rates = bool(above and _RATES.search(" ".join(sample[above - 1][1])))
    matrix = Matrix.of(entries[order][:, order], list(map(str, names)))
    # A line of sizes was checked above, and a heading is no data. Titles above those go to the ledger.
    is_read = above and (len(sample[above - 1][1]) >= width - 1 or all(isinstance(each, int) for each in sizes))
    first = sample[min(above - bool(is_read), len(sample) - 1)][0]
    matrix = replace(matrix, is_headed_rates=is_headed_rates, lines=lines_from(first), aside=_other_attributes(text))
    has_index = width > 3 and counts_up([parse_number(cells[0]) for _, cells in sample[above:]])
    return matrix.noted(*["text beside its pairs was left out."] * (width > len(columns) + has_index))


def read_edges(text: str) -> Reading:
    advice = "If each line is an edge that can be crossed both ways, pass --format graph."
    matrix = replace(listed_weights(text), advice=advice)
    return Reading.of_a_matrix(matrix, "a chain's transitions, as from, to and weight")


def walk_on(weights: Matrix) -> Reading:
    """Make the random walk on a weighted graph. An edge may be listed one way, or both ways with the same weight."""
    entries = weights.entries
    if (entries != entries.T).nnz:
        one_way = entries - sparse.diags_array(entries.diagonal())
        first, second = (one_way != one_way.T).multiply(one_way != 0).multiply(one_way.T != 0).nonzero()
        if len(first):
            raise InputError(
                f"the edge between {weights.state(first[0])} and {weights.state(second[0])} has two different weights. "
                "For a directed graph, pass --format edges --normalize."
            )
        entries = entries + one_way.T - one_way.multiply(one_way.T != 0)
    return Reading.of_a_matrix(replace(weights, entries=sparse.csr_array(entries), kind=Entries.WEIGHTS), WALK)


def read_graph(text: str) -> Reading:
    return walk_on(listed_weights(text))
