"""Metropolis's rule, which proposes one of a variable's other values and accepts it with min(1, e^{−β·ΔH})."""

import math

import numpy as np

from qsabench._problems.models.kernels.kernel import SmoothKernel
from qsabench_estimators.support.numerics import Array, CompiledRule

# A wider disc would reach so far back that the angle's size there outweighs the gain.
_WIDEST_RADIUS = 8.0


class Metropolis(SmoothKernel):
    compiled_as, metropolis_share = CompiledRule.METROPOLIS, 1.0

    def acceptance(self, rises: Array) -> Array:
        return np.exp(-np.maximum(rises, 0)) / rises.shape[-1]

    def heat_bath_share(self, values: int) -> float:
        return 1 / (values - 1)

    def stays(self, rises: Array) -> Array:
        return -np.expm1(-np.maximum(rises, 0))

    def angle_slope(self, laziness: float) -> float:
        return math.sqrt((1 - laziness) / laziness) / 2 if laziness else math.inf

    def analytic_radius(self, rise: float, laziness: float) -> float:
        return min(rise - math.log1p(-laziness), _WIDEST_RADIUS) if rise >= 0 else 0.0


KERNEL = Metropolis()
