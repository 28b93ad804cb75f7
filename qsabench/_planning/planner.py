"""From a family and options to a plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qsabench._options import Options
from qsabench._planning.greedy import greedy_schedule
from qsabench._planning.grid import schedule_grid
from qsabench._planning.optimal import optimal_schedule
from qsabench._planning.promising import Promises
from qsabench._problems.family import Family
from qsabench._problems.matrices import ListedFamily
from qsabench._schemes.exact import InexactOverlapError
from qsabench._schemes.registry import AMPLIFIERS, GADGETS
from qsabench._schemes.scheme import SchemeChoice, own_options, pairing_of
from qsabench._walks import WALKS
from qsabench._walks.kind import WalkKind
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.simulation.effort import engine_for
from qsabench_estimators.simulation.run import Run, run_plan
from qsabench_estimators.support.errors import InputError


@dataclass(frozen=True)
class Planned:
    """A plan with the chains that it is for, the planner that made it, and the options that reproduce it."""

    planner: "Planner"
    betas: Sequence[float]
    plan: Plan
    options: Options
    role: str | None = None

    @property
    def family(self) -> Family:
        return self.planner.family

    @property
    def walk(self) -> WalkKind:
        return WALKS[self.options.walk]

    @property
    def system_qubits(self) -> int:
        return self.family.state_qubits + self.walk.own_qubits(self.family.state_qubits)

    @property
    def engine(self) -> str:
        return engine_for(self.plan.scheme, self.options.engine)

    def run(self, engine: str) -> Run:
        walks = self.walk.operators(self.family, self.betas)
        return run_plan(self.plan, engine, walks, lambda index: self.family.sample(self.betas[index]))


class Planner:
    """The plans for one set of options share their promises, their first schedule and its grid."""

    def __init__(self, family: Family, options: Options) -> None:
        self.family, self.options = family, options
        WALKS[options.walk].require(family)
        if isinstance(family, ListedFamily) and options.changed("betas", "beta", "schedule", "min_overlap"):
            raise InputError(
                "a list of matrices is its own schedule. Drop --betas, --beta, --schedule and --min-overlap."
            )
        if options.last_beta > family.last_beta:
            raise InputError(
                f"for one transition matrix the betas run from 0 (uniform) to 1 (the chain itself), "
                f"not to {options.last_beta:g}."
            )
        self.promises = Promises(family, options.spectral_gap, options.two_way or options.best)

    @property
    def schedule_is_free(self) -> bool:
        return self.options.betas is None and not isinstance(self.family, ListedFamily)

    @cached_property
    def _first_schedule(self) -> Sequence[float]:
        """The user's own schedule, or the greedy one."""
        if isinstance(self.family, ListedFamily):
            return range(len(self.family.chains))
        if self.options.betas is not None:
            return self.options.betas
        # A missing or contradicted gap is refused before the search, which may be long.
        self.promises.settle_gaps([0.0, self.options.last_beta])
        return greedy_schedule(self.family, self.options.last_beta, self.options.min_overlap)

    @property
    def first_stages(self) -> int:
        return len(self._first_schedule) - 1

    @cached_property
    def _grid(self) -> Sequence[float]:
        return schedule_grid(self.promises, self._first_schedule, self.options.eps)

    def plan(self, choice: SchemeChoice) -> Planned:
        """The plan of a scheme, under the options that it sets for itself where it has any."""
        planner = Planner(self.family, self.options.for_scheme(choice)) if own_options(choice) else self
        return planner.plan_with(choice)

    def plan_with(self, choice: SchemeChoice, **changes: Any) -> Planned:
        """The plan under this planner's options, and changes to them that leave its promises as they are."""
        options = replace(self.options, schemes=(choice,), best=False, **changes)
        scheme, request, betas = pairing_of(choice), options.request(), self._first_schedule

        def plan_for(betas: Sequence[float]) -> Plan:
            return make_plan(scheme, self.promises.steps(betas), request)

        if options.schedule == "optimal":
            betas = optimal_schedule(self.promises, self._grid, betas, plan_for, scheme, request)
        return Planned(self, betas, plan_for(betas), options)

    def best(self, one_ancilla: bool) -> Planned:
        """The cheapest valid plan of a kind, with every saving. Among equals, the fewest ancillas."""

        def cost(planned: Planned) -> tuple[float, int]:
            return planned.plan.queries, planned.plan.ancillas

        tuned = {"budget": "tight", "two_way": True}
        gadgets = [name for name, gadget in GADGETS.items() if gadget.one_ancilla == one_ancilla]
        candidates = []
        for amplifier in AMPLIFIERS:
            with suppress(InexactOverlapError):
                # Which filter is cheapest does not depend on the schedule, so only that one is optimised.
                plans = [self.plan_with(f"{gadget}-{amplifier}", schedule="greedy", **tuned) for gadget in gadgets]
                candidates.append(min(plans, key=cost))
                if self.schedule_is_free:
                    candidates.append(self.plan_with(candidates[-1].plan.scheme.name, schedule="optimal", **tuned))
        role = "best one-ancilla" if one_ancilla else "best phase estimation"
        return replace(min(reversed(candidates), key=cost), role=role)
