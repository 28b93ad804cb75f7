"""What a plan may assume: overlaps and gaps, each with the evidence for it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import SMALLEST

# Nearer to a right angle, a merged overlap is too small to be of use, and the angle's rounding would show.
_LEAST_MERGED_COSINE, _MERGED_ROUNDING = 1e-3, 2e-15


class Interval(NamedTuple):
    """An estimate, and the ends of its 95% interval."""

    value: float
    low: float
    high: float

    def above(self, floor: float) -> "Interval":
        """An estimate below a proven floor was unlucky, and moves up to it."""
        shift = max(0.0, floor - self.value)
        return Interval(self.value + shift, max(self.low, floor), self.high + shift)


@dataclass(frozen=True)
class Overlap:
    """p = |⟨π_i|π_{i+1}⟩|², or a lower bound on it unless ``exact``.

    ``distance`` bounds √(1 − p) from above. It is kept apart because 1 − p rounds to 0 long before
    the distance falls below ε. ``rounding`` is how far ln p may be from the logarithm of ``value``.
    """

    value: float
    distance: float
    evidence: Evidence
    exact: bool
    rounding: float = 0.0
    #: For an estimate, whose ``value`` is the low end of its interval: the high end.
    at_most: float | None = None

    def __post_init__(self) -> None:
        if self.value < SMALLEST:
            raise InputError(f"a stage's overlap is below {SMALLEST:g}, too small to count with. Use closer betas.")

    @classmethod
    def promised(cls, value: float, exact: bool = False) -> "Overlap":
        if not 0 < value <= 1:
            raise InputError(f"the overlap must lie in (0, 1], not {value}.")
        if value < SMALLEST:
            raise InputError(f"--overlap {value:g} is too small to count with: the least is {SMALLEST:g}.")
        return cls(value, math.sqrt(1 - value), Evidence.PROMISED, exact)

    def across(self, stages: int) -> "Overlap | None":
        """A lower bound across so many stages alike, whose angles add at worst; None if they may add to a right one."""
        angle = stages * math.atan2(self.distance, math.sqrt(self.least))
        if angle >= math.pi / 2 - _LEAST_MERGED_COSINE:
            return None
        return Overlap(
            math.cos(angle) ** 2,
            math.sin(angle),
            self.evidence,
            exact=False,
            rounding=_MERGED_ROUNDING / math.cos(angle),
        )

    @property
    def least(self) -> float:
        """A lower bound on p, whatever the rounding."""
        return self.value * math.exp(-self.rounding)

    @property
    def highest(self) -> float:
        """An upper bound on p, which is 1 unless the overlap is exact."""
        return min(1.0, self.value * math.exp(self.rounding)) if self.exact else 1.0

    @property
    def log_distance(self) -> float:
        if self.value < 0.5:
            return math.log1p(-self.least) / 2
        return math.log(self.distance) if self.distance else -math.inf


def phase_gap(spectral_gap: float) -> float:
    """Δ = arccos(1 − δ), Definition II.5 of arXiv:2605.23442, as 2·asin(√(δ/2)), which keeps its digits."""
    return 2 * math.asin(math.sqrt(min(spectral_gap, 2.0) / 2))


@dataclass(frozen=True)
class Gap:
    """Lower bounds on δ = 1 − λ2, on the walk's phase gap Δ, and on 1 + λ_min (0 where unknown)."""

    spectral: float
    phase: float
    evidence: Evidence
    lower_end: float = 0.0
    #: For an estimate, whose ``spectral`` is the low end of its interval: the high end.
    at_most: float | None = None
    #: What a reader should know of how it was found.
    note: str | None = None

    @classmethod
    def of_spectrum(cls, spectral: float, evidence: Evidence, lower_end: float = 0.0) -> "Gap":
        if not SMALLEST <= spectral <= 2:
            raise InputError(f"the spectral gap must lie in (0, 2], from {SMALLEST:g} up, not {spectral}.")
        return cls(spectral, phase_gap(spectral), evidence, lower_end)

    @classmethod
    def of_phase(cls, phase: float, evidence: Evidence, lower_end: float = 0.0) -> "Gap":
        if not math.sqrt(SMALLEST) <= phase <= math.pi:
            raise InputError(f"the phase gap must lie in (0, π], from 1e-150 up, not {phase}.")
        return cls(2 * math.sin(phase / 2) ** 2, phase, evidence, lower_end)

    @property
    def two_way_phase(self) -> float:
        """2Δ′, the gap that a filter sees under two-way control; 0 where that control is not valid."""
        return 2 * min(self.phase, phase_gap(self.lower_end), math.pi / 2)


class Flag(NamedTuple):
    """The operation F of a warm start: the queries that each use of it is charged, and the qubits that it turns."""

    queries: int
    qubits: int


@dataclass(frozen=True)
class Step:
    """The promises about one stage, or about ``repeats`` stages alike.

    ``free_source`` says that the source is the uniform first sample, whose preparation can stand in for a filter.
    A step with a ``flag`` reweights its source. Its overlap is then the chance p of that, and it has no ``target`` gap
    but that of its source.
    """

    overlap: Overlap
    source: Gap
    target: Gap
    repeats: int = 1
    free_source: bool = False
    flag: Flag | None = None
