"""What a point of a study is about, by value: files, built-ins, objects from Python, or promises alone."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from qsabench._loading.items import Named, by_value, content_of
from qsabench._loading.quantities import by_content, values_in
from qsabench._models.model import Model
from qsabench._options import Options
from qsabench._options.answer import Function
from qsabench._readers.source import Source


@dataclass(frozen=True)
class Promised:
    """The keywords of ``estimate``."""

    keywords: Mapping[str, Any]


Subject = Source | str | Named | Promised


def _arrays(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        if isinstance(item, np.ndarray):
            yield item
        elif isinstance(item, Model):
            yield from (item.cardinalities, item.offset, item.states.bit_length(), item.cut_at or 0)
            yield from (array for group in item.groups for array in (group.scopes, group.tables))
        else:
            yield from (item.entries.indptr, item.entries.indices, item.entries.data, item.labels or (), item.kind.name)


def _fingerprint(items: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for array in map(np.asarray, _arrays(items)):
        digest.update(repr((array.shape, array.dtype.str)).encode() + array.tobytes())
    return digest.hexdigest()


class Subjects:
    """Each file is read once, and each object hashed once. Files are looked for in ``home``, and then from here."""

    def __init__(self, home: Path) -> None:
        self._home, self.files = home, list[Path]()
        self.fetch, self.quantity = cache(self._fetch), cache(self._quantity)

    def _folder_of(self, name: str) -> Path:
        self.files += [folder / os.path.expanduser(name) for folder in (self._home, Path())]
        return self._home if os.path.exists(self._home / name) else Path()

    def _quantity(self, of: str | Function) -> tuple[str | Function, list[str]]:
        """What ``of`` stands for, and what tells it from any other."""
        found = by_content(of, self._folder_of(of)) if isinstance(of, str) else of
        return found, [found] if isinstance(found, str) else [found.name, _fingerprint(values_in(found)[:1])]

    def _fetch(self, problem: str | Named, format: str | None) -> tuple[Subject, list[str]]:
        """The subject, and what tells it from any other."""
        if isinstance(problem, Named):
            content = content_of(problem.value, Options(format=format, normalize=format == "law"))
            return problem, [problem.name, _fingerprint(content)]
        found = by_value(problem, self._folder_of(problem))
        return found, [problem, hashlib.sha256(found.data).hexdigest()] if isinstance(found, Source) else [problem]
