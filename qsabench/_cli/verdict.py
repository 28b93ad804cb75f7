from typing import Any

import qsabench
from qsabench._cli.flags import Force, Json, Out, Problem, Verbose, with_options
from qsabench._cli.showing import require_room, show_and_save
from qsabench._options.verdict import VERDICT


@with_options(VERDICT)
def verdict(
    problem: Problem,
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
    require_room(problem, out, force)
    result = qsabench.verdict(*problem, **options)
    show_and_save(result, result.in_full() if verbose else result, as_json, out, force)
