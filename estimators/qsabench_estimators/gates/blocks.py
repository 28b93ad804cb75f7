"""Circuits as named blocks of a few primitives.

Gate counts and Qiskit circuits are both read off these blocks. Angles and loops are lazy, so a block
can be counted where it could never be written out.

A negative qubit is one of the workspace, which all blocks share: −1 is its last.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qsabench_estimators.support.numerics import Array

#: The two qubits of the workspace that any operation may borrow, and must leave clean.
SHARED_SCRATCH = (-1, -2)


@dataclass(frozen=True)
class Gate:
    """One of the gates x, z, h, sx, sxdg, swap and cswap."""

    name: str
    qubits: tuple[int, ...]


@dataclass(frozen=True)
class Rotation:
    """An rx or ry gate."""

    name: str
    qubit: int
    angle: Callable[[], float]


@dataclass(frozen=True)
class Flip:
    """X on the target where the controls hold ``pattern``; control j is bit j."""

    controls: Sequence[int]
    pattern: int
    target: int


@dataclass(frozen=True, eq=False)
class Xor:
    """A CX from each of the qubits to the target."""

    qubits: Array
    target: int


@dataclass(frozen=True)
class And:
    """A Toffoli whose target starts as 0; or, if it ``clears``, ends as 0. Each is the other's inverse.

    The second kind can be done by measuring the target in the X basis and then perhaps a CZ, with no T gate.
    """

    first: int
    second: int
    target: int
    clears: bool = False


@dataclass(frozen=True)
class Phase:
    """e^{i·angle} where the qubits hold ``pattern``. No angle means −1, which needs no rotation."""

    qubits: Sequence[int]
    pattern: int
    angle: float | None = None


@dataclass(frozen=True)
class Multiplexor:
    """RY(angles[c]) on the target where the controls hold c: one RY and one CX per Walsh coefficient.

    ``pruned`` drops the coefficients that vanish, so counting it needs the angles.
    """

    controls: Sequence[int]
    target: int
    angles: Callable[[], Array]
    pruned: bool = False

    def terms(self) -> tuple[Array, Array]:
        """Masks of controls in Gray order, and the angle whose sign follows each mask's parity."""
        spectrum = np.array(self.angles(), dtype=float)
        for bit in range(len(self.controls)):
            halves = spectrum.reshape(-1, 2, 1 << bit)
            spectrum = np.stack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]], 1).ravel() / 2
        masks = np.arange(len(spectrum))
        masks ^= masks >> 1
        if self.pruned:
            masks = masks[np.abs(spectrum[masks]) > 1e-15]
        return masks, spectrum[masks]


@dataclass(frozen=True)
class Call:
    """A block on ``qubits`` and then on ``last``, which spares a register's many calls a list of qubits each."""

    block: "Block"
    qubits: Sequence[int]
    inverse: bool = False
    times: int = 1
    last: tuple[int, ...] = ()


@dataclass(frozen=True)
class Loop:
    """``body(0)``, ``body(1)``, …, which differ only in their angles."""

    count: int
    body: Callable[[int], Iterable["Operation"]]


@dataclass(frozen=True)
class Measure:
    """The qubits into a classical register: from its first bit, or with ``append`` into bits not used before."""

    qubits: Sequence[int]
    register: str
    append: bool = False


@dataclass(frozen=True)
class Reset:
    qubits: Sequence[int]


@dataclass(frozen=True)
class If:
    """``body`` if the classical register holds ``value``, and else ``otherwise``."""

    register: str
    value: int
    body: Sequence["Operation"]
    otherwise: Sequence["Operation"] = ()


@dataclass(frozen=True)
class While:
    """``body`` for as long as the classical register holds ``value``."""

    register: str
    value: int
    body: Sequence["Operation"]


@dataclass(frozen=True)
class Repeat:
    """A loop that stays one in the circuit."""

    count: int
    body: Sequence["Operation"]


Operation = (
    Gate | Rotation | Flip | Xor | And | Phase | Multiplexor | Call | Loop | Measure | Reset | If | While | Repeat
)


@dataclass(frozen=True, eq=False)
class Block:
    """A named unitary. Blocks compare by identity: a block used twice is built and counted once.

    One that ``measures`` is no gate, and is written out where it is called.
    """

    name: str
    width: int
    operations: Sequence[Operation]
    self_inverse: bool = False
    measures: bool = False
    #: The qubits of the workspace that its own operations reach.
    workspace: int = 0
    #: How far rounding has moved it from the operator that it stands for, in operator norm.
    rounding: float = 0.0
    #: For a circuit of the user's own, which can be counted but not built: its Toffolis.
    promised_toffolis: int = 0


def whole(block: Block, inverse: bool = False) -> Call:
    """Call a block, or its inverse, on the first qubits."""
    return Call(block, range(block.width), inverse)
