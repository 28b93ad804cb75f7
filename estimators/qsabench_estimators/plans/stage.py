"""One move from |π_i⟩ to |π_{i+1}⟩, in any form. Budgets, schedules, records and simulators know only this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Protocol

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.gates.blocks import Operation
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.support.numerics import Array

#: A whole number where a stage's cost is fixed, and a mean where it depends on measurements.
Count = int | float


class Side(IntEnum):
    """One of a stage's two samples. Stage i has the chains i + ``side``."""

    SOURCE = 0
    TARGET = 1

    def gap(self, step: Step) -> Gap:
        return step.target if self is Side.TARGET else step.source


@dataclass(frozen=True)
class Load:
    """What a stage asks of the filter for one of its samples, and what that filter's η costs it."""

    #: How often the stage goes in by O and out by O†, and how often it runs C or C† in between.
    uses: Count
    passes: Count
    #: The error per unit of η.
    first_order: float

    def walk_calls(self, projector: Projector) -> Count:
        return self.passes * projector.filter.degree

    def queries(self, projector: Projector) -> Count:
        return 2 * (self.walk_calls(projector) + self.uses)

    def error(self, log_leak: float) -> float:
        # In logarithms, since a long sequence's weight may be as large as its η is small.
        return math.exp(math.log(self.first_order) + log_leak) if self.first_order else 0.0


class StageBuilder(Protocol):
    """The blocks that a stage's circuit is made of, for its own chains and filters."""

    @property
    def for_counting(self) -> bool:
        """Whether the blocks will only be counted, so that no angle is needed."""

    def phase(self, side: Side, angle: float) -> Sequence[Operation]:
        """The selective phase about one of the samples."""


class StageSimulator(Protocol):
    """The same steps, acting on a simulated state."""

    def phase(self, side: Side, angle: float) -> None: ...


class Outline(ABC):
    """The form of a stage, with its filters still to be chosen."""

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
    @abstractmethod
    def parameters(self) -> Mapping[str, float]:
        """For the record: at least its ``rounds``."""

    def angles(self) -> Array:
        """A row for each round of selective phases: the target's angle, then the source's."""
        return np.zeros((0, 2))

    @abstractmethod
    def operations(self, builder: StageBuilder) -> Iterable[Operation]: ...

    @abstractmethod
    def simulate(self, simulator: StageSimulator) -> None: ...


@dataclass(frozen=True)
class Stage:
    """An outline with its filters. Its counts are for one of the ``step.repeats`` stages alike."""

    step: Step
    outline: Outline
    projectors: Mapping[Side, Projector] = field(default_factory=dict)

    def _loaded(self) -> list[tuple[Load, Projector]]:
        return [(load, self.projectors[side]) for side, load in self.outline.loads.items()]

    @property
    def selective_phases(self) -> Count:
        return sum(load.uses for load in self.outline.loads.values())

    @property
    def walk_calls(self) -> Count:
        return sum(load.walk_calls(projector) for load, projector in self._loaded())

    @property
    def queries(self) -> Count:
        return sum(load.queries(projector) for load, projector in self._loaded())

    @property
    def ancillas(self) -> int:
        return max((projector.filter.ancillas for projector in self.projectors.values()), default=0)

    @property
    def error_bound(self) -> float:
        """Corollary IV.2 of arXiv:2605.23442, with each phase charged by its own angle."""
        return self.outline.error + sum(load.error(projector.log_leak) for load, projector in self._loaded())

    def chains_and_projectors(self, index: int) -> list[tuple[int, Projector]]:
        """Each projector with the number of its chain, this being stage ``index``."""
        return [(index + side, projector) for side, projector in self.projectors.items()]
