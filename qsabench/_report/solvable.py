"""Models that are too large to list and yet have exact answers: those of counts alone, and those in separate parts."""

from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln, logsumexp

from qsabench._problems.chains.base import Recipe
from qsabench._problems.models.model import Model
from qsabench._problems.problem import Origin, of_an_energy
from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.chains.laplacian import SparseLaplacian
from qsabench_estimators.chains.spectrum import spectral_gap
from qsabench_estimators.support.numerics import Array


class Solved(NamedTuple):
    """A model, with the gap of its heat bath without laziness and its ln Z, as functions of β."""

    model: Model
    gap: Callable[[float], float]
    log_partition: Callable[[float], float]


def enumerated(model: Model, even: bool = False) -> Solved:
    loaded = of_an_energy(Origin(), Recipe(model))
    return Solved(
        model, lambda beta: loaded.gaps.at(beta, even).spectral, lambda beta: loaded.overlaps.log_partition(beta) or 0.0
    )


def side_by_side(parts: Sequence[Model]) -> Solved:
    """The slowest part sets the gap, slowed by the steps that go to the others."""
    terms, sizes, solved = [], list[int](), list(map(enumerated, parts))
    for part in parts:
        terms += [([len(sizes) + each for each in scope], table) for scope, table in part.terms()]
        sizes += part.cardinalities
    return Solved(
        Model.from_terms(sizes, terms, sum(part.offset for part in parts)),
        lambda beta: min(each.gap(beta) * len(each.model.cardinalities) for each in solved) / len(sizes),
        lambda beta: sum(each.log_partition(beta) for each in solved),
    )


class _Counts:
    """The chain of how many variables have each value, for an energy that depends on nothing else."""

    def __init__(self, model: Model) -> None:
        self._variables, self._values = len(model.cardinalities), model.cardinalities[0]
        leading = product(range(self._variables + 1), repeat=self._values - 1)
        listed = [(*each, self._variables - sum(each)) for each in leading if sum(each) <= self._variables]
        self._counts, self._places = np.array(listed), {each: place for place, each in enumerate(listed)}
        states = (np.repeat(np.arange(self._values), each) for each in self._counts)
        self._energies = np.array(
            [
                sum(
                    group.tables[(np.arange(len(group.scopes)), *state[group.scopes].T)].sum() for group in model.groups
                )
                for state in states
            ]
        )
        self._log_ways = gammaln(self._variables + 1) - gammaln(self._counts + 1).sum(axis=1)

    def log_partition(self, beta: float) -> float:
        return float(logsumexp(self._log_ways - beta * self._energies))

    def gap(self, beta: float) -> float:
        moves, units = sparse.dok_array((len(self._counts),) * 2), np.eye(self._values, dtype=int)
        for place, counts in enumerate(self._counts):
            for value in np.flatnonzero(counts):
                targets = [self._places[tuple(each)] for each in (counts - units[value] + units).tolist()]
                weights = np.exp(-beta * (self._energies[targets] - self._energies[targets].min()))
                for target, chance in zip(targets, weights / weights.sum(), strict=True):
                    moves[place, target] += chance * counts[value] / self._variables
        pattern = Pattern.covering(matrix := moves.tocsr())
        logs = self._log_ways - beta * self._energies - self.log_partition(beta)
        return spectral_gap(SparseLaplacian(Chain(pattern, pattern.read(matrix), logs)))


def mean_field(variables: int, tables: Sequence[Array], random: np.random.Generator | None = None) -> Solved:
    """Each symmetric table on every set of its size. If they attract, the slowest mode is a function of the counts.

    With ``random``, each variable's values are renamed, so that no state with all variables equal is special.
    """
    sizes = [len(tables[0])] * variables
    terms = [(scope, table) for table in tables for scope in combinations(range(variables), table.ndim)]
    counts = _Counts(Model.from_terms(sizes, terms))
    if random:
        names = [random.permutation(size) for size in sizes]
        terms = [(scope, table[np.ix_(*(names[each] for each in scope))]) for scope, table in terms]
    return Solved(Model.from_terms(sizes, terms), counts.gap, counts.log_partition)
