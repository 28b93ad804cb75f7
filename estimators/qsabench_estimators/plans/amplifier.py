"""Stages that are rounds of selective phases: the product U^FP of Theorem IV.1 in arXiv:2605.23442, and its like."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from qsabench_estimators.gates.blocks import Loop, Operation
from qsabench_estimators.plans.plan import Request, StageDesigner
from qsabench_estimators.plans.promises import Overlap, Step
from qsabench_estimators.plans.stage import Load, Outline, Side, StageBuilder, StageSimulator
from qsabench_estimators.support.numerics import Array

#: The order of a round, and of the columns of its angles.
ROUND = (Side.TARGET, Side.SOURCE)


@dataclass(frozen=True)
class Amplification:
    """Rounds of a phase about the target and then one about the source.

    ``error`` is the proven trace distance with ideal phases. ``weights`` are Σ|sin(φ/2)| over the target's phases
    and over the source's. ``angles()`` has a row per round; counting never calls it.
    """

    rounds: int
    error: float
    weights: tuple[float, float]
    angles: Callable[[], Array] = field(compare=False, repr=False)
    parameters: Mapping[str, float] = field(default_factory=dict, compare=False)

    @classmethod
    def idle(cls, overlap: Overlap) -> "Amplification":
        """No phase at all, which leaves the distance between the two samples."""
        return cls(0, overlap.distance, (0.0, 0.0), lambda: np.zeros((0, 2)))


@dataclass(frozen=True)
class PhaseRounds(Outline):
    """Each phase is O†·C†·P_φ·C·O and errs by at most 2|sin(φ/2)|·η (Proposition III.4)."""

    amplification: Amplification

    def _loads(self, weights: Sequence[float]) -> dict[Side, Load]:
        rounds = self.amplification.rounds
        sides = zip(ROUND, weights, strict=True) if rounds else ()
        return {side: Load(uses=rounds, passes=2 * rounds, first_order=2.0 * weight) for side, weight in sides}

    @cached_property
    def loads(self) -> Mapping[Side, Load]:
        return self._loads(self.amplification.weights)

    @property
    def plain_loads(self) -> Mapping[Side, Load]:
        """Every phase is charged as a reflection, as in the paper."""
        return self._loads([self.amplification.rounds] * 2)

    @property
    def error(self) -> float:
        return self.amplification.error

    @property
    def parameters(self) -> Mapping[str, float]:
        return {"rounds": self.amplification.rounds, "error": self.error, **self.amplification.parameters}

    def angles(self) -> Array:
        return self.amplification.angles()

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        angles = cache(self.angles)

        def one_round(number: int) -> list[Operation]:
            pair = [0.0, 0.0] if builder.for_counting else angles()[number].tolist()
            return [each for side, angle in zip(ROUND, pair, strict=True) for each in builder.phase(side, angle)]

        return [Loop(self.amplification.rounds, one_round)]

    def simulate(self, simulator: StageSimulator) -> None:
        for pair in self.angles():
            for side, angle in zip(ROUND, pair, strict=True):
                simulator.phase(side, angle)


class PhaseAmplifier(StageDesigner):
    """An amplifier that picks each stage's phases from its overlap alone."""

    @abstractmethod
    def design(self, overlap: Overlap, error: float) -> Amplification:
        """The sequence that the amplifier's own formula gives for an error δ_A."""

    @abstractmethod
    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        """The shortest sequence for each error, charged only what its length really costs."""

    def designs(self, steps: Sequence[Step], request: Request, error: float) -> list[Outline]:
        return [PhaseRounds(self.design(step.overlap, error)) for step in steps]

    def menus(self, steps: Sequence[Step], request: Request, errors: Sequence[Sequence[float]]) -> list[list[Outline]]:
        return [
            [PhaseRounds(each) for each in self.menu(step.overlap, own)]
            for step, own in zip(steps, errors, strict=True)
        ]
