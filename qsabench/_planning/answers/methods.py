"""Each method's plan for a question: its schedule, its preparations, and its rounds for each mean."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qsabench._options import Options
from qsabench._options.answer import INSTANCE, TILTED, AnswerOptions, name_of
from qsabench._options.scheme import SchemeChoice
from qsabench._planning.answers.bennett import Ladder, ladders
from qsabench._planning.answers.means import Informant, Mean
from qsabench._planning.planned import Planned
from qsabench._planning.planner import Planner
from qsabench._planning.unmixed import costing_an_unmixed_chain
from qsabench._planning.verdict import choose_options
from qsabench._problems.family import Family
from qsabench._problems.quantity import LOG_PARTITION, Quantity
from qsabench._schemes.cheb import CHEB
from qsabench_estimators.answers.narrowing import plan_tilted
from qsabench_estimators.answers.plan import Aim, MeanPlan
from qsabench_estimators.answers.reflections import plan_reflections
from qsabench_estimators.answers.window import half_width_for
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.budgets.shares import design_projector
from qsabench_estimators.plans.stage import Count
from qsabench_estimators.support.errors import InputError, OverlapWithheldError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.progress import progress

#: Each sample is this near to exact, and each burn-in to π, as a share of a mean's chance of missing.
PREPARATION_SHARE = 1 / 200
# A sample's error must leave room for the other rounds' samples, and for the estimate itself.
_LARGEST_PREPARATION_SHARE = 1 / 20
# The half-width must be so many times the rounding of f.
_FINEST_SHARE = 1e-12
# A tenth of τ and of the failure is divided evenly, so that a mean that costs next to nothing still gets some.
_EVEN_SHARE = 0.1


class Part(NamedTuple):
    """A mean with its rounds, and the plan that prepares its sample. At β = 0 that sample is given."""

    mean: Mean
    plan: MeanPlan
    preparation: Planned | None

    @property
    def per_preparation(self) -> Count:
        return self.preparation.plan.queries if self.preparation else 0


@dataclass(frozen=True)
class Method:
    name: str
    ladder: Ladder
    parts: Sequence[Part]
    #: The plan for the last sample, whose options say which walk is used.
    last: Planned

    @property
    def queries(self) -> Count:
        return sum(part.plan.queries(part.per_preparation) for part in self.parts)

    @property
    def ancillas(self) -> int:
        """A preparation leaves its ancillas clean, within its error, so the estimate uses them again."""
        used = [part for part in self.parts if part.plan.rounds]
        preparing = [part.preparation.plan.ancillas for part in used if part.preparation]
        return max([*preparing, *(part.plan.ancillas for part in used)], default=0)

    @property
    def failure(self) -> float:
        return math.fsum(part.plan.failure for part in self.parts)

    @property
    def grounds(self) -> set[Evidence]:
        steps = [stage.step for part in self.parts if part.preparation for stage in part.preparation.plan.stages]
        of_steps = {each.evidence for step in steps for each in (step.overlap, step.source, step.target)}
        return of_steps.union(*(part.mean.grounds for part in self.parts))

    def on_walk(self, walk: str) -> "Method":
        parts = [part._replace(preparation=part.preparation and part.preparation.on_walk(walk)) for part in self.parts]
        return replace(self, parts=parts, last=self.last.on_walk(walk))


class Question(NamedTuple):
    """What was asked, the schedules that both sides choose from, and the options that were chosen."""

    asked: AnswerOptions
    quantity: Quantity
    informant: Informant
    ladders: Sequence[Ladder]
    options: Options


def question_for(asked: AnswerOptions, quantity: Quantity, family: Family, options: Options) -> Question:
    informant, planner = Informant(family, options, asked.knows == INSTANCE), Planner(family, options)
    beta = options.last_beta if family.has_any_beta else planner.first_schedule(check_gaps=False)[-1]
    with costing_an_unmixed_chain(planner):
        if asked.of == LOG_PARTITION:
            return Question(asked, quantity, informant, ladders(informant, quantity, beta), options)
        return Question(asked, quantity, informant, [Ladder([beta], [informant.mean(quantity, beta)])], options)


def pose(family: Family, asked: AnswerOptions, quantity_of: Callable[[Family], Quantity]) -> Question:
    options = asked.for_the_chain(choose_options(family, asked))
    options = replace(options, rival=(), symmetric=options.symmetric and asked.knows == INSTANCE)
    quantity = quantity_of(family := Planner(family.with_laziness(options.laziness), options).family)
    size = 1.0 if asked.of == LOG_PARTITION else max(map(abs, quantity.range))
    if asked.within < _FINEST_SHARE * size and quantity.range[0] < quantity.range[1]:
        raise InputError(f"--within must be at least {_FINEST_SHARE * size:.2g} here, for double precision to hold it.")
    return question_for(asked, quantity, family, options)


def _rate(mean: Mean, is_tilted: bool) -> float:
    """What a mean's cost is proportional to, at one relative accuracy."""
    known = mean.known
    return (math.sqrt(known.variance) if is_tilted else known.span / known.gap.phase) / mean.least


def _shares(means: Sequence[Mean], is_tilted: bool) -> list[float]:
    """Costs of the form rate/τ add up to the least where τ, and the failure too, go by the roots of the rates."""
    roots = [math.sqrt(_rate(each, is_tilted)) for each in means]
    return [_EVEN_SHARE / len(roots) + (1 - _EVEN_SHARE) * each / (sum(roots) or 1) for each in roots]


def _best_ladder(question: Question, is_tilted: bool) -> Ladder:
    def cost(ladder: Ladder) -> float:
        roots = sum(math.sqrt(_rate(each, is_tilted)) for each in ladder.means)
        return roots**2 * half_width_for(question.asked.failure / max(len(ladder.means), 1))

    return min(question.ladders, key=cost)


def _aims(asked: AnswerOptions, means: Sequence[Mean], is_tilted: bool, eps: float) -> list[Aim]:
    if len(means) == 1:
        aims = [Aim(asked.within, asked.failure, eps)]
    else:
        # An estimate within A·(1 − e^{−τ}) of A has a logarithm within τ of that of A.
        aims = [
            Aim(-mean.least * math.expm1(-share * asked.within), share * asked.failure * (1 - 1e-12), eps)
            for mean, share in zip(means, _shares(means, is_tilted), strict=True)
        ]
    if eps > (most := _LARGEST_PREPARATION_SHARE * min((each.failure for each in aims), default=1.0)):
        raise InputError(f"--eps {eps:g} leaves the estimate no chance to miss. Drop it, or keep it below {most:.2g}.")
    return aims


def _rounds(part: Part, aim: Aim, last: Planned, is_tilted: bool) -> MeanPlan:
    known = part.mean.known
    if not is_tilted:
        return plan_reflections(known, aim, last.plan.scheme.gadget, last.options.two_way)
    check = design_projector(CHEB, known.gap, math.log(aim.preparation_error) / 2, last.options.two_way)
    return plan_tilted(known, aim, check, part.per_preparation)


def plan_method(question: Question, choice: SchemeChoice) -> Method:
    """Plan the tilted walk with the cheapest measured preparation, or a scheme's reflections with its own."""
    asked, family, is_tilted, name = question.asked, question.informant.family, choice == TILTED, name_of(choice)
    ladder = _best_ladder(question, is_tilted)
    eps = asked.eps if "eps" in asked.pinned else PREPARATION_SHARE * asked.failure / max(len(ladder.means), 1)
    aims, planner = _aims(asked, ladder.means, is_tilted, eps), Planner(family, replace(question.options, eps=eps))
    if not is_tilted and (planner := planner.for_scheme(choice)).options.budget == FITTED:
        raise InputError(f"{name} has the fitted budget, which proves no bound. Give it the tight one.")
    if planner.options.chain_key() != question.options.chain_key():
        raise InputError(f"{name} has a chain of its own, and an answer's methods share one. Give it to answer itself.")
    try:
        with costing_an_unmixed_chain(planner):
            last = planner.candidates(one_ancilla=True, measure=True)[0] if is_tilted else planner.plan_with(choice)
    except OverlapWithheldError:
        raise InputError(
            f"{name} needs the exact overlaps, and answer gives its plans only lower bounds on them. Use fpaa, or "
            "pass --no-overlap-bounds."
        ) from None
    preparations: Mapping[float, Planned | None] = {
        beta: planner.stopped_at(last, beta) if beta > last.betas[0] else None for beta in ladder.betas
    }
    parts: list[Part] = []
    for mean, aim in zip(ladder.means, aims, strict=True):
        progress(f"Planning {name}", len(parts) / len(aims))
        part = Part(mean, MeanPlan(mean.known, ()), preparations[mean.beta])
        parts.append(part._replace(plan=_rounds(part, aim, last, is_tilted)))
    progress(f"Planning {name}", 1)
    return Method(name, ladder, parts, last)
