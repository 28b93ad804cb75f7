from typing import Any

import qsabench
from qsabench._cli.flags import Force, Json, Out, Plugins, Problem, Verbose, with_options
from qsabench._cli.showing import show_and_save
from qsabench._options.answer import ANSWER, TILTED, QuestionOptions
from qsabench._options.plugins import load_plugins, with_plugins


@with_options(ANSWER)
def answer(
    problem: Problem,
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
    if out:
        from qsabench._jobs.answer import require_room

        require_room(problem, options["of"], out, force)
    result = qsabench.answer(*problem, **options)
    show_and_save(result, result.in_full() if verbose else result, as_json, out, force)
