from typing import Any

import qsabench
from qsabench._cli.flags import Force, Json, Out, Plugins, Problem, add_plugins, with_options
from qsabench._options.commands import COMPARE
from qsabench._schemes.registry import PAPER_SCHEMES
from qsabench_estimators.support.errors import CheckError
from qsabench_estimators.support.evidence import Evidence


@with_options(COMPARE)
def compare(
    problem: Problem,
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
    The fairest comparison:
      qsabench compare ising:2x4 --beta 1.2 --laziness 0 --budget tight --best
    The cheapest plan:
      qsabench compare ising:2x4 --beta 1.2 --best --measure --free-start --symmetric
    A large instance:
      qsabench compare sk:64 --beta 0.8 --monte-carlo --walk fast --hardware
    Your own chain, with tables and figures for a paper:
      qsabench compare chain.csv --best --out results
    """
    add_plugins(options, plugins, PAPER_SCHEMES)
    if out:
        from qsabench._jobs.compare import require_room

        require_room(problem, out, force)
    result = qsabench.compare(*problem, **options)
    # Printed first, so that a full disk loses nothing.
    print(result.to_json().rstrip() if as_json else result, flush=True)
    if out:
        result.save(out, force)
    if not result.passed:
        if result.rests_on(Evidence.PROMISED):
            raise CheckError("a simulated error is above its bound, so the promised gap is likely to be false.")
        raise CheckError("a simulated error is above its proven bound. Please report this, with the command.")
