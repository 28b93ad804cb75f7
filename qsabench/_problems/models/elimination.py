"""Exact ln Z by variable elimination, for models of small width."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench._problems.models.model import Model, aligned
from qsabench_estimators.support.numerics import Array

LARGEST_TABLE = 1 << 23
#: Table entries over a whole elimination. A schedule needs tens of eliminations per stage.
MOST_WORK = 250_000_000
# What eliminating a variable costs in Python, as table entries.
_OVERHEAD = 20_000
# NumPy is slow to sum along a short last axis, and Python to loop along a long one.
_MOST_LOOPED_VALUES = 16
_WIDEST = LARGEST_TABLE.bit_length()
_MOST_MIN_FILL_VARIABLES = 1000
# Tables are counted up to 2 to this power.
_WIDEST_COUNTED = 128


class _GiveUpError(Exception):
    pass


def _interactions(model: Model) -> sparse.csr_array:
    pairs = [group.scopes[:, pair] for group in model.groups for pair in combinations(range(group.scopes.shape[1]), 2)]
    edges = np.concatenate([np.zeros((0, 2), dtype=int), *pairs])
    graph = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(model.cardinalities),) * 2)
    return graph + graph.T


def _greedy_order(graph: Any, heuristic: Callable[[Any], int | None]) -> list[int]:
    """The order in which a networkx heuristic picks, cut short once it is plainly too wide."""
    from networkx.algorithms.approximation.treewidth import treewidth_decomp

    order: list[int] = []

    def pick(remaining: dict[int, set[int]]) -> int:
        variable = heuristic(remaining)
        if variable is None or len(remaining[variable]) > _WIDEST:
            order.extend(remaining)
            raise _GiveUpError
        order.append(variable)
        return variable

    with suppress(_GiveUpError):
        treewidth_decomp(graph, pick)
    return order


def _candidate_orders(interactions: sparse.csr_array) -> Iterator[list[int]]:
    """A sweep, which suits lattices, and the greedy heuristics, which suit tree-like graphs."""
    import networkx
    from networkx.algorithms.approximation.treewidth import MinDegreeHeuristic, min_fill_in_heuristic

    yield csgraph.reverse_cuthill_mckee(interactions, symmetric_mode=True).tolist()
    yield list(range(interactions.shape[0]))
    graph = networkx.from_scipy_sparse_array(interactions)
    yield _greedy_order(graph, MinDegreeHeuristic(graph).best_node)
    if len(graph) <= _MOST_MIN_FILL_VARIABLES:
        yield _greedy_order(graph, min_fill_in_heuristic)


def _table_sizes(model: Model, interactions: sparse.csr_array, order: list[int]) -> Iterator[int]:
    """Give the entries of each table that elimination in this order makes."""
    position = np.argsort(order).tolist()
    inherited: list[set[int]] = [set() for _ in order]
    for step, variable in enumerate(order):
        row = interactions.indices[interactions.indptr[variable] : interactions.indptr[variable + 1]]
        later = {each for each in inherited[step].union(position[other] for other in row) if each > step}
        yield math.prod(model.cardinalities[order[each]] for each in (step, *later))
        if later:
            inherited[min(later)] |= later


def _total(sizes: Iterator[int], overhead: int, largest: float, most: float) -> float:
    """Add up the sizes and an overhead for each. It is infinite as soon as one of them or their sum is too large."""
    total = 0
    for size in sizes:
        total += size + overhead
        if size > largest or total > most:
            return math.inf
    return total


def fewest_entries(model: Model) -> int | None:
    """Count the entries of all the tables under the best order that we find, though we may be unable to hold them."""
    variables, interactions = len(model.cardinalities), _interactions(model)
    if variables * _OVERHEAD > MOST_WORK or interactions.nnz > 2 * _WIDEST_COUNTED * variables:
        return None
    fewest = 2.0**_WIDEST_COUNTED
    for order in _candidate_orders(interactions):
        fewest = min(fewest, _total(_table_sizes(model, interactions, order), 0, fewest, fewest))
    return int(fewest) if fewest < 2.0**_WIDEST_COUNTED else None


class Elimination:
    """Variables are renamed by their place in the order. Tables keep the next to go as their last axis."""

    def __init__(self, model: Model, order: list[int]) -> None:
        position = self._position = np.argsort(order).tolist()
        self._sizes = [model.cardinalities[variable] for variable in order]
        self._offset = model.offset
        self._energies: dict[int, tuple[list[int], Array]] = {}
        buckets: dict[int, list[tuple[list[int], Array]]] = {}
        for scope, table in model.terms():
            renamed = [position[variable] for variable in scope]
            buckets.setdefault(min(renamed), []).append((renamed, table))
        for step, terms in buckets.items():
            axes = sorted({variable for scope, _ in terms for variable in scope}, reverse=True)
            self._energies[step] = axes, reduce(np.add, (aligned(*term, axes) for term in terms))

    @classmethod
    def of(cls, model: Model) -> "Elimination | None":
        """Find an order in which to sum out the variables, or None if every order that we try is too wide."""
        if len(model.cardinalities) * _OVERHEAD > MOST_WORK:
            return None
        interactions = _interactions(model)
        if interactions.nnz > 2 * _WIDEST * len(model.cardinalities):
            return None
        work, order = min(
            (_total(_table_sizes(model, interactions, each), _OVERHEAD, LARGEST_TABLE, MOST_WORK), each)
            for each in _candidate_orders(interactions)
        )
        return cls(model, order) if work < math.inf else None

    def lowest_state(self) -> Array:
        """A state of least energy. Each variable is minimised out in turn, and its best values are then read back."""
        waiting: dict[int, list[tuple[list[int], Array]]] = {}
        choices = []
        for step, size in enumerate(self._sizes):
            terms = [self._energies.get(step, ([step], np.zeros(size))), *waiting.pop(step, [])]
            axes = sorted({variable for scope, _ in terms for variable in scope}, reverse=True)
            total = reduce(np.add, sorted((aligned(*term, axes) for term in terms), key=np.size))
            choices.append((axes[:-1], total.argmin(axis=-1).astype(np.min_scalar_type(size))))
            if len(axes) > 1:
                waiting.setdefault(axes[-2], []).append((axes[:-1], total.min(axis=-1)))
        values = np.zeros(len(self._sizes), dtype=int)
        for step, (later, best) in reversed(list(enumerate(choices))):
            values[step] = best[tuple(values[later])]
        return values[self._position]

    def log_partition(self, beta: float) -> float:
        try:
            with np.errstate(under="raise"):
                return self._eliminate(beta, in_logs=False)
        except FloatingPointError:
            # Several times slower, but no weight can vanish.
            return self._eliminate(beta, in_logs=True)

    def _eliminate(self, beta: float, in_logs: bool) -> float:
        times, plus = (np.add, np.logaddexp) if in_logs else (np.multiply, np.add)
        logs = [-beta * self._offset]
        waiting: dict[int, list[tuple[list[int], Array]]] = {}
        for step, size in enumerate(self._sizes):
            if step not in self._energies and step not in waiting:
                logs.append(math.log(size))
                continue
            scope, energy = self._energies.get(step, ([step], np.zeros(size)))
            local = -beta * energy
            logs.append(local.max())
            local -= logs[-1]
            factors = [(scope, local if in_logs else np.exp(local)), *waiting.pop(step, [])]
            axes = sorted({variable for scope, _ in factors for variable in scope}, reverse=True)
            tables = sorted((aligned(*factor, axes) for factor in factors), key=np.size)
            if size > _MOST_LOOPED_VALUES:
                message = plus.reduce(reduce(times, tables), axis=-1)
            else:
                message = reduce(plus, (reduce(times, (each[..., value] for each in tables)) for value in range(size)))
            top = float(message.max())
            logs.append(top if in_logs else math.log(top))
            if len(axes) > 1:
                times(message, -top if in_logs else 1 / top, out=message)
                waiting.setdefault(axes[-2], []).append((axes[:-1], message))
        return math.fsum(logs)
