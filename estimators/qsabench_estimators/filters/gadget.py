"""Gadgets: how one selective phase about |π⟩ is built from a filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from qsabench_estimators.filters.filter import Filter


class RatedFilter(NamedTuple):
    """A filter, and ln η for a proven bound η on it past the gap that it was built for."""

    filter: Filter
    log_leak: float


class FilterDesigner(Protocol):
    """A gadget: a kind of filter, in all its sizes."""

    @property
    def one_ancilla(self) -> bool: ...

    def design(self, gap: float, log_leak: float) -> RatedFilter:
        """The filter that the gadget's own formula gives for phase gap Δ and η = e^log_leak."""

    def menu(self, gap: float, log_leaks: Sequence[float]) -> list[RatedFilter]:
        """The cheapest filter for each η, rated by its true maximum; where they are few, all between too."""


@dataclass(frozen=True)
class Projector:
    """A filter on a walk, which is within η of the projector on |π⟩ (Corollary III.3 of arXiv:2605.23442)."""

    filter: Filter
    log_leak: float
    two_way: bool = False

    @property
    def queries(self) -> int:
        """Those of one selective phase, 4d + 2 (Proposition III.4)."""
        return 4 * self.filter.degree + 2

    @property
    def stride(self) -> int:
        """The filter sees this multiple of the walk's phase."""
        return 2 if self.two_way else 1
