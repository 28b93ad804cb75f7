"""From a family and options to a plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from qsabench._options import Options
from qsabench._planning.greedy import greedy_schedule
from qsabench._planning.grid import schedule_grid
from qsabench._planning.optimal import optimal_schedule
from qsabench._planning.promising import Promises
from qsabench._problems.family import Family
from qsabench._problems.matrices import ListedFamily
from qsabench._schemes import AMPLIFIERS, GADGETS, find_scheme
from qsabench._schemes.exact import InexactOverlapError
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.simulation.effort import engine_for
from qsabench_estimators.simulation.run import Run, run_plan
from qsabench_estimators.support.errors import InputError


@dataclass(frozen=True)
class Planned:
    """A plan with the chains that it is for, and the options that reproduce it."""

    family: Family
    betas: Sequence[float]
    plan: Plan
    options: Options
    role: str | None = None

    @property
    def system_qubits(self) -> int:
        return self.family.state_qubits + self.family.walk_qubits(self.options.walk)

    @property
    def engine(self) -> str:
        return engine_for(self.plan.scheme, self.options.engine)

    def run(self, engine: str) -> Run:
        walk_at = self.family.walks(self.options.walk)
        return run_plan(
            self.plan,
            engine,
            lambda index: walk_at(self.betas[index]),
            lambda index: self.family.sample(self.betas[index]),
        )


class Planner:
    def __init__(self, family: Family, options: Options) -> None:
        self.family, self.options = family, options
        family.require_walk(options.walk)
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

    def plan(self, name: str, **changes: object) -> Planned:
        options = replace(self.options, schemes=(name,), best=False, **changes)  # type: ignore[arg-type]
        scheme, betas = find_scheme(name), self._first_schedule
        settings = options.eps, options.budget, options.two_way

        def plan_for(betas: Sequence[float]) -> Plan:
            return make_plan(scheme, self.promises.steps(betas), *settings)

        if options.schedule == "optimal":
            betas = optimal_schedule(self.promises, self._grid, betas, plan_for, scheme, *settings)
        return Planned(self.family, betas, plan_for(betas), options)

    def best(self, one_ancilla: bool) -> Planned:
        """The cheapest valid plan of a kind, with every saving. Among equals, the fewest ancillas."""

        def cost(planned: Planned) -> tuple[int, int]:
            return planned.plan.queries, planned.plan.ancillas

        tuned = {"budget": "tight", "two_way": True}
        gadgets = [name for name, gadget in GADGETS.items() if gadget.one_ancilla == one_ancilla]
        candidates = []
        for amplifier in AMPLIFIERS:
            with suppress(InexactOverlapError):
                # Which filter is cheapest does not depend on the schedule, so only that one is optimised.
                plans = [self.plan(f"{gadget}-{amplifier}", schedule="greedy", **tuned) for gadget in gadgets]
                candidates.append(min(plans, key=cost))
                if self.schedule_is_free:
                    candidates.append(self.plan(candidates[-1].plan.scheme.name, schedule="optimal", **tuned))
        role = "best one-ancilla" if one_ancilla else "best phase estimation"
        return replace(min(reversed(candidates), key=cost), role=role)
