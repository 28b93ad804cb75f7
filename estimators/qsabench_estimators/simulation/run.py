"""Run a plan on an engine."""

from collections.abc import Callable
from dataclasses import dataclass

from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.stage import Side, Stage
from qsabench_estimators.simulation.effort import ENGINE_CHOICES
from qsabench_estimators.simulation.engine import Distances, Engine, IdealEngine
from qsabench_estimators.simulation.gram import GramEngine
from qsabench_estimators.simulation.recurrence import RecurrenceEngine
from qsabench_estimators.simulation.rotation import RotationEngine
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.walks.walk import Walk

_ENGINES: dict[str, type[Engine]] = {
    "recurrence": RecurrenceEngine,
    "rotations": RotationEngine,
    "gram": GramEngine,
    "ideal": IdealEngine,
}


@dataclass(frozen=True, eq=False)
class Run:
    """The distances after each stage, and the engine with the final state in it."""

    stages: list[Distances]
    engine: Engine

    @property
    def final(self) -> Distances:
        return self.stages[-1]


@dataclass
class _Simulator:
    """The steps of stage ``index``, on an engine."""

    engine: Engine
    stage: Stage
    index: int
    report: Callable[[], None]

    def phase(self, side: Side, angle: float) -> None:
        self.engine.apply(self.index + side, self.stage.projectors[side], angle)
        self.report()


def run_plan(plan: Plan, engine: str, walk_of: Callable[[int], Walk], sample_of: Callable[[int], Array]) -> Run:
    """``walk_of`` and ``sample_of`` give the walk and √π of chain k of the schedule."""
    if engine not in _ENGINES:
        raise unknown_name("engine", engine, ENGINE_CHOICES)
    if engine != "ideal" and (engine == "gram") == plan.scheme.gadget.one_ancilla:
        raise InputError(f"the {engine} engine cannot run {plan.scheme.name}.")
    machine = _ENGINES[engine](walk_of)
    if isinstance(machine, RecurrenceEngine):
        machine.expected_calls = plan.walk_calls
    task, distances = f"Simulating {plan.scheme.name}", []

    def report() -> None:
        progress(task, min(0.99, machine.queries / max(1, plan.queries)))

    report()
    for index, stage in enumerate(plan.each_stage()):
        if projectors := stage.chains_and_projectors(index):
            machine.begin_stage(projectors)
        stage.outline.simulate(_Simulator(machine, stage, index, report))
        distances.append(Distances.between(*machine.measure(), sample_of(index + 1)))
    progress(task, 1)
    return Run(distances, machine)
