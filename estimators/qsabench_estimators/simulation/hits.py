"""Plans that measure, on the state register alone.

Once the ancillas and the walk's register are found clean, every step is a polynomial in the discriminant D. So the
state is a few vectors of length N for any gadget, and all that was found unclean is one probability.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qsabench_estimators.chains.krylov import chebyshev_sums
from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.engine import Distances, Engine
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array, aligned_zeros
from qsabench_estimators.support.threads import one_blas_thread

# A column of a branch with less weight than this is dropped, and counted as a wrong output.
_NEGLIGIBLE = 1e-18
_PIECE = 1 << 16
# On so few states a whole matrix costs no more than one vector, and a stage may use it thousands of times.
_MOST_TABULATED_STATES = 32


class _Series(NamedTuple):
    """Chebyshev coefficients in D: of the clean part of a hit, and of |Υ|²."""

    hit: Array
    squared: Array


@lru_cache(maxsize=64)
def _series(projector: Projector) -> _Series:
    filter, stride = projector.filter, projector.stride
    # From the circuit's own angles, where it has any.
    coefficients = (
        filter.rotations().top_row()[:, 0].real if isinstance(filter, SignalFilter) else filter.coefficients()
    )
    powers, points = np.arange(filter.degree + 1), 2 * filter.degree + 2
    # Two-way control applies W^k·W^−(d − k). The clean block of W^m is T_m(D).
    hit = np.bincount(np.abs(2 * powers - filter.degree) if projector.two_way else powers, coefficients)
    squared = np.zeros(stride * filter.degree + 1)
    squared[::stride] = 2 * np.fft.irfft(np.abs(np.fft.rfft(coefficients, points)) ** 2, points)[: filter.degree + 1]
    squared[0] /= 2
    return _Series(hit, squared)


def _weight(branch: Array) -> float:
    return float(np.vdot(branch, branch).real)


def _add_outer(branch: Array, sample: Array, along: Array) -> Array:
    """Add sample·along to the branch, in place and by pieces, since at 25 spins a copy is half a gigabyte."""
    for start in range(0, len(branch), _PIECE):
        branch[start : start + _PIECE] += np.outer(sample[start : start + _PIECE], along)
    return branch


def _along(sample: Array, branch: Array) -> Array:
    return np.einsum("i,ij->j", sample, np.ascontiguousarray(branch).view(float)).view(branch.dtype)


def _outside(sample: Array, branch: Array) -> tuple[Array, Array]:
    """Each column's amplitude on the sample, and the rest of the branch."""
    along = _along(sample, branch)
    return along, _add_outer(branch.copy(), sample, -along)


def _by_pairs(laplacian: Laplacian, columns: Array, series: Sequence[Array]) -> list[Array]:
    results = [np.empty_like(columns) for _ in series]
    for start in range(0, columns.shape[1], 2):
        pair = columns[:, start : start + 2].T
        vectors = aligned_zeros(*pair.shape)
        for vector, column in zip(vectors, pair, strict=True):
            vector += column
        with one_blas_thread():
            sums = chebyshev_sums(laplacian, vectors, series)
        del vectors, vector
        for result, own in zip(results, sums, strict=True):
            result[:, start : start + 2] = own.T
    return results


def _polynomials(laplacian: Laplacian, outside: Array, series: Sequence[Array]) -> list[Array]:
    """Chebyshev series in D, on vectors outside the sample."""
    columns = outside.view(float)
    if laplacian.takes_blocks:
        results = list(chebyshev_sums(laplacian, [columns.copy()], series).reshape(len(series), *columns.shape))
    else:
        results = _by_pairs(laplacian, columns, series)
    # Along the sample itself, the recurrence amplifies its rounding by d².
    branches = [result.view(outside.dtype) for result in results]
    return [_add_outer(each, laplacian.sample, -_along(laplacian.sample, each)) for each in branches]


class HitEngine(Engine):
    """``state`` is the branch of all runs whose output counts, and ``missed`` the chance of the others.

    With ``ideal``, exact projectors stand in for the filters, as a control.
    """

    def __init__(self, laplacian_of: Callable[[int], Laplacian], first: Array, ideal: bool = False) -> None:
        super().__init__()
        self._laplacian_of, self._first, self._ideal = laplacian_of, first, ideal
        self._chains: dict[int, Laplacian] = {}
        self._matrices: dict[object, list[Array]] = {}
        self.state: Array = first[:, None].copy()
        self.missed = 0.0

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        self._matrices.clear()
        self._chains = {chain: self._chains[chain] for chain, _ in projectors if chain in self._chains}
        self._chains |= {chain: self._laplacian_of(chain) for chain, _ in projectors if chain not in self._chains}

    def _filtered(self, chain: int, projector: Projector, outside: Array, *which: str) -> Sequence[Array]:
        if self._ideal:
            return [np.zeros_like(outside) for _ in which]
        laplacian, series = self._chains[chain], [getattr(_series(projector), each) for each in which]
        if len(outside) > _MOST_TABULATED_STATES:
            return _polynomials(laplacian, outside, series)
        if (key := (chain, projector, which)) not in self._matrices:
            self._matrices[key] = _polynomials(laplacian, _outside(laplacian.sample, np.eye(len(outside)))[1], series)
        return [matrix @ outside for matrix in self._matrices[key]]

    def _pay(self, projector: Projector, uses: float, passes: float) -> None:
        if not self._ideal:
            self.queries += 2 * (passes * projector.filter.degree + uses)

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        """On a hit the phase is I + (e^{iφ} − 1)·|Υ|²(D)."""
        sample, kick = self._chains[chain].sample, np.expm1(1j * angle)
        along, self.state = _outside(sample, self.state)
        (leaked,) = self._filtered(chain, projector, self.state, "squared")
        self.missed += abs(kick) ** 2 * max(0.0, np.vdot(self.state, leaked).real - _weight(leaked))
        self.state = _add_outer(self.state + kick * leaked, sample, (1 + kick) * along)
        self._pay(projector, 1, 2)

    def keep_hit(self) -> None:
        """``apply`` has kept nothing else."""

    def apply_free(self, angle: float) -> None:
        kicked = np.expm1(1j * angle) * _along(self._first, self.state)
        self.state = _add_outer(self.state.astype(complex), self._first, kicked)

    def test_or_restart(self, chain: int, projector: Projector) -> float:
        """Returns the chance of a hit."""
        along, self.state = _outside(sample := self._chains[chain].sample, self.state)
        self.state = _add_outer(self._filtered(chain, projector, self.state, "hit")[0], sample, along)
        self._pay(projector, 1, 1)
        return self.restart_after_a_miss()

    def restart_after_a_miss(self) -> float:
        """Returns the chance that a run has not missed."""
        self.queries /= (chance := _weight(self.state))
        self.state, self.missed = self.state / np.sqrt(chance), 0.0
        return chance

    def count_as_missed(self, chance: float) -> None:
        self.missed += chance

    def measure_sample(self, chain: int, projector: Projector, branch: Array) -> tuple[Array, Array, float, float]:
        """The branches of a hit and of a miss that was undone, and the mean uses and passes that they took."""
        along, outside = _outside(sample := self._chains[chain].sample, branch)
        hit, leaked = self._filtered(chain, projector, outside, "hit", "squared")
        false_hits = float(np.vdot(outside, leaked).real)
        self.missed += max(0.0, 2 * false_hits - _weight(leaked) - _weight(hit))
        uses = _weight(branch)
        self._pay(projector, uses, passes := uses + _weight(outside) - false_hits)
        return _add_outer(hit, sample, along), outside - leaked, uses, passes

    def measure_free(self, branch: Array) -> tuple[Array, Array]:
        along = np.outer(self._first, self._first @ branch)
        return along, branch - along

    def merge(self, *branches: Array) -> Array:
        columns, sizes, _ = np.linalg.svd(np.hstack(branches), full_matrices=False)
        kept = sizes**2 > _NEGLIGIBLE
        self.missed += _weight(sizes[~kept])
        return columns[:, kept] * sizes[kept]

    def finish(self, kept: Array, given_up: Array) -> None:
        self.state = kept
        self.missed += _weight(given_up)

    def distances(self, sample: Array) -> Distances:
        return Distances.of_hits(self.state, self.missed, sample)

    def clean_state(self) -> Array:
        """The state register of a run whose output counts."""
        if self.state.shape[1] > 1:
            raise InputError("this plan's output is a mixture over its outcomes, and has no state vector. Use compare.")
        return self.state[:, 0] / np.sqrt(_weight(self.state))
