"""A plan's stages, and the whole algorithm, from the blocks of an ``Assembly``."""

from collections.abc import Sequence
from dataclasses import dataclass

from qsabench._circuits.assembly import Assembly
from qsabench._planning.planned import Planned
from qsabench_estimators.gates.blocks import Block, Call, Flip, Gate, If, Measure, Operation, Reset, While
from qsabench_estimators.gates.counts import GateCount, GateCounter
from qsabench_estimators.plans.stage import Stage
from qsabench_estimators.plans.steps import MISS, OUTCOME, Measurement, Side
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

#: The classical register that the walk's qubits and the ancillas are measured into, to see that they are clean.
_LEFTOVER = "leftover"
# Of the budget for synthesis, rounded weights and angles get this share. A bit more of either costs little.
ROUNDING_SHARE = 0.1


def _call(block: Block, inverse: bool = False) -> Call:
    return Call(block, range(block.width), inverse)


def _set_miss(qubit: int) -> list[Operation]:
    """A bit can only be written by measuring, so this spends a qubit of a run that is lost anyway."""
    return [Reset([qubit]), Gate("x", (qubit,)), Measure([qubit], MISS)]


@dataclass(frozen=True)
class _Builder:
    """The blocks of stage ``index``, in a plan with this many ancillas.

    ``for_counting`` leaves the angles at 0, since a long sequence of them cannot be written out.
    """

    assembly: Assembly
    index: int
    stage: Stage
    ancillas: int
    for_counting: bool

    @property
    def _ancillas(self) -> range:
        return range(self.assembly.system.stop, self.assembly.system.stop + self.ancillas)

    def block(self) -> Block:
        operations = list(self.stage.outline.operations(self))
        return Block(f"stage_{self.index}", self._ancillas.stop, operations, measures=self.stage.outline.measures)

    def phase(self, side: Side, angle: float, measured: bool) -> Sequence[Operation]:
        if (projector := self.stage.projectors.get(side)) is None:
            # Without measurements the other qubits may have leaked, and the phase leaves those parts alone.
            return [
                _call(self.assembly.free_phase(angle, len(self.assembly.state) if measured else self._ancillas.stop))
            ]
        phase = _call(self.assembly.selective_phase(side.chain(self.index), projector, angle, self.ancillas))
        if self.stage.outline.restarts:
            return [phase, *self._require_clean()]
        return [phase, Measure(self._ancillas[: projector.filter.ancillas], MISS, append=True)] if measured else [phase]

    def _ask_if_zero(self, qubits: Sequence[int], flag: int) -> list[Operation]:
        """Set OUTCOME unless the qubits are all 0, and learn nothing more about them."""
        return [Flip(qubits, 0, flag), Gate("x", (flag,)), Measure([flag], OUTCOME), Reset([flag])]

    def _require_clean(self) -> list[Operation]:
        others = range(len(self.assembly.state), self._ancillas.stop)
        return [Measure(others, _LEFTOVER), If(_LEFTOVER, 0, [], otherwise=self.give_up())]

    def measurement(self, side: Side) -> Measurement:
        if (projector := self.stage.projectors.get(side)) is None:
            preparation = self.assembly.initial_sample
            asking = self._ask_if_zero(self.assembly.state, self._ancillas[0])
            return Measurement([_call(preparation, inverse=True), *asking], [], [_call(preparation)])
        oracle, filter = (
            self.assembly.oracle(side.chain(self.index)),
            self.assembly.filter(side.chain(self.index), projector),
        )
        own = self._ancillas[: projector.filter.ancillas]
        asking = [Measure(own, OUTCOME)] if len(own) == 1 else self._ask_if_zero(own, own.stop)
        return Measurement(
            enter=[_call(oracle), _call(filter), *asking],
            undo=[_call(filter, inverse=True)],
            leave=[_call(oracle, inverse=True), *self._require_clean()],
        )

    def test(self, side: Side) -> Sequence[Operation]:
        oracle = self.assembly.oracle(side.chain(self.index))
        filter = self.assembly.filter(side.chain(self.index), self.stage.projectors[side])
        return [_call(oracle), _call(filter), _call(oracle, inverse=True), *self._require_clean()]

    def give_up(self) -> Sequence[Operation]:
        return _set_miss(self._ancillas[0])


def assembly_for(planned: Planned) -> Assembly:
    allowed = ROUNDING_SHARE * planned.options.machine().synthesis_budget
    return Assembly(planned.family, planned.betas, planned.walk, allowed / min(max(planned.plan.queries, 1), 1e300))


def algorithm(planned: Planned, assembly: Assembly, for_counting: bool = False, only_stage: int | None = None) -> Block:
    """Algorithm 1 of arXiv:2605.23442: |π_0⟩, then each stage. A plan that restarts does so until nothing misses."""
    plan = planned.plan
    stages = [_Builder(assembly, *each, plan.ancillas, for_counting).block() for each in enumerate(plan.each_stage())]
    width = stages[0].width
    if only_stage is not None:
        if only_stage not in range(len(stages)):
            raise InputError(f"the plan has stages 0 to {len(stages) - 1}, and no stage {only_stage}.")
        return Block(plan.scheme.name, width, [_call(stages[only_stage])])
    operations: list[Operation] = [_call(block) for block in (assembly.initial_sample, *stages)]
    if plan.restarts:
        attempt = [Reset(range(width)), Measure([width - 1], MISS), *operations]
        operations = [*_set_miss(width - 1), While(MISS, 1, attempt)]
    return Block(plan.scheme.name, width, operations)


def count_gates(planned: Planned, assembly: Assembly) -> GateCount:
    """The cost of all stages, or its mean. |π_0⟩ is given, and from the uniform law on bits it is Hadamards alone."""
    plan, alike = planned.plan, planned.walk.same_gates_for_all(planned.family)
    counter, total, task = GateCounter(), GateCount(), f"Counting the gates of {plan.scheme.name}"
    for index, stage in enumerate(plan.each_stage()):
        builder = _Builder(assembly, 0 if alike else index, stage, plan.ancillas, for_counting=True)
        for times, operations in stage.outline.counted_operations(builder, stage.loads):
            total += counter.total(operations) * times
        progress(task, (index + 1) / (len(planned.betas) - 1))
    return total
