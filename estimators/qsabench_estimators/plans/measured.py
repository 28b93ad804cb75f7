"""Rounds of selective phases whose ancillas are measured after each, so that errors are second order in η."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.rounds import PhaseRounds
from qsabench_estimators.plans.stage import Load
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.support.numerics import Array

# Longer sequences are charged by their weights alone: listing their angles for every candidate would be slow.
_MOST_LISTED_ROUNDS = 64


def _norms_outside(angles: Array, overlap: Overlap) -> Array:
    """Before each phase, the norm of the ideal state's part outside that phase's sample."""
    inside, outside = math.sqrt(overlap.value), math.sqrt(1 - overlap.value)
    on_target, off_target = complex(inside), complex(outside)
    norms = []
    for target_angle, source_angle in angles.tolist():
        before_target = abs(off_target)
        on_target *= cmath.exp(1j * target_angle)
        norms.append((before_target, abs(inside * off_target - outside * on_target)))
        along_source = (cmath.exp(1j * source_angle) - 1) * (inside * on_target + outside * off_target)
        on_target, off_target = on_target + along_source * inside, off_target + along_source * outside
    # A rounding u of ln p moves the angle between the samples by under √u, and each round adds twice that.
    return np.array(norms) + 2 * (len(angles) + 1) * math.sqrt(overlap.rounding + 1e-15)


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
        sines = np.abs(np.sin(angles / 2))
        ideal = _norms_outside(angles, self.overlap) if self.overlap.exact else np.ones_like(sines)
        errors, misses = 2 * sines * np.minimum(ideal, 1), (2 * sines * np.minimum(ideal + self.eps, 1)) ** 2
        return self._loads(second_order=errors.sum(axis=0), miss=misses.sum(axis=0))

    @property
    def plain_loads(self) -> Mapping[Side, Load]:
        rounds = self.amplification.rounds
        return self._loads(second_order=[2 * rounds] * 2, miss=[4 * rounds] * 2)
