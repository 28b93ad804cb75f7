"""The registry of file formats, and how a file's format is told from its content."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from qsabench._problems.readers.arrays import read_npy, read_npz
from qsabench._problems.readers.cnf import read_cnf, read_wcnf
from qsabench._problems.readers.gset import (
    has_tagged_sizes,
    read_gset,
    read_ising,
    read_symmetric_qubo,
    without_dimacs_marks,
)
from qsabench._problems.readers.labelled import Labelled
from qsabench._problems.readers.ledger import ANY_COMMENTS, Holding, accounted_for
from qsabench._problems.readers.market import read_market
from qsabench._problems.readers.matlab import read_mat
from qsabench._problems.readers.matrix import Matrix
from qsabench._problems.readers.meanings import MEANINGS, interpret, values_for_states
from qsabench._problems.readers.quadratic_json import json_format, read_bqpjson, read_dimod
from qsabench._problems.readers.qubo import VARTYPE, read_coo, read_qubo
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.sheets import sheet_as_text
from qsabench._problems.readers.source import Source, content_lines, fields
from qsabench._problems.readers.uai import read_uai
from qsabench._problems.readers.unread import refuse_binary, refuse_pauli_strings, refuse_text
from qsabench_estimators.support.errors import InputError, unknown_name


class _Container(NamedTuple):
    """A format that holds numbers and leaves their meaning open. One with ``parts`` is also given the selection."""

    read: Callable[..., Holding]
    has_parts: bool = False


def _read_market(source: Source) -> Holding:
    return Holding(read_market(source), aside="\n".join(re.findall(r"%.*|#.*", source.text)))


_CONTAINERS = {
    **dict.fromkeys(("table", "csv", "tsv"), _Container(lambda source: Holding(source.text))),
    "mtx": _Container(_read_market),
    "npy": _Container(read_npy),
    "npz": _Container(read_npz, has_parts=True),
    "xlsx": _Container(sheet_as_text, has_parts=True),
    "mat": _Container(read_mat, has_parts=True),
}
_ENERGIES: dict[str, Callable[[Source], Reading]] = {
    "gset": read_gset,
    "maxcut": read_gset,
    "ising": read_ising,
    "mqlib-qubo": partial(read_symmetric_qubo, sign=-1),
    "biqmac-qubo": partial(read_symmetric_qubo, sign=1),
    "qubo": read_qubo,
    "coo": read_coo,
    "coo-binary": partial(read_coo, vartype="BINARY"),
    "coo-spin": partial(read_coo, vartype="SPIN"),
    "dimod": read_dimod,
    "bqpjson": read_bqpjson,
    "cnf": read_cnf,
    "wcnf": read_wcnf,
    "uai": read_uai,
}
FORMATS = [*_CONTAINERS, *MEANINGS, *_ENERGIES]
#: For each format of lines "i j weight", that of the same problem as a matrix. A small table can be either.
_AS_A_MATRIX = {
    "graph": "adjacency",
    **dict.fromkeys(("ising", "coo-spin"), "ising-matrix"),
    **dict.fromkeys(("qubo", "coo-binary", "mqlib-qubo", "biqmac-qubo"), "qubo-matrix"),
}
# A larger file is not read a second time only to improve a message.
_MOST_REREAD_BYTES = 1 << 22
_MARKS = {
    "mtx": r"%%?MatrixMarket",
    "cnf": r"p\s+cnf\b",
    "wcnf": r"p\s+wcnf\b",
    "qubo": r"p\s+qubo\b",
    "uai": r"(SPARSE)?(MARKOV|BAYES)\s+\d+\s+\d+\s",
}


def _whole_numbers(cells: list[str]) -> bool:
    return all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells)


def _detect_binary(source: Source) -> str | None:
    if source.data.startswith(b"\x93NUMPY"):
        return "npy"
    if source.data.startswith(b"PK\x03\x04"):
        return "xlsx" if b"xl/workbook" in source.data[-(1 << 20) :] else "npz"
    # Version 4 has no mark, and MATLAB also writes plain text under this suffix.
    is_mat = source.data[126:128] in (b"IM", b"MI") and b"MAT" in source.data[:116]
    return "mat" if is_mat or (source.suffix == "mat" and b"\0\0" in source.data[:20]) else None


def _detect_text(source: Source) -> str:
    if name := json_format(source.text):
        return name
    head = source.text[: 1 << 20]
    for name, mark in _MARKS.items():
        if re.search(rf"^[ \t]*(?:{mark})", head, re.MULTILINE | re.IGNORECASE):
            return name
    if VARTYPE.search(head):
        return "coo"
    if source.suffix in (*_MARKS, "coo", "gset", "npy", "npz", "xlsx"):
        return source.suffix
    if re.match(r"h( +-?[1-9]\d*)+ +0$", next(content_lines(head, ("c",)), (1, ""))[1]):
        return "wcnf"
    rows = [fields(line) for _, line in islice(content_lines(head), 6)]
    triples = [len(row) == 3 and _whole_numbers(row[:2]) for row in rows]
    # A first line "0 1" or "1 2" above two rows is the header of a two-state table, never a graph's size.
    if rows and len(rows[0]) == 2 and _whole_numbers(rows[0]) and int(rows[0][0]) > 1 and any(triples[1:2]):
        return "gset"
    if has_tagged_sizes(source.text):
        return "gset"
    if len(rows) > 4 and all(triples) and source.suffix not in ("csv", "tsv"):
        return "coo"
    return "table"


def check_format(format: str | None) -> None:
    if format is not None and format not in FORMATS:
        raise unknown_name("format", format, FORMATS)


def _format_of(source: Source, format: str | None) -> str:
    """Tell how the file is to be parsed. A format that is a meaning leaves that to its content."""
    found = format if format and format not in MEANINGS else _detect_binary(source) or _detect_text(source)
    if format in MEANINGS and (found == "table" or found not in _CONTAINERS):
        return "csv" if source.suffix in ("csv", "tsv") else "table"
    return found


def _holding(source: Source, found: str, select: str | None) -> Holding:
    container = _CONTAINERS[found]
    return container.read(source, select) if container.has_parts else container.read(source)


def _read(source: Source, format: str | None, select: str | None, normalize: bool) -> Reading:
    source = (
        source if _detect_binary(source) or format in ("npy", "npz", "xlsx", "mat") else without_dimacs_marks(source)
    )
    found = _format_of(source, format)
    if select is not None and not (found in _CONTAINERS and _CONTAINERS[found].has_parts):
        raise InputError(f"--select names a part of an .xlsx, .mat or .npz file, and this is read as {found}. Drop it.")
    if found in _CONTAINERS:
        return interpret(_holding(source, found, select), found, format, normalize)
    reading = _ENERGIES[found](source).under(found)
    reading = accounted_for(reading, Holding("" if json_format(source.text) else source.text), ANY_COMMENTS)
    return replace(reading, doubts=()) if format else reading


def _matrix_advice(source: Source, format: str | None, select: str | None) -> str | None:
    """The format to pass, where what was given as lines of pairs can be read as a matrix too."""
    if format not in _AS_A_MATRIX or len(source.data) > _MOST_REREAD_BYTES or b"p edge" in source.data:
        return None
    with suppress(InputError):
        is_read_so = format == "graph" and (_detect_binary(source) or _detect_text(source)) in (
            "mtx",
            "npy",
            "npz",
            "mat",
        )
        other = None if is_read_so else _read(source, _AS_A_MATRIX[format], select, False)
        if other and not (other.notes or (isinstance(other.content, Matrix) and other.content.notes)):
            return f"pass --format {_AS_A_MATRIX[format]}."
    return None


def _read_or_advise(source: Source, format: str | None, select: str | None, normalize: bool) -> Reading:
    refuse_binary(source)
    refuse_pauli_strings(source)
    try:
        reading = _read(source, format, select, normalize)
    except InputError as error:
        if not _detect_binary(source):
            refuse_text(source)
        if advice := _matrix_advice(source, format, select):
            raise InputError(f"{error} For the square matrix that it holds, {advice}") from None
        raise
    if advice := _matrix_advice(source, format, select):
        if isinstance(matrix := reading.content, Matrix):
            # It may yet be refused, when it is checked as a chain.
            reading = replace(reading, content=replace(matrix, advice=f"For the square matrix that it holds, {advice}"))
        return reading.noted(f"each line was read as a pair and its weight. If they are the rows of a matrix, {advice}")
    return reading


def read(source: Source, format: str | None = None, select: str | None = None, normalize: bool = False) -> Reading:
    check_format(format)
    try:
        return _read_or_advise(source, format, select, normalize)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def read_values(source: Source) -> Labelled:
    """Read a number for each state of some problem, with any labels."""
    try:
        refuse_binary(source)
        found = _format_of(source, "energies")
        return values_for_states(_holding(source, found, None), found)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
