"""Filters: circuits C on ancillas and the walk W with ⟨0|C|0⟩ = Υ(W), Υ(1) = 1, small past the gap."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from qsabench_estimators.filters.rotations import Rotations
from qsabench_estimators.gates.blocks import Block, Call, Loop, Operation, Rotation
from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True, eq=False)
class AncillaStates:
    """The states χ_θ = C_θ†|0…0⟩, each up to a phase, as products over groups of ancillas.

    A factor has a row per θ, lowest ancillas first. Ancillas past the factors hold |0⟩. Each |1⟩ carries
    a further factor ``twist``, which no inner product sees and which lets the factors be real.
    """

    count: int
    factors: Sequence[Array] = ()
    twist: complex = 1

    def __getitem__(self, rows: slice) -> "AncillaStates":
        count = len(range(self.count)[rows])
        return AncillaStates(count, [factor[rows] for factor in self.factors], self.twist)

    def inner(self, other: "AncillaStates") -> Array:
        """The matrix of ⟨self_j|other_l⟩."""
        product = np.ones((self.count, other.count), np.result_type(float, *self.factors[:1], *other.factors[:1]))
        for mine, theirs in zip_longest(self.factors, other.factors):
            if mine is None:
                product *= theirs[:, 0]
            elif theirs is None:
                product *= mine[:, :1].conj()
            else:
                shared = min(mine.shape[1], theirs.shape[1])
                product *= mine[:, :shared].conj() @ theirs[:, :shared].T
        return product

    def dense(self, row: int, ancillas: int) -> Array:
        vector: Array = np.ones(1)
        for factor in self.factors:
            vector = np.kron(factor[row], vector)
        vector = np.pad(vector, (0, (1 << ancillas) - len(vector)))
        return vector * self.twist ** (np.bitwise_count(np.arange(len(vector))) % 4)


ALL_ZERO = AncillaStates(1)


def half_circle(points: int) -> Array:
    return 2 * np.pi * np.arange(points // 2 + 1) / points


class Filter(ABC):
    """Subclasses are frozen dataclasses whose fields are the filter's parameters."""

    #: The value of a control qubit on which W acts.
    active_bit: int

    @property
    @abstractmethod
    def degree(self) -> int:
        """d, the walk calls in C."""

    @property
    @abstractmethod
    def ancillas(self) -> int: ...

    @abstractmethod
    def response(self, phases: Array) -> Array:
        """e^{−idθ/2}·Υ(e^{iθ}) for θ in [−π, π], from its closed form. It is real if the coefficients are symmetric."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """For the record."""
        return vars(self)

    def on_grid(self, points: int) -> Array:
        """Υ(e^{−iθ}) on the upper half of an even grid, which is the real FFT of its coefficients."""
        # Reduce dθ/2 in integers, where no digit is lost.
        turns = self.degree * np.arange(points // 2 + 1) % (2 * points)
        return self.response(half_circle(points)) * np.exp(-1j * np.pi * turns / points)

    def sizes_on_grid(self, points: int) -> Array:
        """±|Υ| there."""
        return self.response(half_circle(points))

    def coefficients(self) -> Array:
        """Those of Υ, lowest power first."""
        from scipy import fft

        points = 2 * fft.next_fast_len(self.degree + 1, real=True)
        return fft.irfft(self.on_grid(points), points)[: self.degree + 1]

    @abstractmethod
    def ancilla_states(self, phases: Array) -> AncillaStates:
        """χ_θ from the circuit itself. χ_{−θ} must be the conjugate of χ_θ for a register filter."""

    @abstractmethod
    def operations(self, walk: Block) -> Iterator[Operation]:
        """C on the walk's registers and then the ancillas. The walk's last qubit is its control."""


class SignalFilter(Filter):
    """One ancilla, rotated between the walk calls."""

    active_bit = 0

    @property
    def ancillas(self) -> int:
        return 1

    @abstractmethod
    def rotations(self) -> Rotations:
        """The angles, verified against ``response``."""

    def ancilla_states(self, phases: Array) -> AncillaStates:
        row = np.polynomial.polynomial.polyval(np.exp(1j * phases), self.rotations().top_row())
        return AncillaStates(len(phases), [row.T.conj()])

    @property
    def axis(self) -> str:
        """The axis of the inner rotations, known without solving for them."""
        return "y"

    def operations(self, walk: Block) -> Iterator[Operation]:
        step = Call(walk, range(walk.width))

        def turn(axis: str, index: int) -> Rotation:
            return Rotation(f"r{axis}", walk.width - 1, lambda: float(self.rotations().angles[index]))

        yield turn("y", 0)
        yield Loop(self.degree - 1, lambda index: [step, turn(self.axis, index + 1)])
        yield step
        yield turn("y", self.degree)


class RegisterFilter(Filter):
    """Phase estimation: prepare a register, let each qubit control a power of W, and unprepare."""

    active_bit = 1

    @property
    @abstractmethod
    def powers(self) -> Sequence[int]:
        """The power of W that each ancilla controls. They sum to the degree."""

    @property
    @abstractmethod
    def state_size(self) -> int:
        """How many numbers ``ancilla_states`` holds per phase."""

    @abstractmethod
    def preparation(self) -> Block: ...

    def operations(self, walk: Block) -> Iterator[Operation]:
        system = range(walk.width - 1)
        register = range(len(system), len(system) + self.ancillas)
        preparation = self.preparation()
        yield Call(preparation, register)
        for qubit, power in zip(register, self.powers, strict=True):
            yield Call(walk, system, times=power, last=(qubit,))
        yield Call(preparation, register, inverse=True)
