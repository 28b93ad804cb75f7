"""Seeded families for the calibration, on which no constant of the estimates was tuned.

Keep it so: after a change that these instances have prompted, add new families or seeds, and report those.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.random import Generator

from qsabench._problems.models.model import Model
from qsabench._report.solvable import Solved, mean_field, side_by_side
from qsabench_estimators.support.numerics import Array

Instance = tuple[Solved, float]
_SPIN, _SPIN_ONE = np.array([-1.0, 1.0]), np.array([-1.0, 0.0, 1.0])


def _product(values: Array, factors: int) -> Array:
    return np.asarray(reduce(np.multiply.outer, [values] * factors))


def _mattis(random: Generator) -> Instance:
    """A mean-field magnet in a field, with its spins turned at random."""
    spins = int(random.integers(30, 90))
    tables = [-random.uniform(0.05, 0.45) * _SPIN, -_product(_SPIN, 2) / spins]
    return mean_field(spins, tables, random), random.uniform(0.8, 2.2)


def _three_values(random: Generator) -> Instance:
    """Each value is a random vector, and every two variables attract by their product."""
    variables, vectors = int(random.integers(20, 40)), random.normal(size=(3, 2))
    tables = [random.normal(0, 0.3, 3), -vectors @ vectors.T / variables]
    return mean_field(variables, tables, random), random.uniform(0.5, 1.5)


def _frustrated_tori(random: Generator) -> Instance:
    """Triangular antiferromagnets of 3 × 3 or 3 × 4 spins."""
    columns = int(random.integers(3, 5))
    sites = np.arange(3 * columns).reshape(3, columns)
    shifted = [np.roll(sites, shift, (0, 1)) for shift in ((0, 1), (1, 0), (1, 1))]
    pairs = np.vstack([np.column_stack([sites.ravel(), each.ravel()]) for each in shifted])
    parts = [Model.pairwise(sites.size, pairs, random.uniform(0.9, 1.1, len(pairs)), np.eye(2)) for _ in range(4)]
    return side_by_side(parts), random.uniform(1, 3.5)


def _random_tables(random: Generator, variables: int = 8, scale: float = 1.0) -> Model:
    sizes = random.integers(2, 4, variables)
    scopes = [[at, (at + 1) % variables, (at + 3) % variables] for at in range(variables)]
    return Model.from_terms(sizes.tolist(), [(each, random.normal(0, scale, sizes[each])) for each in scopes])


def _table_parts(random: Generator) -> Instance:
    return side_by_side([_random_tables(random) for _ in range(int(random.integers(4, 8)))]), random.uniform(0.6, 1.8)


def _planted(random: Generator, terms: list[tuple[list[int], Array]], bits: int) -> Solved:
    """These terms with their bits turned at random, beside two warm parts."""
    turned = random.integers(2, size=bits)
    hidden = [(scope, np.flip(table, tuple(np.flatnonzero(turned[scope]).tolist()))) for scope, table in terms]
    return side_by_side([Model.from_terms([2] * bits, hidden), *(_random_tables(random, scale=0.3) for _ in range(2))])


def _planted_windows(random: Generator) -> Instance:
    """Each window of a ring is rewarded only if all its bits match."""
    bits, width = int(random.integers(12, 17)), int(random.integers(5, 10))
    table = -_product(np.array([0.0, 1.0]), width)
    terms = [([(at + step) % bits for step in range(width)], table) for at in range(bits)]
    return _planted(random, terms, bits), random.uniform(0.3, 1.0)


def _planted_parities(random: Generator) -> Instance:
    bits = int(random.integers(12, 17))
    terms = [(random.choice(bits, 3, replace=False).tolist(), -_product(_SPIN, 3) / 2) for _ in range(2 * bits)]
    return _planted(random, terms, bits), random.uniform(0.5, 1.5)


def _three_spin(random: Generator) -> Instance:
    """H = −N·m³ or so, whose transition is near β = 0.7."""
    spins = int(random.integers(18, 30))
    return mean_field(spins, [-6 * _product(_SPIN, 3) / spins**2], random), random.uniform(0.45, 1.1)


def _blume_capel(random: Generator) -> Instance:
    """Spins of 0 and ±1, with a cost for ±1 at which the transition is of first order, and a small field."""
    spins = int(random.integers(20, 44))
    alone = random.uniform(0.47, 0.5) * _SPIN_ONE**2 - random.uniform(0.005, 0.04) * _SPIN_ONE
    return mean_field(spins, [alone, -_product(_SPIN_ONE, 2) / spins], random), random.uniform(2, 6)


#: By kind and name. Each gives a model and its β.
FAMILIES: dict[str, dict[str, Callable[[Generator], Instance]]] = {
    "mean-field": {"Mattis": _mattis, "three values": _three_values},
    "separate parts": {"frustrated tori": _frustrated_tori, "random tables": _table_parts},
    "planted": {"windows": _planted_windows, "parities": _planted_parities},
    "first-order": {"three-spin": _three_spin, "Blume–Capel": _blume_capel},
}
