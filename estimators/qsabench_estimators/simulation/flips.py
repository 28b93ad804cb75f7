"""The recurrence of ``RecurrenceEngine`` for the Szegedy walk of a single-flip chain, which needs no matrix."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qsabench_estimators.chains.krylov import chebyshev_sums
from qsabench_estimators.chains.laplacian import FlipLaplacian, Laplacian
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.engine import Distances, Engine
from qsabench_estimators.simulation.recurrence import Series
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.threads import one_blas_thread
from qsabench_estimators.walks.flips import FlipWalk, Rest


def _summed(walk: FlipWalk, series: Series, block: Array) -> Array:
    """A run begins with one real vector, whose products cost a fifth of those of eight."""
    if block[:, 1:].any():
        return walk.clenshaw(series.mixes(), block)
    sums = chebyshev_sums(walk.laplacian, [block[:, 0].copy()], list(series.on_a_real_vector()))
    return np.ascontiguousarray(sums[:, 0].T)


class FlipEngine(Engine):
    def __init__(self, laplacian_of: Callable[[int], Laplacian], first: Array) -> None:
        super().__init__()
        self._laplacian_of, self._first = laplacian_of, first
        self._clean, self._rest = np.outer(first, [1 + 0j, 0]), Rest.empty(len(first))
        self._gadgets: dict[int, tuple[FlipWalk, Series]] = {}

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        self._gadgets = {}
        for chain, projector in projectors:
            laplacian = self._laplacian_of(chain)
            assert isinstance(laplacian, FlipLaplacian)
            self._gadgets[chain] = FlipWalk(laplacian), Series.of(projector)

    @one_blas_thread()
    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        (walk, series), kick = self._gadgets[chain], np.expm1(1j * angle)
        inward, outward = walk.exchange(self._rest)
        moved = kick * series.moved(walk.laplacian.sample, self._clean, inward, partial(_summed, walk, series))
        outward(moved[:, 2:], *series.on_the_rest(kick))
        self._clean += moved[:, :2]
        self.queries += series.queries

    def apply_free(self, angle: float) -> None:
        self._clean[:, 0] += np.expm1(1j * angle) * np.sum(self._first * self._clean[:, 0]) * self._first

    def distances(self, sample: Array) -> Distances:
        return Distances.between(self._clean[:, 0], self._rest.by_state() + np.abs(self._clean[:, 1]) ** 2, sample)
