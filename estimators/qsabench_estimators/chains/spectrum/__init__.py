"""The two ends of a chain's spectrum: right to six digits, or refused."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.spectrum.green import MOST_GREEN_STATES, green_gap
from qsabench_estimators.chains.spectrum.lanczos import lanczos_gap, lanczos_top
from qsabench_estimators.chains.spectrum.slow_modes import slow_mode_gap
from qsabench_estimators.support.errors import UnresolvableError
from qsabench_estimators.support.threads import one_blas_thread

MOST_DENSE_STATES = 1024
# An eigensolver errs by about 1e-15 of the matrix's norm, which leaves a gap this small nine digits.
_PLAIN_FROM = 1e-6


def _iterated_gap(chain: Chain, laplacian: sparse.csr_array) -> float | None:
    """The first answer of the iterative solvers that a count of the eigenvalues, where cheap, does not refute."""
    from qsabench_estimators.chains.spectrum.factored import factored_gap, hides_lower_gap

    def answers() -> Iterator[float | None]:
        yield lanczos_gap(laplacian, chain.sample)
        if chain.states > MOST_GREEN_STATES:
            yield factored_gap(laplacian, chain.sample)
            yield slow_mode_gap(chain, laplacian)

    return next((gap for gap in answers() if gap and not hides_lower_gap(laplacian, gap)), None)


@one_blas_thread()
def spectral_gap(chain: Chain) -> float:
    """δ = 1 − λ2."""
    laplacian = chain.laplacian()
    gap: float | None
    if chain.states <= MOST_DENSE_STATES:
        gap = float(np.linalg.eigvalsh(laplacian.toarray())[1])
    else:
        gap = _iterated_gap(chain, laplacian)
    if chain.states <= MOST_GREEN_STATES and (gap is None or gap <= _PLAIN_FROM * laplacian.data.max()):
        gap = green_gap(chain)
    if gap is None:
        raise UnresolvableError(
            f"the spectral gap of this chain of {chain.states:,} states is unresolvable in double precision: "
            "the chain is too nearly reducible. Lower beta, or promise a lower bound with --spectral-gap."
        )
    return min(gap, 2.0)


@one_blas_thread()
def lower_end(chain: Chain) -> float:
    """A lower bound on 1 + λ_min, sharp to the solver's accuracy; 0 if that cannot be had."""
    laplacian = chain.laplacian()
    if chain.states <= MOST_DENSE_STATES:
        return max(0.0, 2 - float(np.linalg.eigvalsh(laplacian.toarray())[-1]) - 1e-14)
    top = lanczos_top(laplacian, chain.sample)
    return 0.0 if top is None else max(0.0, 2 - top)
