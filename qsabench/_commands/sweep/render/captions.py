"""What every table and figure of a sweep says of its study and of its columns, so that it can stand alone."""

from collections.abc import Collection, Sequence
from typing import Any

from qsabench._commands.answer.keys import MethodResult, MissResult
from qsabench._results.records.classical import ClassicalResult
from qsabench._results.records.comparison import either
from qsabench._results.records.costs import BreakEvenResult
from qsabench._results.records.record import Beside, Rule, flat_keys
from qsabench._results.records.schemes import SchemeResult, WarmStartResult
from qsabench._results.rendering.formats import Row, counted, show
from qsabench_baselines.classical import RIVALS
from qsabench_estimators.support.evidence import Evidence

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


def _column_evidence() -> dict[Any, Evidence | str | None]:
    """Map each column of figures to its evidence, or to the name of the column that holds that."""
    found: dict[Any, Evidence | str | None] = {"spectral_gap": "gap_evidence", "yours_seconds": Evidence.PROMISED}
    found |= dict.fromkeys(("best_rival_seconds", "speed_up_needed"), Evidence.MODELLED)
    found |= {f"{name}_updates": f"{name}_evidence" for name in (*RIVALS, "best_rival")}
    for declared in flat_keys(SchemeResult):
        if isinstance(evidence := declared.evidence, Evidence | Rule):
            found[declared.column] = evidence.column if isinstance(evidence, Rule) else evidence
    for kind in (ClassicalResult, BreakEvenResult, WarmStartResult, MethodResult, MissResult):
        for declared in kind._keys.values():
            if isinstance(declared.evidence, Beside):
                found[declared.column] = str(kind._keys[declared.evidence.key].column)
    return found


_COLUMN_EVIDENCE = _column_evidence()


def kind_of(rows: Sequence[Row], column: str) -> str | None:
    """Say what kind of figure a column holds, if it is a result."""
    if isinstance(source := _COLUMN_EVIDENCE.get(column), Evidence):
        return source.value
    return either(row[source] for row in rows if source and row.get(source)) or None
