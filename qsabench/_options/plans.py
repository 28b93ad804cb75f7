"""The options that decide a plan: its budget and levers, its schedule, and where its gaps come from.

Here and in the other groups, a ``TypedDict`` repeats each group for type checkers, and a test holds the two equal.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Any, TypedDict

from qsabench import _limits as limits
from qsabench._options.group import Group, as_number, is_many, option
from qsabench_estimators.plans.budgets import BUDGETS
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence


@dataclass(frozen=True, kw_only=True)
class PlanOptions(Group):
    title = "Plan"
    budget: str = option(
        "even",
        str,
        "How eps is divided: even (the paper's), weighted, tight, or fitted (by simulation).",
        choices=BUDGETS,
    )
    two_way: bool = option(False, bool, "Control the walk both ways where that is valid and cheaper.")
    measure: bool = option(False, bool, "Measure the ancillas after each phase. The result is no unitary.")
    restart: bool = option(False, bool, "Measure, amplify roughly, check once, and start again on a miss.")
    free_start: bool = option(False, bool, "Make phases about a uniform first sample without queries.")
    overlap_bounds: bool = option(False, bool, "Let plans use each overlap only as a lower bound.")


class PlanKeywords(TypedDict, total=False):
    budget: str | None
    two_way: bool | None
    measure: bool | None
    restart: bool | None
    free_start: bool | None
    overlap_bounds: bool | None


def _as_betas(value: Any) -> tuple[float, ...]:
    listed = limits.at_most(value, limits.MOST_STAGES + 1, "betas") if is_many(value) else str(value).split(",")
    return tuple(as_number("betas", each) for each in listed)


BEST = "best"


def _as_warm_start(value: Any) -> float | str:
    try:
        return BEST if isinstance(value, str) and value.strip() == BEST else float(as_number("warm_start", value))
    except InputError:
        raise InputError(f"--warm-start takes a beta or {BEST}, not {value!r:.60}.") from None


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(Group):
    title = "Schedule"
    betas: tuple[float, ...] | None = option(None, list, "The schedule, as in 0,0.5,1.", convert=_as_betas)
    beta: float | None = option(None, float, "The end of a schedule that starts at 0; 1 if not given.")
    schedule: str = option(
        "greedy", str, "greedy (longest steps) or optimal (fewest queries).", choices=("greedy", "optimal")
    )
    min_overlap: float = option(1 / 15, float, "The overlap that greedy steps keep.")
    warm_start: float | str | None = option(
        None, float, f"Anneal only to this beta, and reweight from there. {BEST} chooses it.", convert=_as_warm_start
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.min_overlap < 1:
            raise InputError(f"--min-overlap must lie strictly between 0 and 1, not {self.min_overlap}.")
        if self.betas is not None and self.changed("beta", "schedule", "min_overlap"):
            raise InputError("--betas is the whole schedule. Drop it, or drop --beta, --schedule and --min-overlap.")
        if self.betas is not None and len(self.betas) < 2:
            raise InputError("--betas needs at least two values, as in 0,1. For the end alone, use --beta.")
        betas = self.betas or (self.last_beta,)
        for beta in betas:
            if not 0 <= beta < inf:
                raise InputError(f"betas must be finite and not negative, not {beta}.")
            if beta >= limits.LARGEST_MAGNITUDE:
                raise InputError(f"beta {beta:g} is too large: betas must stay below {limits.LARGEST_MAGNITUDE:g}.")
        for earlier, later in pairwise(betas):
            if later < earlier:
                raise InputError(f"the betas are out of order: {later:g} follows {earlier:g}. List them increasing.")
        warm = self.first_beta if self.warm_start == BEST else self.warm_start
        if isinstance(warm, int | float) and not self.first_beta <= warm < self.last_beta:
            raise InputError(
                f"--warm-start must be at least the first beta, {self.first_beta:g}, and below the last, "
                f"{self.last_beta:g}."
            )

    @property
    def first_beta(self) -> float:
        return self.betas[0] if self.betas else 0.0

    @property
    def last_beta(self) -> float:
        if self.betas:
            return self.betas[-1]
        return 1.0 if self.beta is None else self.beta


class ScheduleKeywords(TypedDict, total=False):
    betas: Iterable[float] | str | None
    beta: float | None
    schedule: str | None
    min_overlap: float | None
    warm_start: float | str | None


@dataclass(frozen=True, kw_only=True)
class GapOptions(Group):
    title = "Gaps, and large problems"
    spectral_gap: float | None = option(None, float, "Promise a lower bound on the spectral gap of every chain.")
    symmetric: bool = option(
        False, bool, "If flipping every bit keeps the energy, use the wider gap among even vectors."
    )
    enumerate: bool = option(False, bool, "Compute the gaps of 22 to 26 spins even where a bound would do.")
    monte_carlo: bool = option(False, bool, "Estimate the gaps, overlaps and ln Z that cannot be computed.")
    seed: int = option(0, int, "The seed of those estimates, and of the rivals that are run.")
    effort: float = option(1.0, float, "Multiplies the work that they may take.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.spectral_gap is not None:
            Gap.of_spectrum(self.spectral_gap, Evidence.PROMISED)
        if not 0 <= self.seed < 1 << 64:
            raise InputError(f"--seed must lie between 0 and 2^64 − 1, not {self.seed}.")
        if not limits.LEAST_EFFORT <= self.effort <= limits.MOST_EFFORT:
            raise InputError(
                f"--effort must lie between {limits.LEAST_EFFORT:g} and {limits.MOST_EFFORT:g}, not {self.effort}."
            )


class GapKeywords(TypedDict, total=False):
    spectral_gap: float | None
    symmetric: bool | None
    enumerate: bool | None
    monte_carlo: bool | None
    seed: int | None
    effort: float | None
