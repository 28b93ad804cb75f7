"""The betas among which an optimal schedule chooses: dense wherever the sample turns fast or the gap falls fast."""

import math
from bisect import insort
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from qsabench._planning.knowledge import Promises
from qsabench._problems.problem import Problem
from qsabench_estimators.support.progress import progress

# Each point costs a gap, so a chain that is costly to solve gets fewer. Halving wide steps may add twice as many.
_POINTS, _COSTLY_POINTS, _COSTLY_NONZEROS = 24, 8, 5e6
# A step is halved if the sample turns by more than this many average steps, or ln Δ changes by more than this.
_WIDEST_TURN, _WIDEST_GAP_CHANGE = 2.5, 0.5
# Once the sample is within this share of ε of the last one, no later beta can be worth a stop.
_ARRIVED = 0.05
# The shares of ε that a last stage without phases is offered. They matter if stopping there widens Δ by this factor.
_IDLE_SHARES = (0.95, 0.9, 0.8, 0.7, 0.5, *(0.999 / (2 * stages) for stages in (2, 3, 4, 6, 10)))
_WORTH_STOPPING = 1.25


def is_costly(problem: Problem) -> bool:
    return problem.chains.nonzeros > _COSTLY_NONZEROS


def _equal_steps(greedy: Sequence[float], points: int) -> list[float]:
    stages = len(greedy) - 1
    parts = max(1 if stages > 100 else 2, math.ceil(points / stages))
    return sorted({*greedy, *np.interp(np.arange(stages * parts) / parts, range(stages + 1), greedy).tolist()})


def _early_stops(promises: Promises, grid: Sequence[float], eps: float) -> list[float]:
    """Betas from which the rest of the way needs no phases, which spares the plan the coldest chains."""
    end = grid[-1]

    def excess(beta: float, share: float) -> float:
        return math.sqrt(-math.expm1(promises.problem.overlaps.log_overlap(beta, end))) - share * eps

    def is_worth_it(beta: float) -> bool:
        return promises.has_gap(beta) and promises.gap(beta).phase > _WORTH_STOPPING * promises.gap(end).phase

    stops = []
    for share in _IDLE_SHARES:
        before = next((beta for beta in reversed(grid) if excess(beta, share) > 0), None)
        if before is None or before == end:
            continue
        if not is_worth_it(before):
            break
        from scipy.optimize import brentq

        if not is_worth_it(stop := brentq(excess, before, end, args=(share,), rtol=1e-6)):
            break
        stops.append(stop)
    return stops


def schedule_grid(promises: Promises, greedy: Sequence[float], eps: float) -> list[float]:
    """List the betas that a schedule may stop at: the greedy steps, cut finer, and stops just short of the last."""
    problem, points = promises.problem, _COSTLY_POINTS if is_costly(promises.problem) else _POINTS
    grid = _equal_steps(greedy, points)
    if len(grid) < 3:
        return grid
    grid = promises.with_gaps(grid)

    def turn(low: float, high: float) -> float:
        return math.asin(problem.overlaps.between(low, high).distance)

    widest_turn = _WIDEST_TURN * sum(turn(*step) for step in pairwise(grid)) / (len(grid) - 1)

    @cache
    def width(step: tuple[float, float]) -> float:
        low, high = step
        if (
            -math.expm1(problem.overlaps.log_overlap(low, grid[-1])) <= (_ARRIVED * eps) ** 2
            or not low < sum(step) / 2 < high
        ):
            return 0.0
        gap_change = abs(math.log(promises.gap(high).phase / promises.gap(low).phase))
        return max(turn(low, high) / widest_turn, gap_change / _WIDEST_GAP_CHANGE)

    gapless: set[tuple[float, float]] = set()
    for done in range(2 * points):
        progress("Refining the grid of betas", done / (2 * points))
        widest = max((step for step in pairwise(grid) if step not in gapless), key=width, default=None)
        if widest is None or width(widest) <= 1:
            break
        if promises.has_gap(middle := sum(widest) / 2):
            insort(grid, middle)
        else:
            gapless.add(widest)
    progress("Refining the grid of betas", 1)
    return sorted({*grid, *_early_stops(promises, grid, eps)})
