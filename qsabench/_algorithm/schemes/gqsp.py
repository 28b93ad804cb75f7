"""The one-ancilla gadget of arXiv:2605.23442: the filter of Corollary III.3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsabench._algorithm.schemes.angles import solved_rotations
from qsabench_estimators.filters.averaging import average_response, cheapest_powers, log_envelope
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.gadget import RatedFilter
from qsabench_estimators.filters.rotations import Rotations
from qsabench_estimators.support.numerics import Array, ceil, fill_between

# In u = tΔ/2, the edge of the gap meets the height of the first side lobe here. No width buys more
# suppression per walk call, so the search is densest just below it.
_KNEE = 2.5535658
_REACHES = [*(_KNEE - np.linspace(0, 1.4, 120) ** 2).tolist(), 2.6, 3.0]


@dataclass(frozen=True)
class AveragePowerFilter(SignalFilter):
    """The filter Υ(z) = ((1 + z + … + z^(t−1))/t)^k of Corollary III.3, with t = width and k = power.

    Υ(1) = 1, and |Υ(e^{iθ})| ≤ (t·sin(Δ/2))^−k for |θ| ≥ Δ. GQSP (Motlagh and Wiebe, arXiv:2308.01501) applies it to
    the walk with one ancilla and d = k·(t − 1) controlled calls, which is O(ln(1/η)/Δ) for a leak η.
    """

    width: int
    power: int

    @property
    def degree(self) -> int:
        return self.power * (self.width - 1)

    def response(self, phases: Array) -> Array:
        return average_response(self.width, phases) ** self.power

    def rotations(self) -> Rotations:
        return solved_rotations(self, self.power * (self.width**2 - 1) / 12)


class GqspGadget:
    """Chooses the paper's filter: by its formulas in ``design``, and by a search over t and k in ``menu``."""

    one_ancilla = True

    def design(self, gap: float, log_leak: float) -> RatedFilter:
        """t = ⌈e/sin(Δ/2)⌉ and k = ⌈ln(1/η)⌉."""
        width, power = math.ceil(math.e / math.sin(gap / 2)), ceil(-log_leak)
        return RatedFilter(AveragePowerFilter(width, power), power * log_envelope(width, gap))

    def menu(self, gap: float, log_leaks: Sequence[float]) -> list[RatedFilter]:
        widths = fill_between((max(2, math.ceil(2 * reach / gap)) for reach in _REACHES), 200)
        return [
            RatedFilter(AveragePowerFilter(width, power), leak)
            for width, power, leak in cheapest_powers([*range(2, 13), *widths], gap, log_leaks)
        ]
