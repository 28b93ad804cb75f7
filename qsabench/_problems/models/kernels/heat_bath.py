"""The heat bath, which draws a variable from its conditional law. Each update, of any move, is a projection."""

import math

import numpy as np

from qsabench._problems.models.kernels.kernel import SmoothKernel
from qsabench_estimators.support.numerics import Array, CompiledRule


class HeatBath(SmoothKernel):
    lowest_eigenvalue, compiled_as, couples = 0.0, CompiledRule.HEAT_BATH, True
    metropolis_share = 0.5

    def acceptance(self, rises: Array) -> Array:
        if rises.shape[-1] == 1:
            with np.errstate(over="ignore"):
                return 1 / (1 + np.exp(rises))
        lowest = np.minimum(rises.min(axis=-1, keepdims=True), 0)
        weights = np.exp(lowest - rises)
        return weights / (np.exp(lowest) + weights.sum(axis=-1, keepdims=True))

    def update(self, energies: Array) -> Array:
        weights = np.exp(energies.min(axis=-1, keepdims=True) - energies)
        return (weights / weights.sum(axis=-1, keepdims=True))[..., None, :]

    def heat_bath_share(self, values: int) -> float:
        return 1.0

    def stays(self, rises: Array) -> Array:
        return self.acceptance(-rises[..., None])[..., 0]

    def angle_slope(self, laziness: float) -> float:
        return 0.25

    def analytic_radius(self, rise: float, laziness: float) -> float:
        return math.pi / 2


KERNEL = HeatBath()
