"""Each spin's local field: what setting its bit to 1 adds to the energy, as a polynomial in the other bits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsabench._models.model import Model
from qsabench._models.products import summed_products
from qsabench_estimators.support.numerics import Array

#: A sum of doubles is known to about this share of the sizes of its terms. Less than that is the model's own rounding.
OWN_ROUNDING = 1e-15
# Colouring visits every neighbour of every neighbour. A model with more of those is dense enough to do without.
_MOST_COLOURING_WORK = 3e7


class Product(NamedTuple):
    """A product of the bits in some slots, and its weight in the field of each of some sites."""

    slots: tuple[int, ...]
    sites: Array
    weights: Array


def _bit_coefficients(tables: Array) -> Array:
    """Column m multiplies the product of the bits in m, the scope's last variable being bit 0."""
    coefficients = tables.copy()
    for bit in range(tables.shape[1].bit_length() - 1):
        halves = coefficients.reshape(len(tables), -1, 2, 1 << bit)
        halves[:, :, 1] -= halves[:, :, 0]
    return coefficients


@dataclass(frozen=True, eq=False)
class LocalFields:
    """The field of site i is ``constants[i]`` plus, for each row of each degree with that site, weight·Π others."""

    constants: Array
    #: For each degree: the sites, their rows of other variables, and the weights.
    rows: Sequence[tuple[Array, Array, Array]]

    @classmethod
    def of(cls, model: Model) -> "LocalFields":
        constants, rows = np.zeros(len(model.cardinalities)), []
        expansions = ((group, _bit_coefficients(group.flat)) for group in model.groups)
        for variables, weights in summed_products(expansions, OWN_ROUNDING):
            if (degree := variables.shape[1]) == 1:
                constants[variables[:, 0]] = weights
            elif len(weights):
                others = np.concatenate([np.delete(variables, place, axis=1) for place in range(degree)])
                rows.append((variables.T.ravel(), others, np.tile(weights, degree)))
        return cls(constants, rows)

    @property
    def sites(self) -> int:
        return len(self.constants)

    @cached_property
    def neighbours(self) -> list[Array]:
        """For each site, the variables that its field depends on."""
        codes = [(sites.astype(np.int64)[:, None] * self.sites + others).ravel() for sites, others, _ in self.rows]
        owners, variables = np.divmod(np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *codes])), self.sites)
        return np.split(variables, np.cumsum(np.bincount(owners, minlength=self.sites))[:-1])

    def colours(self) -> Array | None:
        """A colour for each site, none twice among a site and its neighbours. None where that would save nothing."""
        degrees = np.array([len(others) for others in self.neighbours])
        if 2 * degrees.max() >= self.sites or np.sum(degrees.astype(float) ** 2) > _MOST_COLOURING_WORK:
            return None
        near = [[site, *others.tolist()] for site, others in enumerate(self.neighbours)]
        colours = [-1] * self.sites
        for site, around in enumerate(near):
            taken = {colours[other] for centre in around for other in near[centre]}
            colours[site] = next(colour for colour in range(self.sites) if colour not in taken)
        return np.array(colours)

    def products(self, slot_of: Array) -> list[Product]:
        """The fields as polynomials in slots, where each variable's bit is found in ``slot_of`` it."""
        products = []
        for sites, others, weights in self.rows:
            distinct, which = np.unique(np.sort(slot_of[others], axis=1), axis=0, return_inverse=True)
            members = np.split(np.argsort(which.ravel(), kind="stable"), np.cumsum(np.bincount(which.ravel()))[:-1])
            products += [
                Product(tuple(slots), sites[own], weights[own])
                for slots, own in zip(distinct.tolist(), members, strict=True)
            ]
        return products
