"""An end of a large chain's spectrum, by Lanczos from two random starts. docs/bounds.md derives the guarantee.

A small residual vouches for some eigenvalue, not for the lowest. So the runs go on until a lower one could only
have hidden by being almost absent from both starts, and the chance of that is at most ``MISS_CHANCE``.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.blas import daxpy, ddot

from qsabench_estimators.chains.chain import fast_products
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

#: Multiplies one vector of each run, so that a large matrix is read once for both.
Operator = Callable[[Sequence[Array]], Sequence[Array]]

#: The relative error that a gap may have: half a unit of its sixth digit.
TOLERANCE = 5e-7
MISS_CHANCE = 1e-8
# Rounding moves a Ritz value by about 1e-15 of the matrix's norm, which is the whole tolerance of a gap this small.
_SMALLEST_RESOLVED = 1e-8
_MOST_STEPS = 6000
_STARTS = 2


def random_source(laplacian: sparse.csr_array) -> np.random.Generator:
    """Seeded from the chain: the same chain gives the same result, and no start is unlucky for a whole class."""
    total = int(laplacian.data.view(np.uint64).sum())
    return np.random.default_rng([total, zlib.crc32(laplacian.diagonal().tobytes())])


class _Run:
    """Plain Lanczos, orthogonal to ``null``. Lost orthogonality only repeats converged values, so an end is safe."""

    def __init__(self, start: Array, null: Array) -> None:
        self._null = null
        start = start - ddot(null, start) * null
        self._squared_norm = ddot(start, start)
        self.vector, self._previous = start / math.sqrt(self._squared_norm), np.zeros_like(start)
        self.alphas: list[float] = []
        self.betas: list[float] = []

    def advance(self, image: Array) -> None:
        """Take one step, given the operator's image of ``vector``."""
        if self.betas and not self.betas[-1]:
            return
        image = daxpy(self._previous, image, a=-self.betas[-1]) if self.betas else image
        alpha = ddot(self.vector, image)
        image = daxpy(self.vector, image, a=-alpha)
        beta = math.sqrt(ddot(image, image))
        if abs(drift := ddot(self._null, image)) > 1e-14 * beta:
            image = daxpy(self._null, image, a=-drift)
            beta = math.sqrt(ddot(image, image))
        self.alphas.append(alpha)
        self.betas.append(beta)
        if beta:
            image *= 1 / beta
        self._previous, self.vector = self.vector, image

    def lowest(self) -> tuple[float, Array]:
        """The lowest Ritz value, and the weights of the run's vectors in its Ritz vector."""
        (value,), weights = linalg.eigh_tridiagonal(self.alphas, self.betas[:-1], select="i", select_range=(0, 0))
        return float(value), weights[:, 0]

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
        return self._squared_norm / total


def _steps(operator: Operator, starts: Array, null: Array) -> Iterator[list[_Run]]:
    """The runs before each of their steps."""
    runs = [_Run(start, null) for start in starts]
    while True:
        yield runs
        for run, image in zip(runs, operator([run.vector for run in runs]), strict=True):
            run.advance(image)


@dataclass(frozen=True)
class Lowest:
    """An operator's lowest eigenvalue, and a way to its eigenvector, which repeats the run."""

    value: float
    vector: Callable[[], Array]


def lowest_eigenvalue(
    operator: Operator,
    null: Array,
    random: np.random.Generator,
    threshold_for: Callable[[float], float | None],
    most_steps: int = _MOST_STEPS,
) -> Lowest | None:
    """The lowest Ritz value v, once no eigenvalue can plausibly lie below ``threshold_for(v)``.

    None if the steps run out, or if ``threshold_for`` gives None to say that v is past resolving.
    """
    starts, next_check = random.standard_normal((_STARTS, len(null))), 2
    try:
        for done, runs in enumerate(islice(_steps(operator, starts, null), most_steps + 1)):
            if done < next_check:
                continue
            next_check += 1 + done // 25
            progress("Lanczos steps, of those allowed", done / (most_steps + 1))
            ritz = [run.lowest() for run in runs]
            best = min(range(_STARTS), key=lambda index: ritz[index][0])
            value, weights = ritz[best]
            if (threshold := threshold_for(value)) is None:
                return None
            # A hidden vector's weights in the two starts add up to a χ² of two degrees, whose density is at most 1/2.
            if sum(run.hidden_weight(threshold) for run in runs) / 2 <= MISS_CHANCE:
                break
        else:
            return None
    finally:
        progress("Lanczos steps, of those allowed", 1)

    def vector() -> Array:
        again = (runs[best].vector for runs in _steps(operator, starts, null))
        return sum((weight * part for weight, part in zip(weights, again, strict=False)), np.zeros_like(null))

    return Lowest(value, vector)


def lanczos_gap(laplacian: sparse.csr_array, null: Array) -> float | None:
    """The least nonzero eigenvalue; None if it is too small for the rounding, or too slow to reach."""
    smallest = _SMALLEST_RESOLVED * float(laplacian.diagonal().mean())

    def threshold_for(value: float) -> float | None:
        return value * (1 - TOLERANCE) if value > smallest else None

    found = lowest_eigenvalue(fast_products(laplacian), null, random_source(laplacian), threshold_for)
    return None if found is None else found.value


def lanczos_top(laplacian: sparse.csr_array, null: Array) -> float | None:
    """An upper bound on the greatest eigenvalue, within two tolerances of it."""
    margin = 1 + 2 * TOLERANCE
    found = lowest_eigenvalue(fast_products(-laplacian), null, random_source(laplacian), lambda value: value * margin)
    return None if found is None else -found.value * margin


@one_blas_thread()
def gap_at_most(laplacian: sparse.csr_array, null: Array) -> float:
    """An upper bound on the least nonzero eigenvalue, which any Ritz value is."""
    starts = random_source(laplacian).standard_normal((_STARTS, len(null)))
    runs = next(islice(_steps(fast_products(laplacian), starts, null), min(300, len(null) - 1), None))
    return max(0.0, min(run.lowest()[0] for run in runs)) + 1e-13
