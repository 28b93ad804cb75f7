"""A number for each state, with any labels that say which state is meant."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsabench._problems.readers.labels import lined_up, listed, only_number
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

_WHOLE = re.compile(r"[-+]?\d{1,18}(\.0*)?")
_BITS = re.compile(r"(?:0b|\|)?([01]{2,62})[>⟩]?")


def _are_bits(labels: Sequence[str]) -> bool:
    return all(len(each) == len(labels[0]) and _BITS.fullmatch(each) for each in labels)


def _as_numbers(labels: Sequence[str]) -> Array | None:
    """Read the labels as whole numbers, if they all are. Strings of bits of one length are read in binary."""
    if labels and _are_bits(labels):
        return np.array([int(_BITS.sub(r"\1", each), 2) for each in labels])
    if labels and all(map(_WHOLE.fullmatch, labels)):
        return np.array([int(each.partition(".")[0]) for each in labels])
    return None


def _absent(labels: Sequence[str], others: Sequence[str]) -> list[str]:
    present = set(others)
    return [each for each in labels if each not in present]


@dataclass(frozen=True, eq=False)
class Labelled:
    values: Array
    labels: Sequence[str] | None = None
    notes: tuple[str, ...] = ()
    #: The lines of text that it was read from.
    lines: Collection[int] | None = None

    def _noted(self, note: str) -> "Labelled":
        return replace(self, notes=(*self.notes, note))

    def _require_distinct(self) -> None:
        if repeated := [label for label, count in Counter(self.labels).items() if count > 1]:
            raise InputError(f"the label {repeated[0][:40]!r} stands twice. Give each state one line.")

    def _by_index(self) -> "Labelled | None":
        """Sort the values, if the labels are all the indices from 0 or from 1, or all their strings of bits."""
        if (numbers := _as_numbers(self.labels or ())) is None:
            return None
        order = np.argsort(numbers)
        first = 0 if _are_bits(self.labels or ()) else min(int(numbers.min()), 1)
        is_index = first >= 0 and (numbers[order] == first + np.arange(len(order))).all()
        return replace(self, values=self.values[order], labels=None) if is_index else None

    def as_states(self) -> "Labelled":
        """Order a list that defines the states. Labels that are no indices stay, as the states' names."""
        if not self.labels:
            return self
        if found := self._by_index():
            return found
        self._require_distinct()
        if _are_bits(self.labels):
            raise InputError(
                f"its labels are strings of bits, and only {len(self.labels):,} of them are there. List them all; an "
                "energy of inf, or a probability of 0, forbids a state."
            )
        note = f"its labels {listed(self.labels)} were taken for names, and the states numbered in that order."
        return self if _as_numbers(self.labels) is None else self._noted(note)

    def for_states(self, names: Sequence[str] | None) -> "Labelled":
        """Put the values in the order of a problem's states, which may have names. Refuse labels that name none."""
        if not self.labels or list(self.labels) == list(names or ()):
            return self
        self._require_distinct()
        if names and (order := self._matched(names)) is not None:
            return replace(self, values=self.values[order], labels=names)
        by_index, note = self._by_index(), f"its labels {listed(self.labels)} are not the problem's, so it was read"
        if not names or only_number(names):
            if by_index or _as_numbers(self.labels) is None:
                return by_index or self._noted(f"{note} in the order of its entries.")
            raise InputError(f"its labels {listed(self.labels)} do not name the states, which are numbered from 0.")
        if by_index and (_are_bits(names) or _as_numbers(names) is None):
            return by_index._noted(f"{note} as a list of the states in their order, {listed(names)}.")
        strays = listed(_absent(self.labels, names))
        raise InputError(f"its labels {strays} name no state of the problem, whose states are {listed(names)}.")

    def _matched(self, names: Sequence[str]) -> list[int] | None:
        """Give the place of each name among the labels, if each has one. Spelling may differ as between files."""
        assert self.labels
        if set(self.labels) < set(names):
            raise InputError(f"it has no value for {listed(_absent(names, self.labels))}.")
        try:
            return lined_up(names, self.labels, ("the problem", "it"))[0]
        except InputError:
            return None
