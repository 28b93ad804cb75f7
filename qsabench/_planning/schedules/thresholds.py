"""Schedules whose overlaps are sin²(π/(4J + 2)), at which J rounds of the exact amplifier just suffice.

A stage's cost jumps there, so no grid of betas finds them.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from qsabench._planning.knowledge import Promises
from qsabench._planning.schedules.greedy import greedy_schedule, longest_step
from qsabench._planning.schedules.grid import is_costly
from qsabench._problems.problem import Problem
from qsabench_estimators.plans.budgets.shares import equal_shares
from qsabench_estimators.plans.plan import Pairing, Request
from qsabench_estimators.plans.promises import Gap, Step, phase_gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

Schedule = tuple[float, ...]

# Two stages of one round go further than one of more, so more rounds than this seldom pay.
_ROUNDS = (1, 2, 3)
# So many schedules of mixed rounds are tried, where overlaps are cheap.
_MOST_MIXED = 40
# A schedule is planned in earnest, with gaps of its own, if it seems to cost at most this factor more than the best.
_PROMISING, _MOST_PLANNED, _MOST_COSTLY_PLANNED = 1.2, 6, 2
_TASK = "Trying schedules for the exact amplifier"


def _threshold(rounds: int) -> float:
    return math.sin(math.pi / (4 * rounds + 2)) ** 2


def _backward(problem: Problem, end: float, rounds: int) -> Schedule:
    """Build a schedule from its end, with each stop as warm as its rounds allow, which usually widens its gap."""
    betas = [end]
    while betas[-1] > 0:
        step = betas[-2] - betas[-1] if len(betas) > 1 else end
        betas.append(longest_step(problem, betas[-1], 0.0, _threshold(rounds), step))
    return tuple(reversed(betas))


def _mixed(problem: Problem, end: float) -> Iterator[Schedule]:
    """Steps back from the end with any rounds, the fewest steps first. One first stage takes all the rest."""
    waiting: deque[Schedule] = deque([(end,)])
    while waiting:
        later = waiting.popleft()
        for rounds in _ROUNDS:
            if (beta := longest_step(problem, later[0], 0.0, _threshold(rounds), later[0])) == 0:
                break
            waiting.append((beta, *later))
            yield (0.0, *waiting[-1])


def _ending_at(problem: Problem, end: float) -> Iterator[Schedule]:
    if problem.is_enumerated and not is_costly(problem):
        yield from islice(_mixed(problem, end), _MOST_MIXED)
    for rounds in _ROUNDS:
        progress(_TASK, rounds / (len(_ROUNDS) + 1))
        with suppress(InputError):
            yield from (tuple(greedy_schedule(problem, end, _threshold(rounds))), _backward(problem, end, rounds))
    progress(_TASK, 1)


def threshold_schedules(problem: Problem, known: Schedule, eps: float) -> list[Schedule]:
    """To the end of a ``known`` schedule; and if its last stage needs no phases, to the start of that stage too."""
    found = list(_ending_at(problem, known[-1]))
    if len(known) > 2 and problem.overlaps.between(*known[-2:]).distance < eps:
        found += [(*each, known[-1]) for each in _ending_at(problem, known[-2])]
    return [each for each in dict.fromkeys(found) if len(each) > 2]


def promising(
    promises: Promises, grid: Sequence[float], schedules: Sequence[Schedule], scheme: Pairing, request: Request
) -> list[Schedule]:
    """Pick the schedules that may beat the first one, best first, judging by gaps interpolated on the grid."""
    log_gaps = [math.log(promises.gap(beta).spectral) for beta in grid]

    def gap(beta: float) -> Gap:
        spectral = math.exp(np.interp(beta, grid, log_gaps))
        nearest = promises.gap(min(grid, key=lambda each: abs(each - beta)))
        return replace(nearest, spectral=spectral, phase=phase_gap(spectral))

    def cost(betas: Schedule) -> float:
        try:
            steps: list[Step] = [promises.step(low, high, gap) for low, high in pairwise(betas)]
            # The tight budget can give a last stage without phases far more than an equal share of ε.
            idle = len(steps) > 1 and steps[-1].overlap.distance < request.eps
            left = replace(request, eps=request.eps - steps[-1].overlap.distance) if idle else request
            return float(equal_shares(scheme, steps[:-1] if idle else steps, left, weighted=True).queries)
        except InputError:
            return math.inf

    to_beat, *costs = map(cost, schedules)
    ranked = [betas for own, betas in sorted(zip(costs, schedules[1:], strict=True)) if own <= _PROMISING * to_beat]
    is_slow = is_costly(promises.problem) or promises.problem.gaps.take_long
    return ranked[: _MOST_COSTLY_PLANNED if is_slow else _MOST_PLANNED]
