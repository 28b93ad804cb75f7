"""One plan of a comparison, whether it is for a problem or for promises alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from qsabench._algorithm.walks import WALKS
from qsabench._algorithm.walks.kind import WalkKind
from qsabench._options import Options
from qsabench_estimators.plans.plan import Plan

if TYPE_CHECKING:
    from qsabench._algorithm.flags import WarmStart
    from qsabench._algorithm.selective_phase import Assembly
    from qsabench._algorithm.walks.compiled import WalkCircuit
    from qsabench._problems.chains.base import MarkovChains


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A plan, with the ``options`` that reproduce it and those that were ``asked`` for. A best plan's differ."""

    plan: Plan
    options: Options
    asked: Options
    state_qubits: int
    #: The schedule. Promises have two chains, which stand for all.
    betas: Sequence[float] = (0.0, 1.0)
    role: str | None = None
    #: For a warm start, what its last stage rests on.
    warm: "WarmStart | None" = None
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
    def rounding_distance(self) -> float:
        """The part of ε that was set aside for rounding the energy."""
        return 0.0

    @property
    def error_bound(self) -> float:
        """The bound on its distance from the true sample. A fitted plan's simulation has met the rounding already."""
        shift = 0.0 if self.plan.simulated_errors else self.rounding_distance
        return min(self.plan.error_bound + shift, max(self.options.eps, self.plan.error_bound))

    def _walk_registers(self) -> tuple[int, int]:
        return self.state_qubits, self.walk.own_qubits(self.state_qubits)

    @property
    def registers(self) -> tuple[int, int]:
        """The qubits of the state, and those of the walk or of the user's own circuit for it."""
        return (self.state_qubits, own) if (own := self.options.query_qubits) else self._walk_registers()

    @property
    def system_qubits(self) -> int:
        return sum(self.registers)

    def walk_circuit(self, per_query: float) -> "WalkCircuit":
        """Give the circuit of its walk, which may round each query by so much. Here it is the user's own."""
        from qsabench._algorithm.walks.compiled import promised

        assert self.options.query_toffolis is not None
        return promised(self.options.query_toffolis, *self.registers)

    def assembly(self) -> "Assembly":
        """Build the blocks of its circuit. Its queries share the rounding that is allowed."""
        from qsabench._algorithm.selective_phase import ROUNDING_SHARE, Assembly

        flag = self.warm.flag if self.warm else None
        allowed = ROUNDING_SHARE * self.options.modelled_machine().synthesis_budget
        return Assembly(self.walk_circuit(allowed / min(max(self.plan.queries, 1), 1e300)), self.betas, flag)

    @property
    def shown_betas(self) -> list[float]:
        return []
