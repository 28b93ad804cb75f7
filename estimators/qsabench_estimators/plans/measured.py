"""Rounds of selective phases whose ancillas are measured after each, so that errors are second order in η."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.rounds import PhaseRounds
from qsabench_estimators.plans.stage import Load, Stage
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.support.numerics import Array

# Longer sequences are charged by their weights alone: listing their angles for every candidate would be slow.
_MOST_LISTED_ROUNDS = 64


def _norms_outside(angles: Array, overlap: Array | float) -> Array:
    """Before each phase, the norm of the ideal state's part outside that phase's sample, for each overlap."""
    inside, outside = overlap**0.5, (1 - overlap) ** 0.5
    on_target, off_target = inside + 0j, outside + 0j
    norms = []
    for target_angle, source_angle in angles.tolist():
        before_target = abs(off_target)
        on_target = on_target * cmath.exp(1j * target_angle)
        norms.append((before_target, abs(inside * off_target - outside * on_target)))
        along_source = (cmath.exp(1j * source_angle) - 1) * (inside * on_target + outside * off_target)
        on_target, off_target = on_target + along_source * inside, off_target + along_source * outside
    return np.array(norms)


@dataclass(frozen=True, kw_only=True)
class MeasuredRounds(PhaseRounds):
    """With s = |sin(φ/2)|, a hit errs by at most 2sη²·w, and a miss has a chance of at most 4s²η²·w².

    w is the norm of the state's part outside the sample. It is taken as 1 unless the overlap is exact.
    """

    overlap: Overlap
    #: The real state is within this of the ideal one, as the whole plan's error is.
    eps: float

    measures = True

    @cached_property
    def loads(self) -> Mapping[Side, Load]:
        amplification = self.amplification
        if amplification.rounds > _MOST_LISTED_ROUNDS:
            weights = np.array(amplification.weights)
            return self._loads(second_order=(2 * weights).tolist(), miss=(4 * amplification.peak * weights).tolist())
        angles = amplification.angles()
        ideal = np.ones_like(angles)
        if self.overlap.exact:
            # A rounding u of ln p moves the angle between the samples by under √u, and each round adds twice that.
            rounding = 2 * (len(angles) + 1) * math.sqrt(self.overlap.rounding + 1e-15)
            ideal = _norms_outside(angles, self.overlap.value) + rounding
        errors, misses = self._per_leak(np.abs(np.sin(angles / 2)), ideal)
        return self._loads(second_order=errors.tolist(), miss=misses.tolist())

    def _per_leak(self, sines: Array, outside: Array) -> tuple[Array, Array]:
        """For each side, the error and the chance of a miss per unit of η², over all the rounds."""
        errors, misses = 2 * sines * np.minimum(outside, 1), (2 * sines * np.minimum(outside + self.eps, 1)) ** 2
        return errors.sum(axis=0), misses.sum(axis=0)

    @property
    def _follows_the_state(self) -> bool:
        return self.overlap.exact and self.amplification.rounds <= _MOST_LISTED_ROUNDS

    @property
    def uses_exact_overlap(self) -> bool:
        return self._follows_the_state or super().uses_exact_overlap

    def _of_filters(self, stage: Stage, overlaps: Array) -> tuple[Array | float, Array | float]:
        if not self._follows_the_state:
            return super()._of_filters(stage, overlaps)
        angles = self.amplification.angles()
        errors, misses = self._per_leak(np.abs(np.sin(angles / 2))[..., None, None], _norms_outside(angles, overlaps))
        leaks = np.exp([2 * stage.projectors[side].log_leak for side in self.loads])
        return np.tensordot(leaks, errors[: len(leaks)], 1), np.tensordot(leaks, misses[: len(leaks)], 1)

    @property
    def plain_loads(self) -> Mapping[Side, Load]:
        rounds = self.amplification.rounds
        return self._loads(second_order=[2 * rounds] * 2, miss=[4 * rounds] * 2)
