"""What every command that gives a result does with it."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from qsabench._rendering.formats import wrapped
from qsabench._results.comparison import Comparison
from qsabench_estimators.support.errors import CheckError
from qsabench_estimators.support.evidence import Evidence

if TYPE_CHECKING:
    from qsabench._results.answer import Answer


def require_room(problem: Sequence[str], out: Path | None, force: bool) -> None:
    """Find out before the work that its results have nowhere to go."""
    if out:
        from qsabench._jobs import compare

        compare.require_room(problem, out, force)


def show_and_save(result: "Comparison | Answer", text: object, as_json: bool, out: Path | None, force: bool) -> None:
    # Printed first, so that a full disk loses nothing.
    print(result.to_json().rstrip() if as_json else text, flush=True)
    if out:
        result.save(out, force)
        print(
            *wrapped(f"Wrote to {out}: {', '.join(result._FILES)}."),
            sep="\n",
            file=sys.stderr if as_json else sys.stdout,
        )
    if result.passed:
        return
    if Evidence.PROMISED in result.problem.gap_evidence:
        raise CheckError("a simulated error is above its bound, so the promised gap is likely to be false.")
    raise CheckError("a simulated error is above its proven bound. Please report this, with the command.")
