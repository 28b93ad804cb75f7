"""From what ``--of`` names to a function of the state."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from qsabench import _limits as limits
from qsabench._commands.answer.options import Function
from qsabench._commands.answer.quantity import BUILT_IN, LOG_PARTITION, Quantity, energy, of_a_list, of_a_model
from qsabench._problems import readers as _readers
from qsabench._problems.models.model import Model, real_array
from qsabench._problems.problem import Problem
from qsabench._problems.readers.labelled import Labelled
from qsabench._problems.readers.objects import values_of_object
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.errors import InputError, unknown_name


def by_content(of: str | Function, folder: Path = Path()) -> str | Function:
    """Give a built-in name as it is, in either spelling, and a file with its content."""
    if isinstance(of, Function):
        return of
    if (name := of.replace("magnetiz", "magnetis")) in (*BUILT_IN, LOG_PARTITION):
        return name
    if not (os.path.exists(path := folder / os.path.expanduser(of)) or "." in of or os.sep in of):
        raise unknown_name("quantity or file", of, [*BUILT_IN, LOG_PARTITION])
    return Function(of, Source.open(path, of))


def values_in(function: Function) -> Model | Labelled:
    """Read and check a function's values, with any labels and any notes on how they were read."""
    if isinstance(value := function.value, Model):
        if value.forbids_states:
            raise InputError("--of takes a finite number for each state, and this Model has an infinite term.")
        return value
    try:
        if callable(value):
            raise InputError("For a function of the variables, pass Model.from_function.")
        found = _readers.read_values(value) if isinstance(value, Source) else values_of_object(value)
        if (values := real_array(found.values, "Its values")).ndim != 1:
            raise InputError(f"This is an array of shape {values.shape}.")
    except InputError as error:
        raise InputError(f"--of takes one finite number for each state. {error}") from None
    if len(wrong := np.flatnonzero(~(np.abs(values) < limits.LARGEST_MAGNITUDE))):
        state = repr(found.labels[wrong[0]][:40]) if found.labels else f"{wrong[0]}, counting from 0"
        raise InputError(
            f"{function} is not finite (or exceeds {limits.LARGEST_MAGNITUDE:g}) at state {state}: "
            f"it is {values[wrong[0]]}."
        )
    return replace(found, values=values)


def load_quantity(of: str | Function, problem: Problem) -> Quantity:
    """Give the quantity that --of names. For ln Z it is the energy, from which the means are made."""
    if isinstance(of, str):
        return BUILT_IN.get(of, energy)(problem)
    if isinstance(found := values_in(of), Model):
        return of_a_model(problem, found, of.name)
    try:
        found = found.for_states(problem.origin.labels)
    except InputError as error:
        raise InputError(f"{of}: {error}") from None
    return replace(of_a_list(problem, found.values, of.name), notes=tuple(f"{of}: {note}" for note in found.notes))
