"""The first step at which a distance is within ε: bounds from a gap or a coupling, and the search for it."""

import math
from collections.abc import Callable


def contraction_steps(log_start: float, gap: float, eps: float) -> int | None:
    """The least t with e^log_start·(1 − gap)^t ≤ ε; None without a gap."""
    if log_start <= math.log(eps):
        return 0
    if gap <= 0:
        return None
    return 1 if gap >= 1 else math.ceil((math.log(eps) - log_start) / math.log1p(-gap))


def spectral_steps(log_second_moment: float, absolute_gap: float, eps: float) -> int | None:
    """A proven bound from d_TV ≤ ½·√χ²·(1 − gap)^t, where ln(1 + χ²) = ln Σ law²/π."""
    if log_second_moment <= 0:
        return 0
    log_chi_squared = log_second_moment + math.log(-math.expm1(-log_second_moment))
    return contraction_steps(log_chi_squared / 2 - math.log(2), absolute_gap, eps)


def least_worst_start_steps(gap: float, eps: float) -> int:
    """A proven lower bound: from some state the distance after t steps is at least λ2^t/2."""
    return 0 if gap >= 1 or eps >= 0.5 else math.floor(math.log(2 * eps) / math.log1p(-gap))


#: Below this ε, no distance is computed.
SMALLEST_DISTANCE = 1e-10
# An eigenvalue's own rounding would show in the seventh digit of the steps of a chain slower than this.
_SLOWEST_RATE = 1e-8


def tolerance(eps: float, rate: float) -> float | None:
    """The error that a distance near ε may have, if it falls at this rate: far less than one step changes it by."""
    return eps * max(1e-3 * rate, 1e-9) if rate >= _SLOWEST_RATE else None


def first_time(is_within: Callable[[int], bool], too_early: int, in_time: int) -> int:
    while in_time - too_early > 1:
        middle = (too_early + in_time) // 2
        too_early, in_time = (too_early, middle) if is_within(middle) else (middle, in_time)
    return in_time
