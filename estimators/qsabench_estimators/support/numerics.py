"""Array types, and scalar functions that keep their digits at extreme arguments."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

#: Overlaps, spectral gaps and errors per stage below this would underflow on the way to a count.
SMALLEST = 1e-300
_BINS = 1024


def ceil(value: float) -> int:
    """Round up, but not where only rounding noise lifts the value past an integer."""
    return math.ceil(value - 1e-12)


def log_cosh(value: float) -> float:
    """ln cosh(value) for value ≥ 0."""
    return value + math.log1p(math.exp(-2 * value)) - math.log(2)


def acosh_exp(value: float) -> float:
    """acosh(e^value) for value ≥ 0."""
    return value + math.log1p(math.sqrt(-math.expm1(-2 * value)))


def fill_between(values: Iterable[int], limit: int) -> Sequence[int]:
    """Every integer from the least value to the greatest, or just the values if that exceeds the limit."""
    distinct = sorted(set(values))
    if distinct[-1] - distinct[0] < limit:
        return range(distinct[0], distinct[-1] + 1)
    return distinct


def pareto(costs: Array, errors: Array) -> Array:
    """Indices of the points that no other beats on both counts, cheapest first; the first of a tie."""
    places = np.arange(len(costs))
    if len(costs) > 2 * _BINS and 0 < (span := np.ptp(costs)) < math.inf:
        # Sorting is the slow part. So the costs are binned first, and the points that a cheaper bin beats are dropped.
        bins, least = ((costs - costs.min()) / span * _BINS).astype(np.intp), np.full(_BINS + 2, np.inf)
        np.minimum.at(least, bins + 1, errors)
        places = np.flatnonzero(errors <= np.minimum.accumulate(least)[bins])
    order = places[np.argsort(costs[places], kind="stable")]
    ranked = errors[order]
    better = np.ones(len(order), dtype=bool)
    better[1:] = ranked[1:] < np.minimum.accumulate(ranked)[:-1]
    order = order[better]
    last_at_cost = np.ones(len(order), dtype=bool)
    last_at_cost[:-1] = costs[order[1:]] != costs[order[:-1]]
    return order[last_at_cost]


def qubits_for(states: int) -> int:
    """⌈log2 states⌉."""
    return (states - 1).bit_length()


def aligned_zeros(count: int, length: int) -> list[Array]:
    """Vectors that start on a cache line. They are staggered, since a power of two apart they share cache sets."""
    stride = length + -length % 8 + 8 * 37
    raw = np.zeros(count * stride + 8)
    skip = -raw.ctypes.data % 64 // 8
    return [raw[start : start + length] for start in range(skip, skip + count * stride, stride)]


class CompiledRule(Enum):
    """The rules of acceptance that the compiled loops know."""

    HEAT_BATH, METROPOLIS = "heat bath", "Metropolis"
