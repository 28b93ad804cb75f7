"""Files that are either whole or absent, and stored results."""

import json
import math
import os
import re
import secrets
from pathlib import Path
from typing import Any, TypeVar

from qsabench._limits import MOST_FILE_BYTES, require_within
from qsabench._results.records.comparison import ComparisonRecord
from qsabench._results.records.record import Record, ShapeError
from qsabench_estimators.support.errors import InputError

#: Of comparisons, sweep folders and their points. A change of meaning needs a new one, and a migration.
FORMAT_VERSION = 1


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write to {path}: {error.strerror or error}. Choose another --out.")


def prepare_folder(folder: Path) -> None:
    """Find out before the work, not after it, that its results have nowhere to go."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f".{secrets.token_hex(8)}.tmp"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise unwritable(folder, error) from None


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        write_durably(draft, as_bytes(content))
        draft.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def to_json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


class NewerFormatError(InputError):
    """Unlike a damaged file, this one must not be overwritten."""


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot be read: it is not a plain file.")
        require_within(path.stat().st_size, MOST_FILE_BYTES, f"bytes in {path}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def with_plain_line_ends(content: bytes) -> bytes:
    """Text with LF for CRLF, as we write it. Like git, this leaves alone whatever holds a zero byte."""
    return content if b"\0" in content else content.replace(b"\r\n", b"\n")


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def read_stored(path: Path, *keys: str) -> dict[str, Any]:
    """A JSON object of ours that has these keys."""
    content = read_bytes(path)
    try:
        data = json.loads(content, parse_float=_finite, parse_constant=_finite)
    except (ValueError, RecursionError):
        raise InputError(f"{path}: not a qsabench result: it is not valid JSON.") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path}: has format version {version}, and this qsabench reads up to {FORMAT_VERSION}. Upgrade it."
        )
    if version != FORMAT_VERSION or not all(key in data for key in keys):
        raise InputError(f"{path}: not a qsabench result: it needs the keys format_version, {', '.join(keys)}.")
    return dict(data)


def is_newer(path: Path) -> bool:
    try:
        read_stored(path)
    except InputError as error:
        return isinstance(error, NewerFormatError)
    return False


Kind = TypeVar("Kind", bound=Record)


def read_record(path: Path, kind: type[Kind], *keys: str) -> Kind:
    """Read a record of this kind. A file without these keys is none of ours, and not merely damaged."""
    try:
        (record := kind.of(read_stored(path, *keys)))._check()
    except (ShapeError, RecursionError) as error:
        raise InputError(f"{path}: damaged, or not a qsabench result: {error}.") from None
    return record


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


def read_manifest(path: Path) -> _Manifest:
    """Read a sweep's axes and points."""
    return read_record(path, _Manifest, "axes", "points")


def read_comparison(path: Path) -> ComparisonRecord:
    return read_record(path, ComparisonRecord, "eps", "problem", "schemes")
