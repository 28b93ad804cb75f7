"""The first pass of ``verdict``: the options that give each side its best, and a plan for each role."""

import importlib.util
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from qsabench import _limits as limits
from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._algorithm.walks import walks_for
from qsabench._commands.compare.plan import Plans
from qsabench._commands.verdict.options import VerdictOptions
from qsabench._options import Options
from qsabench._options.commands import COMPARE
from qsabench._planning.fitted import FEWEST_TRIALS, SEARCH_SECONDS
from qsabench._planning.knowledge import Promises
from qsabench._planning.levers import LEVERS
from qsabench._planning.planner import Planner, needs_of
from qsabench._planning.qubit_limit import QubitLimit
from qsabench._planning.runnable import Planned
from qsabench._planning.unmixed import costing_an_unmixed_chain
from qsabench._problems.problem import Problem
from qsabench._results.records import roles
from qsabench_estimators.support.errors import InputError


def _laziness(problem: Problem) -> float:
    """Give no more laziness than keeps the spectrum's lower end as far from −1 as the gap is from 1.

    A computed spectrum needs none. Elsewhere, no gap of single flips is wider than this.
    """
    if (
        not (problem.chains.variables and problem.chains.may_need_laziness)
        or problem.chains.states <= limits.MOST_STATES
    ):
        return 0.0
    return 2 / (problem.chains.variables + 2)


def choose_options(problem: Problem, asked: VerdictOptions) -> Options:
    """Make the options of ``compare`` that both families of schemes get."""
    values: dict[str, Any] = {name: getattr(asked, name) for name in COMPARE} | {"max_qubits": None, "rival": ("all",)}
    values["monte_carlo"] = asked.monte_carlo or problem.needs_estimates(needs_of(asked))
    if not values["monte_carlo"]:
        del values["seed"], values["effort"]
    if problem.chains.variables:
        values["laziness"] = _laziness(problem)
    if problem.chains.has_any_beta:
        values["schedule"] = "optimal"
    options = replace(Options(**values), budget="tight", walk=next(walks_for(problem.chains)))
    for lever in LEVERS:
        if lever.is_free and not lever.obstacle(problem, options):
            options = lever.added_to(options)
    return options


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
    """Ask for gates and a machine, unless the oracle is a table."""
    has_gates = planned.walk.is_a_circuit
    hardware = has_gates and importlib.util.find_spec("qdk") is not None
    return replace(planned, options=replace(planned.options, gates=has_gates, hardware=hardware))


class VerdictPlans(NamedTuple):
    plans: Plans
    #: Where the plans have other moves, the same problem with single flips, which the rivals may use instead.
    single_flips: Promises | None


def plan_verdict(problem: Problem, asked: VerdictOptions) -> VerdictPlans:
    """Choose the options, and find the cheapest plan for each role that fits in the qubits allowed."""
    options, limit = choose_options(problem, asked), QubitLimit(asked.max_qubits)
    planner = Planner(problem.with_laziness(options.laziness), options)
    with costing_an_unmixed_chain(planner):
        ranked = {role: [planner.plan_with(name)] for role, name in zip(roles.PUBLISHED, PAPER_SCHEMES, strict=True)}
        ranked[roles.ONE_ANCILLA] = planner.candidates(one_ancilla=True)
        ranked[roles.PHASE_ESTIMATION] = planner.candidates(one_ancilla=False)
        measured = planner.candidates(one_ancilla=True, measure=True)
        measured = sorted([*measured, *planner.restarted(measured)], key=lambda each: each.plan.queries)
    ranked[roles.MEASURED] = measured
    picked = limit.require_any([limit.pick(role, candidates) for role, candidates in ranked.items()])
    if fitted := sorted(_fitted(planner, measured), key=lambda each: each.plan.queries):
        picked += filter(None, [limit.pick(roles.FITTED, fitted)])
    single = with_single_moves(planner.problem, options)
    return VerdictPlans(Plans(list(map(_with_costs, picked)), limit), single and Promises(*single))
