"""What Zeno's scheme and rewinding share: they measure each sample in the place of amplifying it.

A hit projects on the sample again, and so removes the errors of earlier stages. Only the last measurement errs in the
output. The others need only be sharp enough not to raise the number of misses much.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from qsabench_estimators.plans.plan import Request, StageDesigner
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.rounds import Amplification, PhaseRounds
from qsabench_estimators.plans.stage import Outline
from qsabench_estimators.support.errors import UnfitAmplifierError

#: How far loose filters may raise the proven mean above that of ideal measurements. The bound on that rise is itself
#: loose, so with more the figure that we give would be a poor guide to the true mean.
MEAN_SLACK = 0.03
#: With more measurements than this in a stage, the mean of the queries could overflow.
MOST_MEASUREMENTS = 1e100
# Under the tight budget, this share of ε may go to last steps that are too short to be worth a measurement.
_IDLE_SHARE = 0.5


def too_costly(mend: str) -> UnfitAmplifierError:
    return UnfitAmplifierError(
        f"too large: a stage would be measured over {MOST_MEASUREMENTS:g} times on average. {mend}"
    )


class MeasuringDesigner(StageDesigner):
    is_unitary = False

    @abstractmethod
    def _outlines(self, steps: Sequence[Step], slack: float, miss: float) -> list[Outline]:
        """For steps that all measure. The mean may rise by ``slack``, and each may give up with chance ``miss``."""

    @abstractmethod
    def _tight_miss(self, request: Request) -> float:
        """The chance of giving up in the whole plan, under the tight budget."""

    def split(self, steps: Sequence[Step]) -> list[Step]:
        """The first stage starts without error, and the last one makes the output, so neither is like the rest."""
        split = list(steps)
        if (first := split[0]).repeats > 1:
            split[:1] = replace(first, repeats=1), replace(first, repeats=first.repeats - 1)
        if (last := split[-1]).repeats > 1:
            split[-1:] = replace(last, repeats=last.repeats - 1), replace(last, repeats=1)
        return split

    def _with_idle_end(self, steps: Sequence[Step], measured: int, slack: float, miss: float) -> list[Outline]:
        outlines = self._outlines(steps[:measured], slack, miss) if measured else []
        return [*outlines, *(PhaseRounds(Amplification.idle(step.overlap)) for step in steps[measured:])]

    def designs(self, steps: Sequence[Step], request: Request, error: float) -> list[Outline]:
        measured = len(steps)
        while measured and steps[measured - 1].overlap.distance <= error:
            measured -= 1
        return self._with_idle_end(steps, measured, min(MEAN_SLACK, request.eps), error)

    def menus(self, steps: Sequence[Step], request: Request, errors: Sequence[Sequence[float]]) -> list[list[Outline]]:
        measured, room = len(steps), _IDLE_SHARE * request.eps
        while measured and (room := room - steps[measured - 1].repeats * steps[measured - 1].overlap.distance) >= 0:
            measured -= 1
        miss = self._tight_miss(request) / sum(step.repeats for step in steps)
        return [[outline] for outline in self._with_idle_end(steps, measured, MEAN_SLACK, miss)]
