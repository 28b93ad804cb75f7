"""The subcommands. Each turns its flags into a call of the public function of the same name, and prints the result."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import qsabench
from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._cli.flags import Force, Json, Out, Plugins, ProblemArgument, Verbose, add_plugins, with_options
from qsabench._commands.answer.options import ANSWER, TILTED, QuestionOptions
from qsabench._commands.compare.result import Comparison
from qsabench._commands.verdict.options import VERDICT
from qsabench._options.commands import CIRCUIT, COMPARE, ESTIMATE
from qsabench._options.group import options_of
from qsabench._options.plugins import load_plugins, with_plugins
from qsabench._options.promises import PromiseOptions
from qsabench._results.rendering.formats import printable, wrapped
from qsabench._results.result import require_room
from qsabench_estimators.support.errors import CheckError, InputError
from qsabench_estimators.support.evidence import Evidence

if TYPE_CHECKING:
    from qsabench._commands.answer.result import Answer


def _input_files(*problems: Any) -> list[Path]:
    from qsabench._commands.loading.items import input_files

    return [path for each in problems for path in input_files(each)]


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


@with_options(VERDICT)
def verdict(
    problem: ProblemArgument,
    verbose: Verbose = False,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
    **options: Any,
) -> None:
    """Say in one screen whether a problem is worth a quantum computer.

    \b
    qsabench verdict ising:2x4 --beta 1.2
    qsabench verdict ising:16x16 --beta 0.4 --max-qubits 300
    """
    require_room(Comparison, out, force, _input_files(problem))
    result = qsabench.verdict(*problem, **options)
    show_and_save(result, result.in_full() if verbose else result, as_json, out, force)


@with_options(ANSWER)
def answer(
    problem: ProblemArgument,
    verbose: Verbose = False,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    **options: Any,
) -> None:
    """Say in one screen what it costs to learn a mean or ln Z, quantum beside classical.

    \b
    qsabench answer ising:2x4 --beta 1.2 --within 0.01
    qsabench answer ising:2x4 --beta 1.2 --of log-partition --within 0.01
    qsabench answer ising:16x16 --beta 0.4 --within 0.1 --hardware
    """
    if loaded := load_plugins(plugins):
        options["method"] = with_plugins(options["method"] or QuestionOptions.method, loaded, others=[TILTED])
    require_room(qsabench.Answer, out, force, _input_files(problem, options["of"]))
    result = qsabench.answer(*problem, **options)
    show_and_save(result, result.in_full() if verbose else result, as_json, out, force)


@with_options(COMPARE)
def compare(
    problem: ProblemArgument,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    **options: Any,
) -> None:
    """Count, bound and simulate the schemes on a problem.

    \b
    The paper as published:
      qsabench compare ising:2x4 --betas 0,0.3,0.6,0.9,1.2 --eps 1e-3
    The fair answer, with every choice made for you:
      qsabench verdict ising:2x4 --beta 1.2
    The cheapest plan:
      qsabench compare ising:2x4 --beta 1.2 --best --measure --free-start --symmetric
    A large instance:
      qsabench compare sk:64 --beta 0.8 --monte-carlo --walk fast --hardware
    Your own chain, with tables and figures for a paper:
      qsabench compare chain.csv --best --out results
    """
    add_plugins(options, plugins, PAPER_SCHEMES)
    require_room(Comparison, out, force, _input_files(problem))
    result = qsabench.compare(*problem, **options)
    show_and_save(result, result, as_json, out, force)


@with_options(options_of(PromiseOptions) | ESTIMATE)
def estimate(
    as_json: Json = False, out: Out = None, force: Force = False, plugins: Plugins = None, **options: Any
) -> None:
    """Count from promises alone, with no chain.

    \b
    qsabench estimate --stages 20 --overlap 1/15 --phase-gap 1e-3 --state-qubits 100
    """
    add_plugins(options, plugins, PAPER_SCHEMES)
    require_room(Comparison, out, force)
    result = qsabench.estimate(**options)
    show_and_save(result, result, as_json, out, force)


@with_options(CIRCUIT)
def circuit(
    problem: ProblemArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .qpy or .qasm (OpenQASM 3) file to write.")],
    toffoli: Annotated[bool, typer.Option("--toffoli", help="Spell out many-controlled gates in Toffolis.")] = False,
    force: Force = False,
    plugins: Plugins = None,
    **options: Any,
) -> None:
    """Write the whole algorithm of the first scheme as a circuit.

    \b
    qsabench circuit ising:1x3 --beta 1 --eps 0.1 --out gibbs.qasm
    """
    add_plugins(options, plugins, ())
    built = qsabench.circuit(*problem, out=out, toffoli=toffoli, force=force, **options)
    try:
        queries = f"{qsabench.count_queries(built):,} queries (counted in the circuit)"
    except InputError:
        queries = "queries that depend on its measurements (compare gives their mean)"
    print(printable(f"Wrote {out}: {built.name}, {built.num_qubits} qubits, {queries}."))
    from qsabench._commands.circuit.export import cautions

    for caution in cautions(built):
        print(*wrapped(f"Note: {caution}"), sep="\n")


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


def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("reports"),
    force: Force = False,
) -> None:
    """Compute afresh the tables and figures that confirm the paper.

    The exit status is 1 if a claim is not confirmed.
    """
    print(printable(f"Every check passed. Open {qsabench.report(out, force=force)}"))
