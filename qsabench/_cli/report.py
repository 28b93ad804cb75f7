from pathlib import Path
from typing import Annotated

import typer

import qsabench
from qsabench._cli.flags import Force
from qsabench._rendering.formats import printable


def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("reports"),
    force: Force = False,
) -> None:
    """Compute afresh the tables and figures that confirm the paper.

    The exit status is 1 if a claim is not confirmed.
    """
    print(printable(f"Every check passed. Open {qsabench.report(out, force=force)}"))
