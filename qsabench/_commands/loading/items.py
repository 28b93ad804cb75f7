"""Reading what the user names, a file, a built-in or an object, as models and matrices."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from qsabench._options import Options
from qsabench._options.group import flag
from qsabench._problems import readers as _readers
from qsabench._problems.models import builtins
from qsabench._problems.models.model import Model
from qsabench._problems.readers.matrix import Matrix
from qsabench._problems.readers.objects import read_object
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.errors import InputError

Item = tuple[str, Reading]


@dataclass(frozen=True, eq=False)
class Named:
    """An object from Python, with the name that results give it."""

    name: str
    value: Any


def content_of(value: Any, options: Options) -> list[Model | Matrix]:
    return [reading.content for _, reading in read_items(value, options)]


def by_value(problem: str | os.PathLike[str], folder: Path = Path()) -> Source | str:
    """Give what a problem's name stands for: a file's content, or the name of a built-in."""
    name = os.fspath(problem)
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name.")
    path = folder / os.path.expanduser(name)
    return name if builtins.looks_built_in(name) and not os.path.exists(path) else Source.open(path, name)


def _is_list_of_problems(value: Any) -> bool:
    """Tell a list of several problems from the nested lists of one matrix, or the flat list of an energy."""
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


def refuse_options(options: Options, names: Sequence[str], label: str, reading: Reading) -> None:
    """Refuse options that do not apply to this kind of input, since they show that the user means something else."""
    if stray := options.changed(*names):
        word = flag(stray[0] if getattr(options, stray[0]) is not False else f"no_{stray[0]}")
        others = "".join(f" Note that {doubt}" for doubt in reading.doubts)
        raise InputError(
            f"{label}: {word} does not apply to what this was read as ({reading.meaning}). Drop it.{others}"
        )


def _is_path_of_names(value: Any, options: Options) -> bool:
    """Tell whether a list of words is a trajectory of named states, and not a list of files."""
    is_words = isinstance(value, list | tuple) and len(value) > 2 and all(isinstance(each, str) for each in value)
    return is_words and options.format == "trajectory" and not os.path.isfile(os.path.expanduser(value[0]))


def read_items(value: Any, options: Options) -> list[Item]:
    if isinstance(value, str | os.PathLike):
        value = by_value(value)
    if isinstance(value, Named):
        return [(value.name, reading) for _, reading in read_items(value.value, options)]
    if _is_list_of_problems(value) and not _is_path_of_names(value, options):
        return [item for each in value for item in read_items(each, options)]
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
    refuse_options(options, unused, *items[0])
    return items
