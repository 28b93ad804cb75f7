"""The second pass of ``compare``: simulating the plans, counting their gates, and running the classical side."""

from collections.abc import Callable, Sequence
from typing import Any

from qsabench._commands.compare.evaluate.classical import classical_result
from qsabench._commands.compare.evaluate.costs import Opponent, plain_chain, start_costing, with_break_even
from qsabench._commands.compare.evaluate.simulations import Allowance, simulate_plans
from qsabench._options import Options
from qsabench._planning.runnable import Planned
from qsabench._results.records.classical import ClassicalResult
from qsabench._results.records.schemes import Evaluation


def evaluate(
    plans: Sequence[Planned], options: Options, allowance: Allowance, before_a_wait: Callable[[float], None]
) -> tuple[list[Evaluation], ClassicalResult]:
    """Simulate the plans, run the classical side, and count gates and machines."""
    costs = start_costing(plans, allowance)
    simulated = simulate_plans(plans, options.simulate, allowance, before_a_wait)
    chains: dict[tuple[Any, ...], list[Planned]] = {}
    for each in plans:
        chains.setdefault(each.options.chain_key(), []).append(each)
    by_chain = {key: classical_result(own, options) for key, own in chains.items()}
    evaluations = []
    for planned, run, (logical, hardware, tight) in zip(plans, simulated, costs(), strict=True):
        own = by_chain[planned.options.chain_key()]
        opponent = Opponent.of(own.yours) if own.yours else plain_chain(planned, own)
        hardware = hardware and with_break_even(hardware, planned, opponent)
        evaluations.append(Evaluation(*run, logical, hardware, tight, own if len(chains) > 1 else None))
    return evaluations, by_chain[plans[0].options.chain_key()]
