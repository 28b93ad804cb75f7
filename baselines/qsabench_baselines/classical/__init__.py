"""The registry of classical samplers. Each yields a sample of π, and not the coherent state."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qsabench_baselines.classical.rival import Rival

#: Each names a module here, with underscores, that holds its ``RIVAL``. It is imported only when it is asked for.
RIVALS = ("chain", "scan", "anneal", "tempering", "rejection", "parallel-tempering", "cluster", "exact")


def rival_named(name: str) -> "Rival":
    found: Rival = import_module(f"{__name__}.{name.replace('-', '_')}").RIVAL
    return found
