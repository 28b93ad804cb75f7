"""Which methods to simulate, and the chance that each one's whole run misses."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from qsabench._commands.answer.keys import MissResult
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan.means import Mean
from qsabench._commands.answer.plan.methods import Method, Part
from qsabench._commands.compare.evaluate.simulations import SKIPPED, Allowance, announce_a_wait, reasons_not_to_simulate
from qsabench._problems.chains.base import MarkovChains
from qsabench_estimators.answers.outcomes import MOST_GUESSES, Term, chance_of_a_miss
from qsabench_estimators.answers.plan import Truth
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.memory import free_memory, gigabytes
from qsabench_estimators.support.numerics import Array

# Seconds for each product with D; within it, for each guess's nonzeros and states; and for each level of a law.
_PER_PRODUCT, _PER_NONZERO, _PER_STATE, _PER_LEVEL, _FEWEST_LEVELS = 1.5e-5, 1.3e-9, 7e-9, 2e-6, 1500
_BYTES_PER_STATE, _BYTES_PER_LEVEL = 100, 1500
# What the interpolation of the outcomes' laws may add: as a share of the bound, and in itself.
_SHARE_ROUNDING, _ROUNDING = 1e-4, 1e-10


def _vectors(mean: Mean, chains: MarkovChains) -> tuple[Array, Array, Any]:
    chain = chains.chain(mean.beta)
    chain = chain.folded() if mean.promises.symmetric else chain
    return mean.quantity.values()[: chain.states], chain.sample, chain.laplacian()


def _runs_the_walk(method: Method) -> bool:
    return any(each.simulated_products for part in method.parts for each in part.plan.rounds)


def _seconds(part: Part) -> float:
    problem, seconds = part.mean.promises.problem, 0.0
    size = (_PER_NONZERO * problem.chains.nonzeros + _PER_STATE * problem.chains.states) / (
        2 if part.mean.promises.symmetric else 1
    )
    for number, each in enumerate(part.plan.rounds):
        guesses = MOST_GUESSES if number else 1
        seconds += each.simulated_products * (_PER_PRODUCT + guesses * size)
        seconds += guesses * _PER_LEVEL * max(each.window.levels, _FEWEST_LEVELS)
    return seconds


def _candidate(method: Method) -> tuple[str, str | None, float]:
    problem = method.last.problem
    if not (problem.chains.listable if _runs_the_walk(method) else problem.is_enumerated):
        return method.name, "the states are too many to hold in memory.", math.inf
    levels = max((each.window.levels for part in method.parts for each in part.plan.rounds), default=0)
    memory = (
        _BYTES_PER_LEVEL * float(levels)
        + _runs_the_walk(method) * _BYTES_PER_STATE * MOST_GUESSES * problem.chains.states
    )
    if memory > (free := free_memory()):
        return method.name, f"it would need more memory than the {gigabytes(free)} that is free.", math.inf
    return method.name, None, sum(map(_seconds, method.parts))


def _simulated(method: Method, within: float) -> MissResult:
    terms, chains = [], method.last.walk_chains
    for mean, plan, _ in method.parts:
        assert mean.spread
        # The rounds meet the mean under the rounded energy, and are judged by the true one.
        met = wanted = mean.spread.mean
        if method.last.rounding_distance:
            met = float(chains.sample(mean.beta) ** 2 @ mean.quantity.values())
        terms.append(Term(plan, Truth(met, partial(_vectors, mean, chains)), wanted, mean.sign))
    chance = chance_of_a_miss(terms, within)
    return MissResult(
        failure_probability=chance,
        evidence=Evidence.SIMULATED if _runs_the_walk(method) else Evidence.IDEAL,
        left_out=math.fsum(each.imperfection for part in method.parts for each in part.plan.rounds),
        within_bound=chance <= method.failure * (1 + _SHARE_ROUNDING) + _ROUNDING,
    )


def simulate_misses(
    methods: Sequence[Method], asked: AnswerOptions, allowance: Allowance
) -> list[tuple[MissResult | None, str | None]]:
    """Simulate each method, or say why not."""
    if asked.simulate is False:
        return [(None, SKIPPED) for _ in methods]
    reasons = reasons_not_to_simulate(list(map(_candidate, methods)), asked.simulate, allowance, announce_a_wait)
    return [(None if why else _simulated(each, asked.within), why) for each, why in zip(methods, reasons, strict=True)]
