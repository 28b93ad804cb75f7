"""From a matrix as given to a reversible chain, or to the reason why it is none."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench._problems.checking.reversal import reversibilized
from qsabench._problems.checking.rounding import IrreversibleError, repair
from qsabench._problems.checking.stochastic import Stochastic, Treatment, candidates, with_proper_entries
from qsabench._problems.readers.couplings import advice_on_couplings
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

_NOTICEABLE = 1e-12


def _require_irreducible(matrix: Matrix) -> None:
    classes, labels = csgraph.connected_components(matrix.entries, connection="strong")
    if classes > 1:
        other = int(np.argmax(labels != labels[0]))
        raise InputError(
            f"the chain is reducible: it has {classes} communicating classes (states {matrix.state(0)} and "
            f"{matrix.state(other)} lie in different ones). Keep one class, or restore transitions rounded to zero."
        )


def _not_reversible(matrix: Matrix, fault: IrreversibleError) -> InputError:
    size_of_fault = "none comes back"
    if fault.log_ratio < 700:
        size_of_fault = f"it is {math.exp(fault.log_ratio):.10g} times the flow back"
    return InputError(
        f"the chain is not reversible: detailed balance fails between states {matrix.state(fault.first)} and "
        f"{matrix.state(fault.second)} (rows {fault.first + 1} and {fault.second + 1}), by more than rounding "
        f"explains. With π from the other pairs, there is a flow one way and {size_of_fault}. Both schemes need "
        "π(x)P(x,y) = π(y)P(y,x). Pass --reversibilize to use (P + P*)/2, which has the same π."
    )


def _repaired(pattern: Pattern, given: Stochastic) -> tuple[Chain, list[str]]:
    values, chain = given.values, repair(pattern, given.values, given.margins)
    changes = np.abs(chain.probabilities - values)
    relative = (changes[values > 0] / values[values > 0]).max()
    if changes.max() <= _NOTICEABLE and relative <= 1e-8:
        return chain, given.notes
    note = (
        f"rounding had broken its row sums or detailed balance. The repair moved no entry by more than "
        f"{changes.max():.1e} ({100 * relative:.2g}% of a nonzero entry at most); results are for the repaired chain."
    )
    return chain, [*given.notes, note]


def _chain(matrix: Matrix, treatment: Treatment) -> tuple[Chain, list[str]]:
    size = matrix.entries.nnz + matrix.entries.shape[0]
    require_memory(170.0 * size, "checking this matrix", "Use a machine with more memory.")
    pattern, faults = Pattern.covering(matrix.entries), list[IrreversibleError]()
    for given in candidates(matrix, pattern, treatment):
        if not faults:
            _require_irreducible(matrix)
        try:
            chain, notes = _repaired(pattern, given)
        except IrreversibleError as fault:
            faults.append(fault)
        else:
            if treatment.reversibilize:
                notes = [*notes, "it is reversible as it is, so --reversibilize changed nothing."]
            return chain, notes
    if not treatment.reversibilize:
        raise _not_reversible(matrix, faults[0])
    chain, note = reversibilized(pattern, given.values)
    return chain, [*given.notes, note]


def reversible_chain(matrix: Matrix, treatment: Treatment) -> tuple[Chain, list[str]]:
    """The chain, and notes on whatever had to be interpreted or repaired."""
    try:
        chain, notes = _chain(matrix := with_proper_entries(matrix), treatment)
    except InputError as error:
        advice = matrix.advice or (advice_on_couplings(matrix) if matrix.kind is Entries.PROBABILITIES else "")
        raise InputError(f"{error} {'' if matrix.is_headed_rates else advice}".rstrip()) from None
    return chain, [*matrix.notes, *notes]


def on_one_pattern(chains: list[Chain]) -> list[Chain]:
    """The same chains on the union of their patterns, so that their walks share a space."""
    matrices = [sparse.csr_array(chain.transition(), copy=True) for chain in chains]
    pattern = Pattern.covering(*matrices)
    return [
        Chain(pattern, pattern.read(matrix), chain.log_stationary)
        for chain, matrix in zip(chains, matrices, strict=True)
    ]
