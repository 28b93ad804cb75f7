"""The few options of ``verdict``, which chooses all the others itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from qsabench._algorithm.walks.kind import SHARE_OF_EPS
from qsabench._options.commands import COMPARE, Options
from qsabench._options.group import flag, option, options_of, plain_name
from qsabench._options.problems import ReadingKeywords, ReadingOptions
from qsabench._options.runs import ClassicalTimeKeywords, ClassicalTimeOptions, MachineKeywords, MachineOptions
from qsabench_estimators.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class VerdictOptions(Options):
    title = "Plan"
    chooses_for_itself: ClassVar[bool] = True
    overlap_bounds: bool = option(
        True, bool, "Let plans use each overlap only as a lower bound, as by default, or not."
    )
    #: The options that it would choose, but that were given.
    pinned: tuple[str, ...] = option((), tuple, None, convert=tuple)

    @classmethod
    def given(cls, given: Mapping[str, Any]) -> Self:
        names = [plain_name(key) for key, value in given.items() if value is not None]
        for name in names:
            if name in COMPARE and name not in VERDICT:
                raise InputError(f"verdict chooses {flag(name)} itself. Drop it, or use compare.")
        return super().given({**given, "pinned": [name for name in CHOSEN if name in names]})

    @property
    def finest_rounding(self) -> float:
        """About the least trace distance that rounding the energy will be held to."""
        return SHARE_OF_EPS * self.eps

    @property
    def kept(self) -> tuple[str, ...]:
        """The options that must stay as they are. A promised gap or oracle is about one chain, so it keeps that."""
        of_the_gap = ("kernel",) if self.spectral_gap is not None else ()
        return (*self.pinned, *of_the_gap, *(CHOSEN if self.query_toffolis is not None else ()))

    def changed(self, *names: str) -> list[str]:
        """An option that is pinned counts even at its default, since it is then not chosen."""
        changed = super().changed(*names)
        return [name for name in names if name in changed or name in self.pinned]


_OWN = (
    "eps",
    "beta",
    "kernel",
    "walk",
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
VERDICT |= options_of(ReadingOptions, MachineOptions, ClassicalTimeOptions)
#: What it chooses, unless it is given.
CHOSEN = {
    "kernel": f"{COMPARE['kernel'].help} By default the heat bath, or Metropolis on the lean walk.",
    "walk": f"{COMPARE['walk'].help} By default fast, or lean where the weights share no unit.",
}
VERDICT |= {name: replace(COMPARE[name], default=None, help=help) for name, help in CHOSEN.items()}


class VerdictKeywords(ReadingKeywords, MachineKeywords, ClassicalTimeKeywords, total=False):
    eps: float | None
    beta: float | None
    kernel: str | None
    walk: str | None
    moves: str | Iterable[str | Iterable[int]] | None
    max_qubits: int | None
    spectral_gap: float | None
    enumerate: bool | None
    monte_carlo: bool | None
    seed: int | None
    effort: float | None
    simulate: bool | None
    overlap_bounds: bool | None
