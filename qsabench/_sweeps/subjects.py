"""What a point of a study is about, by value: files, built-ins, objects from Python, or promises alone."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from qsabench._loading.items import Named, by_value, content_of
from qsabench._models.model import Model
from qsabench._options import Options
from qsabench._readers.source import Source


@dataclass(frozen=True)
class Promised:
    """The keywords of ``estimate``."""

    keywords: Mapping[str, Any]


Subject = Source | str | Named | Promised


def _arrays(problem: Named, options: Options) -> Iterator[Any]:
    for item in content_of(problem.value, options):
        if isinstance(item, Model):
            yield from (item.cardinalities, item.offset, item.states.bit_length(), item.cut_at or 0)
            yield from (array for group in item.groups for array in (group.scopes, group.tables))
        else:
            yield from (item.entries.indptr, item.entries.indices, item.entries.data, item.labels or (), item.kind.name)


def _fingerprint(problem: Named, options: Options) -> str:
    digest = hashlib.sha256()
    for array in map(np.asarray, _arrays(problem, options)):
        digest.update(repr((array.shape, array.dtype.str)).encode() + array.tobytes())
    return digest.hexdigest()


class Subjects:
    """Each file is read once, and each object hashed once. Files are looked for in ``home``, and then from here."""

    def __init__(self, home: Path) -> None:
        self._home, self.files = home, list[Path]()
        self.fetch = cache(self._fetch)

    def _fetch(self, problem: str | Named, format: str | None) -> tuple[Subject, list[str]]:
        """The subject, and what tells it from any other."""
        if isinstance(problem, Named):
            return problem, [problem.name, _fingerprint(problem, Options(format=format, normalize=format == "law"))]
        self.files += [folder / os.path.expanduser(problem) for folder in (self._home, Path())]
        found = by_value(problem, self._home if os.path.exists(self._home / problem) else Path())
        return found, [problem, hashlib.sha256(found.data).hexdigest()] if isinstance(found, Source) else [problem]
