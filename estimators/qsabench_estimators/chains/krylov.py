"""Polynomials in a chain, applied to a vector: by the recurrences of Lanczos and of Chebyshev."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import linalg
from scipy.linalg.blas import daxpy, ddot

from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.support.numerics import Array, aligned_zeros

#: Given vectors, outs and keeps, sets each out to A·vector + keep·out. One pass over A can serve several runs.
Operator = Callable[[Sequence[Array], Sequence[Array], Sequence[float]], None]

# From this length on, two compiled passes on all cores are quicker than five of BLAS.
_COMPILED_FROM = 1 << 18


def _orthogonalise(image: Array, vector: Array, null: Array | None) -> tuple[float, float]:
    if len(image) >= _COMPILED_FROM:
        from qsabench_estimators.chains.compiled import orthogonalise

        return orthogonalise(image, vector, null)
    along = ddot(vector, image)
    daxpy(vector, image, a=-along)
    if null is not None:
        daxpy(null, image, a=-ddot(null, image))
    return along, math.sqrt(ddot(image, image))


class Run:
    """Plain Lanczos, orthogonal to ``null``. Lost orthogonality only repeats converged values, so an end is safe.

    It holds two vectors, which it overwrites in turn.
    """

    def __init__(self, start: Array, null: Array | None) -> None:
        self._null = null
        self.vector, self.previous = aligned_zeros(2, len(start))
        self.vector += start
        if null is not None:
            daxpy(null, self.vector, a=-ddot(null, start))
        self.norm = math.sqrt(ddot(self.vector, self.vector))
        self.vector /= self.norm
        self.alphas: list[float] = []
        self.betas: list[float] = []

    @property
    def is_exhausted(self) -> bool:
        return bool(self.betas) and not self.betas[-1]

    def advance(self) -> None:
        """Take one step, once ``previous`` holds the operator's image of ``vector`` less its own part in it."""
        if self.is_exhausted:
            return
        alpha, beta = _orthogonalise(image := self.previous, self.vector, self._null)
        self.alphas.append(alpha)
        self.betas.append(beta)
        if beta:
            image *= 1 / beta
        self.previous, self.vector = self.vector, image

    def lowest(self) -> tuple[float, Array]:
        """The lowest Ritz value, and the weights of the run's vectors in its Ritz vector."""
        (value,), weights = linalg.eigh_tridiagonal(self.alphas, self.betas[:-1], select="i", select_range=(0, 0))
        return float(value), weights[:, 0]

    def ritz_pairs(self) -> tuple[Array, Array]:
        """All Ritz values, and a column of such weights for each."""
        values, weights = linalg.eigh_tridiagonal(self.alphas, self.betas[:-1])
        return values, weights

    def hidden_weight(self, threshold: float) -> float:
        """The most that an eigenvector below ``threshold`` can weigh in the start, for a threshold below ``lowest``.

        The run's polynomials p_j are orthonormal under those weights, so a weight is at most 1/Σ p_j(λ)².
        """
        earlier, value, coupling, total = 0.0, 1.0, 0.0, 1.0
        for alpha, beta in zip(self.alphas, self.betas, strict=True):
            if not beta or total > 1e60:
                return 0.0
            earlier, value, coupling = value, ((threshold - alpha) * value - coupling * earlier) / beta, beta
            total += value * value
        return self.norm**2 / total


def steps(operator: Operator, runs: Sequence[Run]) -> Iterator[Sequence[Run]]:
    """The runs before each of their steps."""
    while True:
        yield runs
        keeps = [-run.betas[-1] if run.betas else 0.0 for run in runs]
        operator([run.vector for run in runs], [run.previous for run in runs], keeps)
        for run in runs:
            run.advance()


def combinations(operator: Operator, run: Run, weights: Array) -> Array:
    """Repeat a run, from its start, and sum its vectors with each column of weights. Returns a row for each column."""
    sums = np.zeros((weights.shape[1], len(run.vector)))
    for row, _ in zip(weights, steps(operator, [run]), strict=False):
        for total, weight in zip(sums, row, strict=True):
            daxpy(run.vector, total, a=weight)
    return sums


def _add_two(totals: Array, weights: Array, first: Array, second: Array) -> None:
    """To each row of ``totals``, the two vectors with that row's weights."""
    if len(first) >= _COMPILED_FROM:
        from qsabench_estimators.chains.compiled import add_two

        return add_two(totals, weights.copy(), first, second)
    for total, own in zip(totals, weights.tolist(), strict=True):
        for weight, vector in zip(own, (first, second), strict=True):
            if weight:
                daxpy(vector, total, a=weight)


def chebyshev_sums(laplacian: Laplacian, current: list[Array], series: Sequence[Array], top: float = 2.0) -> Array:
    """Each Chebyshev series on each real vector, which is overwritten.

    The series are in X = I − (2/top)·(I − D), which is D unless the eigenvalues of I − D are known to end lower.
    """
    earlier = [each.reshape(current[0].shape) for each in aligned_zeros(len(current), current[0].size)]
    orders = max(map(len, series))
    # A zero in front lets the terms be added in pairs, which halves the passes over the totals.
    coefficients = np.array([np.pad(each, (1, orders - len(each))) for each in series], dtype=float)
    totals = np.zeros((len(current), len(series), current[0].size))
    for order in range(orders):
        if order:
            # T_1 = X, and T_{k+1} = 2·X·T_k − T_{k−1}.
            factor = 1.0 if order == 1 else 2.0
            laplacian.combine(current, earlier, [1 - factor] * len(current), scale=-2 * factor / top, shift=factor)
            earlier, current = current, earlier
        if order % 2 != orders % 2:
            for own, first, second in zip(totals, earlier, current, strict=True):
                _add_two(own, coefficients[:, order : order + 2], first.ravel(), second.ravel())
    return totals.swapaxes(0, 1)
