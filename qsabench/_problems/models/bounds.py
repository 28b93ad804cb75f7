"""Proven bounds on a model that is too large to list. docs/theory/bounds.md derives them."""

import math
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from qsabench._problems.models.model import Model, Terms
from qsabench_estimators.support.numerics import Array


def _largest(values: Array) -> Array:
    return values.reshape(len(values), -1).max(axis=1)


def _coupling(group: Terms, first: int, second: int) -> Array:
    """For each term, how far changing one variable can shift the other's energy differences."""
    tables = np.moveaxis(group.tables, (first + 1, second + 1), (1, 2))
    if tables.size * tables.shape[1] * group.scopes.shape[1] ** 2 > 1e9:
        return 2 * np.ptp(group.flat, axis=1)
    shifts = (np.ptp(tables[:, value + 1 :] - tables[:, value, None], axis=2) for value in range(tables.shape[1] - 1))
    return np.max([_largest(shift) for shift in shifts], axis=0)


class ModelBounds:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._variables = len(model.cardinalities)
        self.log_states = math.log(model.states)
        self._least = model.offset + sum(float(group.flat.min(axis=1).sum()) for group in model.groups)
        self._mean = model.offset + sum(float(group.flat.mean(axis=1).sum()) for group in model.groups)
        #: At least max H − min H.
        self.spread = sum(float(np.ptp(group.flat, axis=1).sum()) for group in model.groups)

    @cached_property
    def _couplings(self) -> sparse.csr_array:
        total = sparse.csr_array((self._variables, self._variables))
        for group in self._model.groups:
            for pair in combinations(range(group.scopes.shape[1]), 2):
                entries = (_coupling(group, *pair), tuple(group.scopes[:, pair].T))
                total = total + sparse.csr_array(entries, shape=total.shape)
        return total + total.T

    @cached_property
    def _local_variance(self) -> float:
        """Σ c_i²/4, where changing variable i moves H by at most c_i."""
        changes = np.zeros(self._variables)
        for group in self._model.groups:
            for axis, variables in enumerate(group.scopes.T):
                changes += np.bincount(variables, _largest(np.ptp(group.tables, axis=axis + 1)), self._variables)
        return float(np.sum(changes**2) / 4)

    def _influences(self, beta: float) -> sparse.csr_array:
        return (self._couplings * (beta / 4)).tanh()

    @cached_property
    def _busiest_row(self) -> Array:
        return self._couplings[[int(np.argmax(self._couplings.sum(axis=1)))]].data

    def total_influence(self, beta: float) -> float:
        """Dobrushin's α, the largest row sum of the influences; 1 if it is no less."""
        if np.tanh(self._busiest_row * (beta / 4)).sum() >= 1:
            return 1.0
        return min(1.0, float(self._influences(beta).sum(axis=1).max()))

    def heat_bath_gap(self, beta: float) -> float:
        """(1 − ρ)/n for the heat bath without laziness, ρ bounding the influences' spectral radius. May be ≤ 0."""
        influences = self._influences(beta)
        weights, radius = np.ones(self._variables), math.inf
        # Any positive weights give a bound (Collatz and Wielandt), and iterating them only sharpens it.
        for _ in range(60):
            image = influences @ weights
            radius = min(radius, float((image / weights).max()))
            weights += image
            weights = np.maximum(weights / weights.max(), 1e-200)
        return (1 - radius - 1e-13) / self._variables

    def reach(self, beyond: float) -> float:
        """The β up to which ``heat_bath_gap`` is positive, rounded down to three digits, given one where it is not."""
        low, high = math.log(beyond) - 300, math.log(beyond)
        while high - low > 1e-4:
            middle = (low + high) / 2
            low, high = (middle, high) if self.heat_bath_gap(math.exp(middle)) > 0 else (low, middle)
        unit = 10.0 ** (math.floor(low / math.log(10)) - 2)
        return math.floor(math.exp(low) / unit) * unit

    def log_overlap(self, low: float, high: float) -> float:
        """A lower bound on ln p between two inverse temperatures."""
        if low == high:
            return 0.0
        half = (high - low) / 2
        variance = self.spread**2 / 4
        if (influence := self.total_influence(high)) < 1:
            variance = min(variance, self._local_variance / (1 - influence))
        return -min(half * half * variance, self.log_states * (high - low) / (high + low))

    def log_partition(self, beta: float) -> tuple[float, float]:
        """Jensen's inequality from below; the sum of the terms' minima from above."""
        return self.log_states - beta * self._mean, self.log_states - beta * self._least
