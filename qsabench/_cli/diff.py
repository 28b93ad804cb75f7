from pathlib import Path
from typing import Annotated

import typer

import qsabench


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A JSON result, or the folder of a result or a sweep.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="Another of the same kind.")],
    tolerance: Annotated[
        float, typer.Option(metavar="X", help="The relative difference allowed in figures that are no counts.")
    ] = 1e-6,
) -> None:
    """List what changed between two stored results.

    Counts must be equal, and the intervals of estimates must meet. The exit status is 1 if anything changed.
    """
    if changes := qsabench.diff(old, new, tolerance):
        print("\n".join(changes))
        raise typer.Exit(1)
