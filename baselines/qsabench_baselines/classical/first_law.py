"""The steps from one law: plain ones, until a quicker way can take over."""

import math
from contextlib import suppress

import numpy as np

from qsabench_baselines.classical.bounds import SMALLEST_DISTANCE, tolerance
from qsabench_baselines.classical.dense import MOST_SMALL_STATES, MOST_SQUARED_STATES, by_squaring
from qsabench_baselines.classical.powers import RUN_ROUNDING, TASK, TooCoarseError, steps_by_powers
from qsabench_estimators.chains.laplacian import Laplacian, SparseLaplacian
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

# The reach of plain steps: in steps, in multiplications, at the least, and for a chain that can be squared.
_MOST_STEPS, _MOST_PRODUCT_WORK, _LEAST_REACH, _MOST_SMALL_STEPS = 200_000, 2e10, 250, 2000
# Every so many steps, the law is looked at to see whether its rounding would blur a decay at this rate.
_WARM_UP_STEPS, _SLOWEST_FORESEEN_RATE = 8, 1e-3


def _distance(law: Array, sample: Array) -> float:
    return float(np.abs(law - sample**2).sum() / 2)


def _is_tame(law: Array, sample: Array, eps: float) -> bool:
    with np.errstate(all="ignore"):
        return bool(RUN_ROUNDING * np.linalg.norm(law / sample) <= (tolerance(eps, _SLOWEST_FORESEEN_RATE) or 0))


def _stepped(laplacian: Laplacian, law: Array, eps: float, top: float, allowed: int, use_powers: bool) -> int | None:
    """Powers cannot take over while the law has much weight on states where π has next to none."""
    start = _distance(law, laplacian.sample)
    for done in range(allowed + 1):
        if (distance := _distance(law, laplacian.sample)) <= eps:
            return done
        if use_powers and done % _WARM_UP_STEPS == 0 and _is_tame(law, laplacian.sample, eps):
            with suppress(TooCoarseError):
                rest = steps_by_powers(laplacian, law, eps, top, allowed)
                return None if rest is None else done + rest
            use_powers = False
        # Give up early where even ten times the pace so far would not do.
        if done == max(allowed // 20, 8 * _WARM_UP_STEPS) and 200 * math.log(start / distance) < math.log(start / eps):
            break
        law = laplacian.advance(law)
        progress(TASK, done / (allowed + 1))
    return None


@one_blas_thread()
def mixing_steps(laplacian: Laplacian, law: Array, eps: float, lower_end: float = 0.0) -> int | None:
    """The least t with d_TV(law·P^t, π) ≤ ε, or None where that is out of reach. ``lower_end`` ≤ 1 + λ_min."""
    if eps < SMALLEST_DISTANCE:
        return None
    can_square = isinstance(laplacian, SparseLaplacian) and len(law) <= MOST_SQUARED_STATES
    allowed = _MOST_SMALL_STEPS if can_square else min(_MOST_STEPS, int(_MOST_PRODUCT_WORK / laplacian.nonzeros))
    try:
        found = _stepped(laplacian, law, eps, 2 - lower_end, max(allowed, _LEAST_REACH), len(law) > MOST_SMALL_STATES)
    finally:
        progress(TASK, 1)
    if found is None and can_square and isinstance(laplacian, SparseLaplacian):
        return by_squaring(laplacian.chain, law[None], eps)
    return found
