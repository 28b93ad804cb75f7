"""One ancilla, a whole gadget at a time, by a Chebyshev recurrence in the discriminant D.

The gadget is I + (e^{iφ} − 1)·M(W), where M = C†|0⟩⟨0|C is a 2×2 matrix of Laurent polynomials that the
rotations determine. Split a state into its clean part a and the rest r. Between O and O†, the walk is
[[D, K†], [−K, −U]], with K†K = I − D² and U² = I − KK†. Write M(e^{iθ}) = A(cos θ) + i·sin θ·B(cos θ), and
A(x) = A0 + A1·x + (1 − x²)·Ã(x). With q = K†r, M(W) gives

    clean part:  A(D)·a + B(D)·q
    the rest:    A0·r − A1·U·r + K·(Ã(D)·q − B(D)·a).

So 2d walk calls take d products of D with eight real vectors of length N.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.filters.rotations import multiply
from qsabench_estimators.simulation.engine import OneAncillaEngine
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.walks.walk import Walk

# Walk calls times nonzeros from which loading the compiled loops pays.
_COMPILED_FROM = 8e7
_CHUNK = 1 << 12


@dataclass(frozen=True, eq=False)
class Series:
    """``terms[k]`` multiplies U_k(D) and maps (a, q) to (clean part, argument of K). Rows are inputs."""

    terms: Array
    constant: Array
    linear: Array
    walk_calls: int

    @classmethod
    def of(cls, projector: Projector) -> "Series":
        assert isinstance(projector.filter, SignalFilter)
        progress("Finding angles", 0)
        row = projector.filter.rotations().top_row().T
        progress("Finding angles", 1)
        degree = row.shape[1] - 1
        # Transposed, since states are rows here.
        laurent = np.moveaxis(multiply(row[:, None], row[None, :, ::-1].conj()), -1, 0)
        length = projector.stride * degree + 1
        even, odd = np.zeros((2, length + 2, 2, 2), dtype=laurent.dtype)
        even[: length : projector.stride] = laurent[degree:] + laurent[degree::-1]
        odd[: length : projector.stride] = laurent[degree:] - laurent[degree::-1]
        tails = np.empty_like(even)
        for parity in (0, 1):
            tails[parity::2] = np.cumsum(even[parity::2][::-1], axis=0)[::-1]
        # T_k = (U_k − U_{k−2})/2, and T_k − T_{k−2} = −2(1 − x²)·U_{k−2}. ``even[0]`` is twice its term.
        whole, sine, reduced = (even[:-2] - even[2:]) / 2, odd[1:-1], -2 * tails[2:]
        return cls(np.block([[whole, -sine], [sine, reduced]]), tails[0] - even[0] / 2, tails[1], 2 * degree)

    def mixes(self) -> Iterator[Array]:
        """The terms from the top down, as real 8×8 matrices on interleaved real and imaginary parts."""
        for end in range(len(self.terms), 0, -_CHUNK):
            terms = self.terms[max(0, end - _CHUNK) : end][::-1]
            yield from np.kron(terms.real, np.eye(2)) + np.kron(terms.imag, np.array([[0.0, 1.0], [-1.0, 0.0]]))

    def on_a_real_vector(self) -> Array:
        """What the terms make of a real clean part beside the ancilla's 0: eight real series in the T_k."""
        terms = np.ascontiguousarray(self.terms[:, 0], dtype=complex).view(float)
        sums = np.empty_like(terms)
        # U_k = 2·(T_k + T_{k−2} + …), with T_0 counted once.
        for parity in (0, 1):
            sums[parity::2] = 2 * np.cumsum(terms[parity::2][::-1], axis=0)[::-1]
        sums[0] /= 2
        return sums.T

    def moved(self, sample: Array, clean: Array, inward: Array, summed: Callable[[Array], Array]) -> Array:
        """The clean part of M(W)·state and the argument of K. ``summed`` applies the terms to eight real columns."""
        # The stationary part is set aside, as M(1) = |0⟩⟨0|: at x = 1 the recurrence would amplify rounding by d².
        along = np.einsum("i,ij->j", sample, clean)
        moved = summed(np.hstack([clean - np.outer(sample, along), inward]).view(float)).view(complex)
        moved -= np.outer(sample, np.einsum("i,ij->j", sample, moved))
        moved[:, 0] += along[0] * sample
        return moved

    def on_the_rest(self, kick: complex) -> tuple[Array, Array]:
        """The matrices that the gadget I + kick·M(W) applies to U·r and to r."""
        return -kick * self.linear, np.eye(2) + kick * self.constant

    @property
    def queries(self) -> int:
        return 2 * self.walk_calls + 2


def _clenshaw(matrix: Any, mixes: Iterator[Array], block: Array) -> Array:
    last, before, doubled = np.zeros_like(block), np.zeros_like(block), 2 * matrix
    for mix in mixes:
        following = doubled @ last
        following -= before
        following += block @ mix
        last, before = following, last
    return last


class RecurrenceEngine(OneAncillaEngine):
    def __init__(self, walk_of: Callable[[int], Walk], expected_calls: float) -> None:
        """``expected_calls`` are the walk calls of the whole run, which decide whether compiling pays."""
        super().__init__(walk_of)
        self.expected_calls = expected_calls

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        self._gadgets: dict[int, tuple[Any, Series]] = {}
        super().begin_stage(projectors)
        for chain, projector in projectors:
            self._gadgets[chain] = self.walks[chain].chain.discriminant(), Series.of(projector)

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        walk, (discriminant, series) = self.walks[chain], self._gadgets[chain]
        sample, kick = walk.chain.sample, np.expm1(1j * angle)
        compiled = max(self.expected_calls, series.walk_calls) * (discriminant.nnz + 1000) >= _COMPILED_FROM
        clenshaw = _clenshaw
        if compiled:
            from qsabench_estimators.chains.compiled import clenshaw
        rest = self.state
        clean = rest[self.space.clean]
        rest[self.space.clean] = 0
        inward, outward = walk.exchange(rest, compiled)
        moved = kick * series.moved(sample, clean, inward, partial(clenshaw, discriminant, series.mixes()))
        self.state = outward(moved[:, 2:], *series.on_the_rest(kick))
        self.state[self.space.clean] = clean + moved[:, :2]
        self.queries += series.queries
