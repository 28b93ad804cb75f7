"""From a matrix as given to a reversible chain, or to the reason why it is none."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench._limits import LARGEST_MAGNITUDE
from qsabench._problems.rounding import IrreversibleError, Rounding, repair
from qsabench._readers.matrix import Matrix
from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

# A row may miss 1 by this many entries that were rounded to zero in both directions.
_HIDDEN_ENTRIES = 10
_NOTICEABLE = 1e-12


def _require_proper_entries(matrix: Matrix) -> None:
    entries = matrix.entries.tocoo()
    faults = {"not finite": ~(np.abs(entries.data) < LARGEST_MAGNITUDE), "negative": entries.data < 0}
    for fault, found in faults.items():
        if found.any():
            at = int(np.argmax(found))
            rates = fault == "negative" and (entries.row[found] == entries.col[found]).all()
            raise InputError(
                f"the entry in {matrix.row(entries.row[at])}, column {entries.col[at] + 1} is {fault}: "
                f"{entries.data[at]:g}. Transition probabilities are finite and non-negative."
                + (" If this is a rate matrix Q, pass I + Q/c with c above its largest rate." if rates else "")
            )


def _unbalanced_rows(pattern: Pattern, values: Array, rounding: Rounding) -> Array:
    hidden = np.minimum(pattern.states - np.diff(pattern.starts), _HIDDEN_ENTRIES) * rounding.absolute
    allowed = pattern.row_sums(rounding.margins(values))
    excess = pattern.row_sums(values) - 1
    return np.flatnonzero((excess > allowed) | (-excess > allowed + hidden) | (np.abs(excess) > 0.1))


def _stochastic(matrix: Matrix, pattern: Pattern, digits: int | None, notes: list[str]) -> tuple[Array, Array]:
    """The entries with rows that sum to 1, and their margins. Columns and percentages are recognised."""
    given = pattern.read(matrix.entries)
    fault = None
    for scale in (1, 100):
        rounding = Rounding.of(given[given > 0] / scale, digits)
        for transposed in (False, True):
            values = (given[pattern.mirror] if transposed else given) / scale
            if not len(rows := _unbalanced_rows(pattern, values, rounding)):
                notes += ["its columns sum to 1, so it was read as the transpose."] * transposed
                notes += ["its entries were read as percentages."] * (scale == 100)
                return values, rounding.margins(values)
            fault = int(rows[0]) if fault is None else fault
    assert fault is not None
    sums = pattern.row_sums(given)
    if given.max() > 1 and np.median(sums) >= 2:
        mend = "This looks like a matrix of counts, not probabilities: pass --normalize to divide each row by its sum."
    else:
        mend = "Correct it; or pass --digits N if the entries are rounded to N decimals, or --normalize to rescale."
    raise InputError(f"{matrix.row(fault)} sums to {sums[fault]:.12g}, not 1. {mend}")


def _normalized(matrix: Matrix, pattern: Pattern, digits: int | None) -> tuple[Array, Array]:
    given = pattern.read(matrix.entries)
    sums = pattern.row_sums(given)
    if not sums.all():
        raise InputError(
            f"{matrix.row(int(np.argmin(sums)))} is all zero, so it cannot be normalised. Drop that state."
        )
    sums = sums[pattern.rows]
    return given / sums, np.maximum(Rounding.of(given[given > 0], digits).margins(given) / sums, Rounding().absolute)


def _require_irreducible(matrix: Matrix) -> None:
    classes, labels = csgraph.connected_components(matrix.entries, connection="strong")
    if classes > 1:
        other = int(np.argmax(labels != labels[0]))
        raise InputError(
            f"the chain is reducible: it has {classes} communicating classes (states {matrix.state(0)} and "
            f"{matrix.state(other)} lie in different ones). Keep one class, or restore transitions rounded to zero."
        )


def reversible_chain(matrix: Matrix, normalize: bool = False, digits: int | None = None) -> tuple[Chain, list[str]]:
    """The chain, and notes on whatever had to be interpreted or repaired."""
    _require_proper_entries(matrix)
    size = matrix.entries.nnz + matrix.entries.shape[0]
    require_memory(170.0 * size, "checking this matrix", "Use a machine with more memory.")
    pattern = Pattern.covering(matrix.entries)
    notes = ["each row was divided by its sum."] * normalize
    values, margins = _normalized(matrix, pattern, digits) if normalize else _stochastic(matrix, pattern, digits, notes)
    _require_irreducible(matrix)
    try:
        chain = repair(pattern, values, margins)
    except IrreversibleError as fault:
        size_of_fault = "none comes back"
        if fault.log_ratio < 700:
            size_of_fault = f"it is {math.exp(fault.log_ratio):.10g} times the flow back"
        raise InputError(
            f"the chain is not reversible: detailed balance fails between states {matrix.state(fault.first)} and "
            f"{matrix.state(fault.second)} (rows {fault.first + 1} and {fault.second + 1}), by more than rounding "
            f"explains. With π from the other pairs, there is a flow one way and {size_of_fault}. "
            + (
                "Symmetrise the counts, or use a reversible estimator."
                if normalize
                else "Both schemes need π(x)P(x,y) = π(y)P(y,x)."
            )
        ) from None
    changes = np.abs(chain.probabilities - values)
    relative = (changes[values > 0] / values[values > 0]).max()
    if changes.max() > _NOTICEABLE or relative > 1e-8:
        notes.append(
            f"rounding had broken its row sums or detailed balance. The repair moved no entry by more than "
            f"{changes.max():.1e} ({100 * relative:.2g}% of a nonzero entry at "
            "most); results are for the repaired chain."
        )
    return chain, notes


def on_one_pattern(chains: list[Chain]) -> list[Chain]:
    """The same chains on the union of their patterns, so that their walks share a space."""
    matrices = [sparse.csr_array(chain.transition(), copy=True) for chain in chains]
    pattern = Pattern.covering(*matrices)
    return [
        Chain(pattern, pattern.read(matrix), chain.log_stationary)
        for chain, matrix in zip(chains, matrices, strict=True)
    ]
