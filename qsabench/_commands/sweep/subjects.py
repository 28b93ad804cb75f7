"""What a point of a study is about, by value: files, built-ins, objects from Python, or promises alone."""

import hashlib
import inspect
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from qsabench._commands.answer.options import Function
from qsabench._commands.answer.reading import by_content, values_in
from qsabench._commands.loading.items import Named, by_value, content_of
from qsabench._options import Options
from qsabench._problems.chains.matrices import Chains
from qsabench._problems.models.model import Model
from qsabench._problems.readers.labels import only_number
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.numerics import Array

# The shares of the way at which a Chains is looked at.
_PROBES = (0.0, 0.382, 1.0)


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


def _rounded(entries: Array) -> Iterator[Array]:
    """Keep seven digits of each entry, so that the last bits of the user's own linear algebra do not count.

    Single precision does that, and is what stored sweeps were hashed with. Entries beyond its range follow, if there
    are any, with their digits and their exponents apart.
    """
    with np.errstate(over="ignore", under="ignore"):
        yield (single := entries.astype(np.float32))
    is_lost = (entries != 0) & ((np.abs(single) < np.finfo(np.float32).tiny) | np.isinf(single))
    if is_lost.any():
        digits, exponents = np.frexp(entries[is_lost])
        yield from (digits.astype(np.float32), exponents.astype(np.int64))


def _of_chains(chains: Chains, first: float, last: float) -> str:
    """Changes with the function's source, and with the matrices that it gives along the way."""
    matrices: list[Any] = [np.array([first])]
    with suppress(OSError, TypeError):
        matrices.append(np.array(inspect.getsource(getattr(chains.transition, "func", chains.transition))))
    for share in _PROBES:
        # Whatever goes wrong here goes wrong again when the point runs, and is reported then.
        with suppress(Exception):
            matrix = sparse.csr_array(chains.transition(first + share * (last - first)), dtype=float).sorted_indices()
            matrices += [matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), *_rounded(matrix.data)]
    return _fingerprint(matrices)


class Subjects:
    """Each file is read once, and each object hashed once. Files are looked for in ``home``, and then from here."""

    def __init__(self, home: Path) -> None:
        self._home, self.files = home, list[Path]()
        self._fetched, self._probed, self.quantity = cache(self._fetch), cache(_of_chains), cache(self._quantity)

    def _folder_of(self, name: str) -> Path:
        self.files += [folder / os.path.expanduser(name) for folder in (self._home, Path())]
        return self._home if os.path.exists(self._home / name) else Path()

    def _quantity(self, of: str | Function) -> tuple[str | Function, list[str]]:
        """What ``of`` stands for, and what tells it from any other."""
        found = by_content(of, self._folder_of(of)) if isinstance(of, str) else of
        if isinstance(found, str):
            return found, [found]
        if isinstance(values := values_in(found), Model):
            return found, [found.name, _fingerprint([values])]
        # Labels that only count the states change nothing, and stored sweeps were hashed without them.
        labels = [np.array(values.labels)] if values.labels and not only_number(values.labels) else []
        return found, [found.name, _fingerprint([values.values, *labels])]

    def fetch(self, problem: str | Named, options: Options) -> tuple[Subject, list[str]]:
        """The subject, and what tells it from any other."""
        if isinstance(problem, Named) and isinstance(problem.value, Chains):
            return problem, [problem.name, self._probed(problem.value, options.first_beta, options.last_beta)]
        return self._fetched(problem, options.format if isinstance(problem, Named) else None)

    def _fetch(self, problem: str | Named, format: str | None) -> tuple[Subject, list[str]]:
        if isinstance(problem, Named):
            content = content_of(problem.value, Options(format=format, normalize=format == "law"))
            return problem, [problem.name, _fingerprint(content)]
        found = by_value(problem, self._folder_of(problem))
        return found, [problem, hashlib.sha256(found.data).hexdigest()] if isinstance(found, Source) else [problem]
