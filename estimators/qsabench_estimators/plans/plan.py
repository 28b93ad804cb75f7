"""The plan: the one description of an algorithm, which counts, simulation and circuits all read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from qsabench_estimators.filters.gadget import Gadget, SelectivePhase
from qsabench_estimators.plans.amplifier import Amplification, Amplifier
from qsabench_estimators.plans.promises import Step


@dataclass(frozen=True)
class Scheme:
    name: str
    gadget: Gadget
    amplifier: Amplifier


@dataclass(frozen=True)
class Stage:
    """One move from |π_i⟩ to |π_{i+1}⟩. Its counts are for one of the ``step.repeats`` stages alike."""

    step: Step
    amplification: Amplification
    #: The phases about the target and about the source, in time order. Empty if there are no rounds.
    phases: tuple[SelectivePhase, ...] = ()

    @property
    def selective_phases(self) -> int:
        return 2 * self.amplification.rounds

    @property
    def walk_calls(self) -> int:
        return self.amplification.rounds * sum(phase.walk_calls for phase in self.phases)

    @property
    def queries(self) -> int:
        return self.amplification.rounds * sum(phase.queries for phase in self.phases)

    @property
    def ancillas(self) -> int:
        return max((phase.filter.ancillas for phase in self.phases), default=0)

    @property
    def error_bound(self) -> float:
        weight = 2 * self.amplification.weight
        return self.amplification.error + sum(math.exp(math.log(weight) + p.log_leak) for p in self.phases)

    def chains_and_phases(self, index: int) -> list[tuple[int, SelectivePhase]]:
        """Each phase with the number of its chain, this being stage ``index``."""
        return list(zip((index + 1, index), self.phases, strict=False))


@dataclass(frozen=True)
class Plan:
    """Exact counts and a proven error bound, given the promises in its stages."""

    scheme: Scheme
    eps: float
    stages: tuple[Stage, ...]

    @cached_property
    def queries(self) -> int:
        return sum(stage.step.repeats * stage.queries for stage in self.stages)

    @property
    def walk_calls(self) -> int:
        return sum(stage.step.repeats * stage.walk_calls for stage in self.stages)

    @property
    def selective_phases(self) -> int:
        return sum(stage.step.repeats * stage.selective_phases for stage in self.stages)

    @cached_property
    def ancillas(self) -> int:
        return max(stage.ancillas for stage in self.stages)

    @property
    def error_bound(self) -> float:
        total = math.fsum(stage.step.repeats * stage.error_bound for stage in self.stages)
        # Shares of ε that are used to the full add up to ε, but for the rounding of their logarithms.
        return self.eps if self.eps < total <= self.eps * (1 + 2e-12) else total

    def each_stage(self) -> Iterator[Stage]:
        """The stages one by one, repeats written out."""
        for stage in self.stages:
            for _ in range(stage.step.repeats):
                yield stage

    def gadgets(self) -> set[tuple[int, SelectivePhase]]:
        """The distinct selective phases, each with the number of its chain."""
        return {each for index, stage in enumerate(self.each_stage()) for each in stage.chains_and_phases(index)}
