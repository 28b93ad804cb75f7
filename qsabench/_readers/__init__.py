"""The registry of file formats, and how a file's format is told from its content."""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice

from qsabench._models.model import Model
from qsabench._readers.arrays import read_npy, read_npz
from qsabench._readers.cnf import read_cnf
from qsabench._readers.energies import read_energies
from qsabench._readers.gset import read_gset
from qsabench._readers.market import read_market
from qsabench._readers.matrix import Matrix
from qsabench._readers.qubo import VARTYPE, read_coo, read_qubo
from qsabench._readers.source import Source, content_lines, fields
from qsabench._readers.table import read_table
from qsabench._readers.uai import read_uai
from qsabench_estimators.support.errors import InputError, unknown_name

READERS: dict[str, Callable[[Source], Model | Matrix]] = {
    "table": read_table,
    "csv": read_table,
    "tsv": read_table,
    "mtx": read_market,
    "npy": read_npy,
    "npz": read_npz,
    "energies": read_energies,
    "gset": read_gset,
    "maxcut": read_gset,
    "qubo": read_qubo,
    "coo": read_coo,
    "coo-binary": partial(read_coo, vartype="BINARY"),
    "coo-spin": partial(read_coo, vartype="SPIN"),
    "cnf": read_cnf,
    "uai": read_uai,
}
_MARKS = {
    "mtx": r"%%?MatrixMarket",
    "cnf": r"p\s+w?cnf\b",
    "qubo": r"p\s+qubo\b",
    "uai": r"(SPARSE)?(MARKOV|BAYES)\s+\d+\s+\d+\s",
}


def _whole_numbers(cells: list[str]) -> bool:
    return all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells)


def _detect(source: Source) -> str:
    if source.data.startswith(b"\x93NUMPY"):
        return "npy"
    if source.data.startswith(b"PK\x03\x04"):
        return "npz"
    head = source.text[: 1 << 20]
    for name, mark in _MARKS.items():
        if re.search(rf"^[ \t]*{mark}", head, re.MULTILINE | re.IGNORECASE):
            return name
    if VARTYPE.search(head):
        return "coo"
    if source.suffix in (*_MARKS, "coo", "gset", "npy", "npz"):
        return source.suffix
    rows = [fields(line) for _, line in islice(content_lines(head), 6)]
    triples = [len(row) == 3 and _whole_numbers(row[:2]) for row in rows]
    # A first line "0 1" or "1 2" above two rows is the header of a two-state table, never a graph's size.
    if rows and len(rows[0]) == 2 and _whole_numbers(rows[0]) and int(rows[0][0]) > 1 and any(triples[1:2]):
        return "gset"
    if len(rows) > 4 and all(triples) and source.suffix not in ("csv", "tsv"):
        return "coo"
    return "table"


def read(source: Source, format: str | None = None) -> Model | Matrix:
    if format is not None and format not in READERS:
        raise unknown_name("format", format, READERS)
    try:
        return READERS[format or _detect(source)](source)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
