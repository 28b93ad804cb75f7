"""What a plan for a mean may know, and the rounds of phase estimation that it is made of."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qsabench_estimators.answers.window import Window
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.plans.stage import Count
from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True)
class Knowledge:
    """What is known of a function f and a chain, to the quantum side and the classical alike."""

    #: Bounds on f.
    low: float
    high: float
    gap: Gap
    #: An upper bound on v = 2·⟨f − μ, (I − P)⁻¹(f − μ)⟩.
    variance: float

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def middle(self) -> float:
        return self.low + self.span / 2


class Aim(NamedTuple):
    """The half-width to reach, the chance of missing it that is allowed, and each preparation's trace distance."""

    within: float
    failure: float
    preparation_error: float


class Truth(NamedTuple):
    """What a simulation knows: the mean, and a maker of f, √π and the sparse matrix I − D."""

    mean: float
    vectors: Callable[[], tuple[Array, Array, Any]]


@dataclass(frozen=True, kw_only=True)
class Round(ABC):
    """A fresh sample, so many controlled calls of a unitary, and a reading of its phase."""

    known: Knowledge
    calls: int
    window: Window
    #: The half-width to which it gives the mean, and a bound on the chance that it does not if all before it did.
    within: float
    failure: float
    #: The part of that chance which is owed to the errors of preparations and filters.
    imperfection: float
    #: The filter of its reflections, or of its check.
    projector: Projector | None
    #: A bound on the mean number of times that it is run, and the most.
    attempts: Count = 1
    most_attempts: int = 1

    @property
    @abstractmethod
    def queries(self) -> int:
        """Those of one attempt, without its preparation."""

    @property
    @abstractmethod
    def ancillas(self) -> int: ...

    @property
    def simulated_products(self) -> int:
        """The products with D that its simulation takes for each guess."""
        return 0

    @abstractmethod
    def chances_up_to(self, truth: Truth, guesses: Array, estimates: Array) -> Array:
        """For each guess, a row with the chance that the round gives at most each estimate.

        Its samples and filters are taken as exact. A round that gives up gives no estimate.
        """


@dataclass(frozen=True)
class MeanPlan:
    """Rounds that each start from the estimate of the one before. With none, the middle of the range is the answer."""

    known: Knowledge
    rounds: Sequence[Round]

    @property
    def failure(self) -> float:
        return math.fsum(each.failure for each in self.rounds)

    @property
    def preparations(self) -> Count:
        return sum(each.attempts for each in self.rounds)

    def queries(self, per_preparation: Count) -> Count:
        return sum(each.attempts * (each.queries + per_preparation) for each in self.rounds)

    @property
    def ancillas(self) -> int:
        return max((each.ancillas for each in self.rounds), default=0)
