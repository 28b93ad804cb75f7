"""What every simulation engine does, and what a run measures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk


@dataclass(frozen=True)
class Distances:
    """From the whole state to |π⟩|0…0⟩; from a measurement of the sample to π; probability off the clean states."""

    trace_distance: float
    total_variation: float
    leakage: float

    @classmethod
    def between(cls, clean: Array, leaked: Array, sample: Array) -> "Distances":
        """From the residual vector, since 1 − |⟨π|ψ⟩|² cannot see distances below 1e-8."""
        leakage = float(leaked.sum())
        measured = np.abs(clean) ** 2 + leaked
        norm = measured.sum()
        residual = clean - np.sum(sample * clean) * sample
        distance = math.sqrt((np.sum(np.abs(residual) ** 2) + leakage) / norm)
        return cls(distance, float(np.abs(measured / norm - sample**2).sum() / 2), leakage)


class Engine(ABC):
    """Holds the state, which starts as |π_0⟩ with every other qubit at 0."""

    def __init__(self, walk_of: Callable[[int], Walk]) -> None:
        self._walk_of = walk_of
        self.walks = {0: walk_of(0)}
        self.space = self.walks[0].space
        #: Oracle calls in the selective phases applied so far.
        self.queries = 0

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        """Prepare the projectors, each with its chain, that the coming calls of ``apply`` will use."""
        self.walks = {chain: self.walks[chain] for chain, _ in projectors if chain in self.walks}
        self.walks |= {chain: self._walk_of(chain) for chain, _ in projectors if chain not in self.walks}

    @abstractmethod
    def apply(self, chain: int, projector: Projector, angle: float) -> None: ...

    @abstractmethod
    def measure(self) -> tuple[Array, Array]:
        """The clean amplitudes, and for each x the probability of x outside the clean states."""

    @abstractmethod
    def state_vector(self, ancillas: int) -> Array:
        """The state on every qubit, in the circuit's order. For small cases."""


class OneAncillaEngine(Engine):
    """The state has a row per basis state of the walk and a column per value of the ancilla."""

    def __init__(self, walk_of: Callable[[int], Walk]) -> None:
        super().__init__(walk_of)
        self.state = np.zeros((self.space.size, 2), dtype=complex)
        self.state[self.space.clean, 0] = self.walks[0].chain.sample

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
        sample = self.walks[chain].chain.sample
        along = np.sum(sample * self.state[self.space.clean, 0])
        self.state[self.space.clean, 0] += np.expm1(1j * angle) * along * sample
