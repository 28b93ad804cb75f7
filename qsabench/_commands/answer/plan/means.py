"""A mean that an answer needs, with what both sides know of it."""

import math
from dataclasses import dataclass, replace
from functools import cache

from qsabench._commands.answer.quantity import Quantity
from qsabench._options import Options
from qsabench._planning.knowledge import Promises
from qsabench._problems.problem import Problem
from qsabench._problems.rounding import Rounding
from qsabench_estimators.answers.plan import Knowledge
from qsabench_estimators.chains.variance import Spread
from qsabench_estimators.support.evidence import Evidence

# Rounding the energy may take this share of a mean's accuracy, and add as much to the root of its variance.
_ROUNDING_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Mean:
    quantity: Quantity
    beta: float
    promises: Promises
    known: Knowledge
    #: What was found of f, and of that what the two sides are told.
    spread: Spread | None
    told: Spread | None
    #: The evidence for all that they are told.
    grounds: tuple[Evidence, ...]
    #: For a mean of ln Z: whether its logarithm is added or taken away, and a lower bound on it.
    sign: int = 0
    least: float = 1.0

    def tolerated_distance(self, within: float) -> float:
        """Say how far rounding the energy may move the sample, if the bias and the variance are hardly to grow."""
        if not (span := self.known.span):
            return 1.0
        deviation = max(math.sqrt(self.known.variance), within)
        return _ROUNDING_SHARE * min(within, deviation * math.sqrt(self.known.gap.spectral / 32)) / span

    def after(self, rounding: Rounding) -> tuple[Knowledge, float]:
        """Give what is known of f on the chain of a rounded energy, and a bound on how far its mean has moved."""
        known, reach = self.known, self.beta * rounding.spread
        if not reach:
            return known, 0.0
        gap = replace(rounding.gap(known.gap, self.beta), spectral=known.gap.spectral * math.exp(-reach))
        root = math.sqrt(known.variance) + math.expm1(2 * reach) * known.span / math.sqrt(2 * known.gap.spectral)
        return replace(known, gap=gap, variance=math.exp(reach) * root**2), known.span * rounding.distance(self.beta)


class Informant:
    """Finds out what can be known of a mean. With ``tells_variances``, the two sides may use that."""

    def __init__(self, problem: Problem, options: Options, tells_variances: bool) -> None:
        self.problem, self.tells_variances = problem, tells_variances
        # A function that the symmetry changes wakes the odd modes, and needs their gap.
        self._promises = cache(lambda even: Promises(problem, replace(options, symmetric=options.symmetric and even)))

    def mean(self, quantity: Quantity, beta: float, share: float = 1.0) -> Mean:
        """``share`` is the part of the work for estimates that it may take."""
        promises = self._promises(quantity.is_even)
        gap, spread, (low, high) = promises.gap(beta), None, quantity.range
        if self.tells_variances or self.problem.is_enumerated:
            spread = quantity.spread(self.problem, beta, gap.spectral, promises.symmetric, share)
        told, variance = spread if self.tells_variances else None, (high - low) ** 2 / (2 * gap.spectral)
        known = Knowledge(low, high, gap, min(variance, told.dynamic_at_most) if told else variance)
        grounds = (gap.evidence, told.evidence) if told else (gap.evidence,)
        return Mean(quantity, beta, promises, known, spread, told, grounds)
