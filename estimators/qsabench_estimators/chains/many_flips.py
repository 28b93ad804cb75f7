"""I − D without a matrix, for chains that flip sets of spins, or that propose any state at all."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.laplacian import FlipLaplacian
from qsabench_estimators.support.numerics import Array, CompiledRule
from qsabench_estimators.support.threads import share_out

# The heat bath's kernel has its poles at a distance π, so on a panel of width 1 these nodes give it to 1e-15.
_NODES = np.cos(np.pi * (np.arange(14) + 0.5) / 14)


class SetLaplacian(FlipLaplacian):
    """The same formula, with y = x XOR a mask."""

    def __init__(
        self, energies: Array, beta: float, rate: float, rule: CompiledRule, folded: bool, masks: Array
    ) -> None:
        super().__init__(energies, beta, rate, rule, folded)
        # Where a move flips the top bit of a folded chain, it leads to the complement.
        masks = np.where(masks < len(energies), masks, masks ^ 2 * len(energies) - 1)
        self._masks, self.nonzeros = masks[masks != 0], len(energies) * (len(masks) + 1)

    @property
    def typical_entry(self) -> float:
        return self.rate * len(self._masks) / 2

    def _combine(
        self, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float, shift: float
    ) -> None:
        from qsabench_estimators.chains.compiled import NONZEROS_PER_THREAD, SET_BLOCK, set_rows

        for vector, out, keep in zip(vectors, outs, keeps, strict=True):
            factors = float(scale * self.rate), float(shift), float(keep)
            work = partial(set_rows, self.roots, self._masks, vector, out, *factors, self.is_metropolis)
            share_out(work, math.ceil(len(vector) / SET_BLOCK), self.nonzeros // NONZEROS_PER_THREAD)


class UniformLaplacian(FlipLaplacian):
    """D(x, y) is a function K of ln w_x − ln w_y off the diagonal, which makes a product a sum over energies."""

    def __init__(self, energies: Array, beta: float, rate: float, rule: CompiledRule, folded: bool) -> None:
        # A state and its complement have the same weight, so a folded chain meets each of its states twice.
        super().__init__(energies, beta, rate * (2 if folded else 1), rule, folded)
        self.nonzeros = 2 * len(_NODES) * len(energies)

    @property
    def typical_entry(self) -> float:
        return self.rate * len(self.roots) / 2

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self.roots)

    def _metropolis_sums(self, vector: Array) -> Array:
        """K = min(r_x/r_y, r_y/r_x), so the lighter states and the heavier ones each give a running sum."""
        roots, ordered = self.roots[self._order], vector[self._order]
        sums = np.cumsum(roots * ordered) / roots
        sums[:-1] += roots[:-1] * np.cumsum((ordered / roots)[:0:-1])[::-1]
        result = np.empty_like(sums)
        result[self._order] = sums
        return result

    @cached_property
    def _interpolation(self) -> tuple[sparse.csr_array, Array]:
        """Each state's weights on the nodes of its panel of ln w, and K = 1/(2·cosh(Δ ln w/2)) between all nodes."""
        logs = 2 * np.log(self.roots)
        panels, which = np.unique(np.floor(logs), return_inverse=True)
        chebyshev = partial(np.polynomial.chebyshev.chebvander, deg=len(_NODES) - 1)
        weights = chebyshev(2 * (logs - panels[which]) - 1) @ np.linalg.inv(chebyshev(_NODES))
        columns = (len(_NODES) * which[:, None] + np.arange(len(_NODES))).astype(np.int32)
        starts, nodes = np.arange(0, weights.size + 1, len(_NODES)), (panels[:, None] + (1 + _NODES) / 2).ravel()
        spreading = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(logs), len(nodes)))
        return spreading, 1 / (2 * np.cosh((nodes[:, None] - nodes) / 2))

    def _sums(self, vector: Array) -> Array:
        """Σ_y K(x, y)·vector_y, with y = x among them."""
        if self.is_metropolis:
            return self._metropolis_sums(vector)
        spreading, kernel = self._interpolation
        return np.asarray(spreading @ (kernel @ (vector @ spreading)))

    @cached_property
    def _leaving(self) -> Array:
        return self._sums(self.roots) / self.roots

    def shifted_inverse(self) -> tuple[float, Callable[[Array], Array]] | None:
        """The heat bath's operator is a diagonal less a matrix of low rank, which Woodbury's formula inverts."""
        if self.is_metropolis:
            return None
        (spreading, kernel), shift = self._interpolation, float(self._leaving.min())
        diagonal = self._leaving + shift
        inner = spreading.T @ sparse.diags_array(1 / diagonal) @ spreading
        middle = np.linalg.solve(np.eye(len(kernel)) - kernel @ inner, kernel)

        def solved(vector: Array) -> Array:
            return np.asarray(
                (vector + spreading @ (middle @ (vector / diagonal @ spreading))) / (self.rate * diagonal)
            )

        return self.rate * shift, solved

    def _combine(
        self, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float, shift: float
    ) -> None:
        for vector, out, keep in zip(vectors, outs, keeps, strict=True):
            out *= keep
            out += scale * self.rate * (self._leaving * vector - self._sums(vector)) + shift * vector
