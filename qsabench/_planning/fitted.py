"""The fitted budget: the cheapest plan that a search finds whose exact simulation reaches ε on this instance.

It is evidence about one instance, like the computed steps of the classical chain, and proves nothing about another.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.plans.stage import Stage
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.simulation.run import Run
from qsabench_estimators.support.errors import CheckError, InputError
from qsabench_estimators.support.progress import listening, progress

#: The search stops once its simulations and plans add up to this, by the model of effort and not by a clock.
SEARCH_SECONDS = 30.0
FEWEST_TRIALS, _PLANNING_SECONDS_PER_STAGE = 12, 0.01
# The first part of the search may take this share of the time, and leaves the rest for trimming.
_FIRST_PART = 0.6
# The state may have no part in the slowest modes, so plans are tried for gaps that are wider by powers of this.
_WIDENING, _MOST_FAILED_WIDENINGS = 2**0.25, 2
# And for errors between ε and this, by so many bisections of the logarithm.
_LOOSEST, _BISECTIONS = 0.95, 6
# Each filter is then tried a little shorter: for gaps up to this factor either way, and leaks up to e to this power.
_TRIM_WIDENINGS = tuple(1.02**step for step in sorted(range(-12, 13), key=abs))
_TRIM_LEAKS, _TRIM_DEGREES = 4.0, 2
_TOO_FINE = "eps is too small to fit to: the simulation's own rounding exceeds it. Use --budget tight."


class _OutOfTimeError(Exception):
    pass


def _widened(gap: Gap, factor: float) -> Gap:
    phase = min(math.pi, gap.phase * factor)
    return replace(gap, spectral=2 * math.sin(phase / 2) ** 2, phase=phase)


class _Search:
    """``best`` is the cheapest plan so far that reached ε, with its simulated errors and means."""

    def __init__(self, proven: Plan, simulate: Callable[[Plan], Run], seconds: Callable[[Plan], float]) -> None:
        self._proven, self._simulate, self._seconds = proven, simulate, seconds
        self._allowed, self._spent = max(SEARCH_SECONDS, FEWEST_TRIALS * seconds(proven)), 0.0
        self._tried: dict[object, bool] = {}
        self.limit, self.widening = _FIRST_PART, 1.0
        self.best = self.simulated(proven, simulate)
        #: Every plan that was once the best.
        self.found = [self.best]
        if self.best.error_bound > proven.request.eps:
            raise InputError(_TOO_FINE)

    def _spend(self, seconds: float) -> None:
        self._spent += seconds
        if self._spent > self.limit * self._allowed:
            self._spent -= seconds
            raise _OutOfTimeError
        progress(f"Fitting {self._proven.scheme.name}, of the time allowed", min(0.99, self._spent / self._allowed))

    def simulated(self, plan: Plan, simulate: Callable[[Plan], Run]) -> Plan:
        with listening(None):
            run = simulate(plan)
        stages = tuple(
            replace(stage, step=own.step, observed=None if stage.outline.cost_is_fixed else loads)
            for stage, own, loads in zip(plan.stages, self._proven.stages, run.loads, strict=True)
        )
        return Plan(plan.scheme, self._proven.request, stages, tuple(each.trace_distance for each in run.stages))

    def reaches_eps(self, plan: Plan) -> bool:
        key = tuple((*stage.outline.parameters.values(), *stage.projectors.values()) for stage in plan.stages)
        if key not in self._tried:
            self._spend(self._seconds(plan))
            self._tried[key] = False
            # The angles of a filter that is far too loose may not be solvable.
            with suppress(CheckError):
                simulated = self.simulated(plan, self._simulate)
                self._tried[key] = simulated.error_bound <= self._proven.request.eps
                if self._tried[key] and simulated.queries < self.best.queries:
                    self.best = simulated
                    self.found.append(simulated)
        return self._tried[key]

    def _loosen(self, steps: Sequence[Step]) -> bool:
        """Bisect on the error that plans for these promises are made for. Returns whether a cheaper one was found."""
        before, request = self.best.queries, self._proven.request
        strict, loose = math.log(request.eps), math.log(max(_LOOSEST, request.eps))
        for _ in range(_BISECTIONS):
            self._spend(_PLANNING_SECONDS_PER_STAGE * len(steps))
            middle = (strict + loose) / 2
            try:
                with listening(None):
                    plan = make_plan(self._proven.scheme, steps, replace(request, eps=math.exp(middle)))
            except InputError:
                loose = middle
                continue
            # One that is no cheaper than the best need not be simulated.
            strict, loose = (middle, loose) if plan.queries >= before or self.reaches_eps(plan) else (strict, middle)
        return self.best.queries < before

    def widen(self) -> None:
        steps, factor, failures = [stage.step for stage in self._proven.stages], 1.0, 0
        narrowest = min(side.gap(step).phase for step in steps for side in Side)
        while failures <= _MOST_FAILED_WIDENINGS and narrowest * factor < math.pi * _WIDENING:
            widened = [
                replace(step, source=_widened(step.source, factor), target=_widened(step.target, factor))
                for step in steps
            ]
            if self._loosen(widened):
                self.widening, failures = factor, 0
            else:
                failures += 1
            factor *= _WIDENING

    def _shorter_filters(self, stage: Stage, side: Side) -> Iterator[Stage]:
        current = stage.projectors[side]
        log_leaks = np.minimum(current.log_leak + np.linspace(-_TRIM_LEAKS, _TRIM_LEAKS, 65), math.log(_LOOSEST))
        for factor in _TRIM_WIDENINGS:
            gap = _widened(side.gap(stage.step), self.widening * factor)
            menu = self._proven.scheme.gadget.menu(
                gap.two_way_phase if current.two_way else gap.phase, log_leaks.tolist()
            )
            shorter = sorted(
                (each for each in menu if each.filter.degree < current.filter.degree),
                key=lambda each: -each.filter.degree,
            )
            for rated in shorter[:_TRIM_DEGREES]:
                yield replace(stage, projectors={**stage.projectors, side: Projector(*rated, current.two_way)})

    def _shorter_outlines(self, index: int) -> Iterator[Stage]:
        plan, stage = self.best, self.best.stages[index]
        if stage.outline.cost_is_fixed and stage.projectors:
            errors = np.geomspace(plan.request.eps / len(plan.stages), _LOOSEST, 60).tolist()
            (outlines,) = plan.scheme.amplifier.menus([stage.step], plan.request, [errors])
            stages = [
                Stage(stage.step, each, {side: stage.projectors[side] for side in each.loads}) for each in outlines
            ]
            yield from [each for each in stages if each.queries < stage.queries][::-1][:_TRIM_DEGREES]

    def _trim_with(self, index: int, candidates: Iterator[Stage]) -> bool:
        before = self.best
        with suppress(InputError):
            for stage in candidates:
                self.reaches_eps(replace(before, stages=(*before.stages[:index], stage, *before.stages[index + 1 :])))
                if self.best is not before:
                    return True
        return False

    def trim(self) -> None:
        """Shorten one amplifier or filter at a time, the dearest stages first, for as long as any can be."""
        trimmed = True
        while trimmed:
            trimmed = False
            for index in sorted(range(len(self.best.stages)), key=lambda each: -self.best.stages[each].queries):
                trimmed |= self._trim_with(index, self._shorter_outlines(index))
                for side in self.best.stages[index].projectors:
                    trimmed |= self._trim_with(index, self._shorter_filters(self.best.stages[index], side))


def fitted(
    proven: Plan,
    simulate: Callable[[Plan], Run],
    seconds: Callable[[Plan], float],
    rehearse: Callable[[Plan], Run] | None,
) -> Plan:
    """Shorten the tight plan, given how to simulate a plan and how long the model of effort says that will take.

    ``rehearse`` is a quicker stand-in for ``simulate``. The search then runs on it, and only its result is simulated.
    """
    search = _Search(proven, rehearse or simulate, seconds)
    with suppress(_OutOfTimeError):
        search.widen()
    search.limit = 1.0
    with suppress(_OutOfTimeError):
        search.trim()
    progress(f"Fitting {proven.scheme.name}, of the time allowed", 1)
    for plan in reversed(search.found):
        with suppress(CheckError):
            if (plan := search.simulated(plan, simulate) if rehearse else plan).error_bound <= proven.request.eps:
                return plan
    raise InputError(_TOO_FINE)
