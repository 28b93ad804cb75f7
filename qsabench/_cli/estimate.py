from typing import Any

import qsabench
from qsabench._cli.flags import Force, Json, Out, Plugins, add_plugins, with_options
from qsabench._cli.showing import show_and_save
from qsabench._options.commands import ESTIMATE
from qsabench._options.group import options_of
from qsabench._options.promises import PromiseOptions
from qsabench._results.comparison import FILES
from qsabench._schemes.registry import PAPER_SCHEMES
from qsabench._storage.output import OutputFolder


@with_options(options_of(PromiseOptions) | ESTIMATE)
def estimate(
    as_json: Json = False, out: Out = None, force: Force = False, plugins: Plugins = None, **options: Any
) -> None:
    """Count from promises alone, with no chain.

    \b
    qsabench estimate --stages 20 --overlap 1/15 --phase-gap 1e-3 --state-qubits 100
    """
    add_plugins(options, plugins, PAPER_SCHEMES)
    if out:
        OutputFolder(out, force).require_room(FILES)
    result = qsabench.estimate(**options)
    show_and_save(result, result, as_json, out, force)
