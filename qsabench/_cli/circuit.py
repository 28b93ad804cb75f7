from pathlib import Path
from typing import Annotated, Any

import typer

import qsabench
from qsabench._cli.flags import Force, Plugins, Problem, add_plugins, with_options
from qsabench._options.commands import CIRCUIT
from qsabench._rendering.formats import printable, wrapped
from qsabench_estimators.support.errors import InputError


@with_options(CIRCUIT)
def circuit(
    problem: Problem,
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
    from qsabench._circuits.export import cautions

    for caution in cautions(built):
        print(*wrapped(f"Note: {caution}"), sep="\n")
