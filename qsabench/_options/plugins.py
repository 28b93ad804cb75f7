"""``--plugin MODULE:NAME``, the one way in which the command line imports a user's code."""

import copy
import hashlib
import importlib
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from qsabench._algorithm.schemes.registry import SCHEMES
from qsabench._options.scheme import Scheme
from qsabench_estimators.support.errors import InputError, unknown_name


def _import(name: str) -> ModuleType:
    """Import a plugin by its name or its path. The current folder is searched too, as it is not by default."""
    folder, name = (Path(name).parent, Path(name).stem) if name.endswith(".py") else (Path(), name)
    sys.path.insert(0, searched := os.path.abspath(folder))
    importlib.invalidate_caches()
    try:
        # Standard output may be promised to --json.
        with redirect_stdout(sys.stderr):
            return importlib.import_module(name)
    except (Exception, SystemExit) as fault:
        raise InputError(f"--plugin cannot import {name!r}: {type(fault).__name__}: {fault}") from fault
    finally:
        sys.path.remove(searched)


def _load(plugin: str) -> list[Scheme]:
    module_name, _, name = plugin.rpartition(":")
    if not module_name or not name:
        raise InputError(f"--plugin takes MODULE:NAME, as in my_schemes:KAISER, not {plugin!r:.60}.")
    module = _import(module_name)
    if not hasattr(module, name):
        raise unknown_name(f"name in {module_name}", name, (each for each in vars(module) if not each.startswith("_")))
    found = getattr(module, name)
    schemes = list(found) if isinstance(found, list | tuple) else [found]
    if not schemes or not all(isinstance(each, Scheme) for each in schemes):
        raise InputError(f"--plugin {plugin} must be a qsabench.Scheme or a list of them, not {found!r:.60}.")
    source = Path(module.__file__).read_bytes() if module.__file__ and os.path.isfile(module.__file__) else b""
    schemes = [copy.copy(each) for each in schemes]
    for scheme in schemes:
        scheme._plugin, scheme._module = (plugin, hashlib.sha256(source).hexdigest()), module.__name__
    return schemes


def load_plugins(plugins: Iterable[str] | None) -> list[Scheme]:
    return [scheme for plugin in dict.fromkeys(plugins or ()) for scheme in _load(plugin)]


def with_plugins(named: Sequence[Any], loaded: Sequence[Scheme], others: Sequence[str] = ()) -> list[Any]:
    """The names of loaded schemes select them, in inner lists too. Where none is named, all come after the others.

    ``others`` are further names that stand for themselves.
    """
    # A built-in name always means the built-in scheme.
    by_name = {scheme.name: scheme for scheme in loaded if scheme.name not in SCHEMES}
    if len(by_name) < sum(scheme.name not in SCHEMES for scheme in loaded):
        raise InputError("two of the plugins' schemes have the same name. Give each its own, with name=.")

    def resolved(name: Any) -> Any:
        if isinstance(name, list):
            return list(map(resolved, name))
        if not loaded or not isinstance(name, str) or name in (*SCHEMES, *others):
            return name
        if name not in by_name:
            raise unknown_name("scheme", name, [*by_name, *others, *SCHEMES])
        return by_name[name]

    chosen = list(map(resolved, named))
    return [*chosen, *loaded] if chosen == list(named) else chosen
