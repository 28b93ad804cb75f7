"""What the algorithm's blocks need of a walk's circuit: ours, compiled for some chains, or a promised one."""

from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

from qsabench._algorithm.walks.kind import Precision, WalkBlocks, WalkKind
from qsabench._limits import MOST_PROMISED_QUBITS, require_within
from qsabench._problems.chains.base import MarkovChains
from qsabench_estimators.gates.blocks import Block, Call, Gate, Loop, Operation
from qsabench_estimators.gates.preparation import hadamards, tree
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import qubits_for
from qsabench_estimators.support.progress import progress
from qsabench_estimators.walks.coin import move_preparation

_FIRST = "initial_sample"


class WalkCircuit(NamedTuple):
    blocks: WalkBlocks
    state_qubits: int
    own_qubits: int
    #: Prepares the sample at a schedule's first β.
    first_sample: Callable[[float], Block]
    #: Whether one chain's gate counts may stand for those of every other.
    has_like_chains: bool


def _first_sample(chains: MarkovChains, walk: WalkKind, beta: float) -> Block:
    qubits, uniform, counts = walk.registers(chains)[0], chains.is_uniform(beta), walk.value_counts(chains)
    if uniform and chains.states == 1 << qubits:
        return hadamards(_FIRST, qubits)
    if uniform and len(counts) > 1:
        values, ends = cache(move_preparation), accumulate(map(qubits_for, counts))
        parts = [Call(values(each), range(end - qubits_for(each), end)) for each, end in zip(counts, ends, strict=True)]
        return Block(_FIRST, qubits, parts)
    if not (chains.listable or uniform):
        raise InputError("this first sample is too large to prepare by a table. Start the schedule at beta = 0.")
    return Block(_FIRST, qubits, tree(lambda: walk.in_register_order(chains, chains.sample(beta)), qubits))


def compiled(chains: MarkovChains, walk: WalkKind, precision: Precision) -> WalkCircuit:
    progress("Compiling the walk", 0)
    try:
        blocks = walk.blocks(chains, precision)
    finally:
        progress("Compiling the walk", 1)
    first = partial(_first_sample, chains, walk)
    return WalkCircuit(blocks, *walk.registers(chains), first, walk.same_gates_for_all(chains))


class _PromisedBlocks(NamedTuple):
    """The oracle is known by its Toffolis alone. The swap is Szegedy's, which takes a Toffoli for each state qubit."""

    toffolis: int
    state_qubits: int
    width: int

    @property
    def construction(self) -> str:
        own = self.width - self.state_qubits
        return (
            f"your promise of {self.toffolis:,} Toffolis a query; each walk call adds a reflection about its {own:,} "
            f"qubits and a controlled swap of {self.state_qubits:,}, or two swaps under two-way control"
        )

    def loading(self, beta: float) -> list[Call]:
        return []

    def oracle(self, name: str, beta: float) -> Block:
        return Block(name, self.width, [], promised_toffolis=self.toffolis)

    def swap(self, control: int | None) -> list[Operation]:
        controls, size = () if control is None else (control,), self.state_qubits
        return [Loop(size, lambda each: [Gate("cswap" if controls else "swap", (*controls, each, size + each))])]


def promised(toffolis: int, state_qubits: int, own_qubits: int) -> WalkCircuit:
    """Stand in for the user's own oracle, in counts alone. The first sample is taken to need only Clifford gates."""
    require_within(max(state_qubits, own_qubits), MOST_PROMISED_QUBITS, "qubits in a register whose gates are counted")
    blocks = _PromisedBlocks(toffolis, state_qubits, state_qubits + own_qubits)
    return WalkCircuit(blocks, state_qubits, own_qubits, lambda _: Block(_FIRST, state_qubits, []), True)
