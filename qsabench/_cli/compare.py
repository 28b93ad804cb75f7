from typing import Any

import qsabench
from qsabench._cli.flags import Force, Json, Out, Plugins, Problem, add_plugins, with_options
from qsabench._cli.showing import require_room, show_and_save
from qsabench._options.commands import COMPARE
from qsabench._schemes.registry import PAPER_SCHEMES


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
    require_room(problem, out, force)
    result = qsabench.compare(*problem, **options)
    show_and_save(result, result, as_json, out, force)
