"""From a matrix as given to transition probabilities: which way round it is, and on what scale."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsabench._limits import LARGEST_MAGNITUDE
from qsabench._problems.checking.rounding import Rounding
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench_estimators.chains.chain import Pattern
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# A row may miss 1 by this many entries that were rounded to zero in both directions.
_HIDDEN_ENTRIES = 10
# A negative entry is noise within this share of the largest. On the diagonal, 1 − Σ may have been in single precision.
_NOISE, _DIAGONAL_NOISE = 1e-14, 5e-7
# Sums are alike within this share, which allows for percentages that were rounded to whole numbers.
_ALIKE = 0.025
_RATES_ADVICE = "pass --format rates."
_TRANSPOSED = "its columns sum to {:,}, so it was read as the transpose."


@dataclass(frozen=True)
class Treatment:
    """The options that say how a matrix is to be taken. ``transpose`` is None where the sums are to decide."""

    normalize: bool = False
    digits: int | None = None
    transpose: bool | None = None
    reversibilize: bool = False


class Stochastic(NamedTuple):
    """Entries whose rows sum to 1, how far each may be from its true value, and notes on how they were got."""

    values: Array
    margins: Array
    notes: list[str]


def with_proper_entries(matrix: Matrix) -> Matrix:
    """Negative entries that are only noise become 0. A rate matrix keeps its diagonal."""
    entries = matrix.entries.tocoo(copy=True)
    on_diagonal, finite = entries.row == entries.col, np.abs(entries.data) < LARGEST_MAGNITUDE
    negative = (entries.data < 0) & ~(on_diagonal & (matrix.kind is Entries.RATES))
    noise = negative & (entries.data >= -np.where(on_diagonal, _DIAGONAL_NOISE, _NOISE) * entries.data.max(initial=0))
    for fault, found in {"not finite": ~finite, "negative": negative & ~noise}.items():
        if found.any():
            at, rates = int(np.argmax(found)), fault == "negative" and on_diagonal[found].all()
            raise InputError(
                f"the entry in {matrix.row(entries.row[at])}, column {entries.col[at] + 1} is {fault}: "
                f"{entries.data[at]:g}. The entries must be finite and not negative."
                + (" If this is a rate matrix, pass --format rates." if rates else "")
            )
    if not noise.any():
        return matrix
    note = f"negative entries down to {entries.data[noise].min():.1e} were taken for rounding, and set to 0."
    entries.data[noise] = 0
    entries.eliminate_zeros()
    return replace(matrix, entries=entries.tocsr(), notes=(*matrix.notes, note))


def _unbalanced_rows(pattern: Pattern, values: Array, rounding: Rounding) -> Array:
    hidden = np.minimum(pattern.states - np.diff(pattern.starts), _HIDDEN_ENTRIES) * rounding.absolute
    allowed = pattern.row_sums(rounding.margins(values))
    excess = pattern.row_sums(values) - 1
    return np.flatnonzero((excess > allowed) | (-excess > allowed + hidden) | (np.abs(excess) > 0.1))


def _common_sum(sums: Array) -> float | None:
    middle = float(np.median(sums))
    return middle if middle > 0 and (np.abs(sums - middle) <= _ALIKE * middle).all() else None


def _power_of_ten(total: float | None) -> int | None:
    power = 10 ** round(math.log10(total)) if total and 0.5 < total < 1e18 else None
    return power if total and power and abs(total - power) <= _ALIKE * power else None


def _ways(treatment: Treatment) -> tuple[bool, ...]:
    return (False, True) if treatment.transpose is None else (treatment.transpose,)


def _advice(given: Array, sums: Array, column_sums: Array, treatment: Treatment) -> str:
    total = _common_sum(column_sums)
    if total and treatment.transpose is None and np.ptp(column_sums) < np.ptp(sums):
        return (
            f"Its columns all sum to about {total:.6g}. "
            "If each lists the moves out of a state, pass --transpose --normalize."
        )
    if given.max() >= 1 and np.median(sums) >= 2:
        return "This looks like a matrix of counts, not probabilities: pass --normalize to divide each row by its sum."
    return "Correct it; or pass --digits N if the entries are rounded to N decimals, or --normalize to rescale."


def _probabilities(matrix: Matrix, pattern: Pattern, treatment: Treatment) -> Iterator[Stochastic]:
    """Read the matrix as probabilities, whose rows or columns sum to 1, to 100, or to another power of ten."""
    given = pattern.read(matrix.entries)
    sums, found = [pattern.row_sums(given), pattern.row_sums(given[pattern.mirror])], False
    scales = dict.fromkeys([1, 100, *filter(None, (_power_of_ten(_common_sum(each)) for each in sums))])
    for loose in (False, True):
        for scale, transposed in ((scale, way) for scale in scales for way in _ways(treatment)):
            values = (given[pattern.mirror] if transposed else given) / scale
            if np.abs(sums[transposed] / scale - 1).max() > 0.1:
                continue
            rounding = Rounding.of(values[values > 0], treatment.digits, loose)
            if not len(_unbalanced_rows(pattern, values, rounding)):
                notes = [_TRANSPOSED.format(scale)] if transposed else []
                if scale > 1:
                    unit = "percentages" if scale == 100 else f"parts of {scale:,}"
                    notes.append(f"its entries were read as {unit}.")
                found = True
                yield Stochastic(values, rounding.margins(values), notes)
                break
    if not found:
        values = given[pattern.mirror] if treatment.transpose else given
        own, other = sums[::-1] if treatment.transpose else sums
        fault = int(_unbalanced_rows(pattern, values, Rounding.of(values[values > 0], treatment.digits, True))[0])
        where = matrix.row(fault).replace("row", "column", bool(treatment.transpose))
        advice = _advice(given, own, other, treatment)
        if matrix.is_headed_rates:
            advice = f"Its heading says that they are rates: {_RATES_ADVICE}"
        elif not given[pattern.diagonal].any():
            advice += f" If they are rates in continuous time, {_RATES_ADVICE}"
        raise InputError(f"{where} sums to {own[fault]:.12g}, not 1. {advice}")


def _way_of_counts(pattern: Pattern, given: Array, treatment: Treatment) -> tuple[bool, list[str]]:
    """Whether to transpose. Columns that all sum to 1, 100 or 10,000 are no counts by row."""
    sums, column_sums = pattern.row_sums(given), pattern.row_sums(given[pattern.mirror])
    if treatment.transpose is not None or np.ptp(sums) <= np.ptp(column_sums) + 1e-9 * sums.max():
        return bool(treatment.transpose), []
    if (power := _power_of_ten(total := _common_sum(column_sums))) and power != 10:
        return True, [_TRANSPOSED.format(power) + " --no-transpose would read it by rows."]
    doubt = (
        f"its columns all sum to about {total or 0:.6g}, and its rows do not. To read it by columns, pass --transpose."
    )
    return False, [doubt] if total else []


def _normalized(matrix: Matrix, pattern: Pattern, treatment: Treatment) -> Iterator[Stochastic]:
    given, notes = pattern.read(matrix.entries), list[str]()
    if matrix.kind is Entries.PROBABILITIES:
        transposed, notes = _way_of_counts(pattern, given, treatment)
        given = given[pattern.mirror] if transposed else given
        notes.append(f"each {'column' if transposed else 'row'} was divided by its sum.")
        if matrix.is_headed_rates:
            notes.append(f"of rates, that gives the chain of jumps, which has another law. Instead, {_RATES_ADVICE}")
    if not (sums := pattern.row_sums(given)).all():
        raise InputError(
            f"{matrix.row(int(np.argmin(sums)))} is all zero: nothing leads on from there. Drop that state."
        )
    sums = sums[pattern.rows]
    for loose in (False, True):
        margins = Rounding.of(given[given > 0], treatment.digits, loose).margins(given) / sums
        yield Stochastic(given / sums, np.maximum(margins, Rounding().absolute), notes)


def _uniformised(matrix: Matrix, pattern: Pattern, treatment: Treatment) -> Iterator[Stochastic]:
    """Read the matrix as rates. Its diagonal must be absent, or minus the sum of the rest of its row or column."""
    given = pattern.read(matrix.entries)
    diagonal, given[pattern.diagonal] = given[pattern.diagonal], 0

    def misses(transposed: bool) -> Array:
        leaving = pattern.row_sums(given[pattern.mirror] if transposed else given)
        return np.abs(leaving + diagonal) / np.maximum(leaving, 1e-300) if diagonal.any() else np.zeros(1)

    if not given.any():
        raise InputError("it has no rate between two different states.")
    with np.errstate(over="ignore"):
        transposed = min(_ways(treatment), key=lambda way: max(misses(way).max(), 1e-9))
        if (missed := misses(transposed)).max() > _ALIKE:
            fault = int(np.argmax(missed))
            raise InputError(
                f"{matrix.row(fault)} does not sum to 0, as each row or each column of a rate matrix must."
            )
    rates = given[pattern.mirror] if transposed else given
    leaving = pattern.row_sums(rates)
    values, notes = rates / leaving.max(), [_TRANSPOSED.format(0)] if transposed else []
    values[pattern.diagonal] = 1 - leaving / leaving.max()
    notes.append(
        f"its largest rate of leaving is c = {leaving.max():.10g}, so a gap times c is the rate of relaxation."
    )
    for loose in (False, True):
        margins = Rounding.of(rates[rates > 0], treatment.digits, loose).margins(rates) / leaving.max()
        margins[pattern.diagonal] = pattern.row_sums(margins)
        yield Stochastic(values, np.maximum(margins, Rounding().absolute), notes)


def candidates(matrix: Matrix, pattern: Pattern, treatment: Treatment) -> Iterator[Stochastic]:
    """List the ways to read a matrix as stochastic: with the rounding that its digits show, and then with noise."""
    if matrix.kind is Entries.RATES:
        return _uniformised(matrix, pattern, treatment)
    is_scaled = treatment.normalize or matrix.kind is Entries.WEIGHTS
    return (_normalized if is_scaled else _probabilities)(matrix, pattern, treatment)
