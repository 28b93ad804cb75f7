"""The built-in problems, and how text such as ising:2x4,field=0.1 names one."""

import inspect
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.model import Model, Terms
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.numerics import Array


def _edges(rows: int, columns: int, periodic: bool) -> Array:
    if rows < 1 or columns < 1:
        raise InputError("a grid needs at least one row and one column.")
    limits.require_within(rows * columns, limits.MOST_VARIABLES, "sites")
    sites = np.arange(rows * columns).reshape(rows, columns)
    edges = []
    for grid in (sites, sites.T):
        # Around a side of two, the wrapping edge would be the same edge again.
        line = np.hstack([grid, grid[:, :1]]) if periodic and grid.shape[1] > 2 else grid
        edges.append(np.column_stack([line[:, :-1].ravel(), line[:, 1:].ravel()]))
    return np.concatenate(edges)


def _in_field(model: Model, field: float) -> Model:
    sites = np.arange(len(model.cardinalities) if field else 0)
    return model.with_field(sites, np.full(len(sites), -field), [-1, 1])


def potts(rows: int, columns: int, q: int = 3, periodic: bool = False) -> Model:
    """H = the number of neighbours in different ones of q colours."""
    edges = _edges(rows, columns, periodic)
    if q < 2:
        raise InputError(f"q must be at least 2, not {q}.")
    limits.require_within(max(len(edges), 1) * q * q, limits.MOST_TABLE_ENTRIES, "table entries")
    return Model.pairwise(rows * columns, edges, np.ones(len(edges)), 1 - np.eye(q))


def ising(rows: int, columns: int, field: float = 0.0, periodic: bool = False) -> Model:
    """H = the number of disagreeing neighbours − field·Σ s, where bit 1 is s = +1."""
    return _in_field(potts(rows, columns, 2, periodic), field)


def glass(rows: int, columns: int, seed: int = 0, field: float = 0.0, periodic: bool = False) -> Model:
    """H = the number of unsatisfied bonds − field·Σ s, each bond being ±J with equal chance."""
    edges = _edges(rows, columns, periodic)
    if seed < 0:
        raise InputError("the seed must not be negative.")
    # The raw stream, which NumPy keeps the same from version to version.
    opposed = np.random.PCG64(seed).random_raw(len(edges)) >> np.uint64(63) == 1
    model = Model.pairwise(rows * columns, edges, np.where(opposed, -1.0, 1.0), 1 - np.eye(2), int(opposed.sum()))
    return _in_field(model, field)


def sherrington_kirkpatrick(spins: int, seed: int = 0, gaussian: bool = False, field: float = 0.0) -> Model:
    """H = Σ_{i<j} J·s_i·s_j/√N − field·Σ s, where bit 1 is s = +1, and each J is ±1 or standard normal."""
    if spins < 2 or seed < 0:
        raise InputError("sk needs at least two spins, and a seed that is not negative.")
    limits.require_within(spins * (spins - 1) // 2, limits.MOST_TERMS, "couplings")
    pairs = np.column_stack(np.triu_indices(spins, 1))
    # The raw stream, which NumPy keeps the same from version to version.
    raw = np.random.PCG64(seed).random_raw(len(pairs))
    if gaussian:
        from scipy.special import ndtri

        couplings = ndtri(((raw >> np.uint64(12)) + 0.5) / 2**52)
    else:
        couplings = np.where(raw >> np.uint64(63) == 1, 1.0, -1.0)
    model = Model.pairwise(spins, pairs, couplings / math.sqrt(spins), [[1, -1], [-1, 1]])
    sites = np.arange(spins if field else 0)
    return model.with_field(sites, np.full(len(sites), -field), [-1, 1])


_MOST_LITERALS = 10


def random_formula(spins: int, ratio: float = 4.26, k: int = 3, seed: int = 0) -> Model:
    """H = the violated ones of ratio·N random clauses, each on k distinct variables. 4.26 is the threshold of 3-SAT."""
    if not (1 <= k <= min(spins, _MOST_LITERALS) and 0 < ratio < 1e9 and seed >= 0):
        raise InputError(
            f"sat needs k from 1 to N and {_MOST_LITERALS}, a positive ratio, and a seed that is not negative."
        )
    limits.require_within(spins, limits.MOST_VARIABLES, "variables")
    limits.require_within(clauses := max(1, round(ratio * spins)), limits.MOST_TERMS, "clauses")
    limits.require_within(clauses << k, limits.MOST_TABLE_ENTRIES, "table entries")
    # The raw stream, which NumPy keeps the same from version to version.
    raw = (np.random.PCG64(seed).random_raw((clauses, k + 1)) >> np.uint64(1)).astype(np.int64)
    scopes = np.zeros((clauses, 0), dtype=np.int64)
    for place in range(k):
        # A place among the variables that are left, moved past those that are taken.
        variable = raw[:, place] % (spins - place)
        for taken in np.sort(scopes, axis=1).T:
            variable += variable >= taken
        scopes = np.column_stack([scopes, variable])
    tables = np.zeros((clauses, 1 << k))
    tables[np.arange(clauses), raw[:, k] % (1 << k)] = 1
    return Model((2,) * spins, (Terms(scopes, tables.reshape(clauses, *[2] * k)),))


def dial(overlap: float = 0.5, gap: float = 0.1, stages: int = 1) -> list[Array]:
    """Four-state chains that redraw from π with chance ``gap``, with π leaning to each half in turn."""
    if not (0 < overlap <= 1 and 0 < gap <= 1 and stages >= 1):
        raise InputError("dial needs overlap and gap in (0, 1], and at least one stage.")
    limits.require_within(stages, limits.MOST_STAGES, "stages")
    # The halves (w, 1 − w) and (1 − w, w) have overlap 4w(1 − w).
    light = overlap / (2 + 2 * math.sqrt(1 - overlap))
    laws = [np.kron(halves, [1 / 3, 2 / 3]) for halves in ([1 - light, light], [light, 1 - light])]
    chains = [(1 - gap) * np.eye(4) + gap * law for law in laws]
    return [chains[index % 2] for index in range(stages + 1)]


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
