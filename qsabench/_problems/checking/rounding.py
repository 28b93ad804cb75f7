"""How finely a matrix was rounded, read from its values, and the repair that stays within that rounding."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.support.numerics import Array

# Shorter numbers are taken as exact: 0.5 and 0.125 are typed, not rounded.
_FEWEST_DIGITS = 4
_MOST_DIGITS = 16
_FULL_PRECISION = 1e-9
# What an estimator or single precision may leave in an entry: as a share of itself, and of the largest.
_RELATIVE_NOISE, _ABSOLUTE_NOISE = 1e-5, 1e-15
_UNDERFLOW = 1e-305
_MOST_PROGRAMMED_ENTRIES = 10_000


def _digits(values: Array) -> int | None:
    """The decimals that all values fit in, if that suggests rounding."""
    for digits in range(_MOST_DIGITS + 1):
        if all(
            (np.abs(part * 10.0**digits - np.rint(part * 10.0**digits)) <= 2e-12 * part * 10.0**digits).all()
            for part in (values[:64], values)
        ):
            return digits if digits >= _FEWEST_DIGITS else None
    return None


def _leading_place(values: Array) -> Array:
    return 10.0 ** (np.floor(np.log10(np.maximum(values, _UNDERFLOW))) + 1)


@dataclass(frozen=True)
class Rounding:
    """Half a unit of the last decimal, half a unit of the last significant digit, and a relative noise."""

    absolute: float = _UNDERFLOW
    significant: float = 0.0
    relative: float = _FULL_PRECISION

    @classmethod
    def of(cls, values: Array, decimals: int | None = None, loose: bool = False) -> "Rounding":
        """Infer how the entries were rounded, unless the user states the decimals. ``loose`` allows for noise as
        well.
        """
        if loose:
            strict = cls.of(values, decimals)
            return cls(
                max(strict.absolute, _ABSOLUTE_NOISE * values.max(initial=0)), strict.significant, _RELATIVE_NOISE
            )
        if decimals is not None:
            return cls(0.5 * 10.0**-decimals)
        if not (values % 1).any():
            return cls()
        decimals, significant = _digits(values), _digits(values / _leading_place(values))
        single = values.max() < 1e38 and (values.astype(np.float32) == values).all()
        return cls(
            0.5 * 10.0**-decimals if decimals else _UNDERFLOW,
            0.5 * 10.0**-significant if significant else 0.0,
            3e-7 if single else _FULL_PRECISION,
        )

    def margins(self, values: Array) -> Array:
        """How far the true value may lie from each entry."""
        margins = self.significant * _leading_place(values) if self.significant else 0.0
        return np.maximum(margins, self.absolute) + self.relative * values


class IrreversibleError(Exception):
    """No reversible chain lies within the rounding. Holds the worst pair and the ratio of its two flows."""

    def __init__(self, first: int, second: int, log_ratio: float) -> None:
        self.first, self.second, self.log_ratio = first, second, log_ratio


def _along_tree(pattern: Pattern, log_ratios: Array, doubts: Array) -> Array:
    """ln π up to a constant, from detailed balance along the spanning tree of the best-known pairs."""
    tree = csgraph.minimum_spanning_tree(sparse.triu(pattern.matrix(doubts + doubts[pattern.mirror]), 1))
    order, parents = csgraph.breadth_first_order(tree, 0, directed=False)
    rises = np.asarray(pattern.matrix(log_ratios)[parents[order[1:]], order[1:]]).ravel()
    logs = [0.0] * pattern.states
    for state, parent, rise in zip(order[1:].tolist(), parents[order[1:]].tolist(), rises.tolist(), strict=True):
        logs[state] = logs[parent] + rise
    return np.array(logs)


def _factors_into_margins(pattern: Pattern, values: Array, given: Array, margins: Array) -> Array:
    """Symmetric factors that, once the rows are rescaled, bring a reversible chain within the margins.

    A linear programme in the factors, the growth of each row's sum, and a slack that it minimises.
    """
    from scipy.optimize import linprog

    entries, unit = np.arange(len(values)), margins.max()
    pairs = np.unique(np.minimum(entries, pattern.mirror), return_inverse=True)[1]
    of_pair, of_row = (sparse.csr_array((np.ones(len(values)), (entries, each))) for each in (pairs, pattern.rows))

    def within(sign: int) -> sparse.csr_array:
        """sign·(value·(1 + factor) − (given + sign·margin)·(1 + growth)) ≤ slack·margin, less its constant."""
        scale = sparse.diags_array(sign * unit / margins)
        parts = [of_pair.multiply(values[:, None]), of_row.multiply(-(given + sign * margins)[:, None])]
        return sparse.hstack([scale @ sparse.hstack(parts), -np.ones((len(values), 1))])

    so_far, growth = (values - given) / margins, of_row.T @ of_pair.multiply(values[:, None])
    solution = linprog(
        np.r_[np.zeros(sum(growth.shape)), 1],
        A_ub=sparse.vstack([within(1), within(-1)]),
        b_ub=np.concatenate([1 - so_far, 1 + so_far]),
        A_eq=sparse.hstack([growth, -sparse.eye_array(pattern.states, pattern.states + 1)]),
        b_eq=np.zeros(pattern.states),
        bounds=[(-0.9 / unit, 1 / unit)] * growth.shape[1] + [(0, 1 / unit)] * pattern.states + [(0, None)],
    )
    return 1 + unit * solution.x[pairs] if solution.success else np.ones(len(values))


def repair(pattern: Pattern, given: Array, margins: Array) -> Chain:
    """The reversible stochastic matrix near ``given``. All work is on logarithms, so tiny π keep their digits."""
    rows, columns, mirror = pattern.rows, pattern.columns, pattern.mirror
    # A zero opposite a positive entry may be a small entry rounded away.
    base = np.where(given > 0, given, margins / 2)
    inside = 0.999 * margins
    with np.errstate(divide="ignore"):
        low, high = np.log(np.maximum(given - inside, 0) / base), np.log((given + inside) / base)
    base_ratios = np.log(base) - np.log(base)[mirror]
    doubts = np.minimum(margins / base, 1e6)
    start = logs = _along_tree(pattern, base_ratios, doubts)

    # The two flows of a pair can meet if ln π(x) − ln π(y) ≤ reach. Bellman and Ford find such a π or fail.
    reach = high[mirror] - low - base_ratios
    for _ in range(min(pattern.states, 500) + 1):
        lowered = np.minimum(logs, np.minimum.reduceat(logs[columns] + reach, pattern.starts[:-1]))
        if (logs - lowered).max() <= 1e-11:
            break
        logs = lowered
    else:
        worst = int(np.argmax(start[rows] - start[columns] - reach))
        first, second = int(rows[worst]), int(columns[worst])
        log_ratio = start[first] - start[second] + base_ratios[worst] if given[mirror[worst]] else np.inf
        raise IrreversibleError(first, second, float(log_ratio))

    # Meet nearer the better-known entry. Scaling a row keeps balance, with a new π; then back into the margins.
    base[pattern.diagonal] = given[pattern.diagonal]
    mismatch = logs[columns] - logs[rows] - base_ratios
    change = mismatch * doubts**2 / (doubts**2 + doubts[mirror] ** 2)
    for _ in range(50):
        change = np.clip(change, np.maximum(low, low[mirror] + mismatch), np.minimum(high, high[mirror] + mismatch))
        excess = np.log(pattern.row_sums(base * np.exp(change)))
        change -= excess[rows]
        mismatch += excess[columns] - excess[rows]
        logs = logs + excess
        if ((change <= high + 1e-3 * doubts) & (change >= low - 1e-3 * doubts)).all():
            break
    values = base * np.exp(change)
    # Alternating like that can stick with an entry a whole unit off.
    if (np.abs(values - given) > 1.9 * margins).any() and len(values) <= _MOST_PROGRAMMED_ENTRIES:
        values *= _factors_into_margins(pattern, values, given, margins)
        sums = pattern.row_sums(values)
        values, logs = values / sums[rows], logs + np.log(sums)
    logs -= logs.max()
    return Chain(pattern, values, logs - np.log(np.exp(logs).sum()))
