"""Where pickles of earlier releases find their classes, whose modules have moved since."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_RECORDS = ("record", "classical", "comparison", "costs", "schemes", "stages")
_SCHEMES = ("cheb", "exact", "fpaa", "gqsp", "own_amplifier", "own_code", "own_gadget")
#: For each module of version 0.3 or 0.4 that a user's pickle may name, the modules that now hold its names.
_NOW_IN = {
    "_circuits.counting": ["_algorithm.circuits.counting"],
    "_circuits.emission": ["_algorithm.circuits.emission"],
    "_circuits.shared_gate": ["_algorithm.circuits.shared_gate"],
    "_jobs.estimate": ["_commands.estimate"],
    "_models.model": ["_problems.models.model"],
    "_problems.kernel": ["_problems.chains.matrices"],
    "_records.answer": ["_commands.answer.keys"],
    "_results.answer": ["_commands.answer.result"],
    "_results.comparison": ["_commands.compare.result"],
    "_results.record": ["_results.records.record"],
    "_results.shapes": [f"_results.records.{name}" for name in _RECORDS],
    "_results.sweep": ["_commands.sweep.result"],
    "_sweeps.folder": ["_commands.sweep.result"],
    "_sweeps.run": ["_commands.sweep.command"],
    **{f"_jobs.{name}": [f"_commands.{name}.command"] for name in ("answer", "circuit", "compare", "verdict")},
    **{f"_records.{name}": [f"_results.records.{name}"] for name in _RECORDS},
    **{f"_results.{name}": [f"_commands.{name}"] for name in ("diff", "load", "plot")},
    **{f"_schemes.{name}": [f"_algorithm.schemes.{name}"] for name in _SCHEMES},
}
_RENAMED = {"WorstStartResult": "StepsResult"}
_OLD_MODULES = {f"qsabench.{each}" for name in _NOW_IN for each in (name, name.partition(".")[0])}


class _OldModules:
    """An importer of last resort, which makes each old module on demand."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _OLD_MODULES else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in _NOW_IN.get(module.__name__.removeprefix("qsabench."), ()):
            names = {name: value for name, value in vars(import_module(f"qsabench.{home}")).items() if name[:2] != "__"}
            vars(module).update(names | {old: names[new] for old, new in _RENAMED.items() if new in names})


def let_old_pickles_open() -> None:
    sys.meta_path.append(_OldModules())
