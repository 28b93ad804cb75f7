"""What changed between two results, for regression tests of the user's own."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qsabench._commands.answer.result import Answer
from qsabench._commands.compare.result import Comparison
from qsabench._commands.load import load
from qsabench._commands.sweep.result import NOT_FINISHED, Sweep, SweepPoint
from qsabench._results.records.comparison import with_primes
from qsabench._results.records.record import Key, Record
from qsabench._results.records.schemes import SimulationResult
from qsabench._results.rendering.formats import printable, show
from qsabench_estimators.support.errors import InputError

Result = Comparison | Answer | Sweep
_KINDS = {Comparison: "a comparison", Answer: "an answer", Sweep: "a sweep"}
_LONGEST_TEXT = 80


def _shown(value: Any) -> str:
    if isinstance(value, Record | list):
        return "present"
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_TEXT else value[:_LONGEST_TEXT] + "…")
    return "null" if value is None else repr(value) if isinstance(value, float) else show(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _release(record: Record) -> list[int]:
    return [int(part) for part in re.findall(r"\d{1,9}", record["qsabench_version"])]


def _estimates_in(old: Record, new: Record) -> Iterator[tuple[float, float]]:
    """Pair the values that have an interval in both records."""
    for declared in old._keys.values():
        for name in declared.interval_of:
            parts: list[Any] = [record.get(each) for each in (name, declared.name) for record in (old, new)]
            if None not in parts:
                entries = zip(*parts, strict=False) if isinstance(parts[0], list) else [parts]
                yield from ((before, after) for before, after, *intervals in entries if all(intervals))


@dataclass(frozen=True)
class _Differ:
    """Walks two records side by side, and gives a line for each change."""

    tolerance: float
    #: The settings that tell the points of a sweep apart.
    axes: Sequence[str] = ()
    old_is_newer: bool = False
    #: Within a simulation: the difference that its own rounding can explain.
    rounding: float = 0.0
    #: Pairs of estimates. Their intervals speak for them, wherever else in the result they are repeated.
    estimates: set[tuple[float, float]] = field(default_factory=set)

    def records(self, path: str, old: Record, new: Record) -> Iterator[str]:
        inner, names = self, dict.fromkeys([*old._keys, *old, *new])
        if "qsabench_version" in old._keys:
            inner = replace(self, old_is_newer=_release(old) > _release(new), estimates=set())
        elif isinstance(old, SimulationResult):
            inner = replace(self, rounding=max(old.rounding, new["rounding"]))
            # It is measured in the last digits, which differ between processors.
            del names["rounding"]
        elif isinstance(old, SweepPoint) and NOT_FINISHED in (old.error, new["error"]):
            yield f"{path}: not finished in {'OLD' if old.error == NOT_FINISHED else 'NEW'}"
            return
        inner.estimates.update(_estimates_in(old, new))
        for name in names:
            yield from inner._key(f"{path}.{name}" if path else name, name, old, new)

    def _key(self, path: str, name: str, old: Record, new: Record) -> Iterator[str]:
        declared, before, after = old._keys.get(name, Key()), old.get(name), new.get(name)
        older = new if self.old_is_newer else old
        if name not in older:
            return
        if declared.is_remark:
            if name in old and name in new and (before is None) != (after is None):
                yield f"{path}: {_shown(before)} → {_shown(after)}"
        elif name not in old or name not in new:
            yield f"{path}: only in {'OLD' if name in old else 'NEW'}"
        elif declared.interval_of:
            yield from self._intervals(path, before, after)
        else:
            yield from self._values(path, before, after)

    def _intervals(self, path: str, old: Any, new: Any) -> Iterator[str]:
        if old is None or new is None or len(old) != len(new):
            yield from self._values(path, old, new)
        elif old and _is_number(old[0]):
            low, high = max(old[0], new[0]), min(old[1], new[1])
            if low > high and not self._agree(low, high):
                yield f"{path}: {old} → {new}, which do not meet"
        else:
            for index, pair in enumerate(zip(old, new, strict=True)):
                yield from self._intervals(f"{path}[{index}]", *pair)

    def _agree(self, old: Any, new: Any) -> bool:
        are_counts = isinstance(old, int) and isinstance(new, int)
        if not (_is_number(old) and _is_number(new)):
            return bool(old == new)
        if (is_estimate := (old, new) in self.estimates) or are_counts:
            return is_estimate or old == new
        try:
            return math.isclose(old, new, rel_tol=self.tolerance, abs_tol=self.rounding)
        except OverflowError:
            return False

    def _values(self, path: str, old: Any, new: Any) -> Iterator[str]:
        if isinstance(old, Record) and isinstance(new, Record):
            if type(old) is type(new):
                yield from self.records(path, old, new)
            else:
                yield f"{path}: another kind of result"
        elif isinstance(old, list) and isinstance(new, list):
            yield from self._lists(path, old, new)
        elif not self._agree(old, new):
            yield f"{path}: {_shown(old)} → {_shown(new)}"

    def _label(self, entry: Any) -> str | None:
        """What an entry of a list is known by: a point by its settings, and a scheme by its role or its name."""
        if isinstance(entry, SweepPoint):
            return ", ".join(f"{axis}={entry.settings.get(axis)}" for axis in self.axes) or "0"
        return (entry.get("role") or entry.get("name")) if isinstance(entry, Record) else None

    def _by_label(self, entries: list[Any]) -> dict[str, Any]:
        labels = with_primes(str(self._label(entry)) for entry in entries)
        return dict(zip(labels, entries, strict=True))

    def _lists(self, path: str, old: list[Any], new: list[Any]) -> Iterator[str]:
        if all(map(self._label, [*old, *new])):
            before, after = self._by_label(old), self._by_label(new)
            for label in before | after:
                if label in before and label in after:
                    yield from self._values(f"{path}[{label}]", before[label], after[label])
                else:
                    yield f"{path}[{label}]: only in {'OLD' if label in before else 'NEW'}"
        elif len(old) != len(new):
            yield f"{path}: a list of {len(old):,} → a list of {len(new):,}"
        else:
            for index, pair in enumerate(zip(old, new, strict=True)):
                yield from self._values(f"{path}[{index}]", *pair)


def _result(given: Any) -> Result:
    if isinstance(given, Result):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"diff takes results or the paths of stored ones, not {type(given).__name__} objects.")
    return load(given)


def diff(
    old: str | os.PathLike[str] | Result, new: str | os.PathLike[str] | Result, tolerance: float = 1e-6
) -> list[str]:
    """List what changed between two results, a line each. The list is empty if they agree.

    Counts must be equal, and the intervals of estimates must meet. Versions, commands, prose and the keys that only
    the newer result has do not count.

    Args:
        old: A result, or whatever ``load`` opens: a JSON file, or the folder of a result or a sweep.
        new: Another of the same kind.
        tolerance: The relative difference that is allowed in every other figure.

    Example:
        >>> import qsabench
        >>> qsabench.compare("ising:1x2", eps=0.1).save("expected")
        >>> qsabench.diff("expected", qsabench.compare("ising:1x2", eps=0.1))
        []
    """
    if not (_is_number(tolerance) and 0 <= tolerance < math.inf):
        raise InputError(f"the tolerance must be a number of at least 0, not {tolerance!r:.60}.")
    before, after = _result(old), _result(new)
    if type(before) is not type(after):
        raise InputError(f"OLD is {_KINDS[type(before)]} and NEW is {_KINDS[type(after)]}. Give two of one kind.")
    axes = list(dict.fromkeys([*before.get("axes", ()), *after.get("axes", ())]))
    return list(map(printable, _Differ(tolerance, axes).records("", before, after)))
