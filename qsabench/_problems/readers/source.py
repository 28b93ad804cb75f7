"""A user's file: its bytes, their decoding, and the numbers in them. The one place that reads input."""

import codecs
import csv
import importlib
import io
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from qsabench._limits import MOST_FILE_BYTES, Item
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_PLAIN = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ",
          "\r\n": "\n", "\r": "\n"}  # fmt: skip
_LONG_LINE = 1 << 16
_MISCOUNT = 100_000
COMMENTS = ("#", "%", "//")
#: A spreadsheet's value for an error, such as #DIV/0! or #N/A, in any language.
_ERROR_VALUE = r"#(?:N/[AD]|NV|[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0_]*[!?])"
#: What programs write in the place of a number that is missing.
MISSING = re.compile(rf"{_ERROR_VALUE}|(?i:n/?a|nan|null|<na>)|None|\?")
# The module that unpacks a file, by how its bytes begin.
_PACKINGS = {rb"\x1f\x8b": "gzip", rb"\xfd7zXZ\0": "lzma", rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2"}
_UNPACKERS: dict[str, Callable[[], Any]] = {
    "gzip": lambda: importlib.import_module("zlib").decompressobj(wbits=31),
    "lzma": lambda: importlib.import_module("lzma").LZMADecompressor(),
    "bz2": lambda: importlib.import_module("bz2").BZ2Decompressor(),
}
_NOT_ZERO, _PIECE = re.compile(rb"[^\0]"), 1 << 18
#: Probabilities that were rounded for printing may miss a sum of 1 by this much.
ROUNDED_SUM = 0.01
#: 1,234 may hold a decimal comma or a thousands separator.
GROUPED = r"[1-9]\d{0,2},\d{3}"


def _within_limit(size: int, name: str) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(f"{name}: too large: the limit for a file is {MOST_FILE_BYTES >> 20} MiB, unpacked.")
    require_memory(3.0 * size, f"reading {name}", "Use a machine with more memory.")


def _streams(data: bytes, new_unpacker: Callable[[], Any]) -> Iterator[bytes]:
    """Unpack one stream after another, past any zeros between them. Python's ``open`` would stop at those."""
    left, start = MOST_FILE_BYTES + 1, 0
    while left and (first := _NOT_ZERO.search(data, start)):
        unpacker, start = new_unpacker(), first.start()
        while left and not unpacker.eof:
            if not (piece := data[start : start + _PIECE]):
                raise EOFError("it ends before its end-of-stream marker")
            yield (unpacked := unpacker.decompress(piece, left))
            left, start = left - len(unpacked), start + len(piece) - len(unpacker.unused_data)


def _unpacked(data: bytes, name: str) -> bytes:
    module = next((module for mark, module in _PACKINGS.items() if re.match(mark, data[:16])), None)
    if module is None:
        return data
    try:
        return b"".join(_streams(data, _UNPACKERS[module]))
    # Each module has errors of its own, and Python may have been built without one of them.
    except Exception as error:
        raise InputError(f"{name}: cannot be read, as {module} cannot unpack it: {error}.") from None


@dataclass(frozen=True)
class Source:
    """A file by value, so that it can go to a worker that has no access to the original."""

    name: str
    data: bytes = field(repr=False)

    @classmethod
    def open(cls, path: Path, name: str | None = None) -> "Source":
        name = name or str(path)
        try:
            status = path.stat()
            _within_limit(status.st_size, name)
            with path.open("rb") as file:
                data = file.read(status.st_size if stat.S_ISREG(status.st_mode) else MOST_FILE_BYTES + 1)
        except FileNotFoundError:
            raise InputError(f"{name}: no such file. A problem is a file, or a built-in such as ising:2x4.") from None
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror or error}.") from None
        _within_limit(len(data := _unpacked(data, name)), name)
        return cls(name, data)

    @property
    def suffix(self) -> str:
        return Path(re.sub(r"\.(gz|xz|bz2)$", "", self.name.lower())).suffix.lstrip(".")

    @cached_property
    def text(self) -> str:
        require_memory(10.0 * len(self.data), "parsing this text", "Save it as .npz or .npy.")
        encoding = next((name for mark, name in _MARKS if self.data.startswith(mark)), "utf-8")
        head = self.data[:200]
        if encoding == "utf-8" and head.count(0) > len(head) / 4:
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        try:
            text = self.data.decode(encoding)
        except UnicodeError:
            if encoding != "utf-8":
                raise InputError(f"the file starts as {encoding.upper()} but does not go on so.") from None
            # A legacy code page. Which one matters only to labels: digits are the same in all.
            text = self.data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        if "\0" in text:
            raise InputError("the file is neither text nor a NumPy or SciPy array. Export it as CSV.")
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        if not text or text.isspace():
            raise InputError("the file is empty.")
        return text


def lines_from(first: int) -> range:
    """Stand for a line and all after it."""
    return range(first, MOST_FILE_BYTES)


def as_csv(rows: Iterable[Iterable[Any]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, one at a time, since a list of them would double a large file's memory."""
    line, end = 1, 0
    for match in re.finditer(".+", text):
        line, end = line + match.start() - end, match.end()
        yield line, match[0]


def words(line: str) -> Iterable[str]:
    """``line.split()``, one at a time where the line is long."""
    return line.split() if len(line) < _LONG_LINE else (match[0] for match in re.finditer(r"\S+", line))


def require_few_lines(text: str, limit: int, what: str) -> None:
    """Count the lines that begin with a number, which is ten times as quick as reading them."""
    if text.count("\n") > limit and next(islice(re.finditer(r"\n[ \t]*[-+.\d]", text), limit, None), None):
        raise InputError(f"too large: more {what} than the limit, which is {limit:,}.")


def is_comment(line: str, comments: tuple[str, ...] = COMMENTS) -> bool:
    """Tell whether a line is a comment. A spreadsheet's error value, such as #N/A, is a faulty cell instead."""
    return line.startswith(comments) and not re.match(rf"{_ERROR_VALUE}(?:$|[\t,;|\"]| +[-+.\d#])", line)


def content_lines(text: str, comments: tuple[str, ...] = COMMENTS) -> Iterator[tuple[int, str]]:
    """Lines that are neither blank nor comments, with their numbers."""
    for number, raw in numbered_lines(text):
        line = raw.strip()
        if line.strip(',; \t"') and not is_comment(line, comments):
            yield number, line


def fields(line: str, most: int = 100) -> list[str]:
    """The fields of a line in a format that separates by white space, or that a spreadsheet has saved again.

    Past ``most`` fields, the rest of the line stays in one piece.
    """
    if ";" in line:
        return line.replace(";", " ").split(None, most)
    cells = line.split(None, most)
    if len(cells) == 1 or ", " in line:
        return line.replace(",", " ").split(None, most)
    return cells


def without_tag(line: str) -> str:
    """A line of two sizes, less any name or comment after them, as in "3 2 ring"."""
    found = re.match(r"\s*\d+[\s,;]+\d+(?=[\s,;]+([^\s,;]+))", line[:1000])
    is_tag = found and parse_number(found[1]) is None and not MISSING.fullmatch(found[1]) and found[1][0] != "{"
    return found[0] if found and is_tag else line


def parse_number(cell: str) -> float | None:
    """A decimal with a point or a comma, a fraction, or a percentage."""
    cell = cell.strip().lstrip("'").replace(",", ".")
    scale = 100 if cell.endswith("%") else 1
    top, slash, bottom = cell.removesuffix("%").partition("/")
    try:
        return None if "_" in cell else float(top) / (float(bottom) if slash else 1) / scale
    except (ValueError, ZeroDivisionError):
        return None


def number(cell: str, line: int) -> float:
    value = parse_number(cell)
    if value is None:
        raise InputError(f"line {line}: {cell[:40]!r} is not a number.")
    if re.fullmatch(f"[-+]?{GROUPED}", cell):
        raise InputError(f"line {line}: {cell!r} is ambiguous. Write a decimal point, and no thousands separator.")
    return value


def integer(cell: str, line: int, least: int | None = 0) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,30}", cell) or (least is not None and int(cell) < least):
        kind = "a whole number" if least is None else f"a whole number, at least {least}"
        raise InputError(f"line {line}: {cell[:40]!r} should be {kind}.")
    return int(cell)


def triplets(lines: Iterable[tuple[int, str]], indices: range, default: float | None = None) -> tuple[Array, Array]:
    """Lines "i j value" as pairs counted from 0, and values. ``default`` stands in for an absent value."""

    def parse(line: int, text: str) -> tuple[int, int, float]:
        try:
            first, second, last = text.split(None, 3)
            entry = int(first), int(second), float(last)
        except ValueError:
            cells = fields(text.partition("#")[0])
            if len(cells) != 3 and (default is None or len(cells) != 2):
                raise InputError(f"line {line}: expected two indices and a value, not {text[:40]!r}.") from None
            value = number(cells[2], line) if cells[2:] else default or 0.0
            entry = integer(cells[0], line, None), integer(cells[1], line, None), value
        if entry[0] not in indices or entry[1] not in indices:
            raise InputError(f"line {line}: indices must run from {indices.start} to {indices.stop - 1}.")
        return entry

    table = np.fromiter((parse(*line) for line in lines), dtype=[("i", np.int64), ("j", np.int64), ("value", float)])
    return np.column_stack([table["i"], table["j"]]) - indices.start, table["value"].copy()


def no_more_than(declared: int, items: Iterable[Item], what: str) -> Iterator[Item]:
    """Stops soon after what the header declares, but not so soon that a small miscount goes untold."""
    for count, item in enumerate(items, 1):
        if count > declared + _MISCOUNT:
            raise InputError(f"the header declares {declared:,} {what} but the file holds over {count - 1:,}.")
        yield item


def require_count(found: int, declared: int, what: str) -> None:
    if found != declared:
        question = "Is it cut short?" if found < declared else "Correct the header."
        raise InputError(f"the header declares {declared:,} {what} but the file holds {found:,}. {question}")
