"""Bounds on the classical steps, from a gap or a coupling."""

import math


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
