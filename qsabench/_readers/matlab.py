"""MATLAB's .mat files. SciPy's reader can crash on a damaged one, so it runs in a process of its own."""

import io
import math
import subprocess
import sys
from typing import Any

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._readers.arrays import chosen, damaged, read_npz
from qsabench._readers.source import Source
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

_SECONDS, _BAD_INPUT = 120, 2
_NUMERIC_CLASSES = (
    "double",
    "single",
    "sparse",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
)


def _variable(data: bytes, select: str | None) -> Any:
    """The variable that is selected; or else the only square matrix, or the only vector."""
    from scipy.io import loadmat, whosmat

    with damaged(".mat"):
        found = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(data)) if kind in _NUMERIC_CLASSES}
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
        array = loadmat(io.BytesIO(data), variable_names=[name])[name]
        if sparse.issparse(array):
            array.check_format(full_check=True)
            return array
    return array.ravel() if array.ndim == 2 and 1 in array.shape else array


def convert(select: str | None = None) -> None:
    """From a .mat file on standard input to an .npz on standard output."""
    try:
        array = _variable(sys.stdin.buffer.read(), select)
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_BAD_INPUT)
    if sparse.issparse(array):
        sparse.save_npz(packed := io.BytesIO(), array, compressed=False)
    else:
        np.savez(packed := io.BytesIO(), array)
    sys.stdout.buffer.write(packed.getvalue())


def read_mat(source: Source, select: str | None) -> Any:
    if source.data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's version 7.3 is HDF5, which is not read. Save it with save(..., '-v7').")
    program = f"import sys; from {__name__} import convert; convert(*sys.argv[1:])"
    command = [sys.executable, "-P", "-c", program, *filter(None, [select])]
    try:
        done = subprocess.run(command, input=source.data, capture_output=True, timeout=_SECONDS)
    except (subprocess.TimeoutExpired, ValueError):
        raise InputError(f"it could not be read as a .mat file within {_SECONDS} seconds.") from None
    if done.returncode:
        is_ours = done.returncode == _BAD_INPUT
        raise InputError(done.stdout.decode(errors="replace") if is_ours else "not a valid .mat file: it is damaged.")
    return read_npz(Source(source.name, done.stdout), None)
