"""Which plans to simulate, and what their simulations show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import NamedTuple

from qsabench._algorithm.walks import WALKS
from qsabench._options import Options
from qsabench._options.scheme import pairing_of
from qsabench._planning.levers import request_for
from qsabench._planning.runnable import Planned, why_too_large
from qsabench._problems.problem import Problem
from qsabench._results.records.schemes import DistancesResult, SimulationResult
from qsabench._results.rendering.formats import show
from qsabench_estimators.simulation.effort import least_memory, rounding_floor, usual_engine
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.progress import announce


class Allowance(NamedTuple):
    #: For all the simulations together, by the model of effort and not by a clock.
    simulation_seconds: float = 60.0
    #: Past so many T gates, the search for a machine finds the best one, and skips the slower ones of its frontier.
    frontier_t_gates: float = math.inf


_LONG_SECONDS = 5.0
SKIPPED = "--no-simulate was given."
# A simulated mean may pass its bound by this share, where the two are equal but for rounding.
_MEAN_ROUNDING = 1e-8


def require_simulable(problem: Problem, options: Options) -> None:
    """Refuse what no plan could make fit, before any gap is computed."""
    for choice in options.schemes:
        scheme, own = pairing_of(choice), options.for_scheme(choice)
        unitary, request = scheme.amplifier.is_unitary, request_for(own)
        engine = usual_engine(scheme, request.measure or not unitary, unitary and not request.restart, own.engine)
        if own.chain_key() != options.chain_key():
            continue
        if reason := why_too_large(problem.chains, engine):
            raise InputError(
                f"too large to simulate: {reason} (about 2^{problem.chains.state_qubits}). Drop --simulate."
            )
        size = least_memory(engine, WALKS[own.walk].size(problem.chains, 2))
        require_memory(size, f"simulating {scheme.name}", "Drop --simulate, or that scheme.")


def _simulation(planned: Planned) -> SimulationResult:
    plan, run, floor = planned.plan, planned.run(), rounding_floor(planned.plan, planned.engine)
    # A fitted plan has no bound but ε.
    bound = planned.options.eps if plan.simulated_errors else planned.error_bound
    is_cheap_enough = run.engine.queries <= plan.queries * (1 + _MEAN_ROUNDING)
    return SimulationResult(
        **asdict(run.final),
        within_bound=bool(run.final.trace_distance <= bound + floor and is_cheap_enough),
        rounding=floor,
        queries=math.ceil(min(run.engine.queries, plan.queries) if is_cheap_enough else run.engine.queries),
        expected_queries=None if plan.cost_is_fixed else float(run.engine.queries),
        engine=planned.engine,
        walk=planned.options.walk,
        stages=[
            DistancesResult(**{name: value for name, value in asdict(each).items() if value is not None})
            for each in run.stages
        ],
    )


def announce_a_wait(seconds: float, counts: Sequence[str] = ()) -> None:
    heading = f"The counts are ready. Simulating may take about {seconds:,.0f} seconds; --no-simulate skips it."
    announce("\n".join([heading, *counts]))


def reasons_not_to_simulate(
    candidates: Sequence[tuple[str, str | None, float]],
    insist: bool | None,
    allowance: Allowance,
    before_a_wait: Callable[[float], None],
) -> list[str | None]:
    """For each name, with any obstacle and its seconds, say why it is left out. The time goes to the quickest first.

    If the others will take long, ``before_a_wait`` is told the seconds.
    """
    reasons, left = [obstacle for _, obstacle, _ in candidates], allowance.simulation_seconds
    for seconds, index in sorted((seconds, index) for index, (*_, seconds) in enumerate(candidates)):
        if reasons[index] and insist:
            raise InputError(f"cannot simulate {candidates[index][0]}: {reasons[index]} Drop --simulate.")
        if not reasons[index] and not insist and (left := left - seconds) < 0:
            reasons[index] = (
                f"it would take roughly {show(round(float(f'{seconds:.2g}')))} seconds, and all simulations "
                f"together get {allowance.simulation_seconds:g}. Pass --simulate to insist."
            )
    seconds = sum(each for (*_, each), reason in zip(candidates, reasons, strict=True) if not reason)
    if seconds > _LONG_SECONDS:
        before_a_wait(seconds)
    return reasons


def simulate_plans(
    plans: Sequence[Planned], insist: bool | None, allowance: Allowance, before_a_wait: Callable[[float], None]
) -> list[tuple[SimulationResult | None, str | None]]:
    """Simulate each plan, or say why not."""
    if insist is False:
        return [(None, SKIPPED) for _ in plans]
    candidates = [(each.plan.scheme.name, each.obstacle(), each.effort.seconds) for each in plans]
    reasons = reasons_not_to_simulate(candidates, insist, allowance, before_a_wait)
    return [(None if reason else _simulation(each), reason) for each, reason in zip(plans, reasons, strict=True)]
