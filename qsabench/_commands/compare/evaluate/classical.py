"""The classical side of a comparison: the last chain from its first law and from its worst state, and the rivals."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from qsabench._options import Options
from qsabench._planning.knowledge import Promises
from qsabench._planning.runnable import Planned
from qsabench._problems.models.moves import MoveChoice, words_for
from qsabench._results.records.classical import ClassicalResult, RivalResult, StepsResult
from qsabench._results.records.costs import MOST_TIMED_STEPS
from qsabench._results.records.record import Record
from qsabench_baselines.classical import RIVALS, chain, rival_named
from qsabench_baselines.classical.rival import Cost, Instance, RunSettings
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import PROMISE

_YIELDS = "a sample, not a coherent state"


def _not_sought(beta: float) -> Gap:
    """A warm start spares the plan the cold gap, which would take minutes. The plain chain then gets no bound."""
    raise InputError(f"the gap at beta = {beta:g} was not sought.")


def _instance(promises: Promises, planned: Planned) -> Instance:
    betas, gap = planned.betas, _not_sought if planned.warm and promises.problem.gaps.take_long else promises.gap
    return Instance(promises.problem, betas[0], betas[-1], planned.options.eps, gap, promises.symmetric)


def _whole(cost: Cost) -> int | None:
    return None if cost.updates is None else int(cost.updates)


def _worst_start(promises: Promises | None, planned: Planned) -> StepsResult:
    cost = chain.from_the_worst_state(_instance(promises, planned)) if promises else Cost()
    return StepsResult(steps=_whole(cost), evidence=cost.claim, at_least=cost.at_least)


def run_settings(options: Options, share: float = 1.0) -> RunSettings:
    """Say how rivals are run, with this share of the effort. In ``compare``, only --monte-carlo overrules a bound."""
    return RunSettings(options.seed, share * options.effort, options.monte_carlo or options.chooses_for_itself)


def rival_result(name: str, cost: Cost) -> RivalResult:
    return RivalResult(
        name=name, updates=cost.updates, evidence=cost.claim, interval=cost.interval and list(cost.interval),
        at_least=cost.at_least, settings=Record.of(cost.settings), not_run=cost.not_run,
    )  # fmt: skip


def users_own(options: Options, draws: float = 1) -> list[RivalResult]:
    """Give the rival that --classical-seconds promises, if any, for so many draws."""
    if options.classical_seconds is None:
        return []
    seconds = min(draws * options.classical_seconds, MOST_TIMED_STEPS)
    return [RivalResult.of({**rival_result("yours", Cost(claim=PROMISE)), "seconds": seconds})]


def rival_results(planned: Planned, options: Options, promises: Promises, names: Sequence[str]) -> list[RivalResult]:
    """Cost rivals on the chain of these promises. One that does not apply is listed only if the options name it."""
    instance = replace(_instance(promises, planned), runs=run_settings(options))
    costs = {name: instance.once(rival_named(name).cost) for name in (RIVALS if "all" in names else names)}
    return [rival_result(name, cost) for name, cost in costs.items() if cost.applies or name in options.rival]


def _rank(rival: RivalResult) -> tuple[bool, float]:
    """Fewer updates come first. Of two that did not arrive, only the lesser lower bound holds for both."""
    return (False, rival.updates) if rival.updates is not None else (True, rival.at_least or 0)


def with_either_moves(
    rivals: Sequence[RivalResult],
    moves: MoveChoice,
    with_single_flips: Callable[[tuple[str, ...]], Sequence[RivalResult]],
) -> list[RivalResult]:
    """Let each rival use single flips, where it does better with them than with the plans' moves.

    The function costs the rivals that it is given the names of. Those with moves of their own are not among them.
    """
    fixed = [each for each in rivals if "moves" in each.settings or each.name not in RIVALS]
    best = {each.name: each for each in fixed}
    others = with_single_flips(tuple(name for name in RIVALS if name not in best))
    for found, choice in ((rivals, moves), (others, Options.moves)):
        for rival in found:
            if rival.name not in best or _rank(rival) < _rank(best[rival.name]):
                best[rival.name] = RivalResult.of({**rival, "settings": {"moves": words_for(choice), **rival.settings}})
    return [best[name] for name in (*RIVALS, "yours") if name in best]


def classical_result(plans: Sequence[Planned], options: Options) -> ClassicalResult:
    first = min(plans, key=lambda each: bool(each.warm))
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
    rivals = [*rival_results(first, options, first.promises, options.rival), *users_own(options)]
    return ClassicalResult(**result, rivals=rivals) if rivals else result
