"""What can be proven or summed of an energy whose states are too many to list."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.models.bounds import ModelBounds
from qsabench._problems.models.elimination import Elimination
from qsabench._problems.models.evaluation import values_at

# The step in β of a derivative, times the range of the energy.
_DIFFERENCE_STEP = 0.01


class LargeModel:
    """The bounds that an energy's terms give; and its exact ln Z, where eliminating the variables is within reach."""

    def __init__(self, chains: GibbsChains) -> None:
        self.chains, self.bounds = chains, ModelBounds(chains.model)

    @cached_property
    def elimination(self) -> Elimination | None:
        return Elimination.of(self.chains.varying)

    @cached_property
    def log_z(self) -> Callable[[float], float] | None:
        """The exact ln Z without the energy's constant, which no overlap depends on."""
        return cache(self.elimination.log_partition) if self.elimination else None

    @cached_property
    def least_energy(self) -> float:
        """min H without the energy's constant, or a lower bound on it."""
        return float(values_at(self.chains.varying, self.elimination.lowest_state())) if self.elimination else 0.0

    def mean_energy(self, beta: float) -> float | None:
        """Give −d ln Z/dβ where Z is exact, by a difference of fourth order. It errs by about 1e-10 of H's range."""
        if not (log_z := self.log_z):
            return None
        step = _DIFFERENCE_STEP / (self.bounds.spread or 1.0)
        near, far = (log_z(beta - each * step) - log_z(beta + each * step) for each in (1, 2))
        return (8 * near - far) / (12 * step) + self.chains.constant

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        chains = self.chains
        if not (chains.kernel.couples and chains.moves.has_flip_loops):
            return None
        contraction = (1 - chains.laziness) * (1 - self.bounds.total_influence(beta)) / chains.variables
        return math.log(chains.variables), contraction


class EnumeratedModel(LargeModel):
    """An energy whose chain cannot be written out, but whose states can still be summed over."""

    @cached_property
    def log_z(self) -> Callable[[float], float]:
        return cache(lambda beta: self.chains.log_sum(beta) - beta * self.chains.least_excitation)

    @cached_property
    def least_energy(self) -> float:
        return self.chains.least_excitation


@dataclass(frozen=True)
class Needs:
    """What a command asks of a problem, which decides how the gaps of a large one are found."""

    last_beta: float
    gap_is_promised: bool
    enumerate: bool
    monte_carlo: bool
    seed: int
    effort: float
