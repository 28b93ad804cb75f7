"""From whatever the user hands over to a problem."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Number
from typing import Any

from qsabench._commands.loading.items import Item, Named, read_items, refuse_options
from qsabench._options import Options
from qsabench._options.group import flag, options_of
from qsabench._options.problems import ChainOptions, ReadingOptions
from qsabench._problems import readers as _readers
from qsabench._problems.chains.base import Recipe
from qsabench._problems.chains.matrices import Chains, Checked, FunctionChains, ListedChains, TemperedChains
from qsabench._problems.checking.stochastic import Treatment
from qsabench._problems.checking.validation import on_one_pattern, reversible_chain
from qsabench._problems.models.model import Model
from qsabench._problems.problem import USED_AS_GIVEN, Origin, Problem, computed, of_an_energy
from qsabench._problems.readers.labels import lined_up
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench._problems.readers.objects import read_object
from qsabench._problems.readers.reading import Reading
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.errors import InputError

_MATRIX_OPTIONS = ("normalize", "digits", "transpose", "reversibilize")
#: The options that decide what a problem is.
PROBLEM_OPTIONS = options_of(ReadingOptions, ChainOptions)
#: Those that do not apply to a matrix of each kind.
_NOT_FOR = {Entries.PROBABILITIES: (), Entries.WEIGHTS: ("normalize", "transpose"), Entries.RATES: ("normalize",)}


def _checked(reading: Reading, matrix: Matrix, options: Options, label: str) -> tuple[Chain, list[str]]:
    refuse_options(options, (*_NOT_FOR[matrix.kind], "penalty"), label, reading)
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


def _checked_chain(value: Any, label: str, options: Options) -> Checked:
    try:
        is_data = not (isinstance(value, str | os.PathLike | Number | None) or callable(value))
        reading = read_object(value, options.format, options.normalize, None) if is_data else None
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if not (reading and isinstance(reading.content, Matrix)):
        raise InputError(f"{label}: its function must return a square transition matrix.")
    return (*_checked(reading, reading.content, options, label), reading.labels)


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
    if options.changed(*options_of(ChainOptions)):
        raise InputError(USED_AS_GIVEN)


def load_problem(inputs: Sequence[Any], options: Options) -> Problem:
    return problem_maker(inputs, options)()


def _of_a_function(origin: Origin, given: Chains, options: Options) -> Problem:
    chains = FunctionChains(given, partial(_checked_chain, options=options), options.first_beta)
    return computed(replace(origin, labels=chains.labels), chains)


def _with_its_name(given: Any) -> Any:
    is_chains = isinstance(given, Named) and isinstance(given.value, Chains)
    return Chains(given.value.transition, given.name) if is_chains else given


def problem_maker(inputs: Sequence[Any], options: Options) -> Callable[[], Problem]:
    """Read and check the problem once. The maker holds only that, and none of what a problem goes on to compute."""
    _readers.check_format(options.format)
    inputs = list(map(_with_its_name, inputs))
    if any(isinstance(given, Chains) for given in inputs):
        if len(inputs) > 1:
            raise InputError("Chains is a whole problem. Give it alone.")
        if stray := options.changed("select", "variables"):
            raise InputError(f"{flag(stray[0])} does not apply to Chains. Drop it.")
        _refuse_kernel_options(options)
        origin = Origin([inputs[0].name], f"chains: a function from beta to {options.format or 'a transition matrix'}")
        return partial(_of_a_function, origin, inputs[0], options)
    items = [item for given in inputs for item in read_items(given, options)]
    if not items:
        raise InputError("name a problem: a built-in such as ising:2x4, a file, or an array.")
    # One argument may stand for many chains.
    names, reading = [name for name, _ in items], items[0][1]
    names = names[:1] if len(inputs) == len(set(names)) == 1 else names
    if len(items) == 1 and isinstance(model := reading.content, Model):
        refuse_options(
            options, [name for name in _MATRIX_OPTIONS if (name, options.format) != ("normalize", "law")], *items[0]
        )
        forbidding = model if options.penalty is not None and model.forbids_states else None
        model, notes = _energy(model, options)
        notes = [f"{names[0]}: {note}" for note in (*reading.notes, *reading.doubts, *notes)]
        recipe = Recipe(model, options.kernel, options.laziness, options.moves)
        return partial(of_an_energy, Origin(names, reading.meaning, notes, reading.labels, forbidding), recipe)
    chains, notes = _chains(items, options)
    _refuse_kernel_options(options)
    read_as = "; ".join(dict.fromkeys(each.meaning for _, each in items))
    read_as += "; one for each chain of the schedule" if chains[1:] else ""
    origin, listed = Origin(names, read_as, notes, reading.labels), on_one_pattern(chains) if chains[1:] else None
    return lambda: computed(origin, ListedChains(listed) if listed else TemperedChains(chains[0]))
