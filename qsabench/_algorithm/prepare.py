"""Algorithm 1 of arXiv:2605.23442, QSample Preparation. This is the code that builds every circuit.

The paper's lines, and where they are here:

    1  Set the error of each stage, so that they add up to ε.           ``plan``, made by a budget
    2  Initialise |Ψ_0⟩ ← |π_0⟩.                                        ``prepare``
    3  For each stage i from 0 to ℓ − 1:                                ``prepare``
    4      for k in {i, i + 1}, S_k(φ) ← SelectivePhase;                ``Steps.phase``, from selective_phase.py
    5      |Ψ_{i+1}⟩ ← FPAA, with S_i and S_{i+1}, applied to |Ψ_i⟩.    ``StageCircuit.amplify``
    6  Return |Ψ_ℓ⟩.

The baseline of Wocjan and Abeyesinghe (arXiv:0804.4259) is the same algorithm with another filter in line 4 and other
angles in line 5. Schemes that measure put their own stage in the place of line 5.
"""

from collections.abc import Callable, Iterable
from functools import cache

from qsabench._algorithm.selective_phase import Assembly
from qsabench._algorithm.steps import Steps, set_miss
from qsabench_estimators.gates.blocks import Block, Loop, Measure, Operation, Phase, Reset, While, whole
from qsabench_estimators.gates.counts import GateCount, GateCounter
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.steps import MISS, Side
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress


def prepare(plan: Plan, assembly: Assembly, for_counting: bool = False) -> Block:
    """Build the circuit that takes |0⟩ to within ε of the last sample, |π_ℓ⟩.

    Its cost is Theorem V.1: Õ(ℓ/(√p·Δ)) queries and one ancilla for the paper's scheme, exactly ``plan.queries``.

    Args:
        plan: Line 1. For each stage, the filters and the angles that keep it within its share of ε.
        assembly: The oracle and the walk of each chain.
        for_counting: Leave the angles at 0, where the circuit will only be counted.
    """
    circuit: list[Operation] = [whole(assembly.initial_sample)]  # Line 2
    for i, stage in enumerate(plan.each_stage()):  # Line 3
        phases = StageCircuit(assembly, i, stage, plan.ancillas, for_counting)  # Line 4
        circuit.append(whole(phases.block()))  # Line 5
    width = len(assembly.system) + plan.ancillas
    return Block(plan.scheme.name, width, _until_no_miss(circuit, width) if plan.restarts else circuit)  # Line 6


class StageCircuit(Steps):
    """One stage, which carries |π_i⟩ to |π_{i+1}⟩."""

    def block(self) -> Block:
        """Build the stage. Its outline calls ``amplify``, unless it measures the samples instead, as Zeno's does."""
        operations = list(self.stage.outline.operations(self))
        return Block(f"stage_{self.index}", self._ancillas.stop, operations, measures=self.stage.outline.measures)

    def amplify(self, rounds: int, angles: Callable[[], Array], measured: bool) -> Iterable[Operation]:
        """Line 5, Corollary IV.2: the product over the rounds j of S_i(α_j)·S_{i+1}(β_j).

        ``angles`` gives a row (β_j, α_j) for each round. With perfect phases, the fixed-point sequence of Theorem IV.1
        ends within ε^FP of |π_{i+1}⟩. Each real phase adds at most 2·ε^W to that.
        """
        rows = cache(angles)

        def one_round(j: int) -> list[Operation]:
            beta, alpha = (0.0, 0.0) if self.for_counting else rows()[j].tolist()
            return [*self.phase(Side.TARGET, beta, measured), *self.phase(Side.SOURCE, alpha, measured)]

        return [Loop(rounds, one_round)]

    def reweight(self, rounds: int, angles: Callable[[], Array], measured: bool) -> Iterable[Operation]:
        """The last stage of a warm start: line 5 from F|π*⟩|0⟩, whose part with the flag at 0 is the cold sample."""
        rows, flagging = cache(angles), self.assembly.flagging(self._flag)

        def one_round(j: int) -> list[Operation]:
            beta, alpha = (0.0, 0.0) if self.for_counting else rows()[j].tolist()
            about_the_source = self.phase(Side.SOURCE, alpha, measured)
            return [Phase(self._flag, 0, beta), whole(flagging, inverse=True), *about_the_source, whole(flagging)]

        return [whole(flagging), Loop(rounds, one_round), *(self.measure_the_flag() if measured else ())]


def _until_no_miss(circuit: Iterable[Operation], width: int) -> list[Operation]:
    """Run a circuit that measures again and again, from all zeros, until none of its measurements has missed."""
    attempt = [Reset(range(width)), Measure([width - 1], MISS), *circuit]
    return [*set_miss(width - 1), While(MISS, 1, attempt)]


def count_gates(plan: Plan, assembly: Assembly) -> GateCount:
    """Count the gates of all the stages, or their mean where it depends on measurements.

    |π_0⟩ is taken as given. From the uniform law on bits, it is Hadamard gates alone.
    """
    counter, total, are_alike = GateCounter(), GateCount(), assembly.has_like_chains
    stages = plan.stages if are_alike else list(plan.each_stage())
    for i, stage in enumerate(stages):
        builder = StageCircuit(assembly, 0 if are_alike else i, stage, plan.ancillas, for_counting=True)
        for times, operations in stage.outline.counted_operations(builder, stage.loads):
            total += counter.total(operations) * times * (stage.step.repeats if are_alike else 1)
        progress(f"Counting the gates of {plan.scheme.name}", (i + 1) / len(stages))
    return total
