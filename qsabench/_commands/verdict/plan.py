"""The first pass of ``verdict``: the options that give each side its best, and a plan for each role."""

import importlib.util
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._algorithm.walks import WALKS, walks_for
from qsabench._commands.compare.plan import Plans
from qsabench._commands.verdict.options import VerdictOptions
from qsabench._options import Options
from qsabench._options.commands import COMPARE
from qsabench._options.group import options_of
from qsabench._options.plans import BEST, ScheduleOptions
from qsabench._planning.fitted import FEWEST_TRIALS, SEARCH_SECONDS
from qsabench._planning.knowledge import Promises
from qsabench._planning.levers import LEVERS
from qsabench._planning.planner import Planner, needs_of
from qsabench._planning.qubit_limit import QubitLimit, for_walk
from qsabench._planning.runnable import Planned
from qsabench._planning.unmixed import costing_an_unmixed_chain
from qsabench._problems.problem import Problem
from qsabench._problems.rounding import rounding_of
from qsabench._results.records import roles
from qsabench_estimators.support.errors import InputError

# After a stop with so small a gap, runs would spend all their work on the next.
_SLOW_GAP = 5e-6


def better_walk(problem: Problem, asked: VerdictOptions) -> str | None:
    """Name the walk that is worth another kernel here, if the kernel is free and the energy can be rounded for it."""
    if "kernel" not in asked.kept and (walk := WALKS[next(walks_for(problem.chains))].better_walk(problem.chains)):
        with suppress(InputError):
            rounding_of(problem, asked.last_beta, asked.finest_rounding)
            return walk
    return None


def _with_its_walk(problem: Problem, options: Options, asked: VerdictOptions) -> tuple[Problem, Options]:
    """Take the walk with the fewest gates; or a far better one with its kernel, where the user has left both open."""
    if "walk" in asked.pinned:
        return problem, options
    if better := better_walk(problem, asked):
        return for_walk(problem, options, better, asked.pinned)
    # Only a walk that is far better is worth rounding the energy for.
    walk = next(each for each in walks_for(problem.chains) if not WALKS[each].rounds_the_energy)
    return problem, replace(options, walk=walk)


def choose_options(problem: Problem, asked: VerdictOptions) -> tuple[Problem, Options]:
    """Choose the chain, and the options of ``compare`` that both families of schemes get."""
    values: dict[str, Any] = {name: getattr(asked, name) for name in COMPARE} | {"max_qubits": None, "rival": ("all",)}
    if problem.chains.variables and "laziness" not in asked.pinned:
        values["laziness"] = problem.least_laziness()
    if problem.chains.has_any_beta:
        values["schedule"] = "optimal"
    options = replace(Options(**values), budget="tight")
    problem, options = _with_its_walk(problem.with_laziness(options.laziness), options, asked)
    if asked.monte_carlo or problem.needs_estimates(needs_of(asked)):
        options = replace(options, monte_carlo=True)
    else:
        options = replace(options, seed=Options.seed, effort=Options.effort)
    for lever in LEVERS:
        if lever.is_free and not lever.obstacle(problem, options):
            options = lever.added_to(options)
    return problem, options


def with_single_moves(problem: Problem, options: Options) -> tuple[Problem, Options] | None:
    """Give the same problem with single flips, if it has other moves and single flips connect its states too.

    A promised gap is about the other chain, and says nothing of this one.
    """
    if not problem.chains.recipe or problem.chains.recipe.move_set.has_flip_loops:
        return None
    options = replace(options, moves=Options.moves, spectral_gap=None)
    try:
        return problem.with_chain(moves=options.moves).suited_to(needs_of(options)), options
    except InputError:
        return None


def _fitted(planner: Planner, measured: list[Planned]) -> Iterator[Planned]:
    """Fit the best measured plans where that is affordable. A fitted plan knows its instance, and so its overlaps."""

    def is_affordable(planned: Planned) -> bool:
        return not planned.obstacle() and FEWEST_TRIALS * planned.effort.seconds <= SEARCH_SECONDS

    if planner.options.simulate is False or not is_affordable(measured[0]):
        return
    starts = measured[:1]
    if planner.options.overlap_bounds:
        knowing = Planner(planner.problem, replace(planner.options, overlap_bounds=False))
        with suppress(InputError):
            starts += knowing.candidates(one_ancilla=True, amplifiers=["exact"], measure=True)[:1]
    for planned in filter(is_affordable, starts):
        with suppress(InputError):
            yield planned.fit()


def _with_costs(planned: Planned) -> Planned:
    """Ask for gates and a machine, unless the oracle is a table of the chain."""
    has_gates = planned.walk.is_a_circuit or planned.options.counts_gates
    hardware = has_gates and importlib.util.find_spec("qdk") is not None
    return replace(planned, options=replace(planned.options, gates=has_gates, hardware=hardware))


class VerdictPlans(NamedTuple):
    plans: Plans
    #: Where the plans have other moves, the same problem with single flips, which the rivals may use instead.
    single_flips: Promises | None
    #: Why there is no plan that anneals all the way, if there is none.
    why_only_warm: str | None


def _all_the_way(planner: Planner) -> dict[str, list[Planned]]:
    """List the plans for each role that anneals to the last β, the cheapest first."""
    with costing_an_unmixed_chain(planner):
        ranked = {role: [planner.plan_with(name)] for role, name in zip(roles.PUBLISHED, PAPER_SCHEMES, strict=True)}
        ranked[roles.ONE_ANCILLA] = planner.candidates(one_ancilla=True)
        ranked[roles.PHASE_ESTIMATION] = planner.candidates(one_ancilla=False)
        measured = planner.candidates(one_ancilla=True, measure=True)
        ranked[roles.MEASURED] = sorted([*measured, *planner.restarted(measured)], key=lambda each: each.plan.queries)
    if fitted := sorted(_fitted(planner, ranked[roles.MEASURED]), key=lambda each: each.plan.queries):
        ranked[roles.FITTED] = fitted
    return ranked


def _warm_starts(planner: Planner) -> list[Planned]:
    """Let Zeno's scheme choose β*, and offer its schedule to the amplifiers too. The cheapest plan comes first."""
    found = []
    with suppress(InputError):
        found.append(zeno := planner.plan_with("cheb-zeno", warm_start=BEST, restart=True))
        on_its_schedule: dict[str, Any] = {name: getattr(zeno.options, name) for name in options_of(ScheduleOptions)}
        for scheme in ("cheb-fpaa", "cheb-exact"):
            found.append(planner.plan_with(scheme, restart=True, **on_its_schedule))
    return sorted(found, key=lambda each: each.plan.queries)


def _lacks_the_last_gap(planner: Planner) -> bool:
    """A promise that is contradicted is the user's to mend, and is no mere lack."""
    try:
        planner.problem.gaps.at(planner.options.last_beta, planner.promises.symmetric)
    except InputError:
        return planner.options.spectral_gap is None
    return False


def _on_few_cold_stops(planner: Planner) -> dict[str, list[Planned]]:
    """Anneal all the way by the warm start's stops, as far as runs can time their chains, and then by one last step."""
    promises, last, stops = planner.promises, planner.options.last_beta, list[float]()
    with costing_an_unmixed_chain(planner):
        promises.settle_gaps([last])
    for beta in planner.warm_stops[:-1]:
        if (stops and promises.gap(stops[-1]).spectral * planner.options.effort < _SLOW_GAP) or not promises.has_gap(
            beta
        ):
            break
        stops.append(beta)
    planner.keep_to([*stops, last])
    return {
        role: [replace(each, options=each.options.on_schedule(each.betas)) for each in plans]
        for role, plans in _all_the_way(planner).items()
    }


def plan_verdict(problem: Problem, asked: VerdictOptions) -> VerdictPlans:
    """Choose the options, and find the cheapest plan for each role that fits in the qubits allowed."""
    planner, limit = Planner(*choose_options(problem, asked)), QubitLimit(asked.max_qubits, asked.kept)
    runs, ranked, fault = planner.problem.runs, {}, None
    # Each estimate of a cold gap may take minutes. Elsewhere, the warm start uses the gaps of the other plans.
    warm = _warm_starts(planner) if runs and runs.is_cold(planner.options.last_beta) else []
    try:
        ranked = _on_few_cold_stops(planner) if warm else _all_the_way(planner)
    except InputError as error:
        if not (planner.problem.chains.has_any_beta and _lacks_the_last_gap(planner)):
            raise
        fault = error
    if warm := warm or _warm_starts(planner):
        ranked[roles.WARM_START] = warm
    elif fault:
        raise fault
    picked = limit.require_any([limit.pick(role, candidates) for role, candidates in ranked.items()])
    single = with_single_moves(planner.problem, planner.options)
    plans = Plans(list(map(_with_costs, picked)), limit)
    return VerdictPlans(plans, single and Promises(*single), str(fault) if fault else None)
