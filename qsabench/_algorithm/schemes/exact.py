"""Amplitude amplification with matched phases, which lands on the target when the overlap is known."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from qsabench_estimators.plans.amplifier import PhaseAmplifier
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.rounds import Amplification
from qsabench_estimators.support.errors import OverlapWithheldError, UnfitAmplifierError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import Array, ceil

# Two samples this close are the same to within the rounding of a computed overlap.
_SAME_SAMPLE = 1e-14
# An error u in ln p leaves a distance of at most u·√(1 − p) to first order. The margin covers the rest up to this u.
_ROUNDING_MARGIN, _MOST_ROUNDING = 1.1, 0.01
_WAYS_ON = {
    Evidence.PROMISED: ", or pass --exact-overlap if every stage has exactly this overlap.",
    Evidence.COMPUTED: ", or drop --overlap-bounds.",
}


def _error_at(rounds: int, sine: float, overlaps: Array) -> Array:
    """√(1 − p)·|cos((2J + 1)γ)|/cos γ, where sin γ = √p·sin(φ/2)."""
    turn = np.arcsin(sine * np.sqrt(overlaps))
    return np.asarray(np.sqrt(1 - overlaps) * np.abs(np.cos(float(2 * rounds + 1) * turn)) / np.cos(turn))


def _matched(overlap: Overlap) -> Amplification:
    """With sin ϑ = √p: J = ⌈(π/2 − ϑ)/(2ϑ)⌉ rounds of φ = 2·asin(sin(π/(4J + 2))/√p)."""
    if not overlap.exact:
        kind = "estimated" if overlap.evidence is Evidence.ESTIMATED else "a lower bound"
        raise (OverlapWithheldError if overlap.evidence is Evidence.COMPUTED else UnfitAmplifierError)(
            f"the exact amplifier needs the exact overlap, and this one is only {kind}. Use fpaa"
            + _WAYS_ON.get(overlap.evidence, ".")
        )
    amplitude = math.sqrt(overlap.value)
    turn = math.asin(amplitude)
    rounds = max(1, ceil((math.pi / 2 - turn) / (2 * turn)))
    sine = min(1.0, math.sin(math.pi / (4 * rounds + 2)) / amplitude)
    angle = 2 * math.asin(sine)
    error = _ROUNDING_MARGIN * overlap.rounding * overlap.distance if overlap.rounding < _MOST_ROUNDING else 1.0
    return Amplification(
        rounds,
        error,
        (rounds * sine,) * 2,
        lambda: np.full((rounds, 2), angle),
        partial(_error_at, rounds, sine),
        {"angle": angle},
        peak=sine,
        needs_exact_overlap=True,
    )


class ExactAmplifier(PhaseAmplifier):
    """Land exactly on the target, given the overlap p itself and not a bound on it (Long, arXiv:quant-ph/0106071).

    All its J ≈ π/(4√p) rounds use one angle, so it costs 2J selective phases whatever the error.
    """

    def design(self, overlap: Overlap, error: float) -> Amplification:
        matched = _matched(overlap)
        if overlap.distance <= min(error, _SAME_SAMPLE):
            return Amplification.idle(overlap)
        if matched.error > error:
            raise UnfitAmplifierError(
                f"rounding leaves an overlap uncertain by {overlap.rounding:.1g} of its value, and the exact amplifier "
                f"would miss by more than its share of eps, {error:.1g}. Use fpaa, or raise --eps."
            )
        return matched

    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        return [Amplification.idle(overlap), _matched(overlap)]
