"""A question as both sides get it: its quantity, what they are told, and the schedules that they choose from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qsabench._commands.answer.options import INSTANCE, AnswerOptions
from qsabench._commands.answer.plan.bennett import Ladder, ladders
from qsabench._commands.answer.plan.means import Informant
from qsabench._commands.answer.quantity import LOG_PARTITION, Quantity
from qsabench._commands.answer.reading import load_quantity
from qsabench._commands.verdict.plan import choose_options
from qsabench._options import Options
from qsabench._planning.planner import Planner
from qsabench._planning.unmixed import costing_an_unmixed_chain
from qsabench._problems.problem import Problem
from qsabench_estimators.support.errors import InputError

# The half-width must be so many times the rounding of f.
_FINEST_SHARE = 1e-12


class Question(NamedTuple):
    """What was asked, the schedules that both sides choose from, and the options that were chosen."""

    asked: AnswerOptions
    quantity: Quantity
    informant: Informant
    ladders: Sequence[Ladder]
    options: Options


def question_for(asked: AnswerOptions, quantity: Quantity, problem: Problem, options: Options) -> Question:
    informant, planner = Informant(problem, options, asked.knows == INSTANCE), Planner(problem, options)
    beta = options.last_beta if problem.chains.has_any_beta else planner.first_schedule(check_gaps=False)[-1]
    with costing_an_unmixed_chain(planner):
        if asked.of == LOG_PARTITION:
            return Question(asked, quantity, informant, ladders(informant, quantity, beta), options)
        return Question(asked, quantity, informant, [Ladder([beta], [informant.mean(quantity, beta)])], options)


def pose(problem: Problem, asked: AnswerOptions) -> Question:
    """Choose the options as ``verdict`` would, read the quantity, and find out what both sides may be told of it."""
    problem, options = choose_options(problem, asked)
    options = replace(options, rival=(), symmetric=options.symmetric and asked.knows == INSTANCE)
    problem = Planner(problem, options).problem
    quantity = load_quantity(asked.of, problem)
    size = 1.0 if asked.of == LOG_PARTITION else max(map(abs, quantity.range))
    if asked.within < _FINEST_SHARE * size and quantity.range[0] < quantity.range[1]:
        raise InputError(f"--within must be at least {_FINEST_SHARE * size:.2g} here, for double precision to hold it.")
    return question_for(asked, quantity, problem, options)
