"""Stages that are rounds of selective phases: the product U^FP of Theorem IV.1 in arXiv:2605.23442, and its like."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qsabench_estimators.gates.blocks import Operation
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.stage import Drift, Load, Outline, Stage, at_worst
from qsabench_estimators.plans.steps import Side, StageBuilder, StageSimulator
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
    #: The distance that these same phases leave, or a bound on it, at each of some other overlaps.
    error_at: Callable[[Array], Array] = field(compare=False, repr=False)
    parameters: Mapping[str, float] = field(default_factory=dict, compare=False)
    #: At least the largest |sin(φ/2)|.
    peak: float = 1.0
    #: Whether ``error`` holds only at the overlap that it was made for, and not at every larger one.
    needs_exact_overlap: bool = False

    @classmethod
    def idle(cls, overlap: Overlap) -> "Amplification":
        """No phase at all, which leaves the distance between the two samples."""
        return cls(0, overlap.distance, (0.0, 0.0), lambda: np.zeros((0, 2)), lambda others: np.sqrt(1 - others))


@dataclass(frozen=True)
class PhaseRounds(Outline):
    """Each phase is O†·C†·P_φ·C·O. With s = |sin(φ/2)|, it errs by at most 2sη (Proposition III.4)."""

    amplification: Amplification
    free_source: bool = False

    @property
    def _sides(self) -> Sequence[Side]:
        """Those whose phases need a filter."""
        if not self.amplification.rounds:
            return ()
        return ROUND[:1] if self.free_source else ROUND

    def _loads(self, **per_side: Sequence[float]) -> dict[Side, Load]:
        """Each keyword is a field of the loads, with its value for the target and for the source."""
        rounds = self.amplification.rounds
        return {
            side: Load(rounds, 2 * rounds, **{name: float(values[column]) for name, values in per_side.items()})
            for column, side in enumerate(self._sides)
        }

    @cached_property
    def loads(self) -> Mapping[Side, Load]:
        return self._loads(first_order=[2 * weight for weight in self.amplification.weights])

    @property
    def plain_loads(self) -> Mapping[Side, Load]:
        """Every phase is charged as a reflection, as in the paper."""
        return self._loads(first_order=[2 * self.amplification.rounds] * 2)

    @property
    def error(self) -> float:
        return self.amplification.error

    @property
    def parameters(self) -> Mapping[str, float]:
        return {"rounds": self.amplification.rounds, "error": self.error, **self.amplification.parameters}

    @property
    def uses_exact_overlap(self) -> bool:
        return self.amplification.needs_exact_overlap

    def _of_filters(self, stage: Stage, overlaps: Array) -> tuple[Array | float, Array | float]:
        """What the filters add to the error, and to the chance of a miss, at these true overlaps."""
        own = Stage(stage.step, self, stage.projectors)
        return own.error - self.error, own.miss

    def drift(self, stage: Stage, overlaps: Array, before: Drift) -> Drift:
        error, miss = (np.broadcast_to(each, overlaps.shape) for each in self._of_filters(stage, overlaps))
        error, repeats = error + self.amplification.error_at(overlaps), float(stage.step.repeats)
        return before._replace(
            error=before.error + repeats * at_worst(error), miss=before.miss + repeats * at_worst(miss)
        )

    @property
    def listed_phases(self) -> int:
        return 2 * self.amplification.rounds

    def angles(self) -> Array:
        return self.amplification.angles()

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        return builder.amplify(self.amplification.rounds, self.angles, self.measures)

    def simulate(self, simulator: StageSimulator) -> None:
        for pair in self.angles():
            for side, angle in zip(ROUND, pair, strict=True):
                simulator.phase(side, angle, self.measures)
