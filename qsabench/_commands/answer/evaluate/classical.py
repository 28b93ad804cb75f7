"""The classical steps to the same answer, from the same knowledge, on the schedule that suits them best."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from typing import NamedTuple

from qsabench._commands.answer.keys import AveragingResult
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan import PREPARATION_SHARE
from qsabench._commands.answer.plan.bennett import Ladder
from qsabench._commands.answer.plan.means import Mean
from qsabench._commands.answer.plan.question import Question
from qsabench._planning.knowledge import Promises
from qsabench._problems.models.moves import words_for
from qsabench._results.records.costs import MOST_TIMED_STEPS
from qsabench_baselines.classical import rival_named
from qsabench_baselines.classical.averages import steps_for, variance_per_step
from qsabench_baselines.classical.rival import Average, Instance, RunSettings, Wanted
from qsabench_estimators.support.evidence import MODEL, UPPER_BOUND, Claim
from qsabench_estimators.support.progress import listening, progress


def _roughly(ladder: Ladder) -> float:
    """Rank a ladder of means cheaply: the chain's steps go as the square of this, apart from its burn-ins."""
    return sum(
        math.sqrt(variance_per_step(each.known, each.told, each.promises.problem.chains.laziness)) / each.least
        for each in ladder.means
    )


def wanted_of(mean: Mean) -> Wanted:
    return Wanted(mean.known, mean.told, mean.quantity.values, partial(mean.quantity.along, mean.promises.problem))


def averages_of(name: str, means: Sequence[Mean], instance: Callable[[Mean], Instance]) -> list[Average | None]:
    """Ask a rival for its average of each mean. For a mean of ln Z, the variance is that of its logarithm."""
    average, found = rival_named(name).average, list[Average | None]()
    for mean in means:
        # With several means, their count is the progress, and not the work on each.
        with listening(None) if len(means) > 1 else nullcontext():
            own = average(instance(mean), wanted_of(mean)) if average else None
        found.append(own and own._replace(variance=own.variance / mean.least**2))
        progress(f"Costing the rival {name}", len(found) / len(means))
    return found


def instances(eps: float, runs: RunSettings | None) -> Callable[[Mean], Instance]:
    """Make each mean's instance. Neighbouring stages have a mean each at the β between them, and share one."""

    @lru_cache(1)
    def instance(promises: Promises, beta: float) -> Instance:
        return Instance(promises.problem, 0.0, beta, eps, promises.gap, promises.symmetric, runs)

    return lambda mean: instance(mean.promises, mean.beta)


def means_in(ladder: Ladder, asked: AnswerOptions) -> list[Mean]:
    """List the means that have to be measured: not one that the middle of its range already gives."""
    return [each for each in ladder.means if each.sign or each.known.span > 2 * asked.within]


class Plain(NamedTuple):
    """The steps of an average along the chain or the scan, on one schedule."""

    steps: float
    name: str
    ladder: Ladder
    averages: Sequence[Average]

    @property
    def claim(self) -> Claim:
        is_proven = all(each.is_bound for each in self.averages) and not any(each.sign for each in self.ladder.means)
        grounds = (each for mean in self.ladder.means for each in mean.grounds)
        return (UPPER_BOUND if is_proven else MODEL).resting_on(grounds)


def plain_averages(question: Question) -> list[Plain]:
    """Cost the chain, and the scan where its law can be followed. The fewest steps come first."""
    asked, found, unmixed = question.asked, [], PREPARATION_SHARE * question.asked.failure
    # Short steps suit the classical side, unless its burn-ins outweigh that. So the fewest stages are tried too.
    ladders = {len(each.means): each for each in (min(question.ladders, key=_roughly), question.ladders[0])}
    for ladder in ladders.values():
        means = means_in(ladder, asked)
        instance = instances(unmixed / max(len(means), 1), None)
        chain, scan = (averages_of(name, means, instance) for name in ("chain", "scan"))
        # Where a scan does not mix, as with Metropolis at β = 0, the chain stands in for it.
        for name, own in (("chain", chain), ("scan", scan))[: 1 + any(scan)]:
            averages = list(filter(None, (first or second for first, second in zip(own, chain, strict=True))))
            found.append(Plain(steps_for(averages, asked.within, asked.failure, unmixed), name, ladder, averages))
    return sorted(found, key=lambda each: each.steps)


def averaging_result(question: Question, found: Sequence[Plain]) -> AveragingResult:
    (steps, name, ladder, averages), asked, chains = found[0], question.asked, question.informant.problem.chains
    chain_steps = min(each.steps for each in found if each.name == "chain")
    is_timed = asked.hardware and steps < MOST_TIMED_STEPS
    return AveragingResult(
        name=name,
        steps=math.ceil(steps) if steps < math.inf else None,
        evidence=found[0].claim,
        moves=words_for(question.options.moves) if chains.recipe else None,
        is_worst_case=any(each.is_bound for each in averages),
        burn_in=sum(each.burn_in for each in averages),
        chain_steps=math.ceil(chain_steps) if chain_steps < math.inf else None,
        betas=list(ladder.betas) if chains.has_any_beta else [],
        runtime_seconds=math.ceil(steps) * asked.classical_step_time * 1e-9 / asked.classical_cores
        if is_timed
        else None,
    )
