import sys
from pathlib import Path
from typing import Annotated

import typer

import qsabench
from qsabench._cli.flags import Force, Plugins
from qsabench._rendering.formats import printable
from qsabench_estimators.support.errors import CheckError


def sweep(
    study: Annotated[
        Path,
        typer.Argument(metavar="STUDY.toml", help="'problem' and options of compare; a list is an axis."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the tables, the plots and each finished point.")],
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Run on N local workers (extra 'cluster').")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on an existing Dask scheduler.")] = None,
    force: Force = False,
    plugins: Plugins = None,
) -> None:
    """Run a grid of comparisons. The same command resumes it after an interruption.

    \b
    qsabench sweep examples/study.toml --out results --jobs 2
    """
    try:
        result = qsabench.sweep(study, out, jobs=jobs, scheduler=scheduler, force=force, plugin=plugins)
    except KeyboardInterrupt:
        kept = f"The points that are finished are kept in {printable(str(out))}"
        print(f"qsabench: interrupted. {kept}. Run the same command again to resume.", file=sys.stderr)
        raise
    print(f"{result}\nWrote {printable(str(out / 'results.csv'))}")
    if result.failures:
        raise CheckError(f"{len(result.failures)} of {len(result.points)} points failed; results.csv gives the causes.")
