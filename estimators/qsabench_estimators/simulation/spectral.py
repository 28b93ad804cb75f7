"""Plans that measure, in the eigenbasis of each chain, for a search that simulates hundreds of them.

A filter then acts through its closed form, in a time that does not depend on its degree. No angle of its circuit is
used, so a result that is reported comes from ``HitEngine`` instead.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.hits import HitEngine
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.threads import one_blas_thread

#: Past this, finding the eigenvectors takes longer than the products that they spare.
MOST_DIAGONALISED_STATES = 1024


class Eigenbasis(NamedTuple):
    """√π, and the other eigenpairs (cos θ, v) of a chain's discriminant."""

    sample: Array
    phases: Array
    vectors: Array

    @classmethod
    @one_blas_thread()
    def of(cls, chain: Chain) -> "Eigenbasis":
        # Lifting the stationary vector clear of the spectrum keeps slow modes from mixing with it.
        gaps, vectors = np.linalg.eigh(chain.laplacian().toarray() + 3 * np.outer(chain.sample, chain.sample))
        phases = 2 * np.arcsin(np.sqrt(np.clip(gaps[:-1] / 2, 0, 1)))
        return cls(chain.sample, phases, np.ascontiguousarray(vectors[:, :-1]))


def _factors(projector: Projector, phases: Array) -> dict[str, Array]:
    """Give what the clean part of a hit, and |Υ|², multiply each eigenvector by."""
    filter, seen = projector.filter, projector.stride * phases
    # The closed form holds up to π. A turn further on, it differs by the sign (−1)^d.
    response = filter.response(np.where(seen > np.pi, seen - 2 * np.pi, seen))
    response = response * np.where(seen > np.pi, 1 - 2 * (filter.degree % 2), 1)
    hit = response if projector.two_way else response * np.exp(0.5j * filter.degree * phases)
    return {"hit": hit.real, "squared": np.abs(response) ** 2}


class SpectralEngine(HitEngine):
    def __init__(self, basis_of: Callable[[int], Eigenbasis], first: Array) -> None:
        super().__init__(basis_of, first)  # type: ignore[arg-type]  # Of a chain, the other steps need only √π.
        self._basis_of = basis_of

    def _filtered(self, chain: int, projector: Projector, outside: Array, *which: str) -> Sequence[Array]:
        _, phases, vectors = self._basis_of(chain)
        parts, factors = vectors.T @ outside.view(float), _factors(projector, phases)
        return [(vectors @ (factors[each][:, None] * parts)).view(outside.dtype) for each in which]
