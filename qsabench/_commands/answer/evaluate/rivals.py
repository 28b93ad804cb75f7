"""Every rival's updates for a whole answer: by averages along its run, by independent draws, or by a sum."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsabench._commands.answer.evaluate.classical import (
    Plain,
    averages_of,
    averaging_result,
    instances,
    means_in,
    plain_averages,
)
from qsabench._commands.answer.keys import AveragingResult
from qsabench._commands.answer.plan import PREPARATION_SHARE
from qsabench._commands.answer.plan.question import Question
from qsabench._commands.compare.evaluate.classical import rival_result, run_settings, users_own, with_either_moves
from qsabench._results.records.classical import RivalResult
from qsabench._results.records.costs import MOST_TIMED_STEPS
from qsabench_baselines.classical import RIVALS, rival_named
from qsabench_baselines.classical.averages import steps_for
from qsabench_baselines.classical.rival import Average, Cost
from qsabench_estimators.support.evidence import MODEL, Evidence

# A draw within ε of π shifts a mean by up to ε times its range. That may take this share of the answer's half-width.
_BIAS_SHARE = 0.1


class _Costing:
    """The rivals on one form of a question, and on the schedule that suits its ``plain`` averages best."""

    def __init__(self, question: Question, plain: Sequence[Plain]) -> None:
        self._plain, self._asked = plain, question.asked
        self._means = means = means_in(plain[0].ladder, question.asked)
        self._unmixed = PREPARATION_SHARE * question.asked.failure
        span = sum(each.known.span / each.least for each in means)
        eps = min(self._unmixed / len(means), _BIAS_SHARE * question.asked.within / (span or 1))
        self._instance = instances(eps, run_settings(question.asked, 1 / len({each.beta for each in means})))
        self._last = self._instance(means[-1])
        # Without the variance, Hoeffding's bound counts the draws.
        self._one_draw = [
            Average((each.told.variance if each.told else each.known.span**2 / 4) / each.least**2, 0, not each.told)
            for each in means
        ]
        self.draws = math.ceil(min(self._steps(self._one_draw), MOST_TIMED_STEPS))

    def _steps(self, averages: Sequence[Average]) -> float:
        return steps_for(averages, self._asked.within, self._asked.failure, self._unmixed)

    def _modelled(self, updates: float, draw: Cost, ends: Sequence[float] | None, **settings: object) -> Cost:
        """State the updates of an answer. ``ends`` are those of its interval, as multiples of them."""
        grounds = [each for mean in self._means for each in mean.grounds]
        grounds += [*(draw.claim.given if draw.claim else ()), *([Evidence.ESTIMATED] if ends else [])]
        interval = (ends[0] * updates, ends[1] * updates) if ends else None
        return Cost(math.ceil(updates), MODEL.resting_on(grounds), None, interval, {**draw.settings, **settings})

    def _ways(self, name: str, draw: Cost) -> Iterator[Cost]:
        for each in self._plain:
            if each.name == name and each.steps < MOST_TIMED_STEPS:
                yield Cost(math.ceil(each.steps), each.claim, settings={"way": "averages"})
        if draw.updates is not None and draw.updates * self.draws < MOST_TIMED_STEPS:
            ends = [each / (draw.updates or 1) for each in draw.interval] if draw.interval else None
            yield self._modelled(draw.updates * self.draws, draw, ends, way="draws", draws=self.draws)
        if draw.interval and any(found := averages_of(name, self._means, self._instance)):
            # Where its runs give no average of a mean, it draws for that one.
            drawn = (each._replace(variance=each.variance * (draw.updates or 0)) for each in self._one_draw)
            averages = [own or other for own, other in zip(found, drawn, strict=True)]
            doubt = max(each.doubt or 0 for each in averages)
            yield self._modelled(self._steps(averages), draw, (1 - doubt, 1 + doubt), way="averages")

    def _summed(self, name: str) -> Cost | None:
        if not (summed := rival_named(name).summed):
            return None
        found = summed(self._last, self.draws, isinstance(self._asked.of, str))
        return replace(found, settings={**found.settings, "way": "draws" if "draws" in found.settings else "sum"})

    def _cost(self, name: str) -> Cost:
        if found := self._summed(name):
            return found
        # For ln Z, a rival would be tuned at every β. That is not worth its time where it cannot be the best.
        sums = [each.updates for each in map(self._summed, RIVALS) if each and each.updates is not None]
        if len(self._means) > 1 and min(sums, default=math.inf) <= self.draws:
            draw = Cost(at_least=self.draws, not_run="a sum takes fewer updates than it would need samples")
        else:
            draw = self._last.once(rival_named(name).cost)
            # An average may cost far less than as many draws, so only a rival that has none keeps its floor.
            floor = draw.at_least and not rival_named(name).average and min(draw.at_least * self.draws, 10**250)
            draw = replace(draw, at_least=floor or None)
        unknown = replace(
            draw, updates=None, interval=None, not_run=draw.not_run or "its updates are too many to count"
        )
        return min(self._ways(name, draw), key=lambda each: each.updates or 0, default=unknown)

    def rivals(self, names: Sequence[str]) -> list[RivalResult]:
        return [rival_result(name, cost) for name in names if (cost := self._cost(name)).applies]


def with_rivals(questions: Sequence[Question]) -> AveragingResult:
    """Cost the classical side. The first question is the plans' own, and a second is the same with single flips."""
    plain = list(map(plain_averages, questions))
    best = min(range(len(questions)), key=lambda index: plain[index][0].steps)
    result, asked, rivals = averaging_result(questions[best], plain[best]), questions[0].asked, []
    if all(means_in(each[0].ladder, asked) for each in plain):
        own, *with_single_flips = map(_Costing, questions, plain)
        rivals = [*own.rivals(RIVALS), *users_own(asked, own.draws)]
        for other in with_single_flips:
            rivals = with_either_moves(rivals, asked.moves, other.rivals)
    return AveragingResult.of({**result, "rivals": rivals})
