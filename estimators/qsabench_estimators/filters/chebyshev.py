"""The Dolph–Chebyshev response η·T_d(cos(θ/2)/cos(Δ/2)): the least degree for a given Δ and η."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qsabench_estimators.filters.filter import Filter
from qsabench_estimators.filters.gadget import RatedFilter
from qsabench_estimators.support.numerics import Array, acosh_exp, fill_between, log_cosh

# A computed gap of π is only good to the square root of the rounding in its eigenvalue.
_WIDEST_GAP = math.pi - 1e-7


def decay_rate(gap: float) -> float:
    """acosh(1/cos(Δ/2)): each further walk call divides η by about e to this power."""
    return math.asinh(math.tan(gap / 2))


@dataclass(frozen=True)
class ChebyshevResponse:
    """What every filter with this response shares: d = order and Δ = gap."""

    order: int
    gap: float

    @property
    def degree(self) -> int:
        return self.order

    def response(self, phases: Array) -> Array:
        degree, gap = self.order, self.gap
        phases = np.abs(phases)
        # (cos(θ/2)/cos(Δ/2) − 1)/2, without the cancellation.
        excess = np.sin((gap + phases) / 4) * np.sin((gap - phases) / 4) / math.cos(gap / 2)
        root = np.sqrt(np.abs(excess))
        top = degree * decay_rate(gap)
        rise = 2 * degree * np.arcsinh(np.where(excess > 0, root, 0))
        passed = (np.exp(rise - top) + np.exp(-rise - top)) / (1 + math.exp(-2 * top))
        stopped = np.cos(2 * degree * np.arcsin(np.minimum(root, 1))) * math.exp(-log_cosh(top))
        return np.where(excess > 0, passed, stopped)


@dataclass(frozen=True)
class ChebyshevGadget:
    """A gadget whose filter, built by ``make(degree, gap)``, has this response."""

    make: Callable[[int, float], Filter]
    one_ancilla: bool
    #: All such gadgets have the same degrees and leaks, and so the same plans.
    priced_as = ChebyshevResponse

    def design(self, gap: float, log_leak: float) -> RatedFilter:
        gap = min(gap, _WIDEST_GAP)
        return _rated(self.make, math.ceil(acosh_exp(-log_leak) / decay_rate(gap)), gap)

    def menu(self, gap: float, log_leaks: Sequence[float]) -> list[RatedFilter]:
        gap = min(gap, _WIDEST_GAP)
        rate = decay_rate(gap)
        degrees = fill_between((math.ceil(acosh_exp(-leak) / rate) for leak in log_leaks), len(log_leaks))
        return [_rated(self.make, degree, gap) for degree in degrees]


# A search for a schedule asks for the same filters over and over.
@lru_cache(maxsize=1 << 15)
def _rated(make: Callable[[int, float], Filter], degree: int, gap: float) -> RatedFilter:
    return RatedFilter(make(degree, gap), -log_cosh(degree * decay_rate(gap)))
