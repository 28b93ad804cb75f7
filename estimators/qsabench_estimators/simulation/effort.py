"""What a simulation will take, before it starts.

The times are a model of a two-core machine and not a clock, so a request gets the same answer everywhere.
"""

import math
from typing import NamedTuple

from qsabench_estimators.filters.filter import RegisterFilter, SignalFilter
from qsabench_estimators.plans.plan import Pairing, Plan

ENGINE_CHOICES = ("auto", "rotations", "ideal")
#: Below this, the rounding of D itself moves the walk's slowest phases too much.
SMALLEST_SIMULATED_GAP = 1e-11


class Size(NamedTuple):
    """States, nonzeros of a chain, basis states that its walk reaches, and whether that walk has compiled loops.

    The products with a ``matrix_free`` chain need none of its entries. Only a ``listable`` one can be written out.
    """

    states: int
    nonzeros: int
    reachable: int
    compiled: bool = True
    matrix_free: bool = False
    listable: bool = True
    #: For a walk whose register has many moves, the states that one step reaches. Its oracle then mixes them all.
    neighbours: int = 0


class Effort(NamedTuple):
    seconds: float
    memory: float


class _Step(NamedTuple):
    """The seconds that one step takes in Python, and for each item that NumPy or numba then works through."""

    overhead: float
    per_item: float

    def seconds(self, items: float) -> float:
        return self.overhead + self.per_item * items


# All times and sizes were measured, and rounded up.
# Per basis state of the walk: building one chain's walk and measuring the distances; one oracle call; entering and
# leaving the recurrence; one phase of the Gram engine; coupling two of its parts; a round of a warm start.
_SET_UP = _Step(1e-3, 1.2e-7)
_QUERY = _Step(3e-5, 2.5e-8)
_RECURRENCE_PHASE = _Step(5e-4, 1e-7)
_GRAM_PHASE = _Step(1e-3, 2e-7)
_COUPLING = _Step(3e-3, 2e-7)
_FLAG_ROUND = _Step(5e-5, 8e-8)
# Per state: an exact projector. Per nonzero: a product of D with eight vectors.
_IDEAL_PHASE = _Step(2e-5, 2e-8)
_PRODUCT = _Step(3e-6, 1e-9)
# Plans that measure. Per nonzero: a product of D with one vector. Per state: the rest of a step.
# A listable chain keeps the time of its matrix even where it needs none, since fitted plans depend on this model.
_HIT_PRODUCT, _UNLISTED_HIT_PRODUCT = _Step(1e-5, 2e-9), _Step(1e-5, 6e-10)
_HIT_STEP = _Step(2e-4, 1e-7)
# The Gram engine's dense work: per pair of states, per entry of the ancillas' states too, and per triple of states.
_GRAM_PHASE_PER_PAIR = 1e-8
_COUPLING_PER_PAIR, _COUPLING_PER_PAIR_AND_WIDTH, _COUPLING_PER_TRIPLE = 1.3e-7, 1.5e-10, 4e-10
# The ancillas' states have a row per eigenvalue. Making one takes room for a few more.
_ANCILLA_SECONDS_PER_ENTRY, _ANCILLA_BYTES_PER_ENTRY, _SPARE_PARTS = 1e-6, 32.0, 4
# Solving for a filter's angles and verifying them.
_ANGLE_SECONDS_PER_DEGREE, _ANGLE_BYTES_PER_DEGREE = 2e-5, 3000.0

# The state and its temporaries, which compiled loops mostly avoid; two chains and their D; a stage's angles.
_BYTES_PER_BASIS_STATE, _COMPILED_BYTES_PER_BASIS_STATE = 250.0, 115.0
_BYTES_PER_NONZERO, _BYTES_PER_PHASE = 40.0, 50.0
# The Gram engine's eigenvectors and couplings, and what each further part keeps.
_GRAM_BYTES_PER_PAIR, _PART_BYTES_PER_PAIR, _PART_BYTES_PER_BASIS_STATE = 330.0, 90.0, 150.0
# A walk's times were measured with about so many neighbours. The Gram engine has a leak to each from each basis state.
_USUAL_NEIGHBOURS, _GRAM_BYTES_PER_LEAK = 24, 100.0
# Plans that measure hold a few vectors; where they sum over outcomes, a few branches of some dozens of columns.
_HIT_BYTES_PER_STATE, _MATRIX_FREE_BYTES_PER_STATE, _BRANCH_BYTES_PER_STATE = 300.0, 130.0, 5000.0
# Past this, the model's own sums could overflow.
_HOPELESS_QUERIES = 1e18

# A unit of the last place per walk call, and a few for each phase. The cap keeps a long run's check meaningful.
_LEAST_ROUNDING, _ROUNDING_PER_CALL, _CALLS_PER_PHASE, _MOST_ROUNDED_CALLS = 1e-14, 2e-16, 10, 5_000_000
# A round of a warm start subtracts sums over all the states, which loses more.
_CALLS_PER_FLAG_ROUND = 500


def usual_engine(scheme: Pairing, measures: bool, cost_is_fixed: bool, choice: str) -> str:
    """The engine that the user's choice comes to. Only rounds of one-ancilla phases have a witness."""
    if choice == "ideal" or (choice == "rotations" and scheme.gadget.one_ancilla and cost_is_fixed):
        return choice
    if measures:
        return "hits"
    return "recurrence" if scheme.gadget.one_ancilla else "gram"


def engine_for(plan: Plan, choice: str) -> str:
    measures = plan.measures or plan.request.measure or not plan.scheme.amplifier.is_unitary
    return usual_engine(plan.scheme, measures, plan.cost_is_fixed, choice)


def simulated_uses(plan: Plan) -> float:
    return sum(stage.step.repeats * stage.outline.simulated_uses(side) for stage in plan.stages for side in stage.loads)


def _flag_rounds(plan: Plan) -> int:
    return plan.stages[-1].outline.listed_phases // 2 if plan.flag_qubits else 0


def least_memory(engine: str, size: Size) -> float:
    """What the engine needs whatever the plan."""
    if engine == "hits":
        if size.matrix_free:
            return _MATRIX_FREE_BYTES_PER_STATE * size.states
        return _HIT_BYTES_PER_STATE * size.states + _BYTES_PER_NONZERO * size.nonzeros
    lean = engine == "recurrence" and size.compiled
    memory = (_COMPILED_BYTES_PER_BASIS_STATE if lean else _BYTES_PER_BASIS_STATE) * size.reachable
    memory += _BYTES_PER_NONZERO * size.nonzeros
    if engine == "gram":
        memory += _GRAM_BYTES_PER_PAIR * size.states**2 + _GRAM_BYTES_PER_LEAK * size.reachable * size.neighbours
    return memory


def rounding_floor(plan: Plan, engine: str) -> float:
    """Distances below this are the simulation's own rounding, and that of the angles which it ran."""
    calls = plan.walk_calls + _CALLS_PER_PHASE * simulated_uses(plan) + _CALLS_PER_FLAG_ROUND * _flag_rounds(plan)
    floor = _LEAST_ROUNDING + _ROUNDING_PER_CALL * min(calls, _MOST_ROUNDED_CALLS)
    for stage in plan.each_stage() if engine != "ideal" else ():
        for side, load in stage.loads.items():
            if isinstance(filter := stage.projectors[side].filter, SignalFilter):
                floor += 2 * load.uses * filter.rotations().error
    return floor


def _gram_effort(plan: Plan, size: Size) -> Effort:
    """Each distinct projector is a part of the state, and every two parts are coupled."""
    projectors = plan.projectors()
    filters = [each.filter for _, each in projectors if isinstance(each.filter, RegisterFilter)]
    width = max((each.state_size for each in filters), default=0)
    parts, pairs = len(projectors), float(size.states) ** 2
    per_pair = _COUPLING_PER_PAIR + _COUPLING_PER_PAIR_AND_WIDTH * width + _COUPLING_PER_TRIPLE * size.states
    seconds = parts**2 * (_COUPLING.seconds(size.reachable) + pairs * per_pair)
    seconds += parts * _ANCILLA_SECONDS_PER_ENTRY * size.states * width
    seconds += plan.selective_phases * (_GRAM_PHASE.seconds(size.reachable) + _GRAM_PHASE_PER_PAIR * pairs)
    memory = parts * (_PART_BYTES_PER_PAIR * pairs + _PART_BYTES_PER_BASIS_STATE * size.reachable)
    return Effort(seconds, memory + (parts + _SPARE_PARTS) * _ANCILLA_BYTES_PER_ENTRY * size.states * width)


def _products(plan: Plan) -> float:
    """The products with D that a recurrence makes: one for C and C† together, or two under two-way control."""
    return sum(
        stage.step.repeats * stage.outline.simulated_uses(side) * each.stride * each.filter.degree
        for stage in plan.stages
        for side, each in stage.projectors.items()
    )


def _own_effort(plan: Plan, engine: str, size: Size) -> Effort:
    if engine == "ideal":
        return Effort(simulated_uses(plan) * _IDEAL_PHASE.seconds(size.states), 0.0)
    if engine == "gram":
        return _gram_effort(plan, size)
    degrees = [each.degree for each in {projector.filter for _, projector in plan.projectors()}]
    seconds = _ANGLE_SECONDS_PER_DEGREE * sum(degrees)
    if engine == "hits":
        branches = 0.0 if plan.cost_is_fixed or plan.restarts else _BRANCH_BYTES_PER_STATE * size.states
        seconds += _products(plan) * (_HIT_PRODUCT if size.listable else _UNLISTED_HIT_PRODUCT).seconds(size.nonzeros)
        seconds += simulated_uses(plan) * _HIT_STEP.seconds(size.states)
        return Effort(seconds, _ANGLE_BYTES_PER_DEGREE * max(degrees, default=0) + branches)
    if engine == "rotations":
        seconds += plan.queries * _QUERY.seconds(size.reachable)
    else:
        seconds += _products(plan) * _PRODUCT.seconds(size.nonzeros)
        seconds += plan.selective_phases * _RECURRENCE_PHASE.seconds(size.reachable)
    return Effort(seconds, _ANGLE_BYTES_PER_DEGREE * max(degrees, default=0))


def effort(plan: Plan, engine: str, size: Size) -> Effort:
    if max(simulated_uses(plan), _flag_rounds(plan), 0 if plan.restarts else plan.queries) > _HOPELESS_QUERIES:
        return Effort(math.inf, math.inf)
    own, chains = _own_effort(plan, engine, size), 1 + sum(stage.step.repeats for stage in plan.stages)
    phases = _BYTES_PER_PHASE * max(stage.outline.listed_phases for stage in plan.stages)
    set_up = chains * _SET_UP.seconds(size.reachable if size.listable else size.states)
    slowness = max(1.0, size.neighbours / _USUAL_NEIGHBOURS) ** {"hits": 0, "gram": 2}.get(engine, 1)
    seconds, memory = slowness * (own.seconds + set_up), own.memory + least_memory(engine, size)
    if plan.flag_qubits:
        # A warm start holds two states, and the Gram engine works on both.
        rounds = _flag_rounds(plan) * _FLAG_ROUND.seconds(size.states if engine == "hits" else size.reachable)
        seconds, memory = (2 if engine == "gram" else 1) * seconds + rounds, 2 * memory
    return Effort(seconds, memory + phases)
