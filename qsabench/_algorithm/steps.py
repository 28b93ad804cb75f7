"""The steps that one stage is made of, as circuit operations: a selective phase, or a measurement of a sample."""

from collections.abc import Sequence
from dataclasses import dataclass

from qsabench._algorithm.selective_phase import Assembly
from qsabench_estimators.gates.blocks import Flip, Gate, If, Measure, Operation, Reset, whole
from qsabench_estimators.plans.stage import Stage
from qsabench_estimators.plans.steps import MISS, OUTCOME, Measurement, Side

#: The classical register that the walk's qubits and the ancillas are measured into, to see that they are clean.
_LEFTOVER = "leftover"


def set_miss(qubit: int) -> list[Operation]:
    """Mark the run as missed. A bit can only be written by measuring, so this spends a qubit of the lost run."""
    return [Reset([qubit]), Gate("x", (qubit,)), Measure([qubit], MISS)]


@dataclass(frozen=True)
class Steps:
    """The steps that stage ``index`` may take, in a plan with so many ``ancillas``.

    ``StageBuilder`` says what each must do. With ``for_counting``, all angles are left at 0, since the gates of a
    sequence that is too long to write out can still be counted.
    """

    assembly: Assembly
    index: int
    stage: Stage
    ancillas: int
    for_counting: bool

    @property
    def _ancillas(self) -> range:
        return range(self.assembly.system.stop, self.assembly.system.stop + self.ancillas)

    @property
    def _flag(self) -> range:
        """The qubits that a warm start turns."""
        return range(self._ancillas.stop - self.assembly.flag_qubits, self._ancillas.stop)

    def phase(self, side: Side, angle: float, measured: bool) -> Sequence[Operation]:
        if (projector := self.stage.projectors.get(side)) is None:
            # Without measurements the other qubits may have leaked, and the phase leaves those parts alone.
            on_the_state_alone = measured and not self.stage.step.flag
            width = len(self.assembly.state) if on_the_state_alone else self._ancillas.stop
            return [whole(self.assembly.free_phase(angle, width))]
        phase = whole(self.assembly.selective_phase(side.chain(self.index), projector, angle, self.ancillas))
        if self.stage.outline.restarts:
            return [phase, *self._require_clean()]
        return [phase, Measure(self._ancillas[: projector.filter.ancillas], MISS, append=True)] if measured else [phase]

    def _ask_if_zero(self, qubits: Sequence[int], flag: int) -> list[Operation]:
        """Set OUTCOME unless the qubits are all 0, and learn nothing more about them."""
        return [Flip(qubits, 0, flag), Gate("x", (flag,)), Measure([flag], OUTCOME), Reset([flag])]

    def _require_clean(self, qubits: range | None = None) -> list[Operation]:
        """Set MISS unless these qubits are all 0: by default, the walk's and the filter's."""
        others = qubits or range(len(self.assembly.state), self._flag.start)
        return [Measure(others, _LEFTOVER), If(_LEFTOVER, 0, [], otherwise=self.give_up())]

    def measure_the_flag(self) -> list[Operation]:
        return (
            self._require_clean(self._flag) if self.stage.outline.restarts else [Measure(self._flag, MISS, append=True)]
        )

    def measurement(self, side: Side) -> Measurement:
        if (projector := self.stage.projectors.get(side)) is None:
            preparation = self.assembly.initial_sample
            asking = self._ask_if_zero(self.assembly.state, self._ancillas[0])
            return Measurement([whole(preparation, inverse=True), *asking], [], [whole(preparation)])
        oracle, filter = (
            self.assembly.oracle(side.chain(self.index)),
            self.assembly.filter(side.chain(self.index), projector),
        )
        own = self._ancillas[: projector.filter.ancillas]
        asking = [Measure(own, OUTCOME)] if len(own) == 1 else self._ask_if_zero(own, own.stop)
        return Measurement(
            enter=[whole(oracle), whole(filter), *asking],
            undo=[whole(filter, inverse=True)],
            leave=[whole(oracle, inverse=True), *self._require_clean()],
        )

    def test(self, side: Side) -> Sequence[Operation]:
        oracle = self.assembly.oracle(side.chain(self.index))
        filter = self.assembly.filter(side.chain(self.index), self.stage.projectors[side])
        return [whole(oracle), whole(filter), whole(oracle, inverse=True), *self._require_clean()]

    def give_up(self) -> Sequence[Operation]:
        return set_miss(self._ancillas[0])
