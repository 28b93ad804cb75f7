"""What a kernel is: its rule for accepting a move, and what it knows of its spectrum."""

from abc import ABC, abstractmethod

import numpy as np

from qsabench_estimators.support.numerics import Array, CompiledRule


class Kernel(ABC):
    """A reversible chain for an energy. A subclass gives the acceptance, and overrides whatever else it knows."""

    #: A lower bound on the eigenvalues of the chain without laziness.
    lowest_eigenvalue = -1.0
    #: Its name in the compiled loops. Without one, its gaps end at 21 spins, and it has no Monte Carlo estimates.
    compiled_as: CompiledRule | None = None
    #: Whether two copies of it can be coupled by the influences of Dobrushin's bound.
    couples = False
    #: It accepts a flip at least so often, as a share of Metropolis's rule.
    metropolis_share = 0.0

    @abstractmethod
    def acceptance(self, rises: Array) -> Array:
        """Map the rises β·ΔH to a variable's other values (last axis) to the chance of each move."""

    def update(self, energies: Array) -> Array:
        """Map β·H at each value of a variable (last axis) to the chance of going from each value to each.

        The axis of the present value may have length 1, where that value does not matter.
        """
        values = energies.shape[-1]
        present, others = np.arange(values)[:, None], (np.arange(values)[:, None] + np.arange(1, values)) % values
        chances = np.zeros((*energies.shape, values))
        chances[..., present, others] = self.acceptance(energies[..., others] - energies[..., None])
        chances[..., present, present] = np.maximum(1 - chances.sum(axis=-1, keepdims=True), 0)
        return chances

    def free_gap(self, values: int) -> float:
        """Give the gap of one variable's update at β = 0."""
        return values * float(self.acceptance(np.zeros(values - 1))[0])

    def heat_bath_share(self, values: int) -> float:
        """Bound from below how likely each move is, as a share of the heat bath's. The gap has that share too."""
        return 0.0


class SmoothKernel(Kernel):
    """A kernel that the fast walk can compute: it bounds how a bit's θ = asin √(chance of its flip) varies."""

    @abstractmethod
    def stays(self, rises: Array) -> Array:
        """Give 1 less the chance of a bit's flip, without the cancellation."""

    @abstractmethod
    def angle_slope(self, laziness: float) -> float:
        """Bound the slope of θ in the rise. Besides, θ must move by no more than the root of a change in the rise."""

    @abstractmethod
    def analytic_radius(self, rise: float, laziness: float) -> float:
        """Say how far from every rise above this one θ is analytic with |sin θ| ≤ min(1, e^{−rise/2}); or 0."""
