"""The promises that ``estimate`` takes in the place of a problem."""

from dataclasses import MISSING, dataclass
from typing import Required, TypedDict

from qsabench._options.group import Group, flag, option
from qsabench._options.problems import ChainOptions
from qsabench_estimators.plans.promises import Gap, Overlap, Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence


@dataclass(frozen=True, kw_only=True)
class PromiseOptions(Group):
    title = "Promises"
    stages: int = option(MISSING, int, "The number of stages.")
    overlap: float = option(MISSING, float, "A lower bound on each squared overlap, as in 0.01 or 1/15.")
    phase_gap: float | None = option(None, float, "A lower bound on each walk's phase gap.")
    spectral_gap: float | None = option(None, float, "Or: a lower bound on each chain's spectral gap.")
    state_qubits: int = option(MISSING, int, "The qubits that hold one state.")
    min_eigenvalue: float | None = option(None, float, "A lower bound on each spectrum, for --two-way.")
    laziness: float | None = option(None, float, "Or: a lower bound on each chain's chance of staying put.")
    exact_overlap: bool = option(False, bool, "The overlap is exact, not a bound.")
    merge: bool = option(False, bool, "Skip samples where that is cheaper.")

    def __post_init__(self) -> None:
        super().__post_init__()
        ChainOptions.given({"laziness": self.laziness})
        for name in ("stages", "state_qubits"):
            if not 1 <= getattr(self, name) <= 10**18:
                raise InputError(f"{flag(name)} must lie between 1 and 1e18.")
        if (self.phase_gap is None) == (self.spectral_gap is None):
            raise InputError("give exactly one of --phase-gap and --spectral-gap.")

    @property
    def lowest_eigenvalue(self) -> float | None:
        if self.min_eigenvalue is None and self.laziness is not None:
            return 2 * self.laziness - 1
        return self.min_eigenvalue

    def step(self) -> Step:
        """State the promises as one step that repeats."""
        lowest = -1.0 if self.lowest_eigenvalue is None else self.lowest_eigenvalue
        if self.spectral_gap is not None:
            gap = Gap.of_spectrum(self.spectral_gap, Evidence.PROMISED, 1 + lowest)
        else:
            gap = Gap.of_phase(self.phase_gap or 0.0, Evidence.PROMISED, 1 + lowest)
        if not -1 <= lowest <= 1 - gap.spectral + 1e-15:
            raise InputError(f"--min-eigenvalue must lie between −1 and 1 minus the spectral gap, not {lowest}.")
        return Step(Overlap.promised(self.overlap, self.exact_overlap), gap, gap, self.stages)


class PromiseKeywords(TypedDict, total=False):
    stages: Required[int]
    overlap: Required[float]
    phase_gap: float | None
    spectral_gap: float | None
    state_qubits: Required[int]
    min_eigenvalue: float | None
    laziness: float | None
    exact_overlap: bool
    merge: bool
