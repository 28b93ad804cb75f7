"""From whatever the user hands over to a family of chains."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from qsabench import _readers
from qsabench._models import builtins, foreign
from qsabench._models.model import Model, real_array
from qsabench._options import Options
from qsabench._problems.energies import gibbs_family
from qsabench._problems.family import Family
from qsabench._problems.kernel import Chains, KernelFamily
from qsabench._problems.matrices import ListedFamily, TemperedFamily
from qsabench._problems.validation import on_one_pattern, reversible_chain
from qsabench._readers.arrays import problem_from_array
from qsabench._readers.matrix import Matrix
from qsabench._readers.source import Source
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.errors import InputError

Item = tuple[str, Model | Matrix]
#: The options that decide what a family is.
FAMILY_OPTIONS = ("format", "normalize", "digits", "kernel", "laziness", "variables")


@dataclass(frozen=True, eq=False)
class Named:
    """An object from Python, with the name that results give it."""

    name: str
    value: Any


def content_of(value: Any, options: Options) -> list[Model | Matrix]:
    return [item for _, item in _items(value, options)]


def by_value(problem: str | os.PathLike[str], folder: Path = Path()) -> Source | str:
    """A file's content, or the name of a built-in."""
    name = os.fspath(problem)
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name.")
    path = folder / os.path.expanduser(name)
    return name if builtins.looks_built_in(name) and not os.path.exists(path) else Source.open(path, name)


def _is_list_of_problems(value: Any) -> bool:
    """Not so for the nested lists of one matrix, or the flat list of an energy."""
    if isinstance(value, np.ndarray):
        return value.ndim == 3
    if not isinstance(value, list | tuple) or not value or isinstance(value[0], Number):
        return False
    first = value[0]
    is_row = isinstance(first, list | tuple) or (isinstance(first, np.ndarray) and first.ndim == 1)
    return not (is_row and all(isinstance(entry, Number | str) for entry in first[:1]))


def input_files(problem: Any) -> list[Path]:
    """The paths that a problem names, which no output may replace."""
    if isinstance(problem, str | os.PathLike):
        return [Path(os.path.expanduser(problem)).absolute()]
    if isinstance(problem, list | tuple) and _is_list_of_problems(problem):
        return [path for each in problem for path in input_files(each)]
    return []


def _items(value: Any, options: Options) -> list[Item]:
    if isinstance(value, str | os.PathLike):
        value = by_value(value)
    if isinstance(value, Named):
        return [(value.name, item) for item in content_of(value.value, options)]
    if isinstance(value, Source):
        return [(value.name, _readers.read(value, options.format))]
    if isinstance(value, str):
        built = builtins.build(value)
        return [(value, built)] if isinstance(built, Model) else [(value, Matrix.of(each)) for each in built]
    if _is_list_of_problems(value):
        return [item for each in value for item in _items(each, options)]
    item = _from_object(value, options)
    return [("matrix" if isinstance(item, Matrix) else "energy", item)]


def _from_object(value: Any, options: Options) -> Model | Matrix:
    kinds = {kind.__name__ for kind in type(value).__mro__}
    if isinstance(value, Model):
        return value
    if "BinaryQuadraticModel" in kinds:
        return foreign.from_dimod(value)
    if "SparsePauliOp" in kinds:
        return foreign.from_pauli(value)
    if "DataFrame" in kinds:
        return Matrix.labelled(value.to_numpy(), list(map(str, value.index)), list(map(str, value.columns)))
    if sparse.issparse(value):
        return Matrix.of(value)
    if callable(value):
        if options.variables is None:
            raise InputError(
                "an energy function needs variables=: a number of bits, or a list of cardinalities. "
                "For a function from beta to a matrix, use qsabench.Chains."
            )
        return Model.from_function(value, options.variables)
    return problem_from_array(value if isinstance(value, np.ndarray) else real_array(value, "a matrix or energies"))


def _chains(items: Sequence[Item], options: Options) -> tuple[list[Chain], list[str]]:
    chains: list[Chain] = []
    notes = []
    for number, (name, matrix) in enumerate(items, 1):
        label = f"{name} {number}" if len(items) > 1 and name == "matrix" else name
        if not isinstance(matrix, Matrix):
            raise InputError(f"{label} is an energy. Several problems must all be transition matrices.")
        if chains and matrix.entries.shape[0] != chains[0].states:
            raise InputError(
                f"the chains have different sizes: {items[0][0]} has {chains[0].states} states and {label} has "
                f"{matrix.entries.shape[0]}. All chains of a schedule act on the same states."
            )
        try:
            chain, remarks = reversible_chain(_in_order_of(items[0][1], matrix), options.normalize, options.digits)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        chains.append(chain)
        notes += [f"{label}: {remark}" for remark in remarks]
    return chains, notes


def _in_order_of(first: Model | Matrix, matrix: Matrix) -> Matrix:
    """Files that label the same states in different orders mean the same states."""
    if not (isinstance(first, Matrix) and first.labels and matrix.labels):
        return matrix
    position = {label: index for index, label in enumerate(matrix.labels)}
    if len(position) < len(matrix.labels) or position.keys() != set(first.labels):
        return matrix
    order = [position[label] for label in first.labels]
    return Matrix(matrix.entries[order][:, order], first.labels)


def _checked_chain(value: Any, options: Options) -> tuple[Chain, list[str]]:
    if (
        isinstance(value, str | os.PathLike)
        or callable(value)
        or not isinstance(matrix := _from_object(value, options), Matrix)
    ):
        raise InputError("its function must return a square transition matrix.")
    return reversible_chain(matrix, options.normalize, options.digits)


def _refuse_kernel_options(options: Options) -> None:
    if options.changed("kernel", "laziness"):
        raise InputError("--kernel and --laziness build the chain for an energy. A transition matrix is used as given.")


def load_family(problems: Sequence[Any], options: Options) -> Family:
    return family_maker(problems, options)()


def family_maker(problems: Sequence[Any], options: Options) -> Callable[[], Family]:
    """Read and check the problem once. The maker holds only that, and none of what a family goes on to compute."""
    if any(isinstance(problem, Chains) for problem in problems):
        if len(problems) > 1:
            raise InputError("Chains is a whole problem. Give it alone.")
        _refuse_kernel_options(options)
        return partial(KernelFamily, problems[0], partial(_checked_chain, options=options), options.first_beta)
    items = [item for problem in problems for item in _items(problem, options)]
    if not items:
        raise InputError("name a problem: a built-in such as ising:2x4, a file, or an array.")
    # One argument may stand for many chains.
    names = [name for name, _ in items]
    names = names[:1] if len(problems) == len(set(names)) == 1 else names
    if len(items) == 1 and isinstance(model := items[0][1], Model):
        return partial(gibbs_family, names, model, options.kernel, options.laziness)
    chains, notes = _chains(items, options)
    _refuse_kernel_options(options)
    if len(chains) == 1:
        return partial(TemperedFamily, names, chains[0], notes)
    return partial(ListedFamily, names, on_one_pattern(chains), notes)
