"""The one-ancilla gadget of least degree: the Dolph–Chebyshev filter."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qsabench._algorithm.schemes.angles import require_room, solved_rotations, verified
from qsabench_estimators.filters.chebyshev import ChebyshevGadget, ChebyshevResponse, decay_rate
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.rotations import Rotations


@dataclass(frozen=True)
class ChebyshevFilter(ChebyshevResponse, SignalFilter):
    """|Υ(e^{iθ})| = η·|T_d(cos(θ/2)/cos(Δ/2))|, with d = order and Δ = gap (Dolph, Proc. IRE 34, 335, 1946).

    No polynomial of lower degree leaks as little outside the gap. It takes one ancilla and d ≈ 2·ln(2/η)/Δ walk calls.
    """

    @property
    def axis(self) -> str:
        return "x" if self.order % 2 else "y"

    def rotations(self) -> Rotations:
        if self.order % 2:
            return _closed_form(self)
        slope = self.order * math.tanh(self.order * decay_rate(self.gap))
        return solved_rotations(self, slope / (4 * math.sin(self.gap / 2)))


@lru_cache(maxsize=64)
def _closed_form(filter: ChebyshevFilter) -> Rotations:
    """For odd d: e^{i·a_j·X} between the walk calls, a_j = atan(sin(Δ/2)·tan(πj/d)), from |+⟩ to |+⟩."""
    require_room(filter)
    # tan(πj/d) as a cotangent keeps its digits near the pole, where the angles are large.
    from_pole = (filter.order - 2 * np.arange(1, filter.order)) * (np.pi / (2 * filter.order))
    inner = np.arctan(math.sin(filter.gap / 2) / np.tan(from_pole))
    return verified(filter, Rotations(np.concatenate([[np.pi / 2], -2 * inner, [-np.pi / 2]]), "x"))


CHEB = ChebyshevGadget(ChebyshevFilter, one_ancilla=True)
