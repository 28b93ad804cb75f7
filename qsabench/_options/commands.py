"""All the options of a comparison, and the groups that each command takes."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, replace

from qsabench._options.group import flag, options_of
from qsabench._options.plans import (
    GapKeywords,
    GapOptions,
    PlanKeywords,
    PlanOptions,
    ScheduleKeywords,
    ScheduleOptions,
)
from qsabench._options.problems import (
    ChainKeywords,
    ChainOptions,
    ReadingKeywords,
    ReadingOptions,
    WalkKeywords,
    WalkOptions,
)
from qsabench._options.promises import PromiseKeywords
from qsabench._options.runs import (
    AimKeywords,
    AimOptions,
    ClassicalTimeKeywords,
    ClassicalTimeOptions,
    MachineKeywords,
    MachineOptions,
    RunKeywords,
    RunOptions,
)
from qsabench._options.scheme import SchemeChoice, own_options, pairing_of, scheme_flags
from qsabench_estimators.support.errors import InputError

#: What decides a plan for a problem, and what decides one on promises alone, beside those promises.
PLANNING = options_of(AimOptions, PlanOptions, ScheduleOptions, GapOptions, WalkOptions, ChainOptions, ReadingOptions)
PLANNING_ON_PROMISES = options_of(AimOptions, PlanOptions, WalkOptions)
COMPARE = PLANNING | options_of(RunOptions, MachineOptions, ClassicalTimeOptions)
ESTIMATE = PLANNING_ON_PROMISES | {name: COMPARE[name] for name in ("gates", "hardware")} | options_of(MachineOptions)
#: The failure budget sets how finely the fast walk rounds its angles.
CIRCUIT = PLANNING | {"failure_budget": COMPARE["failure_budget"]}
_OF_RUNS = ("seed", "effort")


class EstimateKeywords(PromiseKeywords, AimKeywords, PlanKeywords, WalkKeywords, MachineKeywords, total=False):
    gates: bool | None
    hardware: bool | None


class PiecesKeywords(ScheduleKeywords, GapKeywords, WalkKeywords, ChainKeywords, ReadingKeywords, total=False):
    two_way: bool | None


class _PlanningKeywords(
    AimKeywords, PlanKeywords, ScheduleKeywords, GapKeywords, WalkKeywords, ChainKeywords, ReadingKeywords
): ...


class CircuitKeywords(_PlanningKeywords, total=False):
    engine: str | None
    failure_budget: float | None


class CompareKeywords(_PlanningKeywords, RunKeywords, MachineKeywords, ClassicalTimeKeywords): ...


@dataclass(frozen=True, kw_only=True)
class Options(
    ClassicalTimeOptions, MachineOptions, RunOptions, ReadingOptions, ChainOptions, WalkOptions, GapOptions,
    ScheduleOptions, PlanOptions, AimOptions,
):  # fmt: skip
    """The options of every group, as one value."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if (unused := self.changed(*_OF_RUNS)) and not (self.monte_carlo or self.rival or self.chooses_for_itself):
            raise InputError(
                f"{flag(unused[0])} is for --monte-carlo or --rival. Add one, or drop it. "
                "An instance's own seed goes in its name, as in sk:64,seed=1."
            )

    @property
    def counts_gates(self) -> bool:
        return self.gates or self.hardware or self.query_toffolis is not None

    def for_scheme(self, choice: SchemeChoice) -> "Options":
        """Make the options of one scheme alone: these, and over them those that it sets for itself."""
        try:
            own = {name: COMPARE[name].converted(name, value) for name, value in own_options(choice).items()}
            # A kernel that was named for all schemes stays, and the scheme's walk may then refuse it.
            own = {name: value for name, value in self.implied_by(own).items() if not self.changed(name)} | own
            shared = self
            if "betas" in own:
                shared = self.on_schedule(own["betas"])
            elif self.betas and own.keys() & {"schedule", "min_overlap"}:
                shared = replace(self, betas=None, beta=self.last_beta)
            options = replace(shared, schemes=(choice,), best=False, **own)
            if (options.first_beta, options.last_beta) != (self.first_beta, self.last_beta):
                raise InputError(
                    f"its schedule runs from {options.first_beta:g} to {options.last_beta:g}, and the others' from "
                    f"{self.first_beta:g} to {self.last_beta:g}. Schemes in one table must prepare the same sample."
                )
        except InputError as error:
            raise InputError(f"scheme {pairing_of(choice).name!r}: {error}") from None
        return options

    def on_schedule(self, betas: Iterable[float]) -> "Options":
        """Put these betas in the place of whatever chose the schedule."""
        return replace(self, betas=tuple(betas), beta=None, schedule="greedy", min_overlap=Options.min_overlap)

    def flags(self, names: Iterable[str], with_own: bool = False) -> list[str]:
        """Write the named options that are set as flags. ``with_own`` says that they include a scheme's own."""
        words, names = [], list(names)
        runs_chains = self.monte_carlo or self.chooses_for_itself or "rival" in names
        for name in self.changed(*(each for each in names if runs_chains or each not in _OF_RUNS)):
            if name == "schemes":
                words += [word for scheme in self.schemes for word in scheme_flags(scheme, with_own)]
            elif COMPARE[name].help:
                words += self.words(name)
        return words

    def own_flags(self) -> str | None:
        """Write what the first scheme has set for itself as flags."""
        return shlex.join(word for name in own_options(self.schemes[0]) for word in self.words(name)) or None
