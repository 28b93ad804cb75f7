"""Run a plan on an engine."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.stage import Load, Stage
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.simulation.effort import ENGINE_CHOICES, engine_for, simulated_uses
from qsabench_estimators.simulation.engine import Distances, Engine, IdealEngine
from qsabench_estimators.simulation.flag import with_a_flag
from qsabench_estimators.simulation.gram import GramEngine
from qsabench_estimators.simulation.hits import HitEngine
from qsabench_estimators.simulation.recurrence import RecurrenceEngine
from qsabench_estimators.simulation.rotation import RotationEngine
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.walks.walk import Walk


class Schedule(Protocol):
    """Of chain k of a schedule: I − D, its √π, and its walk."""

    @property
    def needs_no_matrix(self) -> bool:
        """Whether every walk is the Szegedy walk of a ``FlipLaplacian``."""

    def laplacian(self, index: int) -> Laplacian: ...

    def sample(self, index: int) -> Array: ...

    def walk(self, index: int) -> Walk: ...

    def flag_exponents(self) -> Array:
        """For a warm start: at each state, −ln of the chance that F leaves the flag at 0."""


def _recurrence(plan: Plan, schedule: Schedule) -> Engine:
    if not schedule.needs_no_matrix:
        return RecurrenceEngine(schedule.walk, plan.walk_calls)
    from qsabench_estimators.simulation.flips import FlipEngine

    return FlipEngine(schedule.laplacian, schedule.sample(0))


_ENGINES: dict[str, Callable[[Plan, Schedule], Engine]] = {
    "recurrence": _recurrence,
    "rotations": lambda _, schedule: RotationEngine(schedule.walk),
    "gram": lambda _, schedule: GramEngine(schedule.walk),
    "hits": lambda _, schedule: HitEngine(schedule.laplacian, schedule.sample(0)),
    "ideal": lambda plan, schedule: (
        HitEngine(schedule.laplacian, schedule.sample(0), ideal=True) if plan.measures else IdealEngine(schedule.walk)
    ),
}


@dataclass(frozen=True, eq=False)
class Run:
    """The distances after each stage, each stage's mean loads where they vary, and the engine with the final state."""

    stages: list[Distances]
    loads: Sequence[dict[Side, Load]]
    engine: Engine

    @property
    def final(self) -> Distances:
        return self.stages[-1]


class _Simulator:
    """The steps of one stage after another, on an engine."""

    def __init__(self, plan: Plan, engine: Engine, schedule: Schedule | None) -> None:
        self.engine, self._schedule = engine, schedule
        self._task, self._done, self._total = f"Simulating {plan.scheme.name}", 0, max(1, simulated_uses(plan))
        self._index = -1
        #: For each stage, the uses and passes of each side; and its chance of going on without a restart.
        self._paid: list[dict[Side, Array]] = []
        self._chances: list[float] = []

    def run(self, stage: Stage) -> None:
        self._stage, self._index = stage, self._index + 1
        self._paid.append(defaultdict(lambda: np.zeros(2)))
        self._chances.append(1.0)
        if projectors := stage.chains_and_projectors(self._index):
            self.engine.begin_stage(projectors)
        stage.outline.simulate(self)

    def report(self, uses: int, finished: bool = False) -> None:
        self._done += uses
        progress(self._task, 1 if finished else min(0.99, self._done / self._total))

    def loads(self) -> list[dict[Side, Load]]:
        runs = np.cumprod(1 / np.array(self._chances[::-1]))[::-1]
        return [
            {side: Load(*(times * each).tolist()) for side, each in paid.items()}
            for times, paid in zip(runs, self._paid, strict=True)
        ]

    @property
    def _hits(self) -> HitEngine:
        assert isinstance(self.engine, HitEngine)
        return self.engine

    def phase(self, side: Side, angle: float, measured: bool) -> None:
        if side not in self._stage.projectors:
            return self.engine.apply_free(angle)
        self.engine.apply(side.chain(self._index), self._stage.projectors[side], angle)
        if measured:
            self.engine.keep_hit()
        self._paid[-1][side] += (1, 2)
        self.report(1)

    def reweight(self, angles: Array, measured: bool) -> None:
        flag = self._stage.step.flag
        assert self._schedule and flag
        self.engine = flagged = with_a_flag(self.engine, self._schedule.flag_exponents())
        for done, (on_the_flag, about_the_source) in enumerate(angles.tolist()):
            flagged.phase_on_the_flag(on_the_flag)
            self.phase(Side.SOURCE, about_the_source, measured)
            if not self._stage.projectors:
                progress(self._task, done / len(angles))
        flagged.queries += (2 * len(angles) + 1) * flag.queries
        if measured:
            self.engine = flagged.measured()

    def restart_after_a_miss(self) -> None:
        self._chances[-1] *= self._hits.restart_after_a_miss()

    def test_or_restart(self, side: Side) -> None:
        self._chances[-1] *= self._hits.test_or_restart(side.chain(self._index), self._stage.projectors[side])
        self._paid[-1][side] += 1
        self.report(1)

    def take(self) -> Array:
        return self._hits.state

    def measure(self, side: Side, branch: Array) -> tuple[Array, Array]:
        if side not in self._stage.projectors:
            return self._hits.measure_free(branch)
        hit, missed, *paid = self._hits.measure_sample(side.chain(self._index), self._stage.projectors[side], branch)
        self._paid[-1][side] += paid
        self.report(branch.shape[1])
        return hit, missed

    def merge(self, *branches: Array) -> Array:
        return self._hits.merge(*branches)

    def finish(self, kept: Array, given_up: Array) -> None:
        self._hits.finish(kept, given_up)


def run_plan(plan: Plan, engine: str, schedule: Schedule, wanted: Callable[[int], Array]) -> Run:
    """Run a plan on a schedule's chains, and measure its distance from the ``wanted`` sample of each."""
    if engine not in _ENGINES:
        raise unknown_name("engine", engine, ENGINE_CHOICES)
    if engine not in (engine_for(plan, choice) for choice in ENGINE_CHOICES):
        raise InputError(f"the {engine} engine cannot run {plan.scheme.name}.")
    return run_on(plan, _ENGINES[engine](plan, schedule), wanted, schedule)


def run_on(plan: Plan, engine: Engine, sample_of: Callable[[int], Array], schedule: Schedule | None = None) -> Run:
    """Run a plan on an engine that holds its first sample. ``sample_of`` gives √π for each chain of the schedule."""
    simulator, distances = _Simulator(plan, engine, schedule), []
    simulator.report(0)
    for index, stage in enumerate(plan.each_stage()):
        simulator.run(stage)
        distances.append(simulator.engine.distances(sample_of(index + 1)))
    simulator.report(0, finished=True)
    return Run(distances, simulator.loads(), simulator.engine)
