"""Fixed-point amplitude amplification (Yoder, Low and Chuang), Theorem IV.1 of arXiv:2605.23442."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from qsabench_estimators.plans.amplifier import PhaseAmplifier
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.rounds import Amplification
from qsabench_estimators.support.numerics import SMALLEST, Array, acosh_exp, fill_between, log_cosh

_SUMMED_TERMS = 4096


def _angles(length: int, width: float) -> Array:
    """S_t(β_j), S_s(−α_j) with α_j = 2·atan2(1, g·tan(2πj/L)) and β_j = −α_{r+1−j}; g = width."""
    alphas = 2 * np.arctan2(1, width * np.tan(2 * np.pi * np.arange(1, length // 2 + 1) / length))
    return -np.column_stack([alphas[::-1], alphas])


@lru_cache(maxsize=1 << 14)
def _weight(length: int, width: float) -> float:
    """Σ_j |sin(α_j/2)| = Σ f(πj/L) over 0 < j < L/2, with f(x) = cos x / √(cos²x + g²·sin²x).

    Only the terms near π/2, where f is steep, are summed. f is concave, so its integral bounds the
    trapezoid sum of the rest from above.
    """
    rounds = length // 2
    summed = min(rounds, _SUMMED_TERMS)
    from_right = (np.arange(summed) + 0.5) * (math.pi / length)
    cosines = np.sin(from_right)
    norms = np.hypot(cosines, width * np.cos(from_right))
    terms = cosines / norms
    if summed == rounds:
        return float(terms.sum())
    modulus = math.sqrt(1 - width * width)
    integral = math.atan2(modulus * math.cos(from_right[-1]), norms[-1]) / modulus
    return float(terms.sum() - terms[-1] / 2 - 0.5 + integral * length / math.pi)


def _error_at(length: int, error: float, overlaps: Array) -> Array:
    """δ·T_L(x) for x = √(1 − p)·T_{1/L}(1/δ) above 1, and δ below, in logarithms that keep a small p's digits."""
    error = max(error, SMALLEST)
    log_x = np.maximum(
        np.log1p(-overlaps) / 2 + math.log1p(2 * math.sinh(acosh_exp(-math.log(error)) / length / 2) ** 2), 0
    )
    return np.asarray(error * np.cosh(length * (log_x + np.log1p(np.sqrt(-np.expm1(-2 * log_x))))))


def _rate(overlap: Overlap) -> float:
    """atanh(√p)."""
    return math.log1p(math.sqrt(overlap.least)) - overlap.log_distance


def _rounds(overlap: Overlap, error: float) -> int:
    """(L − 1)/2 for the least odd L ≥ acosh(1/δ_A)/atanh(√p)."""
    return math.ceil(acosh_exp(-math.log(error)) / _rate(overlap)) // 2


def _sequence(overlap: Overlap, rounds: int, width: float, error: float) -> Amplification:
    if rounds == 0:
        return Amplification.idle(overlap)
    length = 2 * rounds + 1
    angles, error_at = partial(_angles, length, width), partial(_error_at, length, error)
    return Amplification(rounds, error, (_weight(length, width),) * 2, angles, error_at, {"length": length})


class FixedPointAmplifier(PhaseAmplifier):
    """Carry a state to one that it overlaps by at least p, to within δ, with no risk of overshooting (Theorem IV.1).

    A sequence of odd length L has (L − 1)/2 rounds, each of a selective phase about the target and one about the
    source. It leaves the distance δ·|T_L(T_{1/L}(1/δ)·√(1 − p))|, which is at most δ once L ≥ acosh(1/δ)/atanh(√p). So
    it costs L − 1 ≈ ln(2/δ)/√p selective phases. The angles are those of Yoder, Low and Chuang, arXiv:1409.3305.
    """

    def design(self, overlap: Overlap, error: float) -> Amplification:
        rounds = _rounds(overlap, error)
        return _sequence(overlap, rounds, math.tanh(acosh_exp(-math.log(error)) / (2 * rounds + 1)), error)

    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        """List a sequence for each length L, at the least error that the overlap allows it: 1/cosh(L·atanh √p)."""
        rate = _rate(overlap)
        return [
            _sequence(overlap, rounds, math.tanh(rate), math.exp(-log_cosh((2 * rounds + 1) * rate)))
            for rounds in fill_between((_rounds(overlap, error) for error in errors), len(errors))
        ]
