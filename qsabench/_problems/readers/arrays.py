"""NumPy's .npy, and the .npz of SciPy or NumPy. Nothing is unpickled, and no header is believed."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.readers.companions import is_companion
from qsabench._problems.readers.ledger import Holding
from qsabench._problems.readers.matrix import require_shape
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

#: The arrays in which SciPy saves a sparse matrix.
_OF_SPARSE = ("format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array")


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one clear error."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"too large: there is not enough memory to unpack this {kind} file.") from None
    except Exception as error:
        raise InputError(f"not a valid {kind} file ({str(error)[:100]}).") from None


def _array(data: bytes) -> Array:
    stream = io.BytesIO(data)
    first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    shape, fortran, kind = read_header(stream)
    if kind.hasobject:
        raise InputError("the array holds pickled Python objects, which are never loaded. Save plain numbers.")
    count = math.prod(shape)
    limits.require_within(count, limits.MOST_NONZEROS, "entries declared")
    if min(shape, default=0) < 0 or count * kind.itemsize > len(data) - stream.tell():
        raise InputError(f"the header declares {count:,} entries, more than the file holds. Is it cut short?")
    return np.frombuffer(data, kind, count, stream.tell()).reshape(shape, order="F" if fortran else "C")


def chosen(kind: str, names: Sequence[str], likely: Sequence[str], select: str | None) -> str:
    """The part of a file that the user has selected, or else the only likely one."""
    if select is not None and select not in names:
        raise unknown_name(kind, select, names)
    if select is None and len(likely) != 1:
        listed = ", ".join(repr(name[:40]) for name in likely[:10])
        raise InputError(
            f"it holds {len(likely)} {kind}s of numbers{f': {listed}. Name one with --select' if likely else ''}."
        )
    return likely[0] if select is None else select


def beside(numbers: Any, others: Mapping[str, Any], select: str | None) -> Holding:
    """Hold a file's main part with its others. The user who selects a part gets that one alone."""
    return Holding(numbers, parts=others if select is None else dict.fromkeys(others))


def _require_unpackable(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    limits.require_within(size, 2 * limits.MOST_FILE_BYTES, "bytes unpacked")
    require_memory(5.0 * size, "unpacking this archive", "Use a machine with more memory.")


def read_npy(source: Source) -> Holding:
    with damaged(".npy"):
        return Holding(_array(source.data))


def read_npz(source: Source, select: str | None) -> Holding:
    with damaged(".npz"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError("this archive is neither .npz nor .xlsx. If it is a spreadsheet, export it as CSV.")
        _require_unpackable(archive)
        arrays = {member.filename[:-4]: _array(archive.open(member).read(member.file_size)) for member in members}
        if "format" not in arrays or select is not None:
            likely = [name for name in arrays if not is_companion(name)] or list(arrays)
            return beside(arrays.pop(chosen("array", list(arrays), likely, select)), arrays, select)
        require_shape(arrays["shape"].tolist(), dense=False)
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return beside(matrix, {name: each for name, each in arrays.items() if name not in _OF_SPARSE}, None)
