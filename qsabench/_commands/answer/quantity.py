"""A function f of the state, whose mean is asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.models.evaluation import bounds_on, values_at
from qsabench._problems.models.model import Model
from qsabench._problems.models.products import is_odd, why_not_symmetric
from qsabench._problems.problem import Problem
from qsabench_estimators.chains.variance import Spread, computed_spread
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

if TYPE_CHECKING:
    from qsabench_estimators.sampling.sampler import Trace

ENERGY, LOG_PARTITION = "energy", "log-partition"
# Two values are alike if they differ by no more than this share of the largest.
_ROUNDING = 1e-14


def _unchanged(values: Array) -> Array:
    return values


@dataclass(frozen=True, eq=False)
class Quantity:
    """f = outer(h), where h is a sum of ``terms``, or else known only by its list."""

    terms: Model | None
    #: Lists h for each state.
    listing: Callable[[], Array]
    #: Bounds on h, and on f.
    inner_range: tuple[float, float]
    range: tuple[float, float]
    #: In a problem with the symmetry: whether flipping every bit keeps f, and whether it mirrors f in its range.
    is_even: bool
    is_odd: bool
    is_of_the_energy: bool = False
    outer: Callable[[Array], Array] = _unchanged
    #: A bound on the slope of ``outer``.
    slope: float = 1.0
    #: On how it was read.
    notes: tuple[str, ...] = ()

    def values(self) -> Array:
        return self.outer(self.listing())

    def through(self, outer: Callable[[Array], Array], slope: float) -> "Quantity":
        """Make f a function of h that is monotone on each side of 0."""
        ends = outer(np.array([*self.inner_range, np.clip(0, *self.inner_range)]))
        return replace(self, outer=outer, slope=slope, range=(float(ends.min()), float(ends.max())), is_odd=False)

    def along(self, problem: Problem, trace: "Trace") -> Array:
        """Give f on the states that runs of a classical rival have passed."""
        chains = problem.chains
        assert isinstance(chains, GibbsChains)
        if self.terms and not problem.is_enumerated:
            return self._on_runs(trace.states, trace.energies + chains.constant)
        return self.outer(self.listing()[trace.states @ np.cumprod([1, *chains.model.cardinalities[:-1]])])

    def _on_runs(self, variables: Array, energies: Array) -> Array:
        assert self.terms
        return self.outer(energies if self.is_of_the_energy else values_at(self.terms, variables))

    def spread(self, problem: Problem, beta: float, gap: float, even: bool, share: float) -> Spread | None:
        """Compute its variances, or estimate them with this share of the work; None where neither can be done."""
        if problem.is_enumerated:
            laplacian = problem.chains.laplacian(beta, even)
            return computed_spread(laplacian, self.values()[: len(laplacian.sample)], gap)
        return problem.runs.spread(self._on_runs, beta, gap, share) if problem.runs and self.terms else None


def _quantity(problem: Problem, terms: Model | None, listing: Callable[[], Array]) -> Quantity:
    listing, has_symmetry = cache(listing), problem.chains.why_not_symmetric is None
    if terms and not problem.is_enumerated:
        ends, is_even, mirrors = bounds_on(terms), why_not_symmetric(terms) is None, has_symmetry and is_odd(terms)
    else:
        values = listing()
        ends, rounding = (float(values.min()), float(values.max())), _ROUNDING * np.abs(values).max()
        is_even, mirrors = np.ptp(values - values[::-1]) <= rounding, np.ptp(values + values[::-1]) <= rounding
    return Quantity(terms, listing, ends, ends, has_symmetry and bool(is_even), has_symmetry and bool(mirrors))


def of_a_list(problem: Problem, values: Array, name: str) -> Quantity:
    if problem.chains.model and len(values) == problem.chains.model.states != problem.chains.states:
        sizes = problem.chains.model.cardinalities
        whole = np.pad(values, (0, int(np.prod(sizes)) - len(values))).reshape(sizes[::-1])
        values = problem.chains.values_of(Model.from_terms(sizes, [(range(len(sizes))[::-1], whole)]))
    if len(values) != problem.chains.states:
        states = (
            f"{problem.chains.states:,}"
            if problem.chains.state_qubits < 60
            else f"about 2^{problem.chains.state_qubits}"
        )
        raise InputError(f"{name} has {len(values):,} values, and the problem has {states} states. Give one for each.")
    return _quantity(problem, None, lambda: values)


def of_a_model(problem: Problem, model: Model, name: str) -> Quantity:
    if not (problem.chains.model and problem.chains.model.cardinalities == model.cardinalities):
        if model.states != problem.chains.states:
            raise InputError(f"{name} is a Model of other variables than the problem's. Give it the same ones.")
        return of_a_list(problem, model.energies(), name)
    # Where states are forbidden the register holds their numbers, so that no circuit can read the terms from it.
    return _quantity(
        problem, None if problem.chains.model.forbids_states else model, partial(problem.chains.values_of, model)
    )


def energy(problem: Problem) -> Quantity:
    found = (
        of_a_model(problem, problem.chains.model, ENERGY)
        if problem.chains.model
        else _quantity(problem, None, problem.chains.energies)
    )
    return replace(found, is_of_the_energy=True)


def _magnetisation(problem: Problem) -> Quantity:
    if not (problem.chains.model and problem.chains.model.binary):
        raise InputError("a magnetisation needs an energy on binary variables. Give --of a value for each state.")
    spins = len(problem.chains.model.cardinalities)
    model = Model((2,) * spins, ()).with_field(np.arange(spins), np.full(spins, 1 / spins), [-1, 1])
    return of_a_model(problem, model, "magnetisation")


def _magnetisation_squared(problem: Problem) -> Quantity:
    return replace(_magnetisation(problem).through(np.square, 2.0), is_even=problem.chains.why_not_symmetric is None)


#: The quantities that --of names, but for ln Z, which is no mean.
BUILT_IN: dict[str, Callable[[Problem], Quantity]] = {
    ENERGY: energy,
    "magnetisation": _magnetisation,
    "magnetisation-squared": _magnetisation_squared,
}
