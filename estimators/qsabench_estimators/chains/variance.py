"""The variances of a function of a chain's state, by one linear solve."""

from typing import NamedTuple

import numpy as np

from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import Array, aligned_zeros
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

# The solve stops at this relative error. A variance counts as computed with the second, and else as a bound.
_AIM, _SIX_DIGITS = 1e-10, 5e-7
# It may make so many products, or so many multiplications in all, but always the fewest.
_MOST_PRODUCTS, _MOST_WORK, _FEWEST_PRODUCTS = 20_000, 1e11, 300
_PRODUCT_ROUNDING = 1e-15
_TASK = "Solving for the variance, of the work allowed"


class Spread(NamedTuple):
    """The mean μ and the variance σ² of f, and v = 2·⟨f − μ, (I − P)⁻¹(f − μ)⟩.

    v − σ² is the asymptotic variance of the chain's average.
    """

    mean: float
    variance: float
    dynamic_variance: float
    evidence: Evidence
    #: An upper bound on v. It is all that a quantum plan may be told of these.
    dynamic_at_most: float


def _solved(laplacian: Laplacian, right: Array, gap: float) -> Array:
    """Conjugate gradients away from √π, until the gap shows that ⟨right, solution⟩ has its digits."""
    solution, direction, image = aligned_zeros(3, len(right))
    residual, sample = right.copy(), laplacian.sample
    direction += right
    size, most = residual @ residual, int(np.clip(_MOST_WORK / laplacian.nonzeros, _FEWEST_PRODUCTS, _MOST_PRODUCTS))
    for done in range(most):
        progress(_TASK, done / most)
        laplacian.combine([direction], [image], [0.0])
        if size <= _AIM * gap * (right @ solution) or (curvature := direction @ image) <= 0:
            break
        solution += size / curvature * direction
        residual -= size / curvature * image
        residual -= (sample @ residual) * sample
        direction *= (later := residual @ residual) / size
        direction += residual
        size = later
    progress(_TASK, 1)
    return solution


@one_blas_thread()
def computed_spread(laplacian: Laplacian, values: Array, gap: float) -> Spread:
    """For any x with the residual r, ⟨g, L⁻¹g⟩ lies between ⟨g + r, x⟩ and that plus |r|²/δ."""
    sample = laplacian.sample
    # Centred twice, so that a large constant in f costs the variance no digits.
    centred = values - (mean := float(sample**2 @ values))
    right = sample * (centred - sample**2 @ centred)
    variance, solution = float(right @ right), _solved(laplacian, right, gap)
    (image,) = aligned_zeros(1, len(right))
    laplacian.combine([solution], [image], [0.0])
    residual = right - image
    low = 2 * float((right + residual) @ solution)
    error = 2 * float(residual @ residual) / gap + _PRODUCT_ROUNDING * float(solution @ solution)
    high = min(low + error, 2 * variance / gap)
    if error <= _SIX_DIGITS * low:
        return Spread(mean, variance, low, Evidence.COMPUTED, max(low, high))
    return Spread(mean, variance, high, Evidence.BOUND, high)
