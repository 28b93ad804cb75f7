"""Each move's local field: what setting its spin's bit to 1 adds to the energy, as a polynomial in the other bits.

A move that flips a set has its first spin as its own. The set's other bits are taken relative to that one, so that the
move leaves them as they are, and is then like a single flip.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, cast

import numpy as np

from qsabench._problems.models.model import Model
from qsabench._problems.models.moves import FlippedSets, Moves
from qsabench._problems.models.products import summed_products
from qsabench._problems.models.weights import OWN_ROUNDING
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

# Colouring visits every neighbour of every neighbour. A model with more of those is dense enough to do without.
_MOST_COLOURING_WORK = 3e7


class Product(NamedTuple):
    """A product of the bits in some slots, and its weight in the field of each of some moves."""

    slots: tuple[int, ...]
    moves: Array
    weights: Array


def _bit_coefficients(tables: Array) -> Array:
    """Column m multiplies the product of the bits in m, the scope's last variable being bit 0."""
    coefficients = tables.copy()
    for bit in range(tables.shape[1].bit_length() - 1):
        halves = coefficients.reshape(len(tables), -1, 2, 1 << bit)
        halves[:, :, 1] -= halves[:, :, 0]
    return coefficients


def by_variable(sets: Sequence[Sequence[int] | Array], variables: int) -> list[Array]:
    """For each variable, the numbers of the sets that hold it."""
    found: list[list[int]] = [[] for _ in range(variables)]
    for move, own in enumerate(sets):
        for variable in own:
            found[variable].append(move)
    return [np.array(each, dtype=int) for each in found]


def colouring(needed: Sequence[Sequence[int]], variables: int) -> Array:
    """Give each variable a colour, so that no move needs two of one colour."""
    colours = [-1] * variables
    for variable, moves in enumerate(by_variable(needed, variables)):
        taken = {colours[other] for move in moves.tolist() for other in needed[move]}
        colours[variable] = next(colour for colour in range(variables) if colour not in taken)
    return np.array(colours)


def _bit_products(model: Model) -> Iterator[tuple[Array, Array]]:
    return summed_products(((group, _bit_coefficients(group.flat)) for group in model.groups), OWN_ROUNDING)


def _field_of_a_set(
    members: Sequence[int], products: Iterable[tuple[list[int], float]]
) -> dict[tuple[int, ...], float]:
    """Write the change of energy on flipping a set as a polynomial in the other bits, taken relative to the first."""
    own, relative = members[0], set(members[1:])
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    sizes: dict[tuple[int, ...], float] = defaultdict(float)
    for variables, weight in products:
        inside = [each for each in variables if each in relative]
        outside = [each for each in variables if each != own and each not in relative]
        parts = [(part, (-1) ** count) for count in range(len(inside) + 1) for part in combinations(inside, count)]
        for part, sign in parts if own in variables else [*parts, (tuple(inside), -1)]:
            weights[key := tuple(sorted([*outside, *part]))] += sign * weight
            sizes[key] += abs(weight)
    return {key: weight for key, weight in weights.items() if abs(weight) > OWN_ROUNDING * sizes[key]}


@dataclass(frozen=True, eq=False)
class LocalFields:
    """The field of move i is ``constants[i]`` plus, for each row of each degree with that move, weight·Π others."""

    constants: Array
    #: For each degree: the moves, their rows of other variables, and the weights.
    rows: Sequence[tuple[Array, Array, Array]]
    #: The spins that each move flips, and how many there are in all.
    members: Sequence[Sequence[int]]
    variables: int

    @classmethod
    def of(cls, model: Model, moves: Moves) -> "LocalFields":
        if isinstance(moves, FlippedSets):
            return cls._of_sets(model, moves)
        constants, rows = np.zeros(moves.count), []
        for variables, weights in _bit_products(model):
            if (degree := variables.shape[1]) == 1:
                constants[variables[:, 0]] = weights
            elif len(weights):
                others = np.concatenate([np.delete(variables, place, axis=1) for place in range(degree)])
                rows.append((variables.T.ravel(), others, np.tile(weights, degree)))
        return cls(constants, rows, moves.sets, moves.variables)

    @classmethod
    def _of_sets(cls, model: Model, moves: Moves) -> "LocalFields":
        products = [
            each for rows, weights in _bit_products(model) for each in zip(rows.tolist(), weights.tolist(), strict=True)
        ]
        holding = [each.tolist() for each in by_variable([variables for variables, _ in products], moves.variables)]
        constants, by_degree = np.zeros(moves.count), defaultdict(list)
        for move, members in enumerate(moves.sets):
            progress("Compiling the walk", move / moves.count)
            field = _field_of_a_set(
                members, (products[each] for each in sorted({n for j in members for n in holding[j]}))
            )
            constants[move] = field.pop((), 0.0)
            for others, weight in field.items():
                by_degree[len(others)].append((move, others, weight))
        rows = [tuple(map(np.array, zip(*by_degree[degree], strict=True))) for degree in sorted(by_degree)]
        return cls(constants, cast(list[tuple[Array, Array, Array]], rows), moves.sets, moves.variables)

    @property
    def moves(self) -> int:
        return len(self.constants)

    @cached_property
    def needed(self) -> list[list[int]]:
        """For each move, its own spin, and then its other members and all that its field depends on."""
        codes = [(moves.astype(np.int64)[:, None] * self.variables + others).ravel() for moves, others, _ in self.rows]
        codes += [
            np.array(
                [move * self.variables + each for move, own in enumerate(self.members) for each in own[1:]], np.int64
            )
        ]
        owners, variables = np.divmod(np.unique(np.concatenate(codes)), self.variables)
        others = np.split(variables, np.cumsum(np.bincount(owners, minlength=self.moves))[:-1])
        return [[own[0], *each.tolist()] for own, each in zip(self.members, others, strict=True)]

    def colours(self) -> Array | None:
        """Colour the spins so that no move needs two of one colour. Give None if that would save no qubits."""
        degrees = np.array([len(each) - 1 for each in self.needed])
        if 2 * degrees.max() >= self.variables or np.sum(degrees.astype(float) ** 2) > _MOST_COLOURING_WORK:
            return None
        return colouring(self.needed, self.variables)

    def products(self, slot_of: Array) -> list[Product]:
        """The fields as polynomials in slots, where each variable's bit is found in ``slot_of`` it."""
        products = []
        for moves, others, weights in self.rows:
            distinct, which = np.unique(np.sort(slot_of[others], axis=1), axis=0, return_inverse=True)
            members = np.split(np.argsort(which.ravel(), kind="stable"), np.cumsum(np.bincount(which.ravel()))[:-1])
            products += [
                Product(tuple(slots), moves[own], weights[own])
                for slots, own in zip(distinct.tolist(), members, strict=True)
            ]
        return products
