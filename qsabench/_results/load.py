"""Stored results, back in Python."""

import os
from pathlib import Path

from qsabench._results.answer import Answer
from qsabench._results.comparison import Comparison
from qsabench._results.sweep import MANIFEST, Sweep, read_sweep
from qsabench._storage.stored import is_an_answer, read_answer, read_comparison
from qsabench_estimators.support.errors import InputError


def load(path: str | os.PathLike[str]) -> Comparison | Answer | Sweep:
    """A stored result, checked key by key.

    Args:
        path: The folder of a sweep, a comparison or an answer, or a JSON file from ``--json`` or ``--out``.

    Example:
        >>> import qsabench
        >>> qsabench.compare("ising:1x2", eps=0.1).save("results")
        >>> qsabench.load("results").eps
        0.1
    """
    place = Path(path)
    if (place / MANIFEST).is_file():
        return read_sweep(place)
    if place.is_dir():
        held = [place / name for name in ("comparison.json", "answer.json") if (place / name).is_file()]
        # Earlier releases wrote no answer.json, so a file of that name may be the user's own.
        if len(held) > 1 and is_an_answer(held[1]):
            raise InputError(f"{place} holds both comparison.json and answer.json. Name one of them.")
        place = held[0] if held else place / "comparison.json"
    return Answer(read_answer(place)) if is_an_answer(place) else Comparison(read_comparison(place))
