"""Parts of a file that belong to its matrix: fields, a constant, or the names of the states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qsabench._problems.models.model import Model
from qsabench._problems.readers.matrix import Matrix
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import parse_number
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

_LINEAR = ("h", "field", "fields", "linear")
_CONSTANT = ("offset", "const", "constant")
_NAMES = ("states", "labels", "names")
#: For each format of a quadratic energy, what a linear term multiplies at bit 0 and at bit 1.
_VARIABLE = {"ising-matrix": [-1.0, 1.0], "qubo-matrix": [0.0, 1.0]}


def is_companion(name: str) -> bool:
    return name.casefold() in (*_LINEAR, *_CONSTANT, *_NAMES)


def _numbers(name: str, value: Any, count: int) -> Array:
    cells = [parse_number(str(each)) for each in np.array(value, dtype=object).ravel()]
    if len(cells) != count or None in cells:
        raise InputError(
            f"its {name!r} should hold {f'{count:,} numbers, one for each variable' if count > 1 else 'one number'}."
        )
    return np.array(cells, dtype=float)


def _with(reading: Reading, name: str, value: Any, format: str | None) -> Reading | None:
    content, role = reading.content, name.casefold()
    if isinstance(content, Model) and role in _LINEAR and format in _VARIABLE:
        count = len(content.cardinalities)
        model = content.with_field(np.arange(count), _numbers(name, value, count), _VARIABLE[format])
        return replace(reading, content=model).noted(f"its {name!r} was added as the linear terms.")
    if isinstance(content, Model) and role in _CONSTANT and format != "law":
        model = replace(content, offset=content.offset + _numbers(name, value, 1).item())
        return replace(reading, content=model).noted(f"its {name!r} was added to the energy.")
    if isinstance(content, Matrix) and role in _NAMES and not content.labels:
        labels = list(map(str, np.array(value, dtype=object).ravel()))
        if len(set(labels)) == len(labels) == content.entries.shape[0]:
            return replace(reading, content=replace(content, labels=labels), labels=labels)
    return None


def with_companions(reading: Reading, parts: Mapping[str, Any], format: str | None) -> tuple[Reading, dict[str, Any]]:
    """Add the parts that apply to what was read, and return the others too."""
    others = {}
    for name, value in parts.items():
        if value is not None and (whole := _with(reading, name, value, format)):
            reading = whole
        else:
            others[name] = value
    return reading, others
