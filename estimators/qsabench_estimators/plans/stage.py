"""One move from |π_i⟩ to |π_{i+1}⟩, in any form. Budgets, schedules, records and simulators know only this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.gates.blocks import Operation
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.steps import Side, StageBuilder, StageSimulator
from qsabench_estimators.support.numerics import Array

#: A whole number where a stage's cost is fixed, and a bound on its mean where it depends on measurements.
Count = int | float


def trace_distance(error: float, miss: float) -> float:
    """From the sample, for a run that misses with this chance and otherwise has a part of this norm outside it."""
    return math.hypot(error, miss / 2) + miss / 2


def _times_power(coefficient: float, log_power: float) -> float:
    """In logarithms, since a long sequence's weight may be as large as its η is small."""
    return math.exp(math.log(coefficient) + log_power) if coefficient else 0.0


@dataclass(frozen=True)
class Load:
    """What a stage asks of the filter for one of its samples, and what that filter's η costs it."""

    #: How often the stage goes in by O and out by O†, and how often it runs C or C† in between.
    uses: Count
    passes: Count
    #: The error per unit of η and of η², and the chance of a miss per unit of η².
    first_order: float = 0.0
    second_order: float = 0.0
    miss: float = 0.0
    #: The error per unit of η that a later stage removes again.
    passing: float = 0.0
    #: The largest ln η for which all these figures hold.
    loosest: float = 0.0

    def walk_calls(self, projector: Projector) -> Count:
        return self.passes * projector.filter.degree

    def queries(self, projector: Projector) -> Count:
        return 2 * (self.walk_calls(projector) + self.uses)


class Drift(NamedTuple):
    """A plan's bounds up to some stage, for each of several rising errors in its overlaps."""

    error: Array
    miss: Array
    #: The error that the next stage removes again.
    passing: Array


def at_worst(values: Array) -> Array:
    """From a row for overlaps that are too low and one for too high: the most at each error, or at any smaller."""
    return np.maximum.accumulate(values.max(axis=0))


class Outline(ABC):
    """The form of a stage, with its filters still to be chosen."""

    #: Whether the stage measures; whether its cost is the same in every run; whether a miss starts the plan again.
    measures = False
    cost_is_fixed = True
    restarts = False

    @property
    @abstractmethod
    def loads(self) -> Mapping[Side, Load]:
        """For each side that needs a filter, the target first."""

    @property
    def plain_loads(self) -> Mapping[Side, Load]:
        """The loads as the even budget charges them, which may be more simply and more loosely."""
        return self.loads

    @property
    @abstractmethod
    def error(self) -> float:
        """The proven error with ideal projectors."""

    @property
    def miss(self) -> float:
        """The proven chance of a miss that no filter can lower."""
        return 0.0

    @property
    def other_queries(self) -> Count:
        """The queries that it is charged outside its filters."""
        return 0

    @property
    def passing_error(self) -> float:
        """The error after it that no filter of its own can lower, and a later stage removes."""
        return 0.0

    @property
    @abstractmethod
    def parameters(self) -> Mapping[str, float]:
        """For the record: at least its ``rounds`` and its ``error``."""

    @property
    def uses_exact_overlap(self) -> bool:
        """Whether its bound could fail at an overlap larger than the one that it was made for."""
        return False

    def drift(self, stage: "Stage", overlaps: Array, before: Drift) -> Drift:
        """The bounds after the stage's repeats at these true overlaps, which are in two rows as for ``at_worst``.

        Only the outlines of an amplifier that can use exact overlaps are asked.
        """
        raise NotImplementedError

    def ancillas(self, projector: Projector) -> int:
        return projector.filter.ancillas

    @property
    def listed_phases(self) -> int:
        """How many ``angles`` there are."""
        return 0

    def angles(self) -> Array:
        """A row for each round of selective phases: the target's angle, then the source's."""
        return np.zeros((0, 2))

    @abstractmethod
    def operations(self, builder: StageBuilder) -> Iterable[Operation]: ...

    def counted_operations(
        self, builder: StageBuilder, loads: Mapping[Side, Load]
    ) -> list[tuple[Count, Sequence[Operation]]]:
        """Operations without control flow, each with how often it runs under these loads."""
        return [(1, list(self.operations(builder)))]

    @abstractmethod
    def simulate(self, simulator: StageSimulator) -> None: ...

    def simulated_uses(self, side: Side) -> Count:
        """How many times ``simulate`` applies this side's filter to a vector, at about the most."""
        return self.loads[side].uses

    def cost_exponent(self, stage: "Stage", rates: Array, before: Array) -> Array:
        """−ln E[e^{−s·queries}] at each rate s, up to the end of the stage's repeats, given that up to their start."""
        return before + rates * float(stage.step.repeats * stage.queries)


@dataclass(frozen=True)
class Stage:
    """An outline with its filters. Its figures are for one of the ``step.repeats`` stages alike."""

    step: Step
    outline: Outline
    projectors: Mapping[Side, Projector] = field(default_factory=dict)
    #: The mean loads that a simulation saw, where they stand in for those that the outline proves.
    observed: Mapping[Side, Load] | None = None

    @property
    def loads(self) -> Mapping[Side, Load]:
        return self.observed or self.outline.loads

    def _loaded(self) -> list[tuple[Load, Projector]]:
        return [(load, self.projectors[side]) for side, load in self.loads.items()]

    @property
    def selective_phases(self) -> Count:
        """The phases, or the measurements, that run a filter."""
        return sum(load.uses for load in self.loads.values())

    @property
    def walk_calls(self) -> Count:
        return sum(load.walk_calls(projector) for load, projector in self._loaded())

    @property
    def queries(self) -> Count:
        return self.outline.other_queries + sum(load.queries(projector) for load, projector in self._loaded())

    @property
    def ancillas(self) -> int:
        return max(map(self.outline.ancillas, self.projectors.values()), default=0)

    @property
    def error(self) -> float:
        """What it adds to the plan's error: Corollary IV.2 of arXiv:2605.23442, each phase charged by its angle."""
        return self.outline.error + sum(
            _times_power(load.first_order, each.log_leak) + _times_power(load.second_order, 2 * each.log_leak)
            for load, each in self._loaded()
        )

    @property
    def miss(self) -> float:
        return self.outline.miss + sum(_times_power(load.miss, 2 * each.log_leak) for load, each in self._loaded())

    @property
    def passing_error(self) -> float:
        return self.outline.passing_error + sum(
            _times_power(load.passing, each.log_leak) for load, each in self._loaded()
        )

    def chains_and_projectors(self, index: int) -> list[tuple[int, Projector]]:
        """Each projector with the number of its chain, this being stage ``index``."""
        return [(side.chain(index), projector) for side, projector in self.projectors.items()]
