"""The quantum methods of ``answer``, and the plan that each makes for a question."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qsabench._algorithm.schemes.cheb import CHEB
from qsabench._algorithm.walks import WALKS, walks_for
from qsabench._commands.answer.options import TILTED
from qsabench._commands.answer.plan.bennett import Ladder
from qsabench._commands.answer.plan.means import Mean
from qsabench._options.scheme import SchemeChoice, pairing_of
from qsabench._planning.planner import Planner
from qsabench._planning.qubit_limit import walks_to_try
from qsabench._planning.runnable import Planned
from qsabench_estimators.answers.narrowing import plan_tilted
from qsabench_estimators.answers.plan import Aim, Knowledge, MeanPlan
from qsabench_estimators.answers.reflections import plan_reflections
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.budgets.shares import design_projector
from qsabench_estimators.plans.stage import Count
from qsabench_estimators.support.errors import InputError, OverlapWithheldError
from qsabench_estimators.support.evidence import Evidence


class Part(NamedTuple):
    """A mean with its rounds, and the plan that prepares its sample. At β = 0 that sample is given."""

    mean: Mean
    plan: MeanPlan
    preparation: Planned | None

    @property
    def per_preparation(self) -> Count:
        return self.preparation.plan.queries if self.preparation else 0


@dataclass(frozen=True)
class Method:
    name: str
    ladder: Ladder
    parts: Sequence[Part]
    #: The plan for the last sample, whose options say which walk is used.
    last: Planned
    #: The same method on each other walk that needs plans of its own.
    twins: Mapping[str, "Method"] = field(default_factory=dict)

    @property
    def queries(self) -> Count:
        return sum(part.plan.queries(part.per_preparation) for part in self.parts)

    @property
    def ancillas(self) -> int:
        """A preparation leaves its ancillas clean, within its error, so the estimate uses them again."""
        used = [part for part in self.parts if part.plan.rounds]
        preparing = [part.preparation.plan.ancillas for part in used if part.preparation]
        return max([*preparing, *(part.plan.ancillas for part in used)], default=0)

    @property
    def failure(self) -> float:
        return math.fsum(part.plan.failure for part in self.parts)

    @property
    def grounds(self) -> set[Evidence]:
        steps = [stage.step for part in self.parts if part.preparation for stage in part.preparation.plan.stages]
        of_steps = {each.evidence for step in steps for each in (step.overlap, step.source, step.target)}
        return of_steps.union(*(part.mean.grounds for part in self.parts))

    def walks(self, pinned: Collection[str]) -> list[str]:
        """List the walks that it can run on: its own, and then by the fewest gates."""
        own, chains = self.last.options.walk, self.last.chains
        usable = {own, *self.twins, *(each for each in walks_for(chains) if not WALKS[each].rounds_the_energy)}
        return [each for each in walks_to_try(own, pinned) if each in usable]

    def on_walk(self, walk: str) -> "Method":
        if walk in self.twins:
            return self.twins[walk]
        parts = [part._replace(preparation=part.preparation and part.preparation.on_walk(walk)) for part in self.parts]
        return replace(self, parts=parts, last=self.last.on_walk(walk))


class Estimator(ABC):
    """A quantum way to estimate a mean. It says how its sample is prepared, and plans its rounds."""

    name: str

    @abstractmethod
    def difficulty(self, known: Knowledge) -> float:
        """Give what its queries are proportional to, at a fixed accuracy."""

    def planner(self, shared: Planner) -> Planner:
        """Give the planner of its preparations, which may have options of its own."""
        return shared

    @abstractmethod
    def preparation(self, planner: Planner) -> Planned:
        """Plan the preparation of the last sample."""

    @abstractmethod
    def rounds(self, part: Part, aim: Aim, last: Planned) -> MeanPlan:
        """Plan the rounds of one mean, whose sample is prepared as ``last`` is."""


class TiltedWalk(Estimator):
    """Reads the mean from an eigenphase of a slightly altered walk, in about √v/τ queries. It needs no reflection."""

    name = TILTED

    def difficulty(self, known: Knowledge) -> float:
        return math.sqrt(known.variance)

    def preparation(self, planner: Planner) -> Planned:
        """Choose the cheapest plan that measures, which will do since the sample is never reflected about."""
        return planner.candidates(one_ancilla=True, measure=True)[0]

    def rounds(self, part: Part, aim: Aim, last: Planned) -> MeanPlan:
        check = design_projector(CHEB, part.plan.known.gap, math.log(aim.preparation_error) / 2, last.options.two_way)
        return plan_tilted(part.plan.known, aim, check, part.per_preparation)


class Reflections(Estimator):
    """Amplitude estimation with one scheme's reflections about the sample, in about range/(Δ·τ) queries."""

    def __init__(self, scheme: SchemeChoice) -> None:
        self._scheme, self.name = scheme, pairing_of(scheme).name

    def difficulty(self, known: Knowledge) -> float:
        return known.span / known.gap.phase

    def planner(self, shared: Planner) -> Planner:
        if (own := shared.for_scheme(self._scheme)).options.budget == FITTED:
            raise InputError(f"{self.name} has the fitted budget, which proves no bound. Give it the tight one.")
        if own.options.warm_start is not None:
            raise InputError(f"{self.name} has a warm start, but a mean needs the cold chain's walk anyway. Drop it.")
        if own.options.chain_key() != shared.options.chain_key():
            raise InputError(
                f"{self.name} has a chain of its own, and an answer's methods share one. Give it to answer itself."
            )
        return own

    def preparation(self, planner: Planner) -> Planned:
        try:
            return planner.plan_with(self._scheme)
        except OverlapWithheldError:
            raise InputError(
                f"{self.name} needs the exact overlaps, and answer gives its plans only lower bounds on them. Use "
                "fpaa, or pass --no-overlap-bounds."
            ) from None

    def rounds(self, part: Part, aim: Aim, last: Planned) -> MeanPlan:
        return plan_reflections(part.plan.known, aim, last.plan.scheme.gadget, last.options.two_way)


def estimator_for(choice: SchemeChoice) -> Estimator:
    return TiltedWalk() if choice == TILTED else Reflections(choice)
