"""A problem whose energy H is rounded once, to H′, and what its gaps and overlaps then say of H′.

docs/theory/bounds.md proves each bound here. They all depend on r = β·spread, the range of β·(H − H′).
"""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from qsabench._problems.models.moves import FlippedSets
from qsabench._problems.models.weights import Weights
from qsabench._problems.problem import Problem
from qsabench_estimators.plans.promises import Gap, Overlap, phase_gap


@dataclass(frozen=True)
class Rounding:
    """``problem`` is that of H′, which circuits and simulations run. With no spread, it has the same chains."""

    problem: Problem
    spread: float = 0.0

    def distance(self, beta: float) -> float:
        """Bound the trace distance between the samples of H and of H′."""
        return math.tanh(beta * self.spread / 4)

    def gap(self, true: Gap, beta: float) -> Gap:
        """Narrow the phase gap and the lower end, which are what a filter needs, until they hold for H′ too."""
        if not (reach := beta * self.spread):
            return true
        known = min(true.lower_end, self.problem.chains.known_lower_end(beta))
        phase = phase_gap(true.spectral * math.exp(-reach))
        return replace(true, phase=phase, lower_end=max(known, true.lower_end - 1.5 * reach))

    def overlap(self, true: Overlap, low: float, high: float) -> Overlap:
        """Give the overlap for H′: computed anew where that of H was computed, and otherwise as a lower bound."""
        if not self.spread:
            return true
        if true.exact:
            return self.problem.overlaps.between(low, high)
        distance = min(1.0, true.distance + self.distance(low) + self.distance(high))
        return replace(true, distance=distance, rounding=true.rounding + (low + high) * self.spread)


# All the plans of one command share the chains of H′.
_latest: WeakKeyDictionary[Problem, tuple[float, Rounding]] = WeakKeyDictionary()


def allowed_spread(beta: float, distance: float) -> float:
    """Give the spread of H − H′ that keeps the samples, up to this β, within this trace distance."""
    return 4 * math.atanh(distance) / beta if beta else math.inf


def rounding_of(problem: Problem, beta: float, distance: float) -> Rounding:
    """Round an energy on bits as coarsely as keeps its samples, up to this β, within this trace distance."""
    allowed, recipe = allowed_spread(beta, distance), problem.chains.recipe
    assert recipe and problem.remade
    if problem not in _latest or _latest[problem][0] != allowed:
        model, unit, spread = Weights.of(recipe.model).rounded(allowed)
        # A bond whose weight rounds to 0 is still a move.
        moves = tuple(map(tuple, recipe.move_set.sets)) if isinstance(recipe.move_set, FlippedSets) else recipe.moves
        rounded = problem.remade(problem.origin, replace(recipe, model=model, moves=moves, unit=unit))
        _latest[problem] = allowed, Rounding(rounded, spread)
    return _latest[problem][1]
