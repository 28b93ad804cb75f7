"""The classical steps to the same answer, from the same knowledge, on the schedule that suits them best."""

import math
from collections.abc import Sequence
from functools import lru_cache

from qsabench._commands.answer.keys import AveragingResult
from qsabench._commands.answer.plan import PREPARATION_SHARE
from qsabench._commands.answer.plan.bennett import Ladder
from qsabench._commands.answer.plan.means import Mean
from qsabench._commands.answer.plan.question import Question
from qsabench._planning.knowledge import Promises
from qsabench._problems.models.moves import words_for
from qsabench._results.records.costs import MOST_TIMED_STEPS
from qsabench_baselines.classical import RIVALS, rival_named
from qsabench_baselines.classical.averages import steps_for, variance_per_step
from qsabench_baselines.classical.rival import Average, Instance, Wanted
from qsabench_estimators.support.evidence import MODEL, UPPER_BOUND
from qsabench_estimators.support.progress import listening, progress


def _roughly(ladder: Ladder) -> float:
    """Rank a ladder of means cheaply: the chain's steps go as the square of this, apart from its burn-ins."""
    return sum(
        math.sqrt(variance_per_step(each.known, each.told, each.promises.problem.chains.laziness)) / each.least
        for each in ladder.means
    )


def _averages(mean: Mean, instance: Instance) -> dict[str, Average]:
    """Ask each rival that can average along its run. For a mean of ln Z, the variances are those of its logarithm."""
    wanted, ways = (
        Wanted(mean.known, mean.told, mean.quantity.values),
        {name: rival_named(name).average for name in RIVALS},
    )
    found = {name: each for name, average in ways.items() if average and (each := average(instance, wanted))}
    return {name: each._replace(variance=each.variance / mean.least**2) for name, each in found.items()}


def _all_averages(means: Sequence[Mean], eps: float) -> list[dict[str, Average]]:
    # Neighbouring stages have a mean each at the β between them, and the two share a burn-in.
    @lru_cache(1)
    def instance(promises: Promises, beta: float) -> Instance:
        return Instance(promises.problem, 0.0, beta, eps, promises.gap, promises.symmetric)

    if len(means) == 1:
        return [_averages(means[0], instance(means[0].promises, means[0].beta))]
    found: list[dict[str, Average]] = []
    for mean in means:
        with listening(None):
            found.append(_averages(mean, instance(mean.promises, mean.beta)))
        progress("Costing the classical side", len(found) / len(means))
    return found


def _with_its_moves(question: Question) -> AveragingResult:
    asked, candidates = question.asked, []
    # Short steps suit the classical side, unless its burn-ins outweigh that. So the fewest stages are tried too.
    for ladder in {
        len(each.means): each for each in (min(question.ladders, key=_roughly), question.ladders[0])
    }.values():
        means = [each for each in ladder.means if each.sign or each.known.span > 2 * asked.within]
        unmixed = PREPARATION_SHARE * asked.failure
        found = _all_averages(means, unmixed / max(len(means), 1))
        for name in dict.fromkeys(["chain", *(name for each in found for name in each)]):
            # Where a scan does not mix, as with Metropolis at β = 0, the chain stands in for it.
            averages = [each.get(name, each["chain"]) for each in found]
            candidates.append((steps_for(averages, asked.within, asked.failure, unmixed), name, ladder, averages))
    steps, name, ladder, averages = min(candidates, key=lambda each: each[0])
    is_proven = all(each.is_bound for each in averages) and not any(each.sign for each in ladder.means)
    claim = (UPPER_BOUND if is_proven else MODEL).resting_on(each for mean in ladder.means for each in mean.grounds)
    is_timed = asked.hardware and steps < MOST_TIMED_STEPS
    return AveragingResult(
        name=name,
        steps=math.ceil(steps) if steps < math.inf else None,
        evidence=claim,
        moves=words_for(question.options.moves) if question.informant.problem.chains.recipe else None,
        is_worst_case=any(each.is_bound for each in averages),
        burn_in=sum(each.burn_in for each in averages),
        chain_steps=math.ceil(own)
        if (own := min(each[0] for each in candidates if each[1] == "chain")) < math.inf
        else None,
        betas=list(ladder.betas) if question.informant.problem.chains.has_any_beta else [],
        runtime_seconds=math.ceil(steps) * asked.classical_step_time * 1e-9 / asked.classical_cores
        if is_timed
        else None,
    )


def classical_steps(questions: Sequence[Question]) -> AveragingResult:
    """Give the fewest steps in which any rival answers any of these forms of the question."""
    return min(map(_with_its_moves, questions), key=lambda each: math.inf if each.steps is None else each.steps)
