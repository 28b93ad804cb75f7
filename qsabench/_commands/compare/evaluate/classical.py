"""The classical side of a comparison: the last chain from its first law and from its worst state, and the rivals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qsabench._options import Options
from qsabench._planning.knowledge import Promises
from qsabench._planning.runnable import Planned
from qsabench._results.records.classical import ClassicalResult, RivalResult, StepsResult
from qsabench._results.records.record import Record
from qsabench_baselines.classical import RIVALS, chain, rival_named
from qsabench_baselines.classical.rival import Cost, Instance

_YIELDS = "a sample, not a coherent state"


def _instance(promises: Promises, planned: Planned) -> Instance:
    betas = planned.betas
    return Instance(promises.problem, betas[0], betas[-1], planned.options.eps, promises.gap, promises.symmetric)


def _whole(cost: Cost) -> int | None:
    return None if cost.updates is None else int(cost.updates)


def _worst_start(promises: Promises | None, planned: Planned) -> StepsResult:
    cost = chain.from_the_worst_state(_instance(promises, planned)) if promises else Cost()
    return StepsResult(steps=_whole(cost), evidence=cost.claim, at_least=cost.at_least)


def rival_results(planned: Planned, names: Sequence[str], promises: Promises | None = None) -> list[RivalResult]:
    """Run the rivals on the plan's own chain, or on that of other promises."""
    instance, results = _instance(promises or planned.promises, planned), []
    for name in RIVALS if "all" in names else dict.fromkeys(names):
        cost = rival_named(name).cost(instance)
        if cost.applies or name in names:
            result = RivalResult(
                name=name, updates=cost.updates, evidence=cost.claim, at_least=cost.at_least,
                settings=Record.of(cost.settings), not_run=cost.not_run,
            )  # fmt: skip
            results.append(result)
    return results


def classical_result(plans: Sequence[Planned], options: Options) -> ClassicalResult:
    first = plans[0]
    by_symmetry = {each.symmetric: each.promises for each in plans if options.classical}
    # A gap that was promised among even vectors says nothing of the others, and the full one is not worth minutes.
    if True in by_symmetry and not first.problem.gaps.take_long:
        plain = replace(first.asked, symmetric=False, spectral_gap=None, two_way=False, best=False)
        by_symmetry.setdefault(False, Promises(first.problem, plain))
    cost = chain.from_the_first_law(_instance(first.promises, first)) if options.classical else Cost()
    worst = _worst_start(by_symmetry.get(False), first)
    more: dict[str, Any] = {} if options.classical else {"left_out": True}
    result = ClassicalResult(
        steps=_whole(cost),
        evidence=cost.claim,
        yields=_YIELDS,
        **more,
        worst_start_steps=worst.steps,
        worst_start_evidence=worst.evidence,
        worst_start_at_least=worst.at_least,
        symmetric_worst_start=_worst_start(by_symmetry[True], first) if True in by_symmetry else None,
    )
    return ClassicalResult(**result, rivals=rival_results(first, options.rival)) if options.rival else result
