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
    from qsabench._jobs.circuit import circuit, state_vector
    from qsabench._jobs.compare import compare
    from qsabench._jobs.estimate import estimate
    from qsabench._models.model import Model
    from qsabench._report.run import report
    from qsabench._results.comparison import Comparison
    from qsabench._stored import load, plot
    from qsabench._sweeps.folder import Sweep
    from qsabench._sweeps.run import sweep

__all__ = [
    "CheckError",
    "Comparison",
    "InputError",
    "Model",
    "Pieces",
    "Sweep",
    "__version__",
    "circuit",
    "compare",
    "count_queries",
    "estimate",
    "load",
    "plot",
    "report",
    "state_vector",
    "sweep",
]

_HOMES = {
    "Comparison": "_results.comparison",
    "Model": "_models.model",
    "Pieces": "_circuits.pieces",
    "Sweep": "_sweeps.folder",
    "circuit": "_jobs.circuit",
    "compare": "_jobs.compare",
    "count_queries": "_circuits.counting",
    "estimate": "_jobs.estimate",
    "load": "_stored",
    "plot": "_stored",
    "report": "_report.run",
    "state_vector": "_jobs.circuit",
    "sweep": "_sweeps.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qsabench' has no attribute {name!r}")
    return getattr(import_module(f"qsabench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
