"""Zeno's scheme: measure each target in turn, and start again from |π_0⟩ after any miss.

docs/theory/bounds.md has the proof.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qsabench_baselines.measuring import MOST_MEASUREMENTS, MeasuringDesigner, too_costly
from qsabench_estimators.gates.blocks import If, Operation
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.stage import Count, Load, Outline, Stage
from qsabench_estimators.plans.steps import MISS, Side, StageBuilder, StageSimulator
from qsabench_estimators.support.numerics import SMALLEST, Array


@dataclass(frozen=True)
class ZenoStage(Outline):
    """O, C and O†, and then every qubit but the sample's is measured: 2d + 2 queries, hit or miss."""

    load: Load

    measures, cost_is_fixed, restarts = True, False, True

    @property
    def loads(self) -> Mapping[Side, Load]:
        return {Side.TARGET: self.load}

    @property
    def error(self) -> float:
        return 0.0

    @property
    def parameters(self) -> Mapping[str, float]:
        return {"rounds": 1, "error": 0.0}

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        return [If(MISS, 0, builder.test(Side.TARGET))]

    def counted_operations(
        self, builder: StageBuilder, loads: Mapping[Side, Load]
    ) -> list[tuple[Count, Sequence[Operation]]]:
        return [(loads[Side.TARGET].uses, builder.test(Side.TARGET))]

    def simulate(self, simulator: StageSimulator) -> None:
        simulator.test_or_restart(Side.TARGET)

    def simulated_uses(self, side: Side) -> Count:
        return 1

    def cost_exponent(self, stage: Stage, rates: Array, before: Array) -> Array:
        """All up to here is run until it hits, which is a linear recurrence in 1/E[e^{−s·queries}] − 1."""
        from scipy.special import expm1, log1p

        overlap, repeats = stage.step.overlap.value, float(stage.step.repeats)
        once = rates * float(2 * stage.projectors[Side.TARGET].filter.degree + 2)
        growth = once - math.log(overlap)
        return log1p(
            np.exp(repeats * growth) * expm1(before) + expm1(once) / overlap * expm1(repeats * growth) / expm1(growth)
        )


def _tangent(step: Step) -> float:
    """tan ϑ, where ϑ bounds the angle between the two samples."""
    return step.overlap.distance / math.sqrt(step.overlap.least)


def _tolerated_angle(step: Step, loss: float) -> float:
    """The angle from the source at which the amplitude on the target has fallen by at most the share ``loss``."""
    return 2 * loss / (math.hypot(_tangent(step), math.sqrt(2 * loss)) + _tangent(step))


def _mean_runs(log_hit: float, repeats: int, log_later_runs: float) -> float:
    """Over ``repeats`` stages alike, each run 1/Π_{j≥i} p_j times."""
    if log_later_runs - repeats * log_hit > math.log(MOST_MEASUREMENTS):
        raise too_costly("Zeno's scheme starts again after every miss. Use rewind, or larger overlaps.")
    series = math.expm1(-repeats * log_hit) / -math.expm1(log_hit) if log_hit else repeats
    return math.exp(log_later_runs) * series / repeats


class Zeno(MeasuringDesigner):
    """Measure |π_1⟩, …, |π_ℓ⟩ in turn, and start again after any miss (Somma et al., arXiv:0804.1571).

    With overlaps p_j, stage i is run 1/Π_{j≥i} p_j times on average, at 2d + 2 queries for a filter of degree d.
    """

    def _tight_miss(self, request: Request) -> float:
        return 0.0

    def _outlines(self, steps: Sequence[Step], slack: float, miss: float) -> list[Outline]:
        loss = -math.expm1(-math.log1p(slack) / (2 * sum(step.repeats for step in steps)))
        angles = [
            _tolerated_angle(step, loss) if index or step.repeats > 1 else 0.0 for index, step in enumerate(steps)
        ]
        outlines: list[Outline] = []
        log_later_runs = 0.0
        for index in reversed(range(len(steps))):
            step, angle, tangent = steps[index], angles[index], _tangent(steps[index])
            fall = 2 * math.sin(angle / 2) ** 2 + tangent * math.sin(angle)
            log_hit = math.log(step.overlap.least) + 2 * math.log1p(-fall)
            runs = _mean_runs(log_hit, step.repeats, log_later_runs)
            log_later_runs -= step.repeats * log_hit
            # A hit leaves an angle whose tangent is at most η times this.
            spread = max(SMALLEST, (tangent + math.tan(angle)) / (1 - tangent * math.tan(angle)))
            is_last = index == len(steps) - 1
            tolerated = [*angles[index + 1 : index + 2], *([angle] if step.repeats > 1 else [])]
            loosest = min([0.0, *(math.log(math.tan(each) / spread) for each in tolerated)])
            lasting, passing = (spread, 0.0) if is_last else (0.0, spread)
            load = Load(runs, runs, first_order=lasting, passing=passing, loosest=loosest)
            outlines.append(ZenoStage(load))
        return outlines[::-1]
