"""The rule for every format: each number in a file is used, or named in a note, or the file is refused.

A reader says which lines it read and what it set aside. Whatever else holds a number is found here, so a reader that
overlooks something cannot drop it in silence.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, takewhile
from typing import Any

from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import is_comment, numbered_lines
from qsabench._problems.readers.table_rows import counts_up
from qsabench_estimators.support.errors import InputError

#: Comments in a table, where a label may hold a "#"; and in the formats of energies, which have no labels.
TABLE_COMMENTS = re.compile(r'\n[ \t"]*((?:#|%|//).*)')
ANY_COMMENTS = re.compile(r"\n[ \t]*((?:[cC]\b|%|//).*)|(#.*)")

_NUMBER = re.compile(r"(?<![\w.])\d*\.?\d+(?:[eE][-+]?\d+)?(?!\w)")
# What programs print beside a value and says nothing new: its shape, a prompt, the range of a block of columns.
_FURNITURE = re.compile(
    r"\d+×\d+ \w+\{.*|\d+-element .*|\d+ x \d+ (sparse )?Matrix of class.*|\[\d+ rows x \d+ columns\]|shape=\([\d, ]*\)"
    r"|(In|Out) ?\[\d+\]|Columns? \d+( (through|to|and) \d+)?|A (tibble|matrix|data\.frame): \d+ . \d+"
)
# Lines with these words are quoted first, since they are the likeliest to change the problem.
_WEIGHTY = re.compile(r"scale|offset|const|factor|beta|temperature|field|unit", re.IGNORECASE)
_MOST_QUOTED, _LONGEST_QUOTE, _MOST_LOOKED_AT = 3, 50, 10_000


@dataclass(frozen=True)
class Holding:
    """What a file or an object holds, before its numbers are given a meaning."""

    #: Text, a NumPy or SciPy array, or a matrix or a list that has been read.
    numbers: Any
    #: Text that stood around those numbers, such as the rest of a pasted line of code.
    aside: str = ""
    #: Its other parts by name, such as JSON keys, variables or sheets. The value is None if it was not loaded.
    parts: Mapping[str, Any] = field(default_factory=dict)


def _holds_a_number(line: str, labels: Collection[str]) -> bool:
    """Whether it has any but those of the states' labels, or of a heading that counts 0, 1, 2, …"""
    numbers = [each for each in _NUMBER.findall(_FURNITURE.sub("", line[:100_000])) if each not in labels]
    return bool(numbers) and not (len(numbers) > 1 and counts_up(list(map(float, numbers))))


def _unread_lines(text: str, used: Collection[int] | None) -> Iterator[tuple[int, str]]:
    """Give the lines that are neither used nor comments. A range of lines runs to the end of the text."""
    if used is None:
        return
    lines = numbered_lines(text)
    for number, line in takewhile(lambda each: each[0] < used.start, lines) if isinstance(used, range) else lines:
        if number not in used and not is_comment(line.lstrip(' \t"')):
            yield number, line


def _quoted(lines: Sequence[str]) -> str:
    first = sorted(lines, key=lambda line: not _WEIGHTY.search(line))[:_MOST_QUOTED]
    quotes = [repr(line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + "…") for line in first]
    more = len(lines) - len(first)
    return ", ".join(quotes) + (f", and {more:,} more" if more else "")


def _numbers_in(labels: Iterable[str]) -> set[str]:
    return {number for label in islice(labels, _MOST_LOOKED_AT) for number in _NUMBER.findall(label)}


def left_out(
    holding: Holding,
    used: Collection[int] | None,
    labels: Sequence[str] | None,
    comments: re.Pattern[str] = TABLE_COMMENTS,
) -> list[str]:
    """Make notes on all but the ``used`` lines. Refuse a text with skipped numbers between two of those."""
    text = holding.numbers if isinstance(holding.numbers, str) else ""
    in_labels, unread, notes = _numbers_in(labels or ()), [], []
    for number, line in _unread_lines(text, used):
        if _holds_a_number(line, in_labels):
            if used and not isinstance(used, range) and min(used) < number < max(used):
                raise InputError(f"line {number}: {line.strip()[:60]!r} is not like the rows around it. Correct it.")
            unread.append(line)
    remarks = (found[found.lastindex or 0] for found in comments.finditer(f"\n{text}"))
    others = chain(holding.aside.split("\n"), remarks)
    unread += islice((line for line in others if _holds_a_number(line, in_labels)), _MOST_LOOKED_AT)
    if unread:
        notes.append(f"the numbers in {_quoted([' '.join(each.split()) for each in unread])} were not used.")
    if parts := list(holding.parts):
        notes.append(f"it also holds {_quoted(parts)}, which {'were' if parts[1:] else 'was'} not used.")
    return notes


def accounted_for(reading: Reading, holding: Holding, comments: re.Pattern[str] = TABLE_COMMENTS) -> Reading:
    """Give the reading with notes on all that it left out of what the file holds."""
    aside, parts = "\n".join([holding.aside, *reading.aside]), {**holding.parts, **dict.fromkeys(reading.parts_aside)}
    labels = reading.labels or reading.variables
    return reading.noted(*left_out(Holding(holding.numbers, aside, parts), reading.lines, labels, comments))
