"""The flag of a warm start, on top of any engine.

Let a(x) be the chance that F leaves the flag at 0. However many qubits the flag has, a run keeps it in the plane of |0⟩
and F†|0⟩. With v = F†|0⟩ and w orthogonal to it there, the state before F is √a·P·v + √(1 − a)·Q·w for two states P and
Q of the engine. A phase on the flag multiplies P. A selective phase sees a·P + (1 − a)·Q, and adds the same to both.
"""

import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.engine import Distances, Engine, OneAncillaEngine, WalkEngine
from qsabench_estimators.simulation.gram import GramEngine
from qsabench_estimators.simulation.hits import HitEngine
from qsabench_estimators.support.numerics import Array


class Flagged(Engine):
    """``kept`` holds P and ``rest`` holds Q. Its distances are those after a last F."""

    def __init__(self, kept: Any, rest: Any, exponents: Array) -> None:
        """``exponents`` lists −ln a for each state."""
        self.kept, self.rest, self.queries = kept, rest, kept.queries
        self.chances, self.others = np.exp(-exponents), -np.expm1(-exponents)

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        """The engine was prepared before it got its flag."""

    @abstractmethod
    def phase_on_the_flag(self, angle: float) -> None: ...

    def measured(self) -> Engine:
        """Apply the last F and measure the flag. Give the engine that holds the runs in which it is 0."""
        raise NotImplementedError

    def distances(self, sample: Array) -> Distances:
        (clean, leaked), (unwanted, also_leaked) = self.kept.measure(), self.rest.measure()
        leaked = self.chances * leaked + self.others * (np.abs(unwanted) ** 2 + also_leaked)
        return Distances.between(np.sqrt(self.chances) * clean, leaked, sample)


class _FlaggedArrays(Flagged):
    """For an engine whose ``state`` is an array, in which ``owners`` gives the chain's state for each row."""

    def __init__(self, engine: HitEngine | OneAncillaEngine, exponents: Array, owners: Array | slice) -> None:
        engine.state = engine.state.astype(complex)
        super().__init__(engine, copy.copy(engine), exponents)
        self.rest.state = engine.state.copy()
        self._on_rows = self.chances[owners, None], self.others[owners, None]

    def _where_the_flag_is_0(self, act: Callable[[], None]) -> None:
        before, self.kept.queries = self.kept.state, self.queries
        seen = self._on_rows[0] * before + self._on_rows[1] * self.rest.state
        self.kept.state = seen.copy()
        act()
        added = self.kept.state - seen
        self.kept.state, self.rest.state, self.queries = before + added, self.rest.state + added, self.kept.queries

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        self._where_the_flag_is_0(lambda: self.kept.apply(chain, projector, angle))

    def apply_free(self, angle: float) -> None:
        self._where_the_flag_is_0(lambda: self.kept.apply_free(angle))

    def keep_hit(self) -> None:
        self._where_the_flag_is_0(self.kept.keep_hit)

    def phase_on_the_flag(self, angle: float) -> None:
        self.kept.state *= np.exp(1j * angle)

    def measured(self) -> Engine:
        self.kept.state, self.kept.queries = np.sqrt(self._on_rows[0]) * self.kept.state, self.queries
        self.kept.count_as_missed(float(np.sum(self._on_rows[1] * np.abs(self.rest.state) ** 2)))
        return self.kept


class _FlaggedGram(Flagged):
    def __init__(self, engine: GramEngine, exponents: Array) -> None:
        super().__init__(engine, engine.twin(), exponents)
        self._halves = (self.kept.seen_through(self.chances), self.rest.seen_through(self.others))

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        seen = [own + other for own, other in zip(*(each(chain, projector) for each in self._halves), strict=True)]
        self.kept.queries = self.queries
        for engine in (self.kept, self.rest):
            engine.respond(chain, projector, seen, angle)
        self.queries = self.kept.queries

    def apply_free(self, angle: float) -> None:
        clean = self.chances * self.kept.clean() + self.others * self.rest.clean()
        for engine in (self.kept, self.rest):
            engine.respond_freely(clean, angle)

    def phase_on_the_flag(self, angle: float) -> None:
        self.kept.multiply(np.exp(1j * angle))


def with_a_flag(engine: Engine, exponents: Array) -> Flagged:
    """Give an engine's state a flag at 0, to which F will give the amplitude e^{−exponent/2}."""
    if isinstance(engine, GramEngine):
        return _FlaggedGram(engine, exponents)
    assert isinstance(engine, HitEngine | OneAncillaEngine)
    return _FlaggedArrays(engine, exponents, engine.space.owner if isinstance(engine, WalkEngine) else slice(None))
