"""What stands around a matrix in a table: columns of text, and lines above and below it."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from qsabench._problems.readers.pasted import in_order_of_mention
from qsabench._problems.readers.source import parse_number
from qsabench._problems.readers.table_rows import Row, counts_up
from qsabench_estimators.support.errors import InputError

Trimmed = tuple[Sequence[Row], list[str]]


def _rows_of_data(rows: Sequence[Row], delimiter: str) -> list[Row]:
    """Keep the rows with the usual count of numbers, less a title, or a heading that counts 0, 1, 2, …"""
    counts = Counter(row.numbers for row in rows if row.numbers > 1)
    usual = max(counts, key=lambda each: (counts[each], each), default=None)
    data = [row for row in rows if row.numbers == usual]
    top = [value for cell in data[0].cells(delimiter) if (value := parse_number(cell)) is not None] if data else []
    is_title = bool(data and data[0].unread) and not any(row.unread for row in data[1:])
    return data[1:] if (counts_up(top) or is_title) and len(data) > len(top) else data


def _labels_and_numbers(cells: list[str], places: Sequence[int], in_words: bool) -> tuple[list[str], list[str]]:
    """A row's pieces of text and its numbers. Without a delimiter, each stretch of words is one piece."""
    if not in_words:
        texts = [cell for at, cell in enumerate(cells) if at not in places]
        return texts, [cells[at] for at in places if at < len(cells)]
    pieces = [(is_text, list(run)) for is_text, run in groupby(cells, lambda cell: parse_number(cell) is None)]
    texts = [" ".join(run) for is_text, run in pieces if is_text]
    return texts, [cell for is_text, run in pieces if not is_text for cell in run]


def with_labels_first(rows: Sequence[Row], delimiter: str) -> Trimmed:
    """Of several columns of text, the one that names the states goes first, and the others are left out."""
    data, in_words = _rows_of_data(rows, delimiter), delimiter == " "
    # As in "state 1", where the word is the same in every row and the number belongs to the label.
    has_numbered_words = in_words and len({row.first for row in data}) == 1 and data[0].numbers == len(data) + 1
    if len(data) < 2 or not (
        any(row.unread for row in data) or (has_numbered_words and parse_number(data[0].first) is None)
    ):
        return rows, []
    grid = [row.cells(delimiter) for row in data]
    places = [at for at, cell in enumerate(grid[0]) if parse_number(cell) is not None]
    if not in_words and any(parse_number(cells[at]) is None for cells in grid for at in places if at < len(cells)):
        return rows, []
    texts, numbers = zip(*(_labels_and_numbers(cells, places, in_words) for cells in grid), strict=True)
    if len(set(map(len, numbers))) > 1:
        return rows, []
    columns = [list(column) for column in zip(*texts, strict=False)]
    if len(numbers[0]) == len(data) + 1 and (
        has_numbered_words or counts_up([parse_number(each[0]) for each in numbers])
    ):
        columns.append([f"{data[0].first} {each[0]}" if has_numbered_words else each[0] for each in numbers])
        numbers = tuple(each[1:] for each in numbers)
    if abs(len(numbers[0]) - len(data)) > 1:
        return rows, []

    heading = " ".join(row.text for row in rows[max(0, rows.index(data[0]) - 2) : rows.index(data[0])])
    distinct = [column for column in columns if len(set(column)) == len(data) and all(column)]
    labels = max(distinct, key=lambda column: sum(label in heading for label in column), default=None)
    labels = labels or [f"row {number}" for number in range(1, len(data) + 1)]
    header = [data[0].with_cells(["", *in_order_of_mention(labels, heading)])] if len(numbers[0]) == len(data) else []
    body = [row.with_cells([label, *own]) for row, label, own in zip(data, labels, numbers, strict=True)]
    has_other_text = max(map(len, texts)) > bool(distinct)
    return [*header, *body], ["text beside its numbers was left out."] if has_other_text else []


def _has_labels(run: Sequence[Row], width: int) -> bool:
    """Whether the first cells of these rows, which have ``width`` numbers after them, are labels."""
    firsts = [parse_number(row.first) for row in run]
    return None in firsts or (len(run) == width and counts_up(firsts))


def without_surroundings(rows: Sequence[Row], width: int) -> Trimmed:
    """Where other lines hold numbers too, the one unbroken run of rows that is long enough to be the matrix."""

    def is_whole(row: Row) -> bool:
        return len(row.rest) == width and not row.unread

    runs = [list(run) for whole, run in groupby(rows, is_whole) if whole]
    runs = [run for run in runs if len(run) >= width + (not _has_labels(run, width)) > 1]
    if len(runs) > 1:
        raise InputError(
            f"it holds several matrices, from lines {runs[0][0].line} and {runs[1][0].line}. Keep one in each file."
        )
    if not runs:
        return rows, []
    first, last, has_labels = rows.index(runs[0][0]), rows.index(runs[0][-1]), _has_labels(runs[0], width)
    above, below = rows[max(0, first - 1) : first], rows[last + 1 : last + 2]
    # The line above may be a heading, and the line below hold totals without their corner.
    first -= any(len(row.rest) in (width - 1, width) and (has_labels or row.numbers <= len(row.rest)) for row in above)
    last += any(has_labels and len(row.rest) == width - 1 > 0 and not row.unread for row in below)
    if not any(row.numbers > len(row.rest) or is_whole(row) for row in (*rows[:first], *rows[last + 1 :])):
        return rows, []
    note = (
        f"the matrix was read from lines {rows[first].line} to {rows[last].line}, and the numbers around it left out."
    )
    return rows[first : last + 1], [note]
