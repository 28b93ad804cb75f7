"""Built-in problems by name, such as ``ising:2x4,field=0.1,periodic``."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from qsabench._models.dial import dial
from qsabench._models.lattices import glass, ising, potts
from qsabench._models.mean_field import sherrington_kirkpatrick
from qsabench._models.model import Model
from qsabench._models.satisfiability import random_formula
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.numerics import Array

#: Each one's maker, and what it is in a few words.
BUILTINS: dict[str, tuple[Callable[..., Model | list[Array]], str]] = {
    "ising": (ising, "an Ising grid, with H = disagreeing neighbours − field·Σ s"),
    "glass": (glass, "a ±J glass, with H = unsatisfied bonds − field·Σ s"),
    "potts": (potts, "a Potts grid, with H = neighbours of different colours"),
    "sk": (sherrington_kirkpatrick, "the SK model, with H = Σ J·s·s/√N − field·Σ s"),
    "sat": (random_formula, "a random formula, with H = violated clauses"),
    "dial": (dial, "four-state chains with a set overlap and gap"),
}
# The size that follows a name, by the parameters that it fills: an example, and its pattern.
_SIZES = {("rows", "columns"): ("2x4", r"([0-9]{1,18})[x×]([0-9]{1,18})"), ("spins",): ("12", r"([0-9]{1,18})")}
_SWITCHES = {"": True, "true": True, "1": True, "false": False, "0": False}


def looks_built_in(text: str) -> bool:
    return re.fullmatch(r"[A-Za-z-]{2,}:[^/\\]*", text) is not None


def meaning(text: str) -> str:
    return BUILTINS[text.lower().partition(":")[0].strip()][1]


def build(text: str) -> Model | list[Array]:
    name, *parts = (part.strip() for part in re.split("[:,]", text.lower()))
    if name not in BUILTINS:
        raise unknown_name("built-in problem", name, BUILTINS)
    parameters = dict(inspect.signature(BUILTINS[name][0]).parameters)
    arguments: dict[str, Any] = {}
    for keys, (example, pattern) in _SIZES.items():
        if keys[0] in parameters:
            if not (size := re.fullmatch(pattern, parts.pop(0))):
                raise InputError(f"{text!r} needs a size, as in {name}:{example}.")
            arguments = dict(zip(keys, map(int, size.groups()), strict=True))
    options = sorted(parameters.keys() - arguments.keys())
    for key, _, value in (part.partition("=") for part in parts if part):
        if key not in options:
            raise unknown_name(f"option of {name}", key, options)
        kind = parameters[key].annotation
        try:
            arguments[key] = _SWITCHES[value] if kind is bool else kind(value)
        except (KeyError, ValueError):
            raise InputError(f"in {text!r}, {key} needs a value of type {kind.__name__}.") from None
    return BUILTINS[name][0](**arguments)
