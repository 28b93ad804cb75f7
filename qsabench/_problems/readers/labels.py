"""Whether two lists of labels name the same states: a matrix's rows and columns, or the rows of two matrices."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

from qsabench_estimators.support.errors import InputError


def _plain(label: str) -> str:
    """Strip a label of what programs change in a heading: its case, its punctuation, and R's X before a digit."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W|_", "", label.casefold().removesuffix(".0")))


def _common_start(lists: Iterable[Sequence[str]]) -> int:
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))))


def _without_common_words(labels: Sequence[str]) -> list[str]:
    """Such as the "from" of "from sun" and "from rain"."""
    words = [re.findall(r"[^\W\d_]+|\d+", label.casefold()) for label in labels]
    start = _common_start(words)
    end = _common_start(each[start:][::-1] for each in words)
    return ["".join(each[start : len(each) - end]) for each in words]


def only_number(labels: Sequence[str]) -> bool:
    """Whether they are a program's own: 0, 1, 2, … or V1, V2, V3, …"""
    bare = _without_common_words(labels)
    return any(bare == [str(first + step) for step in range(len(bare))] for first in (0, 1))


def listed(labels: Sequence[str]) -> str:
    return ", ".join(repr(label[:40]) for label in labels[:5]) + (", …" if len(labels) > 5 else "")


def lined_up(first: Sequence[str], second: Sequence[str], sides: tuple[str, str]) -> tuple[list[int] | None, list[str]]:
    """Where in ``second`` each of the ``first`` states stands, or None if they go by position; and notes.

    Lists that agree only in part are refused, since one of them then lacks a state that the other has.
    """
    if not first or len(first) != len(second) or list(first) == list(second):
        return None, []
    spellings = [
        [list(first), list(second)],
        [list(map(_plain, each)) for each in (first, second)],
        [_without_common_words(each) for each in (first, second)],
    ]
    for own, other in spellings:
        if len(set(own)) == len(own) and set(own) == set(other):
            position = {label: index for index, label in enumerate(other)}
            return [position[label] for label in own], []
    own, other = max(spellings, key=lambda pair: len(set(pair[0]) & set(pair[1])))
    pairs, shared = list(zip(own, other, strict=True)), set(own) & set(other)
    is_shortened = all(
        not left.isdecimal() and (left.startswith(right) or right.startswith(left)) for left, right in pairs
    )
    numbered = [only_number(each) for each in (first, second)]
    if is_shortened or all(numbered) or (any(numbered) and not shared):
        return None, []
    if 2 * len(shared) >= len(own) or any(left == right for left, right in pairs):
        alone = [
            [label for label, key in zip(labels, keys, strict=True) if key not in shared or keys.count(key) > 1]
            for labels, keys in ((first, own), (second, other))
        ]
        found = " and ".join(f"{listed(each)} in {side}" for each, side in zip(alone, sides, strict=True) if each)
        raise InputError(
            f"{sides[0]} and {sides[1]} name different states: there is no match for {found}. Give both the same "
            "labels, or take the labels out to match them by position."
        )
    return None, [f"the labels of {sides[0]} and of {sides[1]} differ, so they were matched by position."]
