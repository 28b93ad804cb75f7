"""From a family and options to a plan."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from qsabench._options import Options
from qsabench._planning.fallback import with_the_levers_that_work
from qsabench._planning.fitted import SEARCH_SECONDS, fitted
from qsabench._planning.greedy import greedy_schedule
from qsabench._planning.grid import schedule_grid
from qsabench._planning.optimal import optimal_schedule
from qsabench._planning.promising import Promises
from qsabench._planning.thresholds import Schedule, promising, threshold_schedules
from qsabench._problems.family import Family, Needs
from qsabench._problems.matrices import ListedFamily
from qsabench._schemes.registry import AMPLIFIERS, GADGETS
from qsabench._schemes.scheme import SchemeChoice, own_options, pairing_of
from qsabench._walks import WALKS
from qsabench._walks.kind import WalkKind
from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.plans.budgets import FITTED, make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.simulation.effort import SMALLEST_SIMULATED_GAP, Effort, effort, engine_for
from qsabench_estimators.simulation.run import Run, run_plan
from qsabench_estimators.support.errors import InputError, UnfitAmplifierError, UnresolvableError
from qsabench_estimators.support.memory import free_memory, gigabytes
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk


def why_too_large(family: Family, engine: str) -> str | None:
    """None if this engine can hold the family's states."""
    if family.listable or (family.matrix_free and engine == "hits"):
        return None
    if family.matrix_free:
        return "the walk's states are too many to hold in memory, though a plan with --measure needs none of them"
    return "the states are too many to hold in memory"


@dataclass
class _Schedule:
    family: Family
    betas: Sequence[float]
    kind: WalkKind

    def laplacian(self, index: int) -> Laplacian:
        return self.family.laplacian(self.betas[index])

    def sample(self, index: int) -> Array:
        return self.family.sample(self.betas[index])

    @cached_property
    def _walks(self) -> Callable[[int], Walk]:
        return self.kind.operators(self.family, self.betas)

    def walk(self, index: int) -> Walk:
        return self._walks(index)


@dataclass(frozen=True)
class Planned:
    """A plan with the chains that it is for, the planner that made it, and the options that reproduce it."""

    planner: "Planner"
    betas: Sequence[float]
    plan: Plan
    options: Options
    role: str | None = None
    #: Why it goes without a lever that was asked for.
    note: str | None = None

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
        return engine_for(self.plan, self.options.engine)

    def effort(self, engine: str) -> Effort:
        if why_too_large(self.family, engine):
            return Effort(math.inf, math.inf)
        return effort(self.plan, engine, self.walk.size(self.family))

    def obstacle(self, engine: str) -> str | None:
        """Why this plan cannot be simulated however long one waits."""
        if reason := why_too_large(self.family, engine):
            return f"{reason}."
        # A state that is measured stays even. Leaked amplitude does not, and meets the slow odd modes.
        even = self.planner.promises.symmetric and engine == "hits"
        gap_at = partial(self.family.gap, even=even) if self.family.is_enumerated else self.planner.promises.gap
        try:
            gaps = [gap_at(self.betas[chain]).spectral for chain, _ in self.plan.projectors()]
        except UnresolvableError:
            gaps = [0.0]
        if min(gaps, default=1.0) < SMALLEST_SIMULATED_GAP and engine != "ideal":
            return f"double precision cannot follow a walk whose spectral gap is below {SMALLEST_SIMULATED_GAP:g}."
        if (memory := self.effort(engine).memory) > (free := free_memory()):
            needed = f"about {gigabytes(memory)} of memory" if memory < math.inf else "more memory than any machine has"
            return f"it would need {needed}, and {gigabytes(free)} is free."
        return None

    def run(self, engine: str) -> Run:
        return run_plan(self.plan, engine, _Schedule(self.family, self.betas, self.walk))

    def fit(self) -> "Planned":
        """The same scheme and schedule under the fitted budget."""
        engine, name = engine_for(self.plan, "auto"), self.plan.scheme.name
        if reason := self.obstacle(engine):
            raise InputError(f"--budget fitted must simulate {name}, and cannot: {reason} Use --budget tight.")
        if (seconds := self.effort(engine).seconds) > SEARCH_SECONDS and not self.options.simulate:
            raise InputError(
                f"--budget fitted simulates {name} a dozen times or more, at roughly {seconds:,.0f} seconds each. "
                "Pass --simulate to insist; --measure makes it far quicker."
            )
        plan = fitted(
            replace(self.plan, request=replace(self.plan.request, budget=FITTED)),
            simulate=lambda plan: replace(self, plan=plan).run(engine),
            seconds=lambda plan: replace(self, plan=plan).effort(engine).seconds,
        )
        return replace(self, plan=plan, options=replace(self.options, budget=FITTED))


class Planner:
    """The plans for one set of options share their promises, their first schedule and its grid."""

    def __init__(self, family: Family, options: Options) -> None:
        WALKS[options.walk].require(family)
        promised = options.spectral_gap is not None
        needs = Needs(options.last_beta, promised, options.enumerate, options.monte_carlo, options.seed, options.effort)
        family = family.suited_to(needs)
        self.family, self.options = family, options
        if isinstance(family, ListedFamily) and options.changed("betas", "beta", "schedule", "min_overlap"):
            raise InputError(
                "a list of matrices is its own schedule. Drop --betas, --beta, --schedule and --min-overlap."
            )
        if options.last_beta > family.last_beta:
            raise InputError(
                f"for one transition matrix the betas run from 0 (uniform) to 1 (the chain itself), "
                f"not to {options.last_beta:g}."
            )
        self._optimal: dict[object, list[float]] = {}
        self._thresholds: dict[Schedule, list[Schedule]] = {}
        both_ends = options.two_way or options.best
        self.promises = Promises(
            family,
            options.first_beta,
            options.spectral_gap,
            both_ends,
            options.symmetric,
            options.free_start,
            options.overlap_bounds,
        )

    @property
    def schedule_is_free(self) -> bool:
        return self.options.betas is None and not isinstance(self.family, ListedFamily)

    def first_schedule(self, check_gaps: bool) -> Sequence[float]:
        """The user's own schedule, or the greedy one."""
        if isinstance(self.family, ListedFamily):
            return range(len(self.family.chains))
        if self.options.betas is not None:
            return self.options.betas
        # A missing or contradicted gap is refused before the search, which may be long.
        if check_gaps:
            self.promises.settle_gaps([0.0, self.options.last_beta])
        return greedy_schedule(self.family, self.options.last_beta, self.options.min_overlap)

    @cached_property
    def _first_schedule(self) -> Sequence[float]:
        return self.first_schedule(check_gaps=True)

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

    def plan_with(self, choice: SchemeChoice, to_beat: float = math.inf, **changes: Any) -> Planned:
        """The plan under this planner's options, and changes to them that leave its promises as they are."""
        options = replace(self.options, schemes=(choice,), best=False, **changes)
        planned, note = with_the_levers_that_work(partial(self._plan, to_beat=to_beat), options)
        return replace(planned, note=note)

    def _plan(self, options: Options, to_beat: float) -> Planned:
        scheme, request = pairing_of(options.schemes[0]), options.request()
        betas = options.betas or self._first_schedule

        def plan_for(betas: Sequence[float]) -> Plan:
            return make_plan(scheme, self.promises.steps(betas), request)

        if options.schedule == "optimal":
            # Gadgets that differ only in their circuits share a search.
            key = getattr(scheme.gadget, "priced_as", scheme.gadget), scheme.amplifier, request, to_beat
            if key not in self._optimal:
                self._optimal[key] = optimal_schedule(
                    self.promises, self._grid, betas, plan_for, scheme, request, to_beat
                )
            betas = self._optimal[key]
        planned = Planned(self, betas, plan_for(betas), options)
        return planned.fit() if options.budget == FITTED else planned

    def _at_thresholds(self, exact: Planned) -> list[Planned]:
        """The exact amplifier's plans on schedules that its optimal one, being held to a grid, cannot take."""
        if (known := tuple(exact.betas)) not in self._thresholds:
            self._thresholds[known] = threshold_schedules(self.family, known, self.options.eps)
        scheme, request, plans = exact.plan.scheme, exact.plan.request, []
        for betas in promising(self.promises, self._grid, [known, *self._thresholds[known]], scheme, request):
            with suppress(InputError):
                plans.append(self._plan(exact.options.on_schedule(betas), math.inf))
        return plans

    def best(self, one_ancilla: bool) -> Planned:
        """The cheapest valid plan of a kind, with every lever that is given. Among equals, the fewest ancillas."""

        def cost(planned: Planned) -> tuple[float, int]:
            return planned.plan.queries, planned.plan.ancillas

        tuned: dict[str, Any] = {"budget": "tight", "two_way": True}
        gadgets = [name for name, gadget in GADGETS.items() if gadget.one_ancilla == one_ancilla]
        greedy: dict[str, Planned] = {}
        for amplifier, designer in AMPLIFIERS.items():
            if designer.is_unitary or self.options.request().measure:
                with suppress(UnfitAmplifierError):
                    # Which filter is cheapest does not depend on the schedule, so only that one is optimised.
                    plans = [self.plan_with(f"{gadget}-{amplifier}", schedule="greedy", **tuned) for gadget in gadgets]
                    greedy[amplifier] = min(plans, key=cost)
        optimal: dict[str, Planned] = {}
        for amplifier in sorted(greedy, key=lambda each: cost(greedy[each])) if self.schedule_is_free else ():
            to_beat = min(each.plan.queries for each in (*greedy.values(), *optimal.values()))
            with suppress(UnfitAmplifierError):
                optimal[amplifier] = self.plan_with(
                    greedy[amplifier].plan.scheme.name, to_beat, schedule="optimal", **tuned
                )
        candidates = [plans[amplifier] for amplifier in greedy for plans in (greedy, optimal) if amplifier in plans]
        role = "best one-ancilla" if one_ancilla else "best phase estimation"
        further = self._at_thresholds(optimal["exact"]) if "exact" in optimal else []
        best = replace(min([*reversed(candidates), *further], key=cost), role=role)
        return best.fit() if self.options.budget == FITTED else best
