"""Plans that measure, on the state register alone.

Once the ancillas and the walk's register are found clean, every step is a polynomial in the discriminant D. So the
state is a few vectors of length N for any gadget, and all that was found unclean is one probability.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qsabench_estimators.chains.chain import Chain, fast_block_product
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.engine import Distances, Engine
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# A column of a branch with less weight than this is dropped, and counted as a wrong output.
_NEGLIGIBLE = 1e-18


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


class _Sample:
    """One chain's sample, and polynomials in its D on the vectors outside that sample."""

    def __init__(self, chain: Chain) -> None:
        self.amplitudes, self._product = chain.sample, fast_block_product(chain.discriminant())

    def split(self, branch: Array) -> tuple[Array, Array]:
        along = np.outer(self.amplitudes, np.einsum("i,ij->j", self.amplitudes, branch))
        return along, branch - along

    def polynomials(self, outside: Array, *series: Array) -> list[Array]:
        current = np.ascontiguousarray(outside).view(float)
        earlier, totals = current, [each[0] * current for each in series]
        for order in range(1, max(map(len, series))):
            following = self._product(current)
            if order > 1:
                following *= 2
                following -= earlier
            earlier, current = current, following
            for total, each in zip(totals, series, strict=True):
                if order < len(each) and each[order]:
                    total += each[order] * current
        # Along the sample itself, the recurrence amplifies its rounding by d².
        return [self.split(total.view(outside.dtype))[1] for total in totals]


class HitEngine(Engine):
    """``state`` is the branch of all runs whose output counts, and ``missed`` the chance of the others.

    With ``ideal``, exact projectors stand in for the filters, as a control.
    """

    def __init__(self, chain_of: Callable[[int], Chain], ideal: bool = False) -> None:
        super().__init__()
        self._chain_of, self._ideal = chain_of, ideal
        self._first = chain_of(0).sample
        self._samples: dict[int, _Sample] = {}
        self.state: Array = self._first[:, None].copy()
        self.missed = 0.0

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        self._samples = {chain: self._samples[chain] for chain, _ in projectors if chain in self._samples}
        self._samples |= {
            chain: _Sample(self._chain_of(chain)) for chain, _ in projectors if chain not in self._samples
        }

    def _filtered(self, chain: int, projector: Projector, outside: Array, *which: str) -> list[Array]:
        if self._ideal:
            return [np.zeros_like(outside) for _ in which]
        return self._samples[chain].polynomials(outside, *(getattr(_series(projector), each) for each in which))

    def _pay(self, projector: Projector, uses: float, passes: float) -> None:
        if not self._ideal:
            self.queries += 2 * (passes * projector.filter.degree + uses)

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        """On a hit the phase is I + (e^{iφ} − 1)·|Υ|²(D)."""
        along, outside = self._samples[chain].split(self.state)
        (leaked,), kick = self._filtered(chain, projector, outside, "squared"), np.expm1(1j * angle)
        self.missed += abs(kick) ** 2 * max(0.0, np.vdot(outside, leaked).real - _weight(leaked))
        self.state = self.state + kick * (along + leaked)
        self._pay(projector, 1, 2)

    def keep_hit(self) -> None:
        """``apply`` has kept nothing else."""

    def apply_free(self, angle: float) -> None:
        self.state = self.state + np.expm1(1j * angle) * np.outer(self._first, self._first @ self.state)

    def test_or_restart(self, chain: int, projector: Projector) -> float:
        """Returns the chance of a hit."""
        along, outside = self._samples[chain].split(self.state)
        hit = along + self._filtered(chain, projector, outside, "hit")[0]
        self._pay(projector, 1, 1)
        self.queries /= (chance := _weight(hit))
        self.state, self.missed = hit / np.sqrt(chance), 0.0
        return chance

    def measure_sample(self, chain: int, projector: Projector, branch: Array) -> tuple[Array, Array, float, float]:
        """The branches of a hit and of a miss that was undone, and the mean uses and passes that they took."""
        along, outside = self._samples[chain].split(branch)
        hit, leaked = self._filtered(chain, projector, outside, "hit", "squared")
        false_hits = float(np.vdot(outside, leaked).real)
        self.missed += max(0.0, 2 * false_hits - _weight(leaked) - _weight(hit))
        uses = _weight(branch)
        self._pay(projector, uses, passes := uses + _weight(outside) - false_hits)
        return along + hit, outside - leaked, uses, passes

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
