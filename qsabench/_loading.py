"""From whatever the user hands over to a family of chains."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from qsabench import _readers
from qsabench._models import builtins
from qsabench._models.model import Model
from qsabench._options import Options, flag
from qsabench._problems.energies import gibbs_family
from qsabench._problems.family import Family
from qsabench._problems.kernel import Chains, KernelFamily
from qsabench._problems.matrices import ListedFamily, TemperedFamily
from qsabench._problems.stochastic import Treatment
from qsabench._problems.validation import on_one_pattern, reversible_chain
from qsabench._readers.labels import lined_up
from qsabench._readers.matrix import Entries, Matrix
from qsabench._readers.objects import read_object
from qsabench._readers.reading import Reading
from qsabench._readers.source import Source
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.errors import InputError

Item = tuple[str, Reading]
_MATRIX_OPTIONS = ("normalize", "digits", "transpose", "reversibilize")
#: The options that decide what a family is.
FAMILY_OPTIONS = ("format", "select", "penalty", *_MATRIX_OPTIONS, "kernel", "laziness", "variables")
#: Those that do not apply to a matrix of each kind.
_NOT_FOR = {Entries.PROBABILITIES: (), Entries.WEIGHTS: ("normalize", "transpose"), Entries.RATES: ("normalize",)}


@dataclass(frozen=True, eq=False)
class Named:
    """An object from Python, with the name that results give it."""

    name: str
    value: Any


def content_of(value: Any, options: Options) -> list[Model | Matrix]:
    return [reading.content for _, reading in _items(value, options)]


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


def _refuse(options: Options, names: Sequence[str], label: str, reading: Reading) -> None:
    """An option that does not apply is refused, since it shows that the user means something else."""
    if stray := options.changed(*names):
        word = flag(stray[0] if getattr(options, stray[0]) is not False else f"no_{stray[0]}")
        others = "".join(f" Note that {doubt}" for doubt in reading.doubts)
        raise InputError(
            f"{label}: {word} does not apply to what this was read as ({reading.meaning}). Drop it.{others}"
        )


def _is_path_of_names(value: Any, options: Options) -> bool:
    """A list of words is otherwise a list of files."""
    is_words = isinstance(value, list | tuple) and len(value) > 2 and all(isinstance(each, str) for each in value)
    return is_words and options.format == "trajectory" and not os.path.isfile(os.path.expanduser(value[0]))


def _items(value: Any, options: Options) -> list[Item]:
    if isinstance(value, str | os.PathLike):
        value = by_value(value)
    if isinstance(value, Named):
        return [(value.name, reading) for _, reading in _items(value.value, options)]
    if _is_list_of_problems(value) and not _is_path_of_names(value, options):
        return [item for each in value for item in _items(each, options)]
    unused = [] if callable(value) else ["variables"]
    if isinstance(value, Source):
        items = [(value.name, _readers.read(value, options.format, options.select, options.normalize))]
    elif isinstance(value, str):
        built, meaning = builtins.build(value), f"built-in: {builtins.meaning(value)}"
        contents: list[Model | Matrix] = [built] if isinstance(built, Model) else list(map(Matrix.of, built))
        items, unused = [(value, Reading(each, meaning)) for each in contents], [*unused, "format", "select"]
    else:
        reading = read_object(value, options.format, options.normalize, options.variables)
        items, unused = [("matrix" if isinstance(reading.content, Matrix) else "energy", reading)], [*unused, "select"]
    _refuse(options, unused, *items[0])
    return items


def _checked(reading: Reading, matrix: Matrix, options: Options, label: str) -> tuple[Chain, list[str]]:
    _refuse(options, (*_NOT_FOR[matrix.kind], "penalty"), label, reading)
    try:
        chain, notes = reversible_chain(matrix, Treatment(*(getattr(options, name) for name in _MATRIX_OPTIONS)))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    return chain, [f"{label}: {note}" for note in (*reading.notes, *notes)]


def _chains(items: Sequence[Item], options: Options) -> tuple[list[Chain], list[str]]:
    chains: list[Chain] = []
    notes = []
    for number, (name, reading) in enumerate(items, 1):
        label = f"{name} {number}" if len(items) > 1 and name == "matrix" else name
        if not isinstance(matrix := reading.content, Matrix):
            raise InputError(f"{label} is an energy. Several problems must all be transition matrices.")
        if chains and matrix.entries.shape[0] != chains[0].states:
            raise InputError(
                f"the chains have different sizes: {items[0][0]} has {chains[0].states} states and {label} has "
                f"{matrix.entries.shape[0]}. All chains of a schedule act on the same states."
            )
        chain, remarks = _checked(reading, _in_order_of(items[0], matrix, label), options, label)
        chains.append(chain)
        notes += remarks
    return chains, notes


def _in_order_of(first: Item, matrix: Matrix, label: str) -> Matrix:
    """Files that label the same states in different orders mean the same states."""
    if not (isinstance(model := first[1].content, Matrix) and model.labels and matrix.labels):
        return matrix
    order, notes = lined_up(model.labels, matrix.labels, (first[0], label))
    if order is None:
        return matrix.noted(*notes)
    return replace(matrix, entries=matrix.entries[order][:, order], labels=model.labels)


def _checked_chain(value: Any, label: str, options: Options) -> tuple[Chain, list[str]]:
    try:
        is_data = not (isinstance(value, str | os.PathLike | Number | None) or callable(value))
        reading = read_object(value, options.format, options.normalize, None) if is_data else None
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if not (reading and isinstance(reading.content, Matrix)):
        raise InputError(f"{label}: its function must return a square transition matrix.")
    return _checked(reading, reading.content, options, label)


def _energy(model: Model, options: Options) -> tuple[Model, list[str]]:
    """The model with any penalty in place, and notes on it."""
    notes = []
    if options.penalty is not None and model.forbids_states:
        model = model.with_penalty(options.penalty)
        notes.append(f"each term that forbids a state gives it the energy {options.penalty:g} instead.")
    elif options.penalty is not None:
        notes.append("it forbids no state, so --penalty changed nothing.")
    if unused := model.unused_variables():
        listed = ", ".join(map(str, unused[:8])) + (", …" if len(unused) > 8 else "")
        notes.append(
            f"no term depends on {len(unused):,} of its {len(model.cardinalities):,} variables ({listed}, counting "
            "from 0). They are kept as free variables, which add to ln Z and slow the chain."
        )
    return model, notes


def _refuse_kernel_options(options: Options) -> None:
    if options.changed("kernel", "laziness"):
        raise InputError("--kernel and --laziness build the chain for an energy. A transition matrix is used as given.")


def load_family(problems: Sequence[Any], options: Options) -> Family:
    return family_maker(problems, options)()


def _described(make: Callable[[], Family], read_as: str, notes: Sequence[str] = ()) -> Family:
    family = make()
    family.read_as, family.notes = read_as, [*notes, *family.notes]
    return family


def family_maker(problems: Sequence[Any], options: Options) -> Callable[[], Family]:
    """Read and check the problem once. The maker holds only that, and none of what a family goes on to compute."""
    _readers.check_format(options.format)
    make: Callable[[], Family]
    if any(isinstance(problem, Chains) for problem in problems):
        if len(problems) > 1:
            raise InputError("Chains is a whole problem. Give it alone.")
        if stray := options.changed("select", "variables"):
            raise InputError(f"{flag(stray[0])} does not apply to Chains. Drop it.")
        _refuse_kernel_options(options)
        make = partial(KernelFamily, problems[0], partial(_checked_chain, options=options), options.first_beta)
        return partial(_described, make, f"chains: a function from beta to {options.format or 'a transition matrix'}")
    items = [item for problem in problems for item in _items(problem, options)]
    if not items:
        raise InputError("name a problem: a built-in such as ising:2x4, a file, or an array.")
    # One argument may stand for many chains.
    names, reading = [name for name, _ in items], items[0][1]
    names = names[:1] if len(problems) == len(set(names)) == 1 else names
    if len(items) == 1 and isinstance(model := reading.content, Model):
        _refuse(
            options, [name for name in _MATRIX_OPTIONS if (name, options.format) != ("normalize", "law")], *items[0]
        )
        model, notes = _energy(model, options)
        notes = [f"{names[0]}: {note}" for note in (*reading.notes, *reading.doubts, *notes)]
        return partial(
            _described, partial(gibbs_family, names, model, options.kernel, options.laziness), reading.meaning, notes
        )
    chains, notes = _chains(items, options)
    _refuse_kernel_options(options)
    read_as = "; ".join(dict.fromkeys(each.meaning for _, each in items))
    if len(chains) == 1:
        return partial(_described, partial(TemperedFamily, names, chains[0], notes), read_as)
    make = partial(ListedFamily, names, on_one_pattern(chains), notes)
    return partial(_described, make, f"{read_as}; one for each chain of the schedule")
