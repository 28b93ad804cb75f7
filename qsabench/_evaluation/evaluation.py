"""All that is found out about the plans of a comparison, once they are made."""

from collections.abc import Callable, Sequence
from typing import Any

from qsabench._evaluation import Evaluation
from qsabench._evaluation.allowance import Allowance
from qsabench._evaluation.classical import classical_result, with_single_flips
from qsabench._evaluation.costs import best_rival, plain_chain, start_costing, with_break_even
from qsabench._evaluation.simulate import simulations
from qsabench._options import Options
from qsabench._planning.planned import Planned
from qsabench._records.classical import ClassicalResult


def evaluate(
    plans: Sequence[Planned], options: Options, allowance: Allowance, before_a_wait: Callable[[float], None]
) -> tuple[list[Evaluation], ClassicalResult]:
    """Simulate the plans, run the classical side, and count gates and machines."""
    costs = start_costing(plans, allowance)
    simulated = simulations(plans, options.simulate, allowance, before_a_wait)
    chains: dict[tuple[Any, ...], list[Planned]] = {}
    for each in plans:
        chains.setdefault(each.options.chain_key(), []).append(each)
    by_chain = {key: classical_result(own, options) for key, own in chains.items()}
    evaluations = []
    for planned, run, (logical, hardware, tight) in zip(plans, simulated, costs(), strict=True):
        own = by_chain[planned.options.chain_key()]
        hardware = hardware and with_break_even(hardware, planned, plain_chain(planned, own))
        evaluations.append(Evaluation(*run, logical, hardware, tight, own if len(chains) > 1 else None))
    return evaluations, by_chain[plans[0].options.chain_key()]


def evaluate_for_a_verdict(
    plans: Sequence[Planned], options: Options, allowance: Allowance, before_a_wait: Callable[[float], None]
) -> tuple[list[Evaluation], ClassicalResult]:
    """Evaluate the plans, let each rival choose its moves, and set every run time against the best rival's."""
    evaluations, classical = evaluate(plans, options, allowance, before_a_wait)
    classical = with_single_flips(classical, plans[0])
    return [
        found._replace(hardware=found.hardware and with_break_even(found.hardware, planned, best_rival(classical)))
        for planned, found in zip(plans, evaluations, strict=True)
    ], classical
