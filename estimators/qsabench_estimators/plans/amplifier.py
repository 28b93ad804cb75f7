"""Amplifiers: which selective phases carry |π_i⟩ to |π_{i+1}⟩."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True)
class Amplification:
    """Rounds of a phase about the target and then one about the source.

    ``error`` is the proven trace distance with ideal phases. ``weight`` is Σ|sin(φ/2)| over the
    target's phases, and equally over the source's. ``angles()`` has a row per round; counting never calls it.
    """

    rounds: int
    error: float
    weight: float
    angles: Callable[[], Array] = field(compare=False, repr=False)
    parameters: Mapping[str, float] = field(default_factory=dict, compare=False)

    @classmethod
    def idle(cls, overlap: Overlap) -> "Amplification":
        """No phase at all, which leaves the distance between the two samples."""
        return cls(0, overlap.distance, 0.0, lambda: np.zeros((0, 2)))


class Amplifier(Protocol):
    def design(self, overlap: Overlap, error: float) -> Amplification:
        """The sequence that the amplifier's own formula gives for an error δ_A."""

    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        """The shortest sequence for each error, charged only what its length really costs."""
