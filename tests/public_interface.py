"""A description of the public interface, which the fixtures hold for a release."""

import inspect

import qsabench


def _parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        "in order": [each.name for each in listed if each.kind is each.POSITIONAL_OR_KEYWORD],
        "all": [each.name for each in listed if each.kind is not each.VAR_KEYWORD],
        "required": [each.name for each in listed if each.default is each.empty and each.kind is not each.VAR_KEYWORD],
    }


def python_interface():
    """The parameters of every public name, and of every public attribute of a class."""
    found = {}
    for name in qsabench.__all__:
        found[name] = _parameters(value := getattr(qsabench, name))
        if inspect.isclass(value):
            found |= {f"{name}.{each}": _parameters(getattr(value, each)) for each in dir(value) if each[0] != "_"}
    return found
