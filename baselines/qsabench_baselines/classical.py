"""The classical reference: how many steps the final chain needs to come within ε in total variation.

It yields a sample of π, not the coherent state.
"""

import math

import numpy as np

from qsabench_estimators.chains.chain import Chain, fast_product
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

_MOST_PRODUCT_WORK = 2e10
_MOST_STEPS = 200_000
_MOST_SQUARED_STATES = 1024
# Past this, one step changes the distance by less than its rounding.
_MOST_DOUBLINGS = 32
_SMALLEST_DISTANCE = 1e-10


def _distance(law: Array, target: Array) -> float:
    return float(np.abs(law - target).sum() / 2)


def _by_squaring(chain: Chain, laws: Array, eps: float) -> int | None:
    """The steps until every row of ``laws`` is within ε. A distance never grows, so bisect on powers P^(2^k)."""
    target = chain.sample**2

    def still_far(rows: Array) -> Array:
        return rows[np.abs(rows - target).sum(axis=1) / 2 > eps]

    if not len(laws := still_far(laws)):
        return 0
    powers, steps = [chain.transition().toarray()], 0
    while len(later := still_far(laws @ powers[-1])):
        if len(powers) > _MOST_DOUBLINGS:
            return None
        laws, steps = later, steps + (1 << len(powers) - 1)
        square = powers[-1] @ powers[-1]
        powers.append(square / square.sum(axis=1, keepdims=True))
    for exponent in reversed(range(len(powers) - 1)):
        if len(later := still_far(laws @ powers[exponent])):
            laws, steps = later, steps + (1 << exponent)
    return steps + 1


def mixing_steps(chain: Chain, law: Array, eps: float) -> int | None:
    """The least t with d_TV(law·P^t, π) ≤ ε, or None where that is out of reach."""
    if eps < _SMALLEST_DISTANCE:
        return None
    small = chain.states <= _MOST_SQUARED_STATES
    allowed = 2000 if small else min(_MOST_STEPS, int(_MOST_PRODUCT_WORK / len(chain.probabilities)))
    step = fast_product(chain.pattern.matrix(chain.probabilities[chain.pattern.mirror]))
    target, current = chain.sample**2, law
    start = _distance(law, target)
    try:
        for steps in range(allowed + 1):
            if (distance := _distance(current, target)) <= eps:
                return steps
            # Give up early where even ten times the pace so far would not do.
            if steps == allowed // 20 and 200 * math.log(start / distance) < math.log(start / eps):
                break
            current = step(current)
            progress("Running the classical chain", steps / (allowed + 1))
    finally:
        progress("Running the classical chain", 1)
    return _by_squaring(chain, law[None], eps) if small else None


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


def worst_start_steps(chain: Chain, eps: float, fold: bool = False) -> int | None:
    """The least t with d_TV ≤ ε from every state, or None where out of reach. ``fold`` as in ``Chain.folded``."""
    if eps < _SMALLEST_DISTANCE or chain.states > _MOST_SQUARED_STATES << fold:
        return None
    chain = chain.folded() if fold else chain
    return _by_squaring(chain, np.eye(chain.states), eps)


def least_worst_start_steps(gap: float, eps: float) -> int:
    """A proven lower bound: from some state the distance after t steps is at least λ2^t/2."""
    return 0 if gap >= 1 or eps >= 0.5 else math.floor(math.log(2 * eps) / math.log1p(-gap))
