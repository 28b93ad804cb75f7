"""ln Z as a sum of the logarithms of bounded means, two for each stage of a schedule, after Bennett.

With u = Δβ·H + C and g(u) = 1/(1 + e^{−u}), Z_{i+1}/Z_i = e^C·A/B for any C, where A is the mean of g(−u) at β_i and B
that of g(u) at β_{i+1}. The best C is the logarithm of the ratio itself.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsabench._commands.answer.plan.means import Informant, Mean
from qsabench._commands.answer.quantity import Quantity
from qsabench._planning.schedules.greedy import greedy_schedule
from qsabench._problems.problem import Problem
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

# For Gaussian energies the queries are fewest at about this overlap. With the range alone, they are at this Δβ·range.
_BEST_OVERLAP, _BEST_REACH = 0.15, 3.4
# The overlap of the steps by which a schedule's length is measured.
_FINE_OVERLAP = 0.5
# The most stages, and the most where a gap may take a minute. Further schedules are tried within so many nonzeros.
_MOST_STAGES, _MOST_SLOW_STAGES = 600, 64
_MOST_WORK, _WORK_PER_CHAIN = 200_000_000, 1_000_000


class Ladder(NamedTuple):
    """A schedule, its means, and the constant that their logarithms are added to."""

    betas: Sequence[float]
    means: Sequence[Mean]
    constant: float = 0.0


def _log_partition(problem: Problem, beta: float) -> Interval | None:
    if (exact := math.log(problem.chains.states) if beta == 0 else problem.overlaps.log_partition(beta)) is not None:
        return Interval(exact, exact, exact)
    return problem.overlaps.log_partition_interval(beta)


def _logistic(slope: float, origin: float, shift: float, energies: Array) -> Array:
    return np.exp(-np.logaddexp(0, -(slope * (energies - origin) + shift)))


def _stage(informant: Informant, energy: Quantity, low: float, high: float, share: float, is_told: bool) -> Ladder:
    """Make the two means of one stage, each with a proven lower bound.

    If ``is_told``, the two sides know the whole number nearest to the logarithm of the ratio, and nothing finer. The
    lower bounds follow from that and from the overlap. Any that came from the means themselves would give ln Z away.
    """
    problem, step, (origin, top) = informant.problem, high - low, energy.range
    # Energies are counted from their least, and so is C.
    shift, doubt = -step * (top - origin) / 2, math.inf
    if is_told and (first := _log_partition(problem, low)) and (last := _log_partition(problem, high)):
        shift = round(last.value - first.value + step * origin)
        doubt = 0.5 + max(
            last.high - last.value + first.value - first.low, last.value - last.low + first.high - first.value
        )
    means = []
    for sign, beta in ((1, low), (-1, high)):
        quantity = energy.through(partial(_logistic, -sign * step, origin, -sign * shift), step / 4)
        mean = informant.mean(quantity, beta, share)
        floors, grounds = [quantity.range[0]], mean.grounds
        if doubt < math.inf:
            overlap = problem.overlaps.between(low, high)
            floors, grounds = [*floors, overlap.least / (1 + math.exp(doubt))], (*grounds, overlap.evidence)
        means.append(replace(mean, sign=sign, least=max(floors), grounds=grounds))
    return Ladder([low, high], means, shift - step * origin)


def _ladder(informant: Informant, energy: Quantity, betas: Sequence[float], is_told: bool) -> Ladder:
    stages, count = list[Ladder](), len(betas) - 1
    for low, high in pairwise(betas):
        progress(task := f"Finding the means of ln Z on {count} stages", len(stages) / count)
        stages.append(_stage(informant, energy, low, high, 1 / (2 * count), is_told))
    progress(task, 1)
    constant = math.fsum([math.log(informant.problem.chains.states), *(each.constant for each in stages)])
    return Ladder(betas, [mean for each in stages for mean in each.means], constant)


def knows_the_ratios(informant: Informant, beta: float) -> bool:
    return informant.tells_variances and _log_partition(informant.problem, beta) is not None


def ladders(informant: Informant, energy: Quantity, beta: float) -> list[Ladder]:
    """Make schedules of a few lengths, from which each side takes its best. The classical side likes short steps."""
    problem, is_told = informant.problem, knows_the_ratios(informant, beta)
    if beta * (span := energy.range[1] - energy.range[0]) == 0:
        return [Ladder([0.0, beta], [], math.log(problem.chains.states) - beta * energy.range[0])]
    stops, lengths = [0.0, beta], np.array([0.0, beta * span / _BEST_REACH])
    if is_told:
        stops = greedy_schedule(problem, beta, _FINE_OVERLAP)
        logs = np.array([0.0, *(min(problem.overlaps.log_overlap(*each), -1e-12) for each in pairwise(stops))])
        lengths = np.cumsum(np.sqrt(logs / math.log(_BEST_OVERLAP)))
    best, most = max(1, round(lengths[-1])), _MOST_SLOW_STAGES if problem.gaps.take_long else _MOST_STAGES
    if best > most:
        raise InputError(
            f"too large: ln Z would take {best:,} stages, and the limit here is {most}. Lower --beta"
            + ("." if is_told else "; or let both sides know the instance, with --monte-carlo if it is large.")
        )
    if problem.gaps.take_long or problem.is_enumerated:
        most = 0 if problem.gaps.take_long else min(most, _MOST_WORK // (problem.chains.nonzeros + _WORK_PER_CHAIN))
    counts = sorted({best, *(each for each in (best - 1, best + 1, 2 * best, 4 * best) if 0 < each <= most)})
    schedules = (np.interp(np.linspace(0, lengths[-1], each + 1), lengths, stops).tolist() for each in counts)
    return [_ladder(informant, energy, betas, is_told) for betas in schedules]
