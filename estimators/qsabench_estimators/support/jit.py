"""Compiling with numba. Import this only where the work repays the half second."""

from functools import partial
from typing import Any

import numba


def jit(
    function: Any = None, *, reorders_sums: bool = False, inline: bool = False, counts_references: bool = True
) -> Any:
    """Compiled on first use, and run without the interpreter's lock.

    ``reorders_sums`` lets a loop's sums be vectorised. ``inline`` is for a helper of a hot loop. One that makes no
    array can do without ``counts_references``, which costs an atomic operation for each array at each call.
    """
    if function is None:
        return partial(jit, reorders_sums=reorders_sums, inline=inline, counts_references=counts_references)
    options: dict[str, Any] = {"nogil": True, "inline": "always" if inline else "never", "error_model": "numpy"}
    options["fastmath"] = {"reassoc", "contract"} if reorders_sums else False
    options |= {} if counts_references else {"_nrt": False, "forceinline": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder is writable.
        return numba.njit(**options)(function)
