"""The register of a phase estimation: its window, the calls that each qubit controls, and its reading."""

import math
from collections.abc import Sequence

from qsabench_estimators.answers.window import Window
from qsabench_estimators.gates.blocks import Block, Call, Flip, Gate, Measure, Operation, Phase
from qsabench_estimators.gates.preparation import padded, tree

#: The classical register of the reading j, which stands for the phase offset + 2π·j/2^bits.
PHASE = "phase"


def preparation(window: Window, register: Sequence[int]) -> Operation:
    operations = tree(lambda: padded(window.amplitudes(), window.qubits), window.qubits)
    return Call(Block("prolate", window.qubits, operations), register)


def _shift(width: int, constant: int) -> Block:
    """Where the top qubit is 1, add a constant to the others."""
    top = width - 1
    flips = [
        Flip([*range(low, target), top], (2 << target - low) - 1, target)
        for low in range(top)
        if constant >> low & 1
        for target in reversed(range(low, top))
    ]
    return Block("shift", width, flips)


def controlled_calls(call: Block, count: int, register: Sequence[int]) -> list[Operation]:
    """Make so many calls, of which as many see a 1 on their last qubit as the register's value.

    The top qubit controls only the calls that the others leave over. Where it is 1, they make up the difference.
    """
    if not count:
        return []
    powers = [1 << bit for bit in range(len(register) - 1)]
    powers.append(count - sum(powers))
    shift = _shift(len(register), (1 << len(register) - 1) - powers[-1])
    calls = [
        Call(call, range(call.width - 1), times=power, last=(qubit,))
        for qubit, power in zip(register, powers, strict=True)
    ]
    return [Call(shift, register), *calls, Call(shift, register, inverse=True)]


def reading(register: Sequence[int], offset: float) -> list[Operation]:
    """The inverse Fourier transform about the offset, whose bits come out in reverse."""
    operations: list[Operation] = []
    for place in reversed(range(len(register))):
        operations.append(Phase([register[place]], 1, -math.remainder(math.ldexp(offset, place), math.tau)))
        for above in range(place + 1, len(register)):
            operations.append(Phase([register[above], register[place]], 3, -math.ldexp(math.pi, place - above)))
        operations.append(Gate("h", (register[place],)))
    return [*operations, Measure(register[::-1], PHASE)]
