"""What it costs to prepare the quantum sample of a reversible Markov chain, confirmed by running the algorithm.

The names below are the whole public interface. Each loads on first use, so that ``estimate`` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qsabench._moved import let_old_pickles_open
from qsabench._version import VERSION as __version__
from qsabench_estimators.support.errors import CheckError, InputError

if TYPE_CHECKING:
    from qsabench._algorithm.circuits.counting import count_queries
    from qsabench._algorithm.schemes.own_amplifier import Amplifier
    from qsabench._algorithm.schemes.own_gadget import Gadget
    from qsabench._commands.answer.command import answer
    from qsabench._commands.answer.result import Answer
    from qsabench._commands.circuit.command import circuit, state_vector
    from qsabench._commands.circuit.pieces import Pieces
    from qsabench._commands.compare.command import compare
    from qsabench._commands.compare.result import Comparison
    from qsabench._commands.diff import diff
    from qsabench._commands.estimate import estimate
    from qsabench._commands.load import load
    from qsabench._commands.plot import plot
    from qsabench._commands.sweep.command import sweep
    from qsabench._commands.sweep.result import Sweep
    from qsabench._commands.verdict.command import verdict
    from qsabench._options.scheme import Scheme
    from qsabench._problems.chains.matrices import Chains
    from qsabench._problems.models.model import Model
    from qsabench._report.run import report
    from qsabench._results.records.schemes import SchemeResult
    from qsabench._results.records.stages import FilterResult, StageResult

__all__ = [
    "Amplifier",
    "Answer",
    "Chains",
    "CheckError",
    "Comparison",
    "FilterResult",
    "Gadget",
    "InputError",
    "Model",
    "Pieces",
    "Scheme",
    "SchemeResult",
    "StageResult",
    "Sweep",
    "__version__",
    "answer",
    "circuit",
    "compare",
    "count_queries",
    "diff",
    "estimate",
    "load",
    "plot",
    "report",
    "state_vector",
    "sweep",
    "verdict",
]

_HOMES = {
    "Amplifier": "_algorithm.schemes.own_amplifier",
    "Answer": "_commands.answer.result",
    "Chains": "_problems.kernel",
    "Comparison": "_commands.compare.result",
    "FilterResult": "_results.records.stages",
    "Gadget": "_algorithm.schemes.own_gadget",
    "Model": "_problems.models.model",
    "Pieces": "_commands.circuit.pieces",
    "Scheme": "_options.scheme",
    "SchemeResult": "_results.records.schemes",
    "StageResult": "_results.records.stages",
    "Sweep": "_commands.sweep.result",
    "answer": "_commands.answer.command",
    "circuit": "_commands.circuit.command",
    "compare": "_commands.compare.command",
    "count_queries": "_algorithm.circuits.counting",
    "diff": "_commands.diff",
    "estimate": "_commands.estimate",
    "load": "_commands.load",
    "plot": "_commands.plot",
    "report": "_report.run",
    "state_vector": "_commands.circuit.command",
    "sweep": "_commands.sweep.command",
    "verdict": "_commands.verdict.command",
}

let_old_pickles_open()

# Hidden from type checkers, so that they reject a mistyped name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'qsabench' has no attribute {name!r}")
        return getattr(import_module(f"qsabench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
