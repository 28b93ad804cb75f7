"""The second pass of ``verdict``: all that ``compare`` evaluates, the rivals at their best, and who wins."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from qsabench._commands.compare.evaluate import evaluate
from qsabench._commands.compare.evaluate.classical import rival_results
from qsabench._commands.compare.evaluate.costs import Opponent, with_break_even
from qsabench._commands.compare.evaluate.simulations import Allowance, announce_a_wait
from qsabench._commands.verdict.plan import VerdictPlans
from qsabench._options import Options
from qsabench._planning.knowledge import Promises
from qsabench._planning.runnable import Planned
from qsabench._problems.models.moves import words_for
from qsabench._problems.problem import Problem
from qsabench._results.records.classical import ClassicalResult, RivalResult, who_wins
from qsabench._results.records.schemes import Evaluation
from qsabench_baselines.classical import RIVALS
from qsabench_estimators.support.evidence import Evidence

#: Up to this size, a verdict or an answer is expected within seconds, however cold its problem is.
_MOST_SMALL_STATES = 1024


def allowance_for_one_screen(problem: Problem, options: Options) -> Allowance:
    """Give the allowance of ``verdict`` and ``answer``. With --simulate it is that of ``compare``."""
    if problem.chains.states > _MOST_SMALL_STATES or options.simulate:
        return Allowance()
    return Allowance(simulation_seconds=12.0, frontier_t_gates=1e7)


def _rank(rival: RivalResult) -> tuple[bool, float]:
    """Fewer updates come first. Of two that did not arrive, only the lesser lower bound holds for both."""
    return (False, rival.updates) if rival.updates is not None else (True, rival.at_least or 0)


def _with_single_flips(classical: ClassicalResult, planned: Planned, single: Promises) -> ClassicalResult:
    """Let each rival use single flips, where it does better with them than with the plans' moves."""
    best: dict[str, RivalResult] = {}
    others = rival_results(planned, ["all"], single)
    for rivals, moves in ((classical.rivals, planned.asked.moves), (others, Options.moves)):
        for rival in rivals:
            if rival.name not in best or _rank(rival) < _rank(best[rival.name]):
                best[rival.name] = RivalResult.of({**rival, "settings": {**rival.settings, "moves": words_for(moves)}})
    return ClassicalResult.of({**classical, "rivals": [best[name] for name in RIVALS if name in best]})


def _best_rival(classical: ClassicalResult) -> Opponent:
    rival = classical.best_rival
    return Opponent(math.ceil(rival.updates or 0), rival.evidence, rival.name) if rival else Opponent(None, None)


def worst_start(classical: ClassicalResult) -> float | None:
    """The chain's steps from its worst start, with the symmetry where the plans have it."""
    found = [classical.counterpart(fitted=False, symmetric=each).steps for each in (False, True)]
    return min((each for each in found if each is not None), default=None)


def known_to_exceed(rival: RivalResult) -> float:
    """The updates that a rival surely needs. A mere upper bound says nothing of that."""
    if rival.evidence and rival.evidence.evidence is Evidence.COMPUTED:
        return rival.updates or 0
    return rival.at_least or 0


def winner(proven: float, fitted: float | None, classical: ClassicalResult, unit: float = 1.0) -> str:
    """Judge the costs of the cheapest proven plan and of any fitted one. ``unit`` is the cost of one update.

    The rivals are tuned on the instance, so they can win only against a plan that was too. Where none was, the plain
    chain from its worst start stands for the classical side.
    """
    least = min(map(known_to_exceed, classical.rivals), default=math.inf)
    most = worst_start(classical) if fitted is None else classical.best_rival.updates if classical.best_rival else None
    return who_wins((min(proven, proven if fitted is None else fitted) / unit, proven / unit), (least, most))


class Judgement(NamedTuple):
    """What was found of each plan and of the classical side; who makes fewer steps; and who finishes first."""

    evaluations: Sequence[Evaluation]
    classical: ClassicalResult
    on_steps: str
    on_time: str | None


def _on_time(proven: Sequence[Evaluation], fitted: Sequence[Evaluation], classical: ClassicalResult) -> str | None:
    def seconds(found: Sequence[Evaluation]) -> float | None:
        return min(filter(None, (each.hardware.runtime_seconds for each in found if each.hardware)), default=None)

    machines = [each.hardware for each in proven if each.hardware and each.hardware.runtime_seconds is not None]
    if not machines:
        return None
    return winner(seconds(proven) or 0.0, seconds(fitted), classical, machines[0].assumptions.classical_seconds(1))


def evaluate_a_verdict(planned: VerdictPlans) -> Judgement:
    """Evaluate the plans, let each rival choose its moves, and set every plan against the best rival."""
    entries, options = planned.plans.entries, planned.options
    allowance = allowance_for_one_screen(entries[0].problem, options)
    evaluations, classical = evaluate(entries, options, allowance, announce_a_wait)
    if planned.single_flips:
        classical = _with_single_flips(classical, entries[0], planned.single_flips)
    evaluations = [
        found._replace(hardware=found.hardware and with_break_even(found.hardware, each, _best_rival(classical)))
        for each, found in zip(entries, evaluations, strict=True)
    ]
    # A fitted plan comes last, if there is one.
    count = sum(not each.plan.simulated_errors for each in entries)
    queries = [each.plan.queries for each in entries]
    on_steps = winner(min(queries[:count]), min(queries[count:], default=None), classical)
    return Judgement(evaluations, classical, on_steps, _on_time(evaluations[:count], evaluations[count:], classical))
