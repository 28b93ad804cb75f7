"""The stage of a warm start, which reweights a warm sample |π*⟩ to the cold one (after Ozols, Roetteler and Roland).

F gives a flag the amplitude e^{−(β − β*)(H − H₀)/2} on 0, so F|π*⟩|0⟩ = √p·|π⟩|0⟩ + √(1 − p)·|rest⟩. An amplifier
carries that to |π⟩|0⟩. The phase about its target is one on the flag, and needs no filter. That about its source is
F·S*·F†, which needs only the warm gap. So J rounds take J selective phases and 2J + 1 uses of F.
docs/theory/bounds.md has the proofs.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsabench_estimators.gates.blocks import If, Operation
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.rounds import Amplification
from qsabench_estimators.plans.stage import Count, Drift, Load, Outline, Stage, at_worst
from qsabench_estimators.plans.steps import MISS, Side, StageBuilder, StageSimulator
from qsabench_estimators.support.numerics import SMALLEST, Array

Numbers = float | Array


class Arriving(NamedTuple):
    """The warm plan's bounds: on the norm outside its sample, and on the chance of a miss."""

    error: Numbers = 0.0
    miss: Numbers = 0.0


@dataclass(frozen=True)
class Reweighting(Outline):
    """A subclass says what is measured, and bounds the whole plan from the parts below."""

    step: Step
    amplification: Amplification
    arriving: Arriving
    #: The η of its filter; 0 where it has none.
    leak: float

    @abstractmethod
    def bounds(self, arriving: Arriving, left: Numbers) -> Arriving:
        """Bound the plan's output, where perfect phases would leave the distance ``left`` from the target."""

    @staticmethod
    @abstractmethod
    def errors_to_try(room: float) -> Sequence[float]:
        """List the errors that its amplifier may be made for, if so much of ε is left. The even budget's is first."""

    @property
    def weight(self) -> float:
        """Σ|sin(φ/2)| over the phases about the source."""
        return self.amplification.weights[1]

    @property
    def needs_a_filter(self) -> bool:
        return bool(self.amplification.rounds) and not self.step.free_source

    @cached_property
    def whole(self) -> Arriving:
        return self.bounds(self.arriving, self.amplification.error)

    @property
    def runs(self) -> Count:
        """A bound on the mean number of times that the whole plan is run."""
        return 1

    @property
    def evaluations(self) -> Count:
        """The uses of F and of its inverse."""
        return self.runs * (2 * self.amplification.rounds + 1)

    @cached_property
    def loads(self) -> Mapping[Side, Load]:
        uses = self.runs * self.amplification.rounds
        return {Side.SOURCE: Load(uses, 2 * uses)} if self.needs_a_filter else {}

    @property
    def other_queries(self) -> Count:
        assert self.step.flag
        return self.evaluations * self.step.flag.queries

    @property
    def error(self) -> float:
        return float(self.whole.error - self.arriving.error)

    @property
    def miss(self) -> float:
        return float(self.whole.miss - self.arriving.miss)

    @property
    def parameters(self) -> Mapping[str, float]:
        return {"rounds": self.amplification.rounds, "error": self.amplification.error, **self.amplification.parameters}

    @property
    def uses_exact_overlap(self) -> bool:
        return self.amplification.needs_exact_overlap

    def drift(self, stage: Stage, overlaps: Array, before: Drift) -> Drift:
        left = np.minimum(at_worst(self.amplification.error_at(overlaps)), 1)
        error, miss = self.bounds(Arriving(before.error, before.miss), left)
        return Drift(np.asarray(error), miss + 0 * left, before.passing)

    @property
    def listed_phases(self) -> int:
        return 2 * self.amplification.rounds

    def angles(self) -> Array:
        return self.amplification.angles()

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        return builder.reweight(self.amplification.rounds, self.angles, self.measures)

    def counted_operations(
        self, builder: StageBuilder, loads: Mapping[Side, Load]
    ) -> list[tuple[Count, Sequence[Operation]]]:
        return [(self.runs, list(self.operations(builder)))]

    def simulate(self, simulator: StageSimulator) -> None:
        simulator.reweight(self.angles(), self.measures)

    def simulated_uses(self, side: Side) -> Count:
        return self.amplification.rounds


_SHARES = (0.5, 0.03, 0.1, 0.2, 0.35, 0.7, 0.85, 0.999)


class UnitaryReweighting(Reweighting):
    """It amplifies all the way, and the errors add as in any other stage."""

    def bounds(self, arriving: Arriving, left: Numbers) -> Arriving:
        return Arriving(arriving.error + left + 2 * self.weight * self.leak, arriving.miss)

    @staticmethod
    def errors_to_try(room: float) -> Sequence[float]:
        return [room * each for each in _SHARES]


class MeasuredReweighting(Reweighting):
    """The ancillas are measured after each phase, and the flag at the end. What the amplifier leaves is then a miss."""

    measures = True

    def bounds(self, arriving: Arriving, left: Numbers) -> Arriving:
        error = arriving.error + 2 * self.weight * self.leak**2
        of_phases = 4 * self.amplification.peak * self.weight * self.leak**2
        return Arriving(error, arriving.miss + of_phases + (left + error) ** 2)

    @staticmethod
    def errors_to_try(room: float) -> Sequence[float]:
        return [max(math.sqrt(room * each / 2) - room, room * each / 2) for each in (*_SHARES, 1.5, 1.9)]


class RestartedReweighting(Reweighting):
    """It amplifies roughly, and any miss starts the whole plan again. The amplifier's error then only costs time."""

    measures, cost_is_fixed, restarts = True, False, True

    def _kept(self, arriving: Arriving, left: Numbers) -> tuple[Numbers, Numbers]:
        """Bound an attempt's amplitude on the sample from below, and its norm outside it from above."""
        error = arriving.error + 2 * self.weight * self.leak**2
        amplified = 1 - left**2 if self.amplification.rounds else np.maximum(1 - left**2, self.step.overlap.least)
        ideal = np.maximum(1 - arriving.miss - arriving.error**2, 0) * np.maximum(amplified, 0)
        return np.maximum(np.sqrt(ideal) - error, math.sqrt(SMALLEST)), error

    def bounds(self, arriving: Arriving, left: Numbers) -> Arriving:
        along, outside = self._kept(arriving, left)
        return Arriving(outside / along)

    @staticmethod
    def errors_to_try(room: float) -> Sequence[float]:
        return [0.5, *np.linspace(0.2, 0.95, 16).tolist()]

    @cached_property
    def runs(self) -> Count:
        return float(self._kept(self.arriving, self.amplification.error)[0]) ** -2

    @property
    def error(self) -> float:
        return float(self.whole.error)

    @property
    def miss(self) -> float:
        return 0.0

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        return [If(MISS, 0, list(super().operations(builder)))]

    def simulate(self, simulator: StageSimulator) -> None:
        super().simulate(simulator)
        simulator.restart_after_a_miss()

    def cost_exponent(self, stage: Stage, rates: Array, before: Array) -> Array:
        from scipy.special import expm1, log1p

        return np.asarray(log1p(expm1(before + rates * float(stage.queries / self.runs)) * self.runs))
