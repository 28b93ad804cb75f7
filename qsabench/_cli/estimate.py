from typing import Annotated, Any

import typer

import qsabench
from qsabench._cli.flags import Force, Json, Out, Plugins, add_plugins, with_options
from qsabench._options import BUDGET_OPTIONS
from qsabench._results.comparison import FILES
from qsabench._results.output import OutputFolder
from qsabench._schemes.registry import PAPER_SCHEMES


def _number(help: str) -> Any:
    return typer.Option(metavar="NUMBER", help=help, show_default=False, parser=str, rich_help_panel="Promises")


@with_options([*BUDGET_OPTIONS, "walk"])
def estimate(
    stages: Annotated[int, _number("The number of stages.")],
    overlap: Annotated[float, _number("A lower bound on each squared overlap, as in 0.01 or 1/15.")],
    state_qubits: Annotated[int, _number("The qubits that hold one state.")],
    phase_gap: Annotated[float | None, _number("A lower bound on each walk's phase gap.")] = None,
    spectral_gap: Annotated[float | None, _number("Or: a lower bound on each chain's spectral gap.")] = None,
    exact_overlap: Annotated[
        bool, typer.Option("--exact-overlap", help="The overlap is exact, not a bound.", rich_help_panel="Promises")
    ] = False,
    min_eigenvalue: Annotated[float | None, _number("A lower bound on each spectrum, for --two-way.")] = None,
    laziness: Annotated[float | None, _number("Or: a lower bound on each chain's chance of staying put.")] = None,
    merge: Annotated[
        bool, typer.Option("--merge", help="Skip samples where that is cheaper.", rich_help_panel="Plan")
    ] = False,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    **options: Any,
) -> None:
    """Count from promises alone, with no chain.

    \b
    qsabench estimate --stages 20 --overlap 1/15 --phase-gap 1e-3 --state-qubits 100
    """
    add_plugins(options, plugins, PAPER_SCHEMES)
    if out:
        OutputFolder(out, force).require_room(FILES)
    result = qsabench.estimate(
        stages=stages,
        overlap=overlap,
        state_qubits=state_qubits,
        phase_gap=phase_gap,
        spectral_gap=spectral_gap,
        exact_overlap=exact_overlap,
        min_eigenvalue=min_eigenvalue,
        laziness=laziness,
        merge=merge,
        **options,
    )
    print(result.to_json().rstrip() if as_json else result, flush=True)
    if out:
        result.save(out, force)
