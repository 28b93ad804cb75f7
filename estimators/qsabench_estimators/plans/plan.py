"""The plan: the one description of an algorithm, which counts, simulation and circuits all read."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.stage import Count, Outline, Stage, trace_distance

#: A budget leaves this share of ε free for the rounding of its sums and logarithms, and a bound is allowed as much.
EPS_ROUNDING = 1e-11


@dataclass(frozen=True)
class Request:
    """What a plan must reach, and the levers that it may use."""

    eps: float
    budget: str = "even"
    two_way: bool = False
    #: Whether the ancillas are measured after each selective phase.
    measure: bool = False
    #: Whether a rough measured plan may be checked at its end, and started again after a miss.
    restart: bool = False


class StageDesigner(ABC):
    """An amplifier: it outlines the stages of a schedule, and a budget then gives them their filters."""

    #: Whether its stages are unitary unless ``Request.measure`` is set, and each costs what it would alone.
    is_unitary = True

    def split(self, steps: Sequence[Step]) -> list[Step]:
        """The same steps, with repeats apart that it cannot treat alike."""
        return list(steps)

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
    #: For a fitted plan, the simulated distance after each stage, which stands in for any bound.
    simulated_errors: tuple[float, ...] | None = None

    @property
    def measures(self) -> bool:
        return any(stage.outline.measures for stage in self.stages)

    @property
    def cost_is_fixed(self) -> bool:
        return all(stage.outline.cost_is_fixed for stage in self.stages)

    @property
    def restarts(self) -> bool:
        return any(stage.outline.restarts for stage in self.stages)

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

    @property
    def flag_qubits(self) -> int:
        """Those that a warm start turns. They are the last of the ancillas."""
        return flag.qubits if (flag := self.stages[-1].step.flag) else 0

    @cached_property
    def ancillas(self) -> int:
        return max(stage.ancillas for stage in self.stages) + self.flag_qubits

    @property
    def error(self) -> float:
        """A bound on the norm outside the last sample, over the runs that do not miss."""
        return math.fsum(stage.step.repeats * stage.error for stage in self.stages)

    @property
    def miss(self) -> float:
        """A bound on the chance of a miss, which counts as a wrong output."""
        return math.fsum(stage.step.repeats * stage.miss for stage in self.stages)

    def bounds_so_far(self) -> Iterator[tuple[float, float]]:
        """For each entry of ``stages``: its part of ``error_bound``, and the bound on the distance just after it."""
        if self.simulated_errors:
            for earlier, distance in pairwise((0.0, *self.simulated_errors)):
                yield max(0.0, distance - earlier), distance
            return
        error = miss = 0.0
        for stage in self.stages:
            earlier, own = trace_distance(error, miss), stage.step.repeats * stage.error
            error, miss = error + own, miss + stage.step.repeats * stage.miss
            yield (
                trace_distance(error, miss) - earlier if miss else own,
                trace_distance(error + stage.passing_error, miss),
            )

    @property
    def error_bound(self) -> float:
        if self.simulated_errors:
            return self.simulated_errors[-1]
        eps, total = self.request.eps, trace_distance(self.error, self.miss)
        # Shares of ε that are used to the full add up to ε, but for the rounding of their logarithms.
        return eps if eps < total <= eps * (1 + EPS_ROUNDING) else total

    def each_stage(self) -> Iterator[Stage]:
        """The stages one by one, repeats written out."""
        for stage in self.stages:
            for _ in range(stage.step.repeats):
                yield stage

    def projectors(self) -> set[tuple[int, Projector]]:
        """The distinct projectors, each with the number of its chain."""
        return {each for index, stage in enumerate(self.each_stage()) for each in stage.chains_and_projectors(index)}
