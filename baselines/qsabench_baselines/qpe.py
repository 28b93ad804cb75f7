"""Textbook phase estimation, repeated, as in Wocjan and Abeyesinghe (arXiv:0804.4259)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsabench_estimators.filters.averaging import average_response, cheapest_powers, log_envelope
from qsabench_estimators.filters.filter import AncillaStates, RegisterFilter
from qsabench_estimators.filters.gadget import RatedFilter
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.gates.preparation import hadamards
from qsabench_estimators.support.numerics import Array, ceil

# Ancillas per factor of χ_θ: a Gram matrix is quickest as a few products of 32-entry vectors.
_GROUP = 5


@dataclass(frozen=True)
class RepeatedEstimation(RegisterFilter):
    """The baseline's filter: c = rounds of a-bit phase estimation, with a = bits, all of which must read zero.

    A phase θ passes with the amplitude (sin(2^a·θ/2)/(2^a·sin(θ/2)))^c. It costs c·(2^a − 1) walk calls and a·c
    ancillas, which is O(ln(1/Δ)·ln(1/η)) for a leak η. Only the all-zero outcome matters, so Hadamards stand for the
    inverse Fourier transform. Bit j of round r is ancilla r·a + j.
    """

    bits: int
    rounds: int

    @property
    def degree(self) -> int:
        return self.rounds * ((1 << self.bits) - 1)

    @property
    def ancillas(self) -> int:
        return self.bits * self.rounds

    @property
    def powers(self) -> Sequence[int]:
        return [1 << bit for bit in range(self.bits)] * self.rounds

    @property
    def state_size(self) -> int:
        return math.ceil(self.ancillas / _GROUP) << _GROUP

    def response(self, phases: Array) -> Array:
        return average_response(1 << self.bits, phases) ** self.rounds

    def preparation(self) -> Block:
        return hadamards("hadamards", self.ancillas)

    def ancilla_states(self, phases: Array) -> AncillaStates:
        """H(|0⟩ + e^{−iwθ}|1⟩)/√2 is cos(wθ/2)|0⟩ + i·sin(wθ/2)|1⟩, up to a phase."""
        powers, factors = self.powers, []
        for start in range(0, self.ancillas, _GROUP):
            factor = np.ones((len(phases), 1))
            for power in powers[start : start + _GROUP]:
                half = power * phases[:, None] / 2
                factor = np.hstack([factor * np.cos(half), factor * np.sin(half)])
            factors.append(factor)
        return AncillaStates(len(phases), factors, twist=1j)


def _bits(gap: float) -> int:
    return ceil(math.log2(2 * math.pi / gap))


class QpeGadget:
    """Chooses the baseline's filter: by its formulas in ``design``, and by a search over a and c in ``menu``."""

    one_ancilla = False

    def design(self, gap: float, log_leak: float) -> RatedFilter:
        """a = ⌈log2(2π/Δ)⌉, so that a round lets through at most 1/2, and c = ⌈log2(1/η)⌉."""
        bits, rounds = _bits(gap), ceil(-log_leak / math.log(2))
        return RatedFilter(RepeatedEstimation(bits, rounds), rounds * log_envelope(1 << bits, gap))

    def menu(self, gap: float, log_leaks: Sequence[float]) -> list[RatedFilter]:
        widths = [1 << bits for bits in range(max(1, _bits(gap) - 3), _bits(gap) + 3)]
        return [
            RatedFilter(RepeatedEstimation(width.bit_length() - 1, rounds), leak)
            for width, rounds, leak in cheapest_powers(widths, gap, log_leaks)
        ]
