"""What every table and figure of a sweep says of its study, so that it can stand alone in a paper."""

from collections.abc import Collection, Sequence
from typing import Any

from qsabench._rendering.formats import Row, counted, show

#: The settings that a caption states, where all rows share them.
_STATED = (
    "problem", "last_beta", "eps", "of", "within", "confidence", "knows", "scheme", "budget", "levers", "kernel",
    "moves", "laziness", "walk",
)  # fmt: skip
_SYMBOLS = {"last_beta": "β =", "eps": "ε ="}
_MOST_LISTED = 4


def setting_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else show(value)


def _values(rows: Sequence[Row], column: str) -> list[Any]:
    return list(dict.fromkeys(row[column] for row in rows if row.get(column)))


def shared_settings(done: Sequence[Row], shown: Collection[str] = ()) -> str:
    """List the settings that all these rows share, but for those that the table has as ``shown`` columns."""
    return ", ".join(
        f"{_SYMBOLS.get(name, name)} {setting_text(done[0][name])}"
        for name in _STATED
        if name not in shown
        and done[0].get(name) not in (None, "", "none")
        and all(row.get(name) == done[0][name] for row in done)
    )


def problems_and_machines(done: Sequence[Row]) -> list[str]:
    """Name the problems if there are several, the rivals that were the best, and the machines, a sentence each."""
    sentences = []
    if len(problems := _values(done, "problem")) > _MOST_LISTED:
        sentences.append(f"The {counted(len(problems), 'problem')} run from {problems[0]} to {problems[-1]}.")
    elif len(problems) > 1:
        sentences.append(f"The problems are {'; '.join(problems)}.")
    if rivals := _values(done, "best_rival"):
        sentences.append(f"The best classical rival is {' or '.join(rivals)}.")
    if machines := _values(done, "machine"):
        which = "The machine" if len(machines) == 1 else f"The first of the study's {len(machines)} machines"
        sentences.append(f"{which}: {machines[0]}.")
    return sentences
