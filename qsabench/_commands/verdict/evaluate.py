"""The second pass of ``verdict``: all that ``compare`` evaluates, the rivals at their best, and who wins."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from qsabench._commands.compare.evaluate import evaluate
from qsabench._commands.compare.evaluate.classical import rival_results, with_either_moves
from qsabench._commands.compare.evaluate.costs import Opponent, with_break_even
from qsabench._commands.compare.evaluate.simulations import Allowance, announce_a_wait
from qsabench._commands.verdict.options import VerdictOptions
from qsabench._commands.verdict.plan import VerdictPlans
from qsabench._options import Options
from qsabench._planning.runnable import Planned
from qsabench._problems.problem import Problem
from qsabench._results.records.classical import ClassicalResult, RivalResult, who_wins
from qsabench._results.records.schemes import Evaluation
from qsabench_baselines.classical import RIVALS, rival_named

#: Up to this size, a verdict or an answer is expected within seconds, however cold its problem is.
_MOST_SMALL_STATES = 1024
#: Fitting a plan to its instance is taken never to cut its cost by more than this factor. The report checks that.
MOST_FITTING_GAIN = 10


def allowance_for_one_screen(problem: Problem, options: Options) -> Allowance:
    """Give the allowance of ``verdict`` and ``answer``. With --simulate it is that of ``compare``."""
    if problem.chains.states > _MOST_SMALL_STATES or options.simulate:
        return Allowance()
    return Allowance(simulation_seconds=12.0, frontier_t_gates=1e7)


def worst_start(classical: ClassicalResult) -> float | None:
    """The chain's steps from its worst start, with the symmetry where the plans have it."""
    found = [classical.counterpart(fitted=False, symmetric=each).steps for each in (False, True)]
    return min((each for each in found if each is not None), default=None)


def weighed(classical: ClassicalResult) -> list[RivalResult]:
    """List the rivals whose updates count. One with no figure is passed over if its stand-in has one, or a floor."""
    counted = [each for each in classical.rivals if each.name in RIVALS]
    known = {each.name for each in counted if each.updates is not None and not each.is_bound}
    standing = known | {each.name for each in counted if each.at_least}
    return [each for each in counted if each.name in known or rival_named(each.name).stand_in not in standing]


def winner(
    proven: float, fitted: float | None, classical: ClassicalResult, unit: float = 1.0, own: float = math.inf
) -> str:
    """Judge the costs of the cheapest proven plan and of any fitted one.

    ``unit`` is the cost of one update, and ``own`` that of the user's sampler. The rivals are tuned on the instance, so
    they must beat a plan that was too. Where none was, they must be so far ahead that no fitting could catch up; or the
    plain chain must win from its worst start.
    """
    rivals = weighed(classical)
    least = min([own / unit, *(each.least for each in rivals)])
    most = min([own / unit, *(each.most for each in rivals)])
    if fitted is None:
        most = min(MOST_FITTING_GAIN * most, math.inf if (worst := worst_start(classical)) is None else worst)
    return who_wins((min(proven, proven if fitted is None else fitted) / unit, proven / unit), (least, most))


class Judgement(NamedTuple):
    """What was found of each plan and of the classical side; who makes fewer steps; and who finishes first."""

    evaluations: Sequence[Evaluation]
    classical: ClassicalResult
    on_steps: str
    on_time: str | None = None
    speed_up_needed: float | None = None


def _least_costs(entries: Sequence[Planned], costs: Sequence[float | None]) -> tuple[float, float | None]:
    """Give the least cost of a proven plan, and that of a tuned one if any plan was fitted.

    A warm start is never fitted, so it is credited with what fitting gained for the plans that anneal all the way.
    """
    known = [(each, cost) for each, cost in zip(entries, costs, strict=True) if cost is not None]
    fitted = [cost for each, cost in known if each.plan.simulated_errors]
    warm = min((cost for each, cost in known if each.warm), default=math.inf)
    cold = min((cost for each, cost in known if not (each.warm or each.plan.simulated_errors)), default=math.inf)
    if not fitted:
        return min(warm, cold), None
    return min(warm, cold), min(fitted) * (warm / cold if warm < cold < math.inf else 1)


def _on_time(
    entries: Sequence[Planned], evaluations: Sequence[Evaluation], classical: ClassicalResult
) -> tuple[str | None, float | None]:
    """Say who finishes first, and how many times faster the quickest proven plan would have to be."""
    quantum, tuned = _least_costs(
        entries, [each.hardware.runtime_seconds if each.hardware else None for each in evaluations]
    )
    if quantum == math.inf:
        return None, None
    machine = next(each.hardware.assumptions for each in evaluations if each.hardware)
    own, quickest = (classical.yours and classical.yours.seconds) or math.inf, classical.quickest(machine)
    who = winner(quantum, tuned, classical, machine.classical_seconds(1), own)
    return who, quantum / quickest[1] if quickest and quickest[1] else None


def _against_the_quickest(found: Evaluation, planned: Planned, classical: ClassicalResult) -> Evaluation:
    if not found.hardware:
        return found
    quickest = classical.quickest(found.hardware.assumptions)
    opponent = Opponent.of(quickest[0]) if quickest else Opponent(None, None)
    return found._replace(hardware=with_break_even(found.hardware, planned, opponent))


def evaluate_a_verdict(planned: VerdictPlans, asked: VerdictOptions) -> Judgement:
    """Evaluate the plans, let each rival choose its moves, and set every plan against the best rival."""
    entries, options = planned.plans.entries, replace(asked, rival=("all",))
    allowance = allowance_for_one_screen(entries[0].problem, options)
    evaluations, classical = evaluate(entries, options, allowance, announce_a_wait)
    if planned.single_flips:
        with_single_flips = partial(rival_results, entries[0], options, planned.single_flips)
        rivals = with_either_moves(classical.rivals, options.moves, with_single_flips)
        classical = ClassicalResult.of({**classical, "rivals": rivals})
    evaluations = [_against_the_quickest(*each, classical) for each in zip(evaluations, entries, strict=True)]
    on_steps = winner(*_least_costs(entries, [each.plan.queries for each in entries]), classical)
    return Judgement(evaluations, classical, on_steps, *_on_time(entries, evaluations, classical))
