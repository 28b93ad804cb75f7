"""The options as typed keywords, for editors and type checkers. A test holds them equal to ``Options``."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypedDict, TypeVar, get_args, get_type_hints

from qsabench._options import OPTIONS, option_name
from qsabench._schemes.scheme import Scheme

Function = TypeVar("Function", bound=Callable[..., Any])


class ChainKeywords(TypedDict, total=False):
    """What decides a problem's chains and their walks. None means the default."""

    beta: float | None
    betas: Iterable[float] | str | None
    spectral_gap: float | None
    enumerate: bool | None
    monte_carlo: bool | None
    seed: int | None
    effort: float | None
    walk: str | None
    two_way: bool | None
    kernel: str | None
    laziness: float | None
    format: str | None
    select: str | None
    transpose: bool | None
    reversibilize: bool | None
    normalize: bool | None
    normalise: bool | None
    digits: int | None
    penalty: float | None
    variables: int | Sequence[int] | None


class PlanKeywords(ChainKeywords, total=False):
    """And what decides a plan."""

    eps: float | None
    scheme: str | Scheme | Iterable[str | Scheme] | None
    schemes: str | Scheme | Iterable[str | Scheme] | None
    budget: str | None
    measure: bool | None
    restart: bool | None
    free_start: bool | None
    overlap_bounds: bool | None
    symmetric: bool | None
    schedule: str | None
    min_overlap: float | None
    engine: str | None
    failure_budget: float | None


class CompareKeywords(PlanKeywords, total=False):
    """And what to compute of it."""

    simulate: bool | None
    classical: bool | None
    best: bool | None
    gates: bool | None
    hardware: bool | None
    error_rate: float | None
    gate_time: int | None
    measurement_time: int | None
    machine_search: str | None
    classical_step_time: float | None
    classical_cores: int | None


def shows_keywords(function: Function) -> Function:
    """Spell out ``**options: Unpack[…]`` in the signature, where notebooks and ``help`` look."""
    signature = inspect.signature(function)
    *own, options = signature.parameters.values()
    (keywords,) = get_args(options.annotation)
    spelt_out = [
        inspect.Parameter(key, options.KEYWORD_ONLY, default=OPTIONS[option_name(key)].default, annotation=hint)
        for key, hint in get_type_hints(keywords).items()
    ]
    function.__signature__ = signature.replace(parameters=[*own, *spelt_out])  # type: ignore[attr-defined]
    return function
