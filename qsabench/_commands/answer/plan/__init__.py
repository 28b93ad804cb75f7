"""The first pass of ``answer``: each method's schedule, preparations and rounds, and the classical side's questions."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from qsabench._algorithm.walks import WALKS
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan.bennett import Ladder
from qsabench._commands.answer.plan.means import Mean
from qsabench._commands.answer.plan.methods import Estimator, Method, Part, estimator_for
from qsabench._commands.answer.plan.question import Question, question_for
from qsabench._commands.verdict.plan import with_single_moves
from qsabench._planning.planner import Planner
from qsabench._planning.qubit_limit import for_walk, walks_to_try
from qsabench._planning.unmixed import costing_an_unmixed_chain
from qsabench_estimators.answers.plan import Aim, MeanPlan
from qsabench_estimators.answers.window import half_width_for
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

#: Each sample is this near to exact, and each burn-in to π, as a share of a mean's chance of missing.
PREPARATION_SHARE = 1 / 200
# A sample's error must leave room for the other rounds' samples, and for the estimate itself.
_LARGEST_PREPARATION_SHARE = 1 / 20
# A tenth of τ and of the failure is divided evenly, so that a mean that costs next to nothing still gets some.
_EVEN_SHARE = 0.1


def _roots(means: Sequence[Mean], estimator: Estimator) -> list[float]:
    """Give the root of each mean's cost at one relative accuracy.

    Costs of the form rate/τ add up to the least where τ, and the chance of missing too, are shared out by these roots.
    """
    return [math.sqrt(estimator.difficulty(each.known) / each.least) for each in means]


def _best_ladder(question: Question, estimator: Estimator) -> Ladder:
    def cost(ladder: Ladder) -> float:
        failure = question.asked.failure / max(len(ladder.means), 1)
        return sum(_roots(ladder.means, estimator)) ** 2 * half_width_for(failure)

    return min(question.ladders, key=cost)


def _aims(asked: AnswerOptions, means: Sequence[Mean], estimator: Estimator, eps: float) -> list[Aim]:
    """Share out the accuracy and the chance of missing among the means."""
    if len(means) == 1:
        aims = [Aim(asked.within, asked.failure, eps)]
    else:
        roots = _roots(means, estimator)
        shares = [_EVEN_SHARE / len(roots) + (1 - _EVEN_SHARE) * each / (sum(roots) or 1) for each in roots]
        # An estimate within A·(1 − e^{−τ}) of A has a logarithm within τ of that of A.
        aims = [
            Aim(-mean.least * math.expm1(-share * asked.within), share * asked.failure * (1 - 1e-12), eps)
            for mean, share in zip(means, shares, strict=True)
        ]
    if eps > (most := _LARGEST_PREPARATION_SHARE * min((each.failure for each in aims), default=1.0)):
        raise InputError(f"--eps {eps:g} leaves the estimate no chance to miss. Drop it, or keep it below {most:.2g}.")
    return aims


def plan_method(question: Question, estimator: Estimator) -> Method:
    """Choose the method's schedule, plan the sample at each of its betas, and plan the rounds of each mean."""
    asked, ladder = question.asked, _best_ladder(question, estimator)
    eps = asked.eps if "eps" in asked.pinned else PREPARATION_SHARE * asked.failure / max(len(ladder.means), 1)
    aims = _aims(asked, ladder.means, estimator, eps)
    finest = min((mean.tolerated_distance(aim.within) for mean, aim in zip(ladder.means, aims, strict=True)), default=1)
    planner = estimator.planner(Planner(question.informant.problem, replace(question.options, eps=eps), finest))
    with costing_an_unmixed_chain(planner):
        last = estimator.preparation(planner)
    preparations = {beta: planner.stopped_at(last, beta) if beta > last.betas[0] else None for beta in ladder.betas}
    parts: list[Part] = []
    for mean, aim in zip(ladder.means, aims, strict=True):
        progress(f"Planning {estimator.name}", len(parts) / len(aims))
        known, bias = mean.after(last.promises.rounding)
        part = Part(mean, MeanPlan(known, ()), preparations[mean.beta])
        parts.append(part._replace(plan=estimator.rounds(part, aim._replace(within=aim.within - bias), last)))
    progress(f"Planning {estimator.name}", 1)
    return Method(estimator.name, ladder, parts, last)


def _on_other_walks(question: Question) -> Iterator[Question]:
    """Under --max-qubits, pose the question again for each walk that rounds the energy, since its plans differ."""
    asked, own = question.asked, question.options.walk
    for walk in walks_to_try(own, asked.kept) if asked.max_qubits else ():
        if WALKS[walk].rounds_the_energy and walk != own:
            with suppress(InputError):
                moved = for_walk(question.informant.problem, question.options, walk, asked.kept)
                yield question_for(asked, question.quantity, Planner(*moved).problem, moved[1])


def plan_methods(question: Question) -> list[Method]:
    others, methods = list(_on_other_walks(question)), []
    for estimator in map(estimator_for, dict.fromkeys(question.asked.method)):
        method, twins = plan_method(question, estimator), {}
        for other in others:
            with suppress(InputError):
                twins[other.options.walk] = plan_method(other, estimator)
        methods.append(replace(method, twins=twins))
    return methods


def classical_questions(question: Question) -> list[Question]:
    """List the forms of the question that the classical side may choose from: with its moves, or with single flips."""
    if single := with_single_moves(question.informant.problem, question.options):
        # With single flips, the gap may be out of reach.
        with suppress(InputError):
            return [question, question_for(question.asked, question.quantity, *single)]
    return [question]
