"""The plan: the one description of an algorithm, which counts, simulation and circuits all read."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.stage import Count, Outline, Stage


@dataclass(frozen=True)
class Request:
    """What a plan must reach, and the levers that it may use."""

    eps: float
    budget: str = "even"
    two_way: bool = False


class StageDesigner(ABC):
    """An amplifier: it outlines the stages of a schedule, and a budget then gives them their filters."""

    @abstractmethod
    def designs(self, steps: Sequence[Step], request: Request, error: float) -> list[Outline]:
        """For each step, the outline that the amplifier's own formula gives for an error δ_A."""

    @abstractmethod
    def menus(self, steps: Sequence[Step], request: Request, errors: Sequence[Sequence[float]]) -> list[list[Outline]]:
        """For each step, the shortest outline for each of its errors, charged only what its length really costs."""


@dataclass(frozen=True)
class Pairing:
    """A gadget with an amplifier."""

    name: str
    gadget: FilterDesigner
    amplifier: StageDesigner


@dataclass(frozen=True)
class Plan:
    """Algorithm 1 of arXiv:2605.23442 with its integers chosen: counts and an error bound, given its promises."""

    scheme: Pairing
    request: Request
    stages: tuple[Stage, ...]

    @cached_property
    def queries(self) -> Count:
        """The count whose order is given by Theorem V.1."""
        return sum(stage.step.repeats * stage.queries for stage in self.stages)

    @property
    def walk_calls(self) -> Count:
        return sum(stage.step.repeats * stage.walk_calls for stage in self.stages)

    @property
    def selective_phases(self) -> Count:
        return sum(stage.step.repeats * stage.selective_phases for stage in self.stages)

    @cached_property
    def ancillas(self) -> int:
        return max(stage.ancillas for stage in self.stages)

    @property
    def error_bound(self) -> float:
        eps, total = self.request.eps, math.fsum(stage.step.repeats * stage.error_bound for stage in self.stages)
        # Shares of ε that are used to the full add up to ε, but for the rounding of their logarithms.
        return eps if eps < total <= eps * (1 + 2e-12) else total

    def each_stage(self) -> Iterator[Stage]:
        """The stages one by one, repeats written out."""
        for stage in self.stages:
            for _ in range(stage.step.repeats):
                yield stage

    def projectors(self) -> set[tuple[int, Projector]]:
        """The distinct projectors, each with the number of its chain."""
        return {each for index, stage in enumerate(self.each_stage()) for each in stage.chains_and_projectors(index)}
