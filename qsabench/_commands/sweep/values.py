"""The ``[values]`` of a study: further axes, which fill placeholders such as ``{n}`` and are handed to functions."""

import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qsabench._commands.sweep.render.curves import is_number
from qsabench._commands.sweep.render.figures import Layout
from qsabench_estimators.support.errors import InputError, unknown_name

# A name, and perhaps a width or some decimals. Not str.format, which would follow attributes.
_PLACEHOLDER = re.compile(r"\{(\w+)(?::(0?\d{0,2}(?:\.\d{1,2})?[dfg]))?\}")
_INSTANCE_NAMES = ("instance", "seed")
_TAKEN = ("problem", "scheme", "schemes", "eps", "queries", "qubits", "ancillas", "role", "error", "point")


def check_names(values: Mapping[str, Sequence[Any]], settings: Mapping[str, Sequence[Any]]) -> None:
    """Refuse a value that no setting uses, and a placeholder that has no value."""
    used = {name for listed in settings.values() for each in listed for name in names_in(each, values)}
    for name in used - values.keys():
        raise unknown_name("placeholder", name, values)
    for name in values:
        if not (name.isidentifier() and name.isascii()) or name in _TAKEN:
            raise InputError(f"{name!r:.60} cannot name one of [values]. Use a short name of its own, such as n.")
        if name in settings and settings[name] != [f"{{{name}}}"]:
            raise InputError(f"'{name}' is both a key of the study and one of its [values]. Rename the value.")
        if name not in used:
            raise InputError(
                f"nothing uses '{name}' of [values]. Put {{{name}}} in the problem; an option goes above [values]."
            )


def is_function(setting: Any) -> bool:
    return inspect.isroutine(setting) or type(setting).__name__ == "partial"


def names_in(setting: Any, values: Mapping[str, Any]) -> list[str]:
    """The values that a setting depends on. Without [values], braces are just part of a name."""
    if is_function(setting):
        parameters = inspect.signature(setting).parameters.values()
        if any(each.kind is each.VAR_KEYWORD for each in parameters):
            return list(values)
        return [each.name for each in parameters if each.default is each.empty or each.name in values]
    if isinstance(setting, list):
        return [name for each in setting for name in names_in(each, values)]
    return [found[1] for found in _PLACEHOLDER.finditer(setting)] if values and isinstance(setting, str) else []


def filled(setting: Any, chosen: Mapping[str, Any]) -> Any:
    """The setting at one choice of the values."""
    if not (names := names_in(setting, chosen)) and not is_function(setting):
        return setting
    if isinstance(setting, list):
        return [filled(each, chosen) for each in setting]
    try:
        if is_function(setting):
            return setting(**{name: chosen[name] for name in names})
        if (alone := _PLACEHOLDER.fullmatch(setting)) and not alone[2]:
            return chosen[alone[1]]
        return _PLACEHOLDER.sub(lambda found: format(chosen[found[1]], found[2] or ""), setting)
    except Exception as fault:
        raise InputError(f"{pattern_of(setting)} at {dict(chosen)} raised {type(fault).__name__}: {fault}") from fault


def pattern_of(setting: Any) -> str:
    return getattr(setting, "__name__", "function").strip("<>") if is_function(setting) else str(setting)


def with_defaults(
    layout: Layout, values: Mapping[str, Sequence[Any]], problems: Sequence[Any], axes: Sequence[str]
) -> Layout:
    """Fill in the layout: a seed tells instances apart, and the first other value that holds numbers is the x axis."""
    for name in (*layout.instances, *filter(None, [layout.x])):
        if name not in (allowed := [*axes, *values, "variables", "spectral_gap"]):
            raise unknown_name("axis in [plot]", name, dict.fromkeys(allowed))
    seeds = {name for each in problems if isinstance(each, str) for name in re.findall(r"seed=\{(\w+)", each)}
    instances = layout.instances or tuple(name for name in values if name in (*_INSTANCE_NAMES, *seeds))
    sizes = (name for name in values if name in axes and name not in instances and all(map(is_number, values[name])))
    return replace(layout, x=layout.x or next(sizes, None), instances=instances)
