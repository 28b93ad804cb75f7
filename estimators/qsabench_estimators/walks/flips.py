"""The Szegedy walk of a single-flip chain, whose amplitudes are computed from the weights as they are needed.

It is the walk of ``SzegedyWalk``, with the same oracle, but nothing as large as the chain is stored beside the state.
Write T = T′ + E·t, where E puts x on its clean pair (x, 0) and t = √P(x, 0). With f = 1 − t, the oracle is

    O = I − (f·E − T′)·(f·E − T′)†/f.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from qsabench_estimators.chains.compiled import NONZEROS_PER_THREAD
from qsabench_estimators.chains.laplacian import FlipLaplacian
from qsabench_estimators.support.numerics import Array, aligned_zeros
from qsabench_estimators.support.threads import share_out
from qsabench_estimators.walks import flip_compiled


class Rest(NamedTuple):
    """Two columns of amplitudes off the clean pairs: on the pairs without the state 0, and on each (0, x)."""

    inner: Array
    from_zero: Array

    @classmethod
    def empty(cls, states: int) -> "Rest":
        return cls(np.zeros((states, states.bit_length(), 2), dtype=complex), np.zeros((states, 2), dtype=complex))

    def by_state(self) -> Array:
        """The probability of each x."""
        parts = self.inner.reshape(len(self.inner), -1).view(float)
        leaked = np.einsum("ij,ij->i", parts, parts)
        leaked[0] = np.sum(np.abs(self.from_zero) ** 2)
        return np.asarray(leaked)


class FlipWalk:
    def __init__(self, laplacian: FlipLaplacian) -> None:
        self.laplacian, self._threads = laplacian, laplacian.nonzeros // NONZEROS_PER_THREAD
        roots, self._bits, rule = laplacian.roots, laplacian.bits, (math.sqrt(laplacian.rate), laplacian.is_metropolis)
        self._chain = roots, (stays := flip_compiled.staying(roots, self._bits, *rule)), *rule
        #: As columns: √P(0, x) for x ≠ 0, and t.
        self._from_zero, self._to_zero = np.zeros((2, len(roots), 1))
        for state in 1 << np.arange(self._bits):
            self._from_zero[state], self._to_zero[state] = flip_compiled.steps(roots[0], roots[state], *rule)
        self._to_zero[0] = stays[0]
        self._leaving = 1 - self._to_zero
        # That difference would cancel where P(0, 0) is near 1.
        self._leaving[0] = np.sum(self._from_zero**2) / (1 + stays[0])

    def _on_all_states(self, loop: Callable[..., None], *arrays: Array) -> None:
        share_out(partial(loop, self._chain, *arrays), len(self._leaving), self._threads)

    def _inner_discriminant(self, columns: Array) -> Array:
        """D without its row and column for the state 0."""
        vectors, images = np.ascontiguousarray(columns.view(float).T), np.zeros((4, len(columns)))
        vectors[:, 0] = 0
        self.laplacian.combine(list(vectors), list(images), [0.0] * 4, scale=-1.0, shift=1.0)
        images[:, 0] = 0
        return np.ascontiguousarray(images.T).view(complex)

    def exchange(self, rest: Rest) -> tuple[Array, Callable[[Array, Array, Array], None]]:
        """As ``Walk.exchange``, but the way back out overwrites ``rest``."""
        along, lifted = np.empty_like(rest.from_zero), np.empty_like(rest.from_zero)
        self._on_all_states(flip_compiled.project, rest.inner, along, lifted)
        along[0], lifted[0] = np.sum(self._from_zero * rest.from_zero, axis=0), 0
        # O·rest = rest + E·along − T′·removed. After S, it has these parts on the clean pairs and along T′.
        removed = along / self._leaving
        on_clean = rest.from_zero - self._from_zero * removed[0]
        on_clean[0] = along[0]
        lifted -= self._inner_discriminant(removed)
        lifted[0] = np.sum(self._from_zero * along, axis=0)

        def outward(clean: Array, linear: Array, constant: Array) -> None:
            # The parts of w = S·(T·clean + O·rest·linear). Off the clean pairs, O·w = w + T′·added.
            from_zero, added = along @ linear + self._to_zero * clean, on_clean @ linear + self._from_zero * clean[0]
            added[0] += self._to_zero[0] * clean[0]
            own = lifted @ linear + self._inner_discriminant(np.ascontiguousarray(clean))
            own[0] = np.sum(self._from_zero * from_zero, axis=0)
            added -= own / self._leaving
            self._on_all_states(flip_compiled.update, rest.inner, linear, constant, added, clean - removed @ linear)
            rest.from_zero[:] = from_zero + rest.from_zero @ constant + self._from_zero * added[0]
            rest.from_zero[0] = 0

        return lifted + self._to_zero * on_clean, outward

    def clenshaw(self, mixes: Iterable[Array], block: Array) -> Array:
        """Σ_k U_k(D)·block·mix_k for a block of eight columns; ``mixes`` runs from the top k down."""
        last, before = (each.reshape(-1, 8) for each in aligned_zeros(2, block.size))
        blocks = -(-len(block) // (8 * flip_compiled.BLOCK_ROWS))
        for mix in mixes:
            step = self._chain, self._bits, np.ascontiguousarray(mix), block, last, before
            share_out(partial(flip_compiled.clenshaw_blocks, *step), blocks, self._threads)
            last, before = before, last
        return last
