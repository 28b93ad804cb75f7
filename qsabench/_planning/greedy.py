"""The greedy schedule: the longest steps that keep the overlap."""

import math
from functools import partial

from qsabench._limits import MOST_STAGES
from qsabench._problems.family import Family
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

_WINDOW = 1e-8


def _excess(family: Family, low: float, allowed: float, high: float) -> float:
    """Zero where the overlap is just above its minimum. √(−ln p) is nearly linear in the step."""
    excess = math.sqrt(-family.log_overlap(low, high) / allowed) - (1 - _WINDOW)
    return 0.0 if abs(excess) < _WINDOW / 2 else excess


def greedy_schedule(family: Family, end: float, min_overlap: float) -> list[float]:
    allowed = -math.log(min_overlap)
    betas, step = [0.0], end
    while -family.log_overlap(low := betas[-1], end) > allowed:
        from scipy.optimize import brentq

        progress("Choosing the schedule", low / end)
        excess = partial(_excess, family, low, allowed)
        near, far = low, min(end, low + 1.25 * step)
        while far < end and excess(far) < 0:
            near, far = far, min(end, low + 4 * (far - low))
        high = brentq(excess, near, far, xtol=1e-300, rtol=1e-14, maxiter=2000)
        # Where the rounding of ln Z is wider than the window, the root may lie on its wrong side.
        while excess(high) > _WINDOW / 2:
            high = min(math.nextafter(high, 0), high - (high - low) * 1e-3)
        step = high - low
        if step <= 0 or len(betas) > MOST_STAGES or (len(betas) % 1000 == 0 and step * 100 * MOST_STAGES < end - high):
            raise InputError(
                f"too large: the schedule needs over {MOST_STAGES:,} stages. Lower --min-overlap or --beta."
            )
        betas.append(high)
    progress("Choosing the schedule", 1)
    return [*betas, end]
