"""The two ends of a chain's spectrum: right to six digits, or refused."""

from collections.abc import Callable, Iterator

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import Laplacian, SparseLaplacian
from qsabench_estimators.chains.spectrum.green import MOST_GREEN_STATES, green_gap
from qsabench_estimators.chains.spectrum.lanczos import lanczos_gap, lanczos_top
from qsabench_estimators.chains.spectrum.slow_modes import slow_mode_gap
from qsabench_estimators.support.errors import UnresolvableError
from qsabench_estimators.support.threads import one_blas_thread

MOST_DENSE_STATES = 1024
# An eigensolver errs by about 1e-15 of the matrix's norm, which leaves a gap this small nine digits.
_PLAIN_FROM = 1e-6


def _iterated_gap(listed: SparseLaplacian, try_lanczos: bool) -> float | None:
    """The first answer of the iterative solvers that a count of the eigenvalues, where cheap, does not refute."""
    from qsabench_estimators.chains.spectrum.factored import bisected_gap, factored_gap, hides_lower_gap

    is_large = listed.chain.states > MOST_GREEN_STATES
    if is_large and (counted := bisected_gap(listed)):
        return counted

    def answers() -> Iterator[float | None]:
        if try_lanczos:
            yield lanczos_gap(listed)
        if is_large:
            yield factored_gap(listed)
            yield slow_mode_gap(listed)

    return next((gap for gap in answers() if gap and not hides_lower_gap(listed.matrix, gap)), None)


def _listed_gap(listed: SparseLaplacian, try_lanczos: bool = True) -> float | None:
    gap: float | None
    if (states := listed.chain.states) <= MOST_DENSE_STATES:
        gap = float(np.linalg.eigvalsh(listed.matrix.toarray())[1])
    else:
        gap = _iterated_gap(listed, try_lanczos)
    if states <= MOST_GREEN_STATES and (gap is None or gap <= _PLAIN_FROM * listed.matrix.data.max()):
        gap = green_gap(listed.chain)
    return gap


def _resolved(gap: float | None, states: int, write_out: Callable[[], Chain] | None) -> float:
    if gap is None and write_out:
        gap = _listed_gap(SparseLaplacian(write_out()), try_lanczos=False)
    if gap is None:
        raise UnresolvableError(
            f"the spectral gap of this chain of {states:,} states is unresolvable in double precision: "
            "the chain is too nearly reducible. Lower beta, or promise a lower bound with --spectral-gap."
        )
    return min(gap, 2.0)


@one_blas_thread()
def spectral_gap(laplacian: Laplacian, write_out: Callable[[], Chain] | None = None) -> float:
    """δ = 1 − λ2. Tiny gaps need the chain's entries, which a matrix-free one gets by ``write_out``."""
    if isinstance(laplacian, SparseLaplacian):
        return _resolved(_listed_gap(laplacian), len(laplacian.sample), None)
    return _resolved(lanczos_gap(laplacian), len(laplacian.sample), write_out)


@one_blas_thread()
def gap_by_halves(odd: Laplacian, even: Callable[[], Laplacian] | None, write_out: Callable[[], Chain] | None) -> float:
    """The gap of a chain that commutes with flipping every bit, from vectors of half the length.

    The slowest mode is usually odd, and the even vectors then need only be shown to hold no slower one. ``even`` is
    None where that is known.
    """
    gap = lanczos_gap(odd)
    if gap is not None and even:
        gap = lanczos_gap(even(), at_most=gap)
    return _resolved(gap, 2 * len(odd.sample), write_out)


@one_blas_thread()
def lower_end(laplacian: Laplacian) -> float:
    """A lower bound on 1 + λ_min, sharp to the solver's accuracy; 0 if that cannot be had."""
    if isinstance(laplacian, SparseLaplacian) and laplacian.chain.states <= MOST_DENSE_STATES:
        return max(0.0, 2 - float(np.linalg.eigvalsh(laplacian.matrix.toarray())[-1]) - 1e-14)
    top = lanczos_top(laplacian)
    return 0.0 if top is None else max(0.0, 2 - top)
