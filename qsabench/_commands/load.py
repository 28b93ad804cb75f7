"""Stored results, back in Python."""

import os
from pathlib import Path

from qsabench._commands.answer.result import Answer
from qsabench._commands.compare.result import Comparison
from qsabench._commands.sweep.result import MANIFEST, Sweep, read_sweep
from qsabench._results.storage.files import read_comparison, read_record, read_stored
from qsabench_estimators.support.errors import InputError


def _is_an_answer(path: Path) -> bool:
    try:
        return "schemes" not in read_stored(path, "answer")
    except InputError:
        return False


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
        if len(held) > 1 and _is_an_answer(held[1]):
            raise InputError(f"{place} holds both comparison.json and answer.json. Name one of them.")
        place = held[0] if held else place / "comparison.json"
    if _is_an_answer(place):
        return read_record(place, Answer, "answer", "problem", "methods")
    return Comparison(read_comparison(place))
