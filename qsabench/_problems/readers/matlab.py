"""MATLAB's .mat files. SciPy's reader can crash on a damaged one, so it runs in a process of its own."""

import io
import json
import math
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.readers.arrays import beside, chosen, damaged, read_npz
from qsabench._problems.readers.companions import is_companion
from qsabench._problems.readers.ledger import Holding
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.children import child_environment
from qsabench_estimators.support.errors import CheckError, InputError
from qsabench_estimators.support.memory import require_memory

_SECONDS, _BAD_INPUT = 120, 2
_HEADER_BYTES, _COMPRESSED, _SPARSE_CLASS = 128, 15, 5
_NUMERIC_CLASSES = (
    "double",
    "single",
    "sparse",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
)


def _are_sparse(data: bytes) -> Iterator[bool]:
    """Tell which variables of a version 5 file are sparse, which SciPy does not say of a logical matrix."""
    order, at = {b"IM": "<", b"MI": ">"}.get(data[126:128]), _HEADER_BYTES
    while order and all(data[:4]) and at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start = data[at : at + 20]
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(data[at + 8 : at + 8 + min(size, 1 << 16)], 20)
        yield struct.unpack_from(f"{order}I", start, 16)[0] & 0xFF == _SPARSE_CLASS
        at += 8 + size


def _variables(data: bytes, select: str | None) -> tuple[Any, dict[str, Any]]:
    """Load the variable that is selected; or else the only square matrix, or the only vector.

    The others come by name, with their values if they may belong to it.
    """
    from scipy.io import loadmat, whosmat

    with damaged(".mat"):
        listed = list(zip(whosmat(io.BytesIO(data)), chain(_are_sparse(data), repeat(False)), strict=False))
        found = {
            name: (shape, "sparse" if is_sparse else kind)
            for (name, shape, kind), is_sparse in listed
            if kind in _NUMERIC_CLASSES
        }
        squares = [name for name, (shape, _) in found.items() if len(shape) == 2 and shape[0] == shape[1] > 1]
        name = chosen(
            "variable",
            list(found),
            squares or [name for name, (shape, _) in found.items() if math.prod(shape) > 1],
            select,
        )
        shape, kind = found[name]
        limits.require_within(
            max(shape) if kind == "sparse" else math.prod(shape), limits.MOST_NONZEROS, "entries declared"
        )
        require_memory(0 if kind == "sparse" else 40.0 * math.prod(shape), "unpacking this array", "Save it sparse.")
        small = [
            each
            for each, (shape, kind) in found.items()
            if is_companion(each) and kind != "sparse" and math.prod(shape) <= limits.MOST_STATES
        ]
        loaded = loadmat(io.BytesIO(data), variable_names=[name, *small])
        others = {
            each: loaded[each].real.tolist() if each in small else None for (each, *_), _ in listed if each != name
        }
        array = loaded[name]
        if sparse.issparse(array):
            # Version 4 gives coordinates, which are checked as they are built.
            if hasattr(array, "check_format"):
                array.check_format(full_check=True)
            return sparse.coo_array(array), others
    return array.ravel() if array.ndim == 2 and 1 in array.shape else array, others


def convert(select: str | None = None) -> None:
    """From a .mat file on standard input to standard output: a line of JSON with its other variables, and an .npz."""
    try:
        array, others = _variables(sys.stdin.buffer.read(), select)
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_BAD_INPUT)
    if sparse.issparse(array):
        sparse.save_npz(packed := io.BytesIO(), array, compressed=False)
    else:
        np.savez(packed := io.BytesIO(), array)
    sys.stdout.buffer.write(json.dumps(others).encode() + b"\n" + packed.getvalue())


def read_mat(source: Source, select: str | None) -> Holding:
    program = f"import sys; from {__name__} import convert; convert(*sys.argv[1:])"
    command = [sys.executable, "-P", "-c", program, *filter(None, [select])]
    try:
        done = subprocess.run(
            command, input=source.data, capture_output=True, timeout=_SECONDS, env=child_environment()
        )
    except (subprocess.TimeoutExpired, ValueError):
        raise InputError(f"it could not be read as a .mat file within {_SECONDS} seconds.") from None
    if b"ModuleNotFoundError" in done.stderr:
        raise CheckError(f"the reader of .mat files could not start: {done.stderr.decode(errors='replace')[-200:]}")
    if done.returncode:
        is_ours = done.returncode == _BAD_INPUT
        raise InputError(done.stdout.decode(errors="replace") if is_ours else "not a valid .mat file: it is damaged.")
    others, _, packed = done.stdout.partition(b"\n")
    return beside(read_npz(Source(source.name, packed), None).numbers, json.loads(others), select)
