"""The entry point: subcommands, and errors as exit statuses."""

import io
import sys
from typing import Annotated

import typer

from qsabench._cli.commands import answer, circuit, compare, diff, estimate, report, sweep, verdict
from qsabench._cli.flags import GroupedHelp
from qsabench._cli.progress import showing_progress
from qsabench._results.rendering.formats import printable
from qsabench._version import VERSION
from qsabench_estimators.support.console import PLAIN_WORDS
from qsabench_estimators.support.errors import CheckError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (verdict, answer, compare, estimate, circuit, sweep, diff, report):
    app.command(cls=GroupedHelp)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qsabench {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """What it costs to prepare the quantum sample of a reversible Markov chain, confirmed by simulation.

    Exit status: 0 done; 1 a check or a point of a sweep failed, or diff found a change; 2 bad input.
    """


def _fail(message: str, status: int) -> None:
    print(f"qsabench: {printable(message)}", file=sys.stderr)
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=PLAIN_WORDS)
    try:
        with showing_progress():
            app(arguments, prog_name="qsabench")
    except InputError as error:
        _fail(str(error), 2)
    except MemoryError:
        _fail("too large: the memory ran out. Use a smaller problem, or --no-simulate.", 2)
    except CheckError as error:
        _fail(f"a check failed: {error}", 1)
