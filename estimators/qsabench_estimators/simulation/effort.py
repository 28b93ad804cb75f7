"""What a simulation will take, before it starts.

The times are a model of a two-core machine and not a clock, so a request gets the same answer everywhere.
"""

import math
from typing import NamedTuple

from qsabench_estimators.filters.filter import RegisterFilter, SignalFilter
from qsabench_estimators.plans.plan import Plan, Scheme

ENGINE_CHOICES = ("auto", "rotations", "ideal")
#: Below this, the rounding of D itself moves the walk's slowest phases too much.
SMALLEST_SIMULATED_GAP = 1e-11


class Size(NamedTuple):
    """States, nonzeros of a chain, basis states that its walk reaches, and whether that walk has compiled loops."""

    states: int
    nonzeros: int
    reachable: int
    compiled: bool = True


class Effort(NamedTuple):
    seconds: float
    memory: float


def engine_for(scheme: Scheme, choice: str) -> str:
    if choice == "ideal":
        return choice
    if not scheme.gadget.one_ancilla:
        return "gram"
    return "recurrence" if choice == "auto" else choice


def least_memory(engine: str, size: Size) -> float:
    """What the engine needs whatever the plan."""
    per_basis_state = 115.0 if engine == "recurrence" and size.compiled else 250.0
    return per_basis_state * size.reachable + 40.0 * size.nonzeros + (engine == "gram") * 330.0 * size.states**2


def rounding_floor(plan: Plan, engine: str) -> float:
    """Distances below this are the simulation's own rounding, and that of the angles which it ran."""
    floor = 1e-14 + 2e-16 * min(plan.walk_calls + 10 * plan.selective_phases, 5_000_000)
    for stage in plan.each_stage() if engine != "ideal" else ():
        filters = [phase.filter for phase in stage.phases if isinstance(phase.filter, SignalFilter)]
        floor += 2 * stage.amplification.weight * sum(each.rotations().error for each in filters)
    return floor


def effort(plan: Plan, engine: str, size: Size) -> Effort:
    if plan.queries > 1e18:
        return Effort(math.inf, math.inf)
    gadgets = plan.gadgets()
    filters = {phase.filter for _, phase in gadgets}
    stages = sum(stage.step.repeats for stage in plan.stages)
    seconds = (stages + 1) * (1e-3 + 1.2e-7 * size.reachable)
    memory = least_memory(engine, size) + 50.0 * max(stage.selective_phases for stage in plan.stages)
    if engine == "ideal":
        return Effort(seconds + plan.selective_phases * (2e-5 + 2e-8 * size.states), memory)
    if engine == "gram":
        width = max((each.state_size for each in filters if isinstance(each, RegisterFilter)), default=0)
        parts, square = len(gadgets), float(size.states) ** 2
        seconds += parts**2 * (3e-3 + square * (1.3e-7 + 1.5e-10 * width + 4e-10 * size.states))
        seconds += parts * 1e-6 * size.states * width + parts**2 * 2e-7 * size.reachable
        seconds += plan.selective_phases * (1e-3 + 1e-8 * square + 2e-7 * size.reachable)
        memory += parts * (90 * square + 150.0 * size.reachable) + (parts + 4) * 32.0 * size.states * width
        return Effort(seconds, memory)
    seconds += 2e-5 * sum(each.degree for each in filters)
    memory += 3000.0 * max((each.degree for each in filters), default=0)
    if engine == "rotations":
        return Effort(seconds + plan.queries * (3e-5 + 2.5e-8 * size.reachable), memory)
    products = sum(
        stage.step.repeats * stage.amplification.rounds * phase.stride * phase.filter.degree
        for stage in plan.stages
        for phase in stage.phases
    )
    seconds += products * (3e-6 + 1e-9 * size.nonzeros) + plan.selective_phases * (5e-4 + 1e-7 * size.reachable)
    return Effort(seconds, memory)
