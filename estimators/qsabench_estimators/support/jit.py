"""Compiling with numba. Import this only where the work repays the half second."""

from typing import Any

import numba


def jit(function: Any) -> Any:
    """Compiled on first use, and run without the interpreter's lock."""
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder is writable.
        return numba.njit(nogil=True)(function)
