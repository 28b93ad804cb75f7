"""Stored results, back in Python."""

import os
from pathlib import Path

from qsabench._results.comparison import Comparison
from qsabench._results.sweep import MANIFEST, Sweep, read_sweep
from qsabench._storage.stored import read_comparison


def load(path: str | os.PathLike[str]) -> Comparison | Sweep:
    """A stored result, checked key by key.

    Args:
        path: A sweep's folder, a comparison's folder, or a JSON file from ``--json`` or ``--out``.

    Example:
        >>> import qsabench
        >>> qsabench.compare("ising:1x2", eps=0.1).save("results")
        >>> qsabench.load("results").eps
        0.1
    """
    place = Path(path)
    if (place / MANIFEST).is_file():
        return read_sweep(place)
    return Comparison(read_comparison(place / "comparison.json" if place.is_dir() else place))
