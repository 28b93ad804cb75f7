"""The additive reversibilization (P + P*)/2, where P*(x, y) = π(y)·P(y, x)/π(x) is the chain run backwards."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import gmres, splu

from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.chains.spectrum.green import MOST_GREEN_STATES, visits
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import free_memory, require_memory
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

# Each state's flows in and out must agree to this share.
_BALANCE = 1e-9
_MOST_FACTORING_WORK, _BYTES_PER_FACTOR_ENTRY = 3e11, 30
_RESTART, _MOST_RESTARTS = 40, 50
_TASK = "Finding the stationary law"


def _factors_cheaply(system: sparse.csr_array) -> bool:
    """Tell whether a sparse LU is affordable, by the envelope of a banded order, which bounds its fill."""
    order = csgraph.reverse_cuthill_mckee(system, symmetric_mode=False)
    both = sparse.csr_array(abs(system) + abs(system.T))[order][:, order]
    widths = np.arange(len(order)) - np.minimum.reduceat(both.indices, both.indptr[:-1]) + 1.0
    return bool(np.sum(widths**2) <= _MOST_FACTORING_WORK and _BYTES_PER_FACTOR_ENTRY * widths.sum() <= free_memory())


def _relative_weights(moves: sparse.csr_array, ground: int) -> Array:
    """π/π(ground) at the other states: their expected visits between two visits to that one."""
    rest = np.delete(np.arange(moves.shape[0]), ground)
    inner, arrivals = moves[rest][:, rest], moves[[ground]][:, rest].toarray()[0]
    if moves.shape[0] <= MOST_GREEN_STATES:
        require_memory(40.0 * len(rest) ** 2, "finding the stationary law", "Use a machine with more memory.")
        return np.asarray(arrivals @ visits(inner.toarray(), moves[:, [ground]].toarray()[rest, 0]))
    leaving = moves.sum(axis=1)[rest]
    system = sparse.csr_array(sparse.eye_array(len(rest)) - (sparse.diags_array(1 / leaving) @ inner).T)
    if _factors_cheaply(system):
        return np.asarray(
            splu(system.tocsc(), diag_pivot_thresh=0, permc_spec="MMD_AT_PLUS_A").solve(arrivals) / leaving
        )
    restarts = iter(range(_MOST_RESTARTS + 2))
    flows, _ = gmres(
        system, arrivals, rtol=1e-14, restart=_RESTART, maxiter=_MOST_RESTARTS, callback_type="x",
        callback=lambda _: progress(_TASK, next(restarts) / (_MOST_RESTARTS + 2)),
    )  # fmt: skip
    return np.asarray(flows / leaving)


def _stationary(pattern: Pattern, moves: Array) -> Array:
    matrix = pattern.matrix(moves).sorted_indices()
    ground = int(np.argmax(pattern.row_sums(moves[pattern.mirror]) / pattern.row_sums(moves)))
    progress(_TASK, 0)
    with np.errstate(all="ignore"):
        try:
            law = np.insert(_relative_weights(matrix, ground), ground, 1.0)
        except RuntimeError:
            law = np.zeros(pattern.states)
        finally:
            progress(_TASK, 1)
        law /= law.sum()
        if law.min() > 1e-290 and np.abs((law @ matrix) / (law * pattern.row_sums(moves)) - 1).max() <= _BALANCE:
            return law
    raise InputError(
        "its stationary law cannot be found to nine digits at every state, so it cannot be reversibilized here. "
        "Form (P + P*)/2 from your own π, or symmetrise the counts."
    )


def reversibilized(pattern: Pattern, values: Array) -> tuple[Chain, str]:
    """The chain, and a note on how far the given one was from reversible."""
    given = values / pattern.row_sums(values)[pattern.rows]
    moves = given.copy()
    moves[pattern.diagonal] = 0
    law = _stationary(pattern, moves)
    flows = law[pattern.rows] * given
    even = (flows + flows[pattern.mirror]) / 2
    law = pattern.row_sums(even)
    chain = Chain(pattern, even / law[pattern.rows], np.log(law / law.sum()))
    note = (
        f"it is not reversible: ½·Σ|π(x)P(x,y) − π(y)P(y,x)| = {np.abs(flows - even).sum():.3g}, on a scale "
        "from 0 to 1. Results are for (P + P*)/2, which has the same π and differs from P by at most "
        f"{np.abs(chain.probabilities - given).max():.3g} in an entry. This assumes an oracle for the reversed "
        "chain P* too. The classical steps are also those of (P + P*)/2; P itself may mix faster."
    )
    return chain, note
