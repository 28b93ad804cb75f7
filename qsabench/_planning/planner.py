"""From a problem and options to a plan."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any

from qsabench._algorithm.schemes.registry import AMPLIFIERS, GADGETS
from qsabench._algorithm.walks import WALKS
from qsabench._options import Options
from qsabench._options.group import options_of
from qsabench._options.plans import BEST
from qsabench._options.problems import ChainOptions
from qsabench._options.scheme import SchemeChoice, own_options, pairing_of
from qsabench._planning.knowledge import Promises
from qsabench._planning.levers import request_for, with_the_levers_that_work
from qsabench._planning.runnable import Planned
from qsabench._planning.schedules.greedy import greedy_schedule, thinned
from qsabench._planning.schedules.grid import schedule_grid
from qsabench._planning.schedules.optimal import optimal_schedule
from qsabench._planning.schedules.thresholds import Schedule, promising, threshold_schedules
from qsabench._problems.chains.matrices import ListedChains
from qsabench._problems.problem import Problem
from qsabench._problems.sources.large import Needs
from qsabench_estimators.plans.budgets import FITTED, make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.support.errors import InputError, UnfitAmplifierError

if TYPE_CHECKING:
    from qsabench._planning.warm_start import WarmStarts

# A restarted plan is worth improving if it is within this factor of the best.
_CLOSE = 1.2
# The overlap between the stops that are tried for a warm start.
_WARM_OVERLAP = 0.8


def needs_of(options: Options) -> Needs:
    promised = options.spectral_gap is not None
    return Needs(options.last_beta, promised, options.enumerate, options.monte_carlo, options.seed, options.effort)


def _cost(planned: Planned) -> tuple[float, int]:
    return planned.plan.queries, planned.plan.ancillas


class Planner:
    """The plans for one set of options share their promises, their first schedule and its grid."""

    def __init__(self, problem: Problem, options: Options, finest: float = 1.0) -> None:
        """``finest`` is as for ``Promises``."""
        WALKS[options.walk].require(problem.chains)
        problem = problem.suited_to(needs_of(options))
        self.problem, self.options, self._finest = problem, options, finest
        if not problem.chains.has_any_beta and options.changed("betas", "beta", "schedule", "min_overlap"):
            raise InputError(
                "a list of matrices is its own schedule. Drop --betas, --beta, --schedule and --min-overlap."
            )
        if options.last_beta > problem.chains.last_beta:
            raise InputError(
                f"for one transition matrix the betas run from 0 (uniform) to 1 (the chain itself), "
                f"not to {options.last_beta:g}."
            )
        self._chains = cache(problem.with_chain)
        self._optimal: dict[object, list[float]] = {}
        self._thresholds: dict[Schedule, list[Schedule]] = {}
        self.promises = Promises(problem, options, finest)

    @property
    def schedule_is_free(self) -> bool:
        """Whether ``candidates`` may search schedules. A warm start sees to its own."""
        return self.options.betas is None and self.problem.chains.has_any_beta and self.options.warm_start is None

    def first_schedule(self, check_gaps: bool) -> Sequence[float]:
        """Give the user's own schedule, or the greedy one."""
        if isinstance(self.problem.chains, ListedChains):
            return range(len(self.problem.chains.listed))
        if self.options.betas is not None:
            return self.options.betas
        return self._greedy(self.options.last_beta, check_gaps)

    def _greedy(self, end: float, check_gaps: bool = True) -> list[float]:
        # A missing or contradicted gap is refused before the search, which may be long.
        if check_gaps:
            self.promises.settle_gaps([0.0, end])
        betas = greedy_schedule(self.problem, end, self.options.min_overlap)
        return self.promises.with_gaps(betas) if check_gaps else betas

    @cached_property
    def _first_schedule(self) -> Sequence[float]:
        return self.first_schedule(check_gaps=self.options.warm_start is None)

    @property
    def first_stages(self) -> int:
        return len(self._first_schedule) - 1

    @cached_property
    def _grid(self) -> Sequence[float]:
        return schedule_grid(self.promises, self._first_schedule, self.options.eps)

    def keep_to(self, stops: Sequence[float]) -> None:
        """Let all further schedules choose among these betas alone, so that no other gap is sought."""
        self._grid, self._first_schedule = stops, thinned(self.problem, stops, self.options.min_overlap)

    def for_scheme(self, choice: SchemeChoice) -> "Planner":
        """Give the planner for a scheme: this one, unless the scheme sets options of its own."""
        if not own_options(choice):
            return self
        options, chain = self.options.for_scheme(choice), options_of(ChainOptions)
        if options.chain_key() == self.options.chain_key() and not own_options(choice).keys() & chain.keys():
            return Planner(self.problem, options, self._finest)
        try:
            return Planner(self._chains(**{name: getattr(options, name) for name in chain}), options, self._finest)
        except InputError as error:
            raise InputError(f"scheme {pairing_of(choice).name!r}: {error}") from None

    def plan(self, choice: SchemeChoice) -> Planned:
        return self.for_scheme(choice).plan_with(choice)

    def plan_with(self, choice: SchemeChoice, to_beat: float = math.inf, **changes: Any) -> Planned:
        """Plan under this planner's options, with changes to them that leave its promises as they are."""
        options = replace(self.options, schemes=(choice,), best=False, **changes)
        planned, note = with_the_levers_that_work(partial(self._plan, to_beat=to_beat), options)
        return replace(planned, note=note)

    def _planned(self, plan: Plan, options: Options, betas: Sequence[float], **more: Any) -> Planned:
        return Planned(
            plan=plan, options=options, asked=self.options, state_qubits=self.problem.chains.state_qubits,
            left_out=self.promises.left_out, symmetric=self.promises.symmetric, promises=self.promises, betas=betas,
            **more,
        )  # fmt: skip

    @cached_property
    def _warm_starts(self) -> "WarmStarts":
        from qsabench._planning.warm_start import WarmStarts

        return WarmStarts(self.promises, self.options)

    @cached_property
    def warm_stops(self) -> Sequence[float]:
        """The betas among which β* is chosen: those whose gaps were found for other plans, if there are such."""
        if "_grid" in vars(self):
            return self._grid
        return greedy_schedule(self.problem, self.options.last_beta, _WARM_OVERLAP)

    def _warm_schedules(self, options: Options) -> list[list[float]]:
        """List the schedules up to β* that the options allow, or that are worth planning in full."""
        scheme, request, warm = pairing_of(options.schemes[0]), request_for(options), options.warm_start
        if isinstance(warm, int | float):
            if options.betas or not warm:
                return [[*(each for each in options.betas or () if each < warm), warm]]
            betas = self._greedy(warm)
            grid = schedule_grid(self.promises, betas, options.eps) if options.schedule == "optimal" else betas
        else:
            # A scheme that measures each sample needs large overlaps.
            least = 1.0 if options.betas else options.min_overlap if scheme.amplifier.is_unitary else _WARM_OVERLAP
            betas = self._warm_starts.best_schedule(options, options.betas or self.warm_stops, least)
            grid = betas if options.betas else [each for each in self.warm_stops if each <= betas[-1]]
        if options.schedule != "optimal" or len(grid) < 3:
            return [betas]
        return [betas, optimal_schedule(self.promises, grid, betas, scheme, replace(request, restart=False))]

    def _warm_started(self, options: Options) -> Planned:
        warm_starts = self._warm_starts
        made = [(*warm_starts.plan(options, betas), betas) for betas in self._warm_schedules(options)]
        plan, warm, betas = min(made, key=lambda each: each[0].queries)
        if options.warm_start == BEST:
            options = replace(options.on_schedule([*betas, options.last_beta]), warm_start=betas[-1])
        return self._planned(plan, options, [*betas, options.last_beta], warm=warm)

    def _plan(self, options: Options, to_beat: float) -> Planned:
        if options.warm_start is not None:
            return self._warm_started(options)
        scheme, request = pairing_of(options.schemes[0]), request_for(options)
        betas = options.betas or self._first_schedule
        request = replace(request, eps=request.eps - self.promises.rounding.distance(betas[-1]))
        if options.schedule == "optimal":
            # Gadgets that differ only in their circuits share a search.
            key = getattr(scheme.gadget, "priced_as", scheme.gadget), scheme.amplifier, request, to_beat
            if key not in self._optimal:
                self._optimal[key] = optimal_schedule(self.promises, self._grid, betas, scheme, request, to_beat)
            betas = self._optimal[key]
        planned = self._planned(make_plan(scheme, self.promises.steps(betas), request), options, betas)
        return planned.fit() if options.budget == FITTED else planned

    def stopped_at(self, planned: Planned, beta: float) -> Planned:
        """Plan the same scheme along the same schedule, up to an earlier β."""
        earlier = [each for each in planned.betas if each < beta]
        return (
            planned
            if beta == planned.betas[-1]
            else self._plan(planned.options.on_schedule([*earlier, beta]), math.inf)
        )

    def _at_thresholds(self, exact: Planned) -> list[Planned]:
        """Plan the exact amplifier on schedules that its optimal one, being held to a grid, cannot take."""
        if (known := tuple(exact.betas)) not in self._thresholds:
            self._thresholds[known] = threshold_schedules(self.problem, known, self.options.eps)
        scheme, request, plans = exact.plan.scheme, exact.plan.request, []
        for betas in promising(self.promises, self._grid, [known, *self._thresholds[known]], scheme, request):
            with suppress(InputError):
                plans.append(self._plan(exact.options.on_schedule(betas), math.inf))
        return plans

    def candidates(self, one_ancilla: bool, amplifiers: Collection[str] = AMPLIFIERS, **levers: bool) -> list[Planned]:
        """List the tuned plans with one ancilla, or those with phase estimation.

        The cheapest comes first, and ties go to the fewest ancillas.
        """
        tuned: dict[str, Any] = {"budget": "tight", "two_way": True, **levers}
        gadgets = [name for name, gadget in GADGETS.items() if gadget.one_ancilla == one_ancilla]
        may_measure = request_for(replace(self.options, **tuned)).measure
        greedy: dict[str, list[Planned]] = {}
        for amplifier in amplifiers:
            if AMPLIFIERS[amplifier].is_unitary or may_measure:
                with suppress(UnfitAmplifierError):
                    plans = [self.plan_with(f"{gadget}-{amplifier}", schedule="greedy", **tuned) for gadget in gadgets]
                    greedy[amplifier] = sorted(plans, key=_cost)
        # Which filter is cheapest does not depend on the schedule, so only that one's schedule is optimised.
        leaders = {amplifier: plans[0] for amplifier, plans in greedy.items()}
        optimal: dict[str, Planned] = {}
        for amplifier in sorted(leaders, key=lambda each: _cost(leaders[each])) if self.schedule_is_free else ():
            to_beat = min(each.plan.queries for each in (*leaders.values(), *optimal.values()))
            with suppress(UnfitAmplifierError):
                optimal[amplifier] = self.plan_with(
                    leaders[amplifier].plan.scheme.name, to_beat, schedule="optimal", **tuned
                )
        found = [plans[amplifier] for amplifier in leaders for plans in (leaders, optimal) if amplifier in plans][::-1]
        if "exact" in optimal:
            found += self._at_thresholds(optimal["exact"])
        return sorted([*found, *(each for plans in greedy.values() for each in plans[1:])], key=_cost)

    def restarted(self, measured: Sequence[Planned]) -> list[Planned]:
        """Let the best of these plans that amplifies restart too.

        A whole search of schedules would take minutes. So it starts from its own schedule and that of the very best
        plan, and then only its last stop is moved along the grid.
        """
        amplifying = next(each for each in measured if each.plan.scheme.amplifier.is_unitary)
        options = replace(amplifying.options, restart=True)
        if not self.schedule_is_free:
            return [self._plan(options, math.inf)]
        found: dict[Schedule, Planned] = {}
        waiting = [tuple(each.betas) for each in (amplifying, measured[0])]
        while waiting:
            for betas in waiting:
                found[betas] = self._plan(options.on_schedule(betas), math.inf)
            *earlier, stop, end = best = min(found, key=lambda each: _cost(found[each]))
            inner = [beta for beta in self._grid if earlier and earlier[-1] < beta < end]
            beside = [*[beta for beta in inner if beta < stop][-1:], *[beta for beta in inner if beta > stop][:1]]
            is_close = found[best].plan.queries < _CLOSE * measured[0].plan.queries
            waiting = [(*earlier, beta, end) for beta in beside if is_close and (*earlier, beta, end) not in found]
        return list(found.values())
