"""Amplifiers that pick each stage's selective phases from its overlap alone."""

from abc import abstractmethod
from collections.abc import Sequence

from qsabench_estimators.plans.measured import MeasuredRounds
from qsabench_estimators.plans.plan import Request, StageDesigner
from qsabench_estimators.plans.promises import Overlap, Step
from qsabench_estimators.plans.rounds import Amplification, PhaseRounds
from qsabench_estimators.plans.stage import Outline


def _outline(amplification: Amplification, step: Step, request: Request) -> Outline:
    if request.measure and amplification.rounds:
        return MeasuredRounds(amplification, step.free_source, overlap=step.overlap, eps=request.eps)
    return PhaseRounds(amplification, step.free_source)


class PhaseAmplifier(StageDesigner):
    @abstractmethod
    def design(self, overlap: Overlap, error: float) -> Amplification:
        """The sequence that the amplifier's own formula gives for an error δ_A."""

    @abstractmethod
    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        """The shortest sequence for each error, charged only what its length really costs. The shortest comes first."""

    def designs(self, steps: Sequence[Step], request: Request, error: float) -> list[Outline]:
        return [_outline(self.design(step.overlap, error), step, request) for step in steps]

    def menus(self, steps: Sequence[Step], request: Request, errors: Sequence[Sequence[float]]) -> list[list[Outline]]:
        return [
            [_outline(each, step, request) for each in self.menu(step.overlap, own)]
            for step, own in zip(steps, errors, strict=True)
        ]
