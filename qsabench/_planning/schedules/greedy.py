"""The greedy schedule: the longest steps that keep the overlap."""

import math
from collections.abc import Sequence
from itertools import pairwise

from qsabench._limits import MOST_STAGES
from qsabench._problems.problem import Problem
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

_WINDOW = 1e-8


def _too_many_stages() -> InputError:
    return InputError(f"too large: the schedule needs over {MOST_STAGES:,} stages. Lower --min-overlap or --beta.")


def longest_step(problem: Problem, start: float, end: float, min_overlap: float, guess: float) -> float:
    """The β nearest to ``end``, on either side, whose overlap with ``start`` is enough. ``guess`` is its distance."""
    allowed = -math.log(min_overlap)
    if -problem.overlaps.log_overlap(*sorted((start, end))) <= allowed:
        return end
    from scipy.optimize import brentq

    def excess(beta: float) -> float:
        """Zero where the overlap is just above its minimum. √(−ln p) is nearly linear in the step."""
        excess = math.sqrt(-problem.overlaps.log_overlap(*sorted((start, beta))) / allowed) - (1 - _WINDOW)
        return 0.0 if abs(excess) < _WINDOW / 2 else excess

    def after(length: float) -> float:
        return min(end, start + length) if end > start else max(end, start - length)

    near, far = start, after(1.25 * guess)
    while far != end and excess(far) < 0:
        near, far = far, after(4 * abs(far - start))
    beta = brentq(excess, near, far, xtol=1e-300, rtol=1e-14, maxiter=2000)
    # Where the rounding of ln Z is wider than the window, the root may lie on its wrong side.
    while excess(beta) > _WINDOW / 2:
        beta = min(math.nextafter(beta, start), beta - (beta - start) * 1e-3, key=lambda each: abs(each - start))
    if beta == start:
        raise _too_many_stages()
    return float(beta)


def greedy_schedule(problem: Problem, end: float, min_overlap: float) -> list[float]:
    betas, step = [0.0], end
    while (high := longest_step(problem, betas[-1], end, min_overlap, step)) < end:
        progress("Choosing the schedule", high / end)
        step = high - betas[-1]
        if len(betas) > MOST_STAGES or (len(betas) % 1000 == 0 and step * 100 * MOST_STAGES < end - high):
            raise _too_many_stages()
        betas.append(high)
    progress("Choosing the schedule", 1)
    return [*betas, end]


def thinned(problem: Problem, stops: Sequence[float], min_overlap: float) -> list[float]:
    """Take the longest steps that keep the overlap, among these stops alone."""
    kept, allowed = [stops[0]], math.log(min_overlap)
    for stop, following in pairwise(stops[1:]):
        if problem.overlaps.log_overlap(kept[-1], following) < allowed:
            kept.append(stop)
    return [*kept, *stops[1:][-1:]]
