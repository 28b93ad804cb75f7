"""The fast walk's rotations: the uniform superposition of the moves, and the toss of the coin."""

import math
from collections.abc import Sequence

from qsabench._algorithm.walks.fast.angles import Turn
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity
from qsabench_estimators.gates.blocks import Block, Gate, Operation, Rotation
from qsabench_estimators.gates.preparation import hadamards
from qsabench_estimators.support.numerics import qubits_for


def turn_by(target: int, angle: float) -> Rotation:
    return Rotation("ry", target, lambda: angle)


def half_turn(target: int, angle: float, bit: Parity) -> list[Operation]:
    """RY(angle/2) where the bit is 1, and RY(−angle/2) where it is 0.

    A further RY(angle/2) makes that a controlled RY(angle), and one such serves any number of these.
    """
    return [*bit.added_to(target), turn_by(target, -angle / 2), *bit.added_to(target)]


def move_preparation(count: int) -> Block:
    """The coin walk's tree of rotations, with three of them for each qubit in the place of one for each node.

    Below the bits above it, a qubit's subtree is full of moves, or empty, or on the edge that the last move takes.
    """
    qubits = qubits_for(count)
    if count == 1 << qubits:
        return hadamards("moves", qubits)
    work, last = Arithmetic(), count - 1
    on_edge, before_edge, edges = ONE, ~ONE, []
    for bit in reversed(range(qubits)):
        below = (last & (2 << bit) - 1) + 1
        angle = 2 * math.atan2(math.sqrt(max(0, below - (1 << bit))), math.sqrt(min(below, 1 << bit)))
        parts = [
            (each, flag) for each, flag in ((angle, on_edge), (math.pi / 2, before_edge)) if each and not flag.is_zero
        ]
        work.operations.append(turn_by(bit, sum(each for each, _ in parts) / 2))
        work.operations += [operation for each, flag in parts for operation in half_turn(bit, each, flag)]
        if bit:
            edges.append((work.fresh(), on_edge, Parity.of(bit) if last >> bit & 1 else ~Parity.of(bit)))
            work.product_into(*edges[-1])
            if last >> bit & 1:
                before_edge ^= on_edge ^ Parity.of(edges[-1][0])
            on_edge = Parity.of(edges[-1][0])
    for edge in reversed(edges):
        work.product_into(*edge, clears=True)
    return Block("moves", qubits, work.operations, workspace=work.used)


def toss(work: Arithmetic, turns: Sequence[Turn], own: int, valid: Parity, coin: int) -> None:
    """RY(2θ)·Z on the coin, which takes |0⟩ to √(1 − A)|0⟩ + √A|1⟩; and nothing where the move names no spin."""
    phase = [Gate("z", (coin,))] if valid.is_one else [Gate("h", (coin,)), *valid.added_to(coin), Gate("h", (coin,))]
    work.operations += [*phase, turn_by(coin, sum(turn.angle for turn in turns))]
    at_one, at_zero = work.fresh(), work.fresh() if not valid.is_one else None
    for turn in turns:
        if at_zero is None:
            products = [(at_one, Parity.of(own), turn.at_zero ^ turn.at_one)]
            added = turn.at_zero ^ Parity.of(at_one)
        else:
            # The chosen spin's qubit is 0 where the move names none.
            products = [(at_one, Parity.of(own), turn.at_one), (at_zero, valid ^ Parity.of(own), turn.at_zero)]
            added = Parity.of(at_one, at_zero)
        for product in products:
            work.product_into(*product)
        work.operations += half_turn(coin, 2 * turn.angle, added)
        for product in products:
            work.product_into(*product, clears=True)
