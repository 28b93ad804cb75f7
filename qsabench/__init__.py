"""What it costs to prepare the quantum sample of a reversible Markov chain, confirmed by running the algorithm.

The names below are the whole public interface. Each loads on first use, so that ``estimate`` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qsabench._version import VERSION as __version__
from qsabench_estimators.support.errors import CheckError, InputError

if TYPE_CHECKING:
    from qsabench._circuits.counting import count_queries
    from qsabench._circuits.pieces import Pieces
    from qsabench._jobs.answer import answer
    from qsabench._jobs.circuit import circuit, state_vector
    from qsabench._jobs.compare import compare
    from qsabench._jobs.estimate import estimate
    from qsabench._jobs.verdict import verdict
    from qsabench._models.model import Model
    from qsabench._options.scheme import Scheme
    from qsabench._problems.kernel import Chains
    from qsabench._records.schemes import SchemeResult
    from qsabench._records.stages import FilterResult, StageResult
    from qsabench._report.run import report
    from qsabench._results.answer import Answer
    from qsabench._results.comparison import Comparison
    from qsabench._results.diff import diff
    from qsabench._results.load import load
    from qsabench._results.plot import plot
    from qsabench._results.sweep import Sweep
    from qsabench._schemes.own_amplifier import Amplifier
    from qsabench._schemes.own_gadget import Gadget
    from qsabench._sweeps.run import sweep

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
    "Amplifier": "_schemes.own_amplifier",
    "Answer": "_results.answer",
    "Chains": "_problems.kernel",
    "Comparison": "_results.comparison",
    "FilterResult": "_records.stages",
    "Gadget": "_schemes.own_gadget",
    "Model": "_models.model",
    "Pieces": "_circuits.pieces",
    "Scheme": "_options.scheme",
    "SchemeResult": "_records.schemes",
    "StageResult": "_records.stages",
    "Sweep": "_results.sweep",
    "answer": "_jobs.answer",
    "circuit": "_jobs.circuit",
    "compare": "_jobs.compare",
    "count_queries": "_circuits.counting",
    "diff": "_results.diff",
    "estimate": "_jobs.estimate",
    "load": "_results.load",
    "plot": "_results.plot",
    "report": "_report.run",
    "state_vector": "_jobs.circuit",
    "sweep": "_sweeps.run",
    "verdict": "_jobs.verdict",
}


# Hidden from type checkers, so that they reject a mistyped name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'qsabench' has no attribute {name!r}")
        return getattr(import_module(f"qsabench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
