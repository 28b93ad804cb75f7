"""From what ``--of`` names to a function of the state."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from qsabench import _limits as limits
from qsabench import _readers
from qsabench._models.model import Model, real_array
from qsabench._options.answer import Function
from qsabench._problems.family import Family
from qsabench._problems.quantity import BUILT_IN, LOG_PARTITION, Quantity, energy, of_a_list, of_a_model
from qsabench._readers.source import Source
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.numerics import Array


def by_content(of: str | Function, folder: Path = Path()) -> str | Function:
    """Give a built-in name as it is, in either spelling, and a file with its content."""
    if isinstance(of, Function):
        return of
    if (name := of.replace("magnetiz", "magnetis")) in (*BUILT_IN, LOG_PARTITION):
        return name
    if not (os.path.exists(path := folder / os.path.expanduser(of)) or "." in of or os.sep in of):
        raise unknown_name("quantity or file", of, [*BUILT_IN, LOG_PARTITION])
    return Function(of, Source.open(path, of))


def values_in(function: Function) -> tuple[Model | Array, list[str]]:
    """Read and check a function's values, with any notes on how they were read."""
    value, notes = function.value, list[str]()
    try:
        if isinstance(value, Source):
            reading = _readers.read(value, "energies")
            assert isinstance(reading.content, Model)
            value, notes = reading.content.energies(), [f"{function}: {note}" for note in reading.notes]
        if callable(value):
            raise InputError("For a function of the variables, pass Model.from_function.")
        if not isinstance(value, Model) and (value := real_array(value, "Its values")).ndim != 1:
            raise InputError(f"This is an array of shape {value.shape}.")
    except InputError as error:
        # The reader takes the values for energies, of which some may be +inf.
        reason = str(error).replace("an energy", "a value").partition(" Only +inf")[0]
        raise InputError(f"--of takes one finite number for each state. {reason}") from None
    if isinstance(value, Model) and value.forbids_states:
        raise InputError("--of takes a finite number for each state, and this Model has an infinite term.")
    if not isinstance(value, Model) and len(wrong := np.flatnonzero(~(np.abs(value) < limits.LARGEST_MAGNITUDE))):
        raise InputError(
            f"{function} is not finite (or exceeds {limits.LARGEST_MAGNITUDE:g}) at state {wrong[0]}, counting from 0: "
            f"it is {value[wrong[0]]}."
        )
    return value, notes


def load_quantity(of: str | Function, family: Family) -> Quantity:
    """For ln Z it is the energy, from which the means are made."""
    if isinstance(of, str):
        return BUILT_IN.get(of, energy)(family)
    value, notes = values_in(of)
    found = of_a_model(family, value, of.name) if isinstance(value, Model) else of_a_list(family, value, of.name)
    return replace(found, notes=tuple(notes))
