"""The few options of ``verdict``, which chooses all the others itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from qsabench._options.commands import COMPARE, Options
from qsabench._options.group import flag, option, options_of, plain_name
from qsabench._options.problems import ReadingKeywords, ReadingOptions
from qsabench._options.runs import MachineKeywords, MachineOptions
from qsabench_estimators.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class VerdictOptions(Options):
    title = "Plan"
    chooses_for_itself: ClassVar[bool] = True
    overlap_bounds: bool = option(
        True, bool, "Let plans use each overlap only as a lower bound, as by default, or not."
    )

    @classmethod
    def given(cls, given: Mapping[str, Any]) -> Self:
        for name in (plain_name(key) for key, value in given.items() if value is not None):
            if name in COMPARE and name not in VERDICT:
                raise InputError(f"verdict chooses {flag(name)} itself. Drop it, or use compare.")
        return super().given(given)


_OWN = (
    "eps",
    "beta",
    "kernel",
    "moves",
    "max_qubits",
    "spectral_gap",
    "enumerate",
    "monte_carlo",
    "seed",
    "effort",
    "simulate",
)
VERDICT = {name: COMPARE[name] for name in _OWN} | {"overlap_bounds": options_of(VerdictOptions)["overlap_bounds"]}
VERDICT |= options_of(ReadingOptions, MachineOptions)


class VerdictKeywords(ReadingKeywords, MachineKeywords, total=False):
    eps: float | None
    beta: float | None
    kernel: str | None
    moves: str | Iterable[str | Iterable[int]] | None
    max_qubits: int | None
    spectral_gap: float | None
    enumerate: bool | None
    monte_carlo: bool | None
    seed: int | None
    effort: float | None
    simulate: bool | None
    overlap_bounds: bool | None
