"""All that is found out about the plans of a comparison, once they are made."""

from collections.abc import Callable, Sequence

from qsabench._evaluation import Evaluation
from qsabench._evaluation.classical import classical_result
from qsabench._evaluation.costs import costs
from qsabench._evaluation.simulate import simulations
from qsabench._options import Options
from qsabench._planning.planned import Planned
from qsabench._records.classical import ClassicalResult


def evaluate(
    plans: Sequence[Planned], options: Options, before_a_wait: Callable[[float], None]
) -> tuple[list[Evaluation], ClassicalResult]:
    """Simulate the plans, run the classical side, and count gates and machines."""
    simulated = simulations(plans, options.simulate, before_a_wait)
    classical = classical_result(plans, options)
    found = zip(simulated, costs(plans, classical), strict=True)
    return [Evaluation._make((*run, *cost)) for run, cost in found], classical
