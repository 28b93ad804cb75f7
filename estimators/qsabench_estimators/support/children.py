"""Starting Python in a process of its own."""

import importlib.util
import os
import sys
from contextlib import suppress

_NEEDED = ("qsabench", "qsabench_baselines", "qsabench_estimators", "numpy", "scipy", "psutil", "qdk")


def _home_of(package: str) -> str | None:
    with suppress(ValueError):
        if origin := getattr(importlib.util.find_spec(package), "origin", None):
            return str(os.path.dirname(os.path.dirname(os.path.abspath(origin))))
    return None


def child_environment() -> dict[str, str]:
    """This process's environment, in which a child finds the modules that this process has found.

    A program may have reached qsabench or its libraries through ``sys.path`` alone, which no child inherits. The
    current folder is left out unless one of them came from there, since it may hold a stranger's files by now.
    """
    paths = [os.path.abspath(each) for each in sys.path if isinstance(each, str) and each]
    homes = [home for home in map(_home_of, _NEEDED) if home and home not in paths]
    return os.environ | {"PYTHONPATH": os.pathsep.join(dict.fromkeys([*homes, *paths]))}
