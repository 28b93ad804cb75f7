"""What every simulation engine does, and what a run measures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk

_ROWS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Distances:
    """From the whole state to |π⟩|0…0⟩; from a measurement of the sample to π; probability off the clean states."""

    trace_distance: float
    total_variation: float
    leakage: float
    #: For a plan that measures, the chance that its output does not count.
    miss_probability: float | None = None

    @classmethod
    def between(cls, clean: Array, leaked: Array, sample: Array) -> "Distances":
        """From the residual vector, since 1 − |⟨π|ψ⟩|² cannot see distances below 1e-8."""
        leakage = float(leaked.sum())
        measured = np.abs(clean) ** 2 + leaked
        norm = measured.sum()
        residual = clean - np.sum(sample * clean) * sample
        distance = math.sqrt((np.sum(np.abs(residual) ** 2) + leakage) / norm)
        return cls(distance, float(np.abs(measured / norm - sample**2).sum() / 2), leakage)

    @classmethod
    def of_hits(cls, branch: Array, missed: float, sample: Array) -> "Distances":
        """For the density matrix V·V† on the state register, and a miss, counted as a wrong output, otherwise."""
        along = np.einsum("i,ij->j", sample, branch)
        outside, variation = np.zeros((0, len(along))), 0.0
        for start in range(0, len(branch), _ROWS_AT_ONCE):
            rows, amplitudes = branch[start : start + _ROWS_AT_ONCE], sample[start : start + _ROWS_AT_ONCE]
            outside = np.asarray(np.linalg.qr(np.vstack([outside, rows - np.outer(amplitudes, along)]), mode="r"))
            variation += np.abs(np.sum(np.abs(rows) ** 2, axis=1) - amplitudes**2).sum()
        # V·V† − |π⟩⟨π| in a basis that starts with π. Its corner is summed from what is missing, to keep its digits.
        corner, edge = -missed - np.sum(np.abs(outside) ** 2), (outside @ along.conj())[:, None]
        difference = np.block([[corner, edge.conj().T], [edge, outside @ outside.conj().T]])
        return cls(
            float(np.abs(np.linalg.eigvalsh(difference)).sum() + missed) / 2, float(variation + missed) / 2, 0.0, missed
        )


class Engine(ABC):
    """Holds the state, which starts as |π_0⟩ with every other qubit at 0."""

    def __init__(self) -> None:
        #: Oracle calls so far; their mean, where that depends on measurements.
        self.queries: float = 0

    @abstractmethod
    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        """Prepare the projectors, each with its chain, that the coming steps will use."""

    @abstractmethod
    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        """A selective phase."""

    @abstractmethod
    def apply_free(self, angle: float) -> None:
        """An exact phase on |π_0⟩ with every other qubit at 0."""

    def keep_hit(self) -> None:
        """Measure the ancillas, and follow the outcome in which all are 0."""
        raise InputError("this engine runs unitary plans only.")

    @abstractmethod
    def distances(self, sample: Array) -> Distances: ...


class WalkEngine(Engine):
    """An engine that holds the walk's register too."""

    def __init__(self, walk_of: Callable[[int], Walk]) -> None:
        super().__init__()
        self._walk_of = walk_of
        self.walks = {0: walk_of(0)}
        self.space, self._first = self.walks[0].space, self.walks[0].chain.sample

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        self.walks = {chain: self.walks[chain] for chain, _ in projectors if chain in self.walks}
        self.walks |= {chain: self._walk_of(chain) for chain, _ in projectors if chain not in self.walks}

    def distances(self, sample: Array) -> Distances:
        return Distances.between(*self.measure(), sample)

    @abstractmethod
    def measure(self) -> tuple[Array, Array]:
        """The clean amplitudes, and for each x the probability of x outside the clean states."""

    @abstractmethod
    def state_vector(self, ancillas: int) -> Array:
        """The state on every qubit, in the circuit's order. For small cases."""


class OneAncillaEngine(WalkEngine):
    """The state has a row per basis state of the walk and a column per value of the ancilla."""

    def __init__(self, walk_of: Callable[[int], Walk]) -> None:
        super().__init__(walk_of)
        self.state = np.zeros((self.space.size, 2), dtype=complex)
        self.state[self.space.clean, 0] = self._first
        self._missed: float | None = None

    def _exact_phase(self, sample: Array, angle: float) -> None:
        along = np.sum(sample * self.state[self.space.clean, 0])
        self.state[self.space.clean, 0] += np.expm1(1j * angle) * along * sample

    def apply_free(self, angle: float) -> None:
        self._exact_phase(self._first, angle)

    def keep_hit(self) -> None:
        self.count_as_missed(float(np.sum(np.abs(self.state[:, 1]) ** 2)))
        self.state[:, 1] = 0

    def count_as_missed(self, chance: float) -> None:
        self._missed = (self._missed or 0.0) + chance

    def distances(self, sample: Array) -> Distances:
        if self._missed is None:
            return super().distances(sample)
        clean, leaked = self.measure()
        return replace(Distances.of_hits(clean[:, None], self._missed, sample), leakage=float(leaked.sum()))

    def measure(self) -> tuple[Array, Array]:
        clean = self.state[self.space.clean, 0]
        self.state[self.space.clean, 0] = 0
        parts = self.state.view(float)
        leaked = self.space.by_owner(np.einsum("ij,ij->i", parts, parts))
        self.state[self.space.clean, 0] = clean
        return clean, leaked

    def state_vector(self, ancillas: int) -> Array:
        vector = np.concatenate([self.space.dense(column) for column in self.state.T[: ancillas + 1]])
        return np.pad(vector, (0, (len(vector) << max(0, ancillas - 1)) - len(vector)))


class IdealEngine(OneAncillaEngine):
    """A control, not the algorithm: exact projectors stand in for the gadgets and make no queries.

    Its phases are those of Definition III.1 in arXiv:2605.23442.
    """

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        self._exact_phase(self.walks[chain].chain.sample, angle)
