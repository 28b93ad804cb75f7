"""An amplifier from the user's phases. docs/theory/bounds.md derives the check."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from qsabench._algorithm.schemes.own_code import OwnFunction
from qsabench._limits import require_within
from qsabench_estimators.plans.amplifier import PhaseAmplifier
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.rounds import Amplification
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.polynomials import ROUNDING_GAIN, enclose, nodes

# The check takes time as the square of the rounds: about a second for this many.
MOST_ROUNDS = 5000
_ROUNDING_PER_ROUND = 4e-16
_PROBES = ((0.9, 0.1), (0.3, 1e-3), (0.02, 1e-6))


def _left_outside(angles: Array, inside: Array, outside: Array) -> Array:
    """Give the distance from the target after a sequence, for sources with these amplitudes on it and off it."""
    on_target, off_target = inside.astype(complex), outside.astype(complex)
    for target_kick, source_kick in np.expm1(1j * angles):
        on_target *= 1 + target_kick
        along_source = source_kick * (inside * on_target + outside * off_target)
        on_target += along_source * inside
        off_target += along_source * outside
    return np.asarray(np.abs(off_target))


def worst_error(angles: Array, overlap: Overlap) -> float:
    """A proven bound on the distance from the target, over every overlap that the promise allows.

    The square of that distance is a polynomial of degree 2·rounds + 1 in the overlap.
    """
    highest = overlap.highest
    shares = nodes(2 * len(angles) + 1)
    inside = np.sqrt(shares[::-1] * overlap.least + shares * highest)
    outside = np.sqrt(shares[::-1] * overlap.distance**2 + shares * (1 - highest))
    rounding = ROUNDING_GAIN * _ROUNDING_PER_ROUND * len(angles)
    return math.sqrt(max(0.0, enclose(_left_outside(angles, inside, outside) ** 2)[1])) + rounding


def _rate(numbers: Array, overlap: Overlap) -> tuple[Amplification, float]:
    if not numbers.size:
        return Amplification.idle(overlap), overlap.distance
    if numbers.ndim != 2 or numbers.shape[1] != 2:
        raise InputError("it must return a pair of angles for each round: the target's, then the source's.")
    require_within(len(numbers), MOST_ROUNDS, "rounds to check")
    error, (target, source) = worst_error(numbers, overlap), np.abs(np.sin(numbers / 2)).sum(axis=0).tolist()

    def error_at(overlaps: Array) -> Array:
        return _left_outside(numbers, np.sqrt(overlaps), np.sqrt(1 - overlaps))

    amplification = Amplification(len(numbers), error, (target, source), numbers.copy, error_at)
    return replace(amplification, needs_exact_overlap=overlap.exact), error


class Amplifier(PhaseAmplifier):
    """An amplifier of your own, for a ``Scheme``. Make one with ``from_phases``."""

    def __init__(self, phases: Callable[[float, float], ArrayLike], name: str = "custom") -> None:
        self.name = name
        self._function = OwnFunction(phases, "the amplifier's function", _rate)

    @classmethod
    def from_phases(cls, phases: Callable[[float, float], ArrayLike], name: str = "custom") -> "Amplifier":
        """An amplifier in the place of Theorem IV.1 of arXiv:2605.23442.

        Its error is bounded over every overlap from the given one up to 1, or at that one alone where it is exact.
        A sequence that misses the error asked for raises ``InputError``.

        Args:
            phases: Takes the overlap p and the trace distance to reach, and returns a pair of angles for each round:
                that of the phase about the target, which acts first, and that of the phase about the source.
            name: Its part in the name of a scheme that has none of its own.

        Example:
            >>> import math, qsabench
            >>> def one_matched_round(overlap, error):
            ...     return [[2 * math.asin(0.5 / math.sqrt(overlap))] * 2]
            >>> scheme = qsabench.Scheme("cheb", qsabench.Amplifier.from_phases(one_matched_round))
            >>> qsabench.compare("ising:1x2", scheme=scheme).schemes[0].selective_phases
            2
        """
        return cls(phases, name)

    def design(self, overlap: Overlap, error: float) -> Amplification:
        if overlap.distance <= error:
            return Amplification.idle(overlap)
        amplification, proven = self._function.design(overlap.value, error, overlap)
        if proven > error:
            where = (
                f"at the overlap {overlap.value:.6g}" if overlap.exact else f"for overlaps from {overlap.value:.6g} up"
            )
            raise InputError(
                f"the amplifier's phases miss the error asked for: {where} it must stay within {error:.4g}, "
                f"and these {amplification.rounds:,} rounds reach {proven:.4g}."
            )
        return amplification

    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        idle = Amplification.idle(overlap)
        if not (needed := [math.log(error) for error in errors if error < overlap.distance]):
            return [idle]
        return sorted([idle, *self._function.menu(overlap.value, needed, overlap)], key=lambda each: each.rounds)

    def fingerprint(self) -> str:
        return self._function.fingerprint(_PROBES)
