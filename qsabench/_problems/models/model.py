"""The one type behind every energy: a sum of tables over a few discrete variables each."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from qsabench import _limits as limits
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array, qubits_for


def real_array(values: ArrayLike, what: str) -> Array:
    if isinstance(values, range):
        limits.require_within(limits.length_of(values), limits.MOST_STATES, "states")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c" and not array.imag.any():
            array = array.real
        if array.dtype.kind in "biufO":
            with np.errstate(over="ignore", invalid="ignore"):
                return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be real numbers, in rows of equal length.")


@dataclass(frozen=True, eq=False)
class Terms:
    """Terms of one shape. Term m adds ``tables[m][x_i, x_j, …]`` for (i, j, …) = ``scopes[m]``."""

    scopes: Array
    tables: Array

    @property
    def flat(self) -> Array:
        return self.tables.reshape(len(self.tables), -1)


@dataclass(frozen=True, eq=False)
class Model:
    """An energy H(x) over discrete variables. Variable 0 is the least significant digit of a state's index.

    An energy of +inf forbids a state. Build one with ``from_terms``, ``from_energies`` or ``from_function``.

    Example:
        >>> import qsabench
        >>> qsabench.Model.from_terms([2, 2], [((0, 1), [[0, 1], [1, 0]])]).energies().tolist()
        [0.0, 1.0, 1.0, 0.0]
    """

    cardinalities: tuple[int, ...]
    groups: tuple[Terms, ...]
    offset: float = 0.0
    #: For an array of energies whose length is no power of two: the states from here on do not exist.
    cut_at: int | None = None

    def __post_init__(self) -> None:
        if not self.cardinalities:
            raise InputError("the model needs at least two states.")
        limits.require_within(len(self.cardinalities), limits.MOST_VARIABLES, "variables")
        is_proper = ((np.abs(each.tables) < limits.LARGEST_MAGNITUDE) | (each.tables == np.inf) for each in self.groups)
        if not (abs(self.offset) < limits.LARGEST_MAGNITUDE and all(each.all() for each in is_proper)):
            raise InputError(
                "an energy is not finite (or exceeds 1e100). Only +inf is allowed, for a state that is forbidden, and "
                "not for all of them."
            )

    @cached_property
    def forbids_states(self) -> bool:
        return any(np.isinf(group.tables).any() for group in self.groups)

    @classmethod
    def from_terms(
        cls,
        cardinalities: Sequence[int],
        terms: Iterable[tuple[Sequence[int], ArrayLike]],
        offset: float = 0.0,
    ) -> "Model":
        """H(x) = offset + Σ table[x_i, x_j, …] over the pairs ((i, j, …), table).

        Variables with a single value are dropped, since no move can change them.

        Args:
            cardinalities: How many values each variable has.
            terms: For each, its variables and a table with an axis for each of them.
            offset: A constant.
        """
        if any(size < 1 or size % 1 for size in cardinalities):
            raise InputError("every variable needs a whole number of values, at least one.")
        free = {old: new for new, old in enumerate(i for i, size in enumerate(cardinalities) if size > 1)}
        shapes: dict[tuple[int, ...], list[tuple[list[int], Array]]] = defaultdict(list)
        for number, (scope, values) in enumerate(terms):
            table = real_array(values, "energies")
            if len(set(scope)) < len(scope) or not all(0 <= index < len(cardinalities) for index in scope):
                raise InputError(f"term {number} must name distinct variables from 0 to {len(cardinalities) - 1}.")
            if table.shape != (shape := tuple(cardinalities[index] for index in scope)):
                raise InputError(f"term {number} needs a table of shape {shape}, not {table.shape}.")
            if table.size == 1:
                offset += table.item()
            else:
                table = table.squeeze()
                shapes[table.shape].append(([free[index] for index in scope if index in free], table))
        groups = tuple(Terms(*map(np.array, zip(*members, strict=True))) for members in shapes.values())
        return cls(tuple(int(cardinalities[index]) for index in free), groups, offset)

    @classmethod
    def from_energies(cls, energies: ArrayLike) -> "Model":
        """A model whose variables are the bits of the index.

        Args:
            energies: One for each state.
        """
        limits.require_within(getattr(energies, "size", 0), limits.MOST_STATES, "states")
        values = real_array(energies, "energies")
        if values.ndim != 1 or len(values) < 2:
            raise InputError("an array of energies must be one-dimensional, with at least two states.")
        limits.require_within(len(values), limits.MOST_STATES, "states")
        bits = qubits_for(len(values))
        table = np.pad(values, (0, (1 << bits) - len(values)), mode="edge").reshape(1, *[2] * bits)
        cut_at = len(values) if len(values) < 1 << bits else None
        return cls((2,) * bits, (Terms(np.arange(bits)[None, ::-1], table),), cut_at=cut_at)

    @classmethod
    def from_function(cls, energy: Callable[[tuple[int, ...]], float], variables: int | Sequence[int]) -> "Model":
        """A model from a function, which is called once for each state.

        Args:
            energy: Takes a tuple with a value for each variable.
            variables: A number of bits, or the cardinalities.
        """
        if isinstance(variables, int | np.integer):
            limits.require_within(int(variables), qubits_for(limits.MOST_STATES), "bits for a function")
            variables = [2] * variables
        limits.require_within(math.prod(variables), limits.MOST_STATES, "states for a function")
        values = real_array([energy(state) for state in product(*map(range, variables))], "energies")
        if values.ndim != 1:
            raise InputError("the energy function must return one number.")
        return cls.from_terms(variables, [(range(len(variables)), values.reshape(variables))])

    @classmethod
    def pairwise(cls, variables: int, pairs: Array, weights: Array, table: ArrayLike, offset: float = 0.0) -> "Model":
        """Σ weight·table[x_i, x_j] over the pairs (i, j) of distinct variables."""
        square = np.asarray(table, dtype=float)
        with np.errstate(invalid="ignore"):
            groups = (Terms(pairs, weights[:, None, None] * square),) if len(pairs) else ()
        return cls((len(square),) * variables, groups, offset)

    def with_field(self, variables: Array, weights: Array, table: ArrayLike) -> "Model":
        """This model plus Σ weight·table[x_i]."""
        if not len(variables):
            return self
        field = Terms(variables[:, None], weights[:, None] * np.asarray(table, dtype=float))
        return Model(self.cardinalities, (*self.groups, field), self.offset)

    @cached_property
    def states(self) -> int:
        return self.cut_at or math.prod(size**count for size, count in Counter(self.cardinalities).items())

    @property
    def binary(self) -> bool:
        return set(self.cardinalities) == {2} and self.cut_at is None

    @property
    def is_ferromagnet(self) -> bool:
        """Whether, fields apart, it is a sum of Ising or Potts couplings that all favour equal values."""
        tables = [group.tables for group in self.groups if group.scopes.shape[1] > 1]
        if not tables or any(each.ndim != 3 or each.shape[1] != each.shape[2] for each in tables):
            return False
        has_a_bond = False
        for each in tables:
            # Less its first row and column, which fields can give, a table −J·δ(a, b) is −J·(1 + δ(a, b)).
            coupled = (each[:, 1:, 1:] + each[:, :1, :1]) - (each[:, 1:, :1] + each[:, :1, 1:])
            bonds = -coupled[:, :1, :1] / 2
            is_potts = np.abs(coupled + bonds * (1 + np.eye(coupled.shape[1]))) <= 1e-9 * np.abs(bonds)
            if not (is_potts.all() and (bonds >= 0).all()):
                return False
            has_a_bond |= bool(bonds.any())
        return has_a_bond

    def terms(self) -> Iterator[tuple[list[int], Array]]:
        for group in self.groups:
            yield from zip(group.scopes.tolist(), group.tables, strict=True)

    def with_penalty(self, energy: float) -> "Model":
        """Return this model with a finite energy wherever a term has +inf."""
        groups = tuple(Terms(each.scopes, np.where(np.isinf(each.tables), energy, each.tables)) for each in self.groups)
        return replace(self, groups=groups)

    def unused_variables(self) -> list[int]:
        """List the variables that are in no term, or only in terms that are constant."""
        is_used = np.zeros(len(self.cardinalities), dtype=bool)
        for group in self.groups:
            is_used[group.scopes[group.flat.min(axis=1) < group.flat.max(axis=1)]] = True
        return list(np.flatnonzero(~is_used).tolist())

    def without_constants(self) -> tuple["Model", float]:
        """H − c and c, where every term of H − c has minimum 0. In a sum, a large c would cost the rest its digits."""
        minima = [group.flat.min(axis=1) for group in self.groups]
        groups = tuple(
            Terms(group.scopes, (group.flat - least[:, None]).reshape(group.tables.shape)) if least.any() else group
            for group, least in zip(self.groups, minima, strict=True)
        )
        constant = math.fsum([self.offset, *(value for least in minima for value in least.tolist())])
        return Model(self.cardinalities, groups, cut_at=self.cut_at), constant

    def energies(self) -> Array:
        """H at every state, by index."""
        limits.require_within(self.states, limits.MOST_ENUMERATED_STATES, "states to list")
        require_memory(24.0 * self.states, f"listing {self.states:,} energies", "Use a smaller problem.")
        variables = range(len(self.cardinalities) - 1, -1, -1)
        by_top_variable = defaultdict(list)
        for scope, table in sorted(self.terms(), key=lambda term: sorted(term[0], reverse=True)):
            by_top_variable[max(scope)].append(aligned(scope, table, variables))
        # A sum has only the axes that it depends on, so in this order few sums are as large as the result.
        total = np.full([1] * len(variables), float(self.offset))
        for tables in by_top_variable.values():
            total = total + reduce(np.add, tables)
        return np.broadcast_to(total, self.cardinalities[::-1]).flatten()[: self.cut_at]


def aligned(scope: Sequence[int], table: Array, axes: Sequence[int]) -> Array:
    """The table with one axis for each variable of ``axes``, of length 1 where it does not depend on it."""
    order = [scope.index(variable) for variable in axes if variable in scope]
    return table.transpose(order).reshape([table.shape[scope.index(v)] if v in scope else 1 for v in axes])
