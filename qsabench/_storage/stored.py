"""Reading stored records, each checked key by key."""

import re
from pathlib import Path
from typing import TypeVar

from qsabench._records.answer import AnswerRecord
from qsabench._records.comparison import ComparisonRecord
from qsabench._records.record import Record, ShapeError
from qsabench._storage.files import read_stored
from qsabench_estimators.support.errors import InputError

Kind = TypeVar("Kind", bound=Record)


class _ListedPoint(Record):
    key: str
    settings: Record


class _Manifest(Record):
    axes: list[str]
    points: list[_ListedPoint]

    def _check(self, prefix: str = "") -> None:
        super()._check(prefix)
        for point in self.points:
            if not re.fullmatch("[0-9a-f]+", point.key) or not point.settings.keys() >= {"problem", *self.axes}:
                raise ShapeError("a point lacks its hash or some of its settings")


def read_record(path: Path, kind: type[Kind], *keys: str) -> Kind:
    """Read a record of this kind. A file without these keys is none of ours, and not merely damaged."""
    try:
        (record := kind.of(read_stored(path, *keys)))._check()
    except (ShapeError, RecursionError) as error:
        raise InputError(f"{path}: damaged, or not a qsabench result: {error}.") from None
    return record


def read_comparison(path: Path) -> ComparisonRecord:
    return read_record(path, ComparisonRecord, "eps", "problem", "schemes")


def is_an_answer(path: Path) -> bool:
    try:
        return "schemes" not in read_stored(path, "answer")
    except InputError:
        return False


def read_answer(path: Path) -> AnswerRecord:
    return read_record(path, AnswerRecord, "answer", "problem", "methods")


def read_manifest(path: Path) -> _Manifest:
    """Read a sweep's axes and points."""
    return read_record(path, _Manifest, "axes", "points")
