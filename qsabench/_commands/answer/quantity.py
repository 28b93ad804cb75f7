"""A function f of the state, whose mean is asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from qsabench._problems.family import Family
from qsabench._problems.models.evaluation import bounds_on, values_at
from qsabench._problems.models.model import Model
from qsabench._problems.models.symmetry import is_odd, why_not_symmetric
from qsabench_estimators.chains.variance import Spread, computed_spread
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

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
    #: In a family with the symmetry: whether flipping every bit keeps f, and whether it mirrors f in its range.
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

    def _on_runs(self, variables: Array, energies: Array) -> Array:
        assert self.terms
        return self.outer(energies if self.is_of_the_energy else values_at(self.terms, variables))

    def spread(self, family: Family, beta: float, gap: float, even: bool, share: float) -> Spread | None:
        """Compute its variances, or estimate them with this share of the work; None where neither can be done."""
        if family.is_enumerated:
            laplacian = family.laplacian(beta, even)
            return computed_spread(laplacian, self.values()[: len(laplacian.sample)], gap)
        return family.sampled_spread(self._on_runs, beta, gap, share) if self.terms else None


def _quantity(family: Family, terms: Model | None, listing: Callable[[], Array]) -> Quantity:
    listing, has_symmetry = cache(listing), family.why_not_symmetric is None
    if terms and not family.is_enumerated:
        ends, is_even, mirrors = bounds_on(terms), why_not_symmetric(terms) is None, has_symmetry and is_odd(terms)
    else:
        values = listing()
        ends, rounding = (float(values.min()), float(values.max())), _ROUNDING * np.abs(values).max()
        is_even, mirrors = np.ptp(values - values[::-1]) <= rounding, np.ptp(values + values[::-1]) <= rounding
    return Quantity(terms, listing, ends, ends, has_symmetry and bool(is_even), has_symmetry and bool(mirrors))


def of_a_list(family: Family, values: Array, name: str) -> Quantity:
    if family.model and len(values) == family.model.states != family.states:
        sizes = family.model.cardinalities
        whole = np.pad(values, (0, int(np.prod(sizes)) - len(values))).reshape(sizes[::-1])
        values = family.values_of(Model.from_terms(sizes, [(range(len(sizes))[::-1], whole)]))
    if len(values) != family.states:
        states = f"{family.states:,}" if family.state_qubits < 60 else f"about 2^{family.state_qubits}"
        raise InputError(f"{name} has {len(values):,} values, and the problem has {states} states. Give one for each.")
    return _quantity(family, None, lambda: values)


def of_a_model(family: Family, model: Model, name: str) -> Quantity:
    if not (family.model and family.model.cardinalities == model.cardinalities):
        if model.states != family.states:
            raise InputError(f"{name} is a Model of other variables than the problem's. Give it the same ones.")
        return of_a_list(family, model.energies(), name)
    # Where states are forbidden the register holds their numbers, so that no circuit can read the terms from it.
    return _quantity(family, None if family.model.forbids_states else model, partial(family.values_of, model))


def energy(family: Family) -> Quantity:
    if not family.has_energy:
        raise InputError("this problem is given by its chains, and has no energy. Give --of a value for each state.")
    found = of_a_model(family, family.model, ENERGY) if family.model else _quantity(family, None, family.energies)
    return replace(found, is_of_the_energy=True)


def _magnetisation(family: Family) -> Quantity:
    if not (family.model and family.model.binary):
        raise InputError("a magnetisation needs an energy on binary variables. Give --of a value for each state.")
    spins = len(family.model.cardinalities)
    model = Model((2,) * spins, ()).with_field(np.arange(spins), np.full(spins, 1 / spins), [-1, 1])
    return of_a_model(family, model, "magnetisation")


def _magnetisation_squared(family: Family) -> Quantity:
    return replace(_magnetisation(family).through(np.square, 2.0), is_even=family.why_not_symmetric is None)


#: The quantities that --of names, but for ln Z, which is no mean.
BUILT_IN: dict[str, Callable[[Family], Quantity]] = {
    ENERGY: energy,
    "magnetisation": _magnetisation,
    "magnetisation-squared": _magnetisation_squared,
}
