"""All that is found out about the plans of a comparison, once they are made."""

from collections.abc import Callable, Sequence
from typing import Any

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
    chains: dict[tuple[Any, ...], list[Planned]] = {}
    for each in plans:
        chains.setdefault(each.options.chain_key(), []).append(each)
    by_chain = {key: classical_result(own, options) for key, own in chains.items()}
    classical = [by_chain[each.options.chain_key()] for each in plans]
    found = zip(simulated, costs(plans, classical), classical, strict=True)
    return [Evaluation._make((*run, *cost, own if len(chains) > 1 else None)) for run, cost, own in found], classical[0]
