"""One plan of a comparison, whether it is for a problem or for promises alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from qsabench._algorithm.walks import WALKS
from qsabench._algorithm.walks.kind import WalkKind
from qsabench._options import Options
from qsabench_estimators.plans.plan import Plan

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A plan, with the ``options`` that reproduce it and those that were ``asked`` for. A best plan's differ."""

    plan: Plan
    options: Options
    asked: Options
    state_qubits: int
    role: str | None = None
    #: Whether its gaps are those among even vectors.
    symmetric: bool = False
    #: For each lever that was asked for and is not valid, the reason.
    left_out: Mapping[str, str] = field(default_factory=dict)
    #: Why it goes without a lever that the user's own function cannot serve.
    note: str | None = None
    #: The same scheme under the tight budget, unless it has that budget itself.
    tight: Self | None = None

    @property
    def chains(self) -> "MarkovChains | None":
        return None

    @property
    def walk(self) -> WalkKind:
        return WALKS[self.options.walk]

    @property
    def system_qubits(self) -> int:
        return self.state_qubits + self.walk.own_qubits(self.state_qubits)

    @property
    def shown_betas(self) -> list[float]:
        return []
