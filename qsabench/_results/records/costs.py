"""The records of a plan's gates, and of the machine that would run them."""

from typing import Protocol

from qsabench._results.records import rules
from qsabench._results.records.record import Beside, MaybeNone, Record, figure, key, remark, setting
from qsabench_estimators.gates.hardware import OUT_OF_TIME
from qsabench_estimators.support.evidence import Claim, Evidence

_EXACT, _MODELLED = Evidence.EXACT, Evidence.MODELLED
#: A longer count is None, since Python's own JSON reader refuses integers of more than 4,300 digits.
MOST_WRITTEN_BITS = 13_000
#: More classical steps than this would overflow as seconds.
MOST_TIMED_STEPS = 1e250


class LogicalResult(Record):
    """Logical qubits and gates."""

    logical_qubits: int = figure(rules.QUBITS, "logical qubits")
    system_qubits: int = figure(rules.QUBITS, "of them system")
    ancillas: int = figure(_EXACT, "of them method ancillas")
    workspace: int = figure(_EXACT, "of them workspace")
    toffolis: int | None = figure(rules.GATES, "Toffoli gates")
    measured_ands: int | None = figure(rules.COUNTS, "ANDs undone by measuring", default=None)
    rotations: int | None = figure(rules.COUNTS, "rotations")
    t_count: int | None = figure(rules.MODELS, "T gates in all")
    t_per_rotation: int = figure(_MODELLED)
    synthesis_error: float = figure(_MODELLED, "synthesis error", has_ratio=False)
    rounding_error: float = figure(Evidence.BOUND, default=None)
    construction: str = key(column=True, default=None)
    #: Those of the user's own circuit for one query, if the counts rest on that.
    query_toffolis: int | None = figure(Evidence.PROMISED, default=None)


class MachineResult(Record):
    """What was assumed of the machine. Times are in nanoseconds."""

    name: str = key(default=None)
    model: str = remark()
    error_rate: float = setting()
    gate_time: int = setting()
    measurement_time: int = setting()
    failure_budget: float = setting()
    classical_step_time: float = setting(default=None)
    classical_cores: int = setting(default=None)

    def classical_seconds(self, steps: float) -> float:
        return steps * self.classical_step_time * 1e-9 / self.classical_cores


class BreakEvenResult(Record):
    """The gap and the run time at which the classical side takes as long, and that side at the present gap."""

    classical_runtime_seconds: float = figure(
        _MODELLED, "classical run time", unit="seconds", has_ratio=False, column="break_even_classical_runtime_seconds"
    )
    spectral_gap: float = figure(
        _MODELLED, "break-even spectral gap", has_ratio=False, column="break_even_spectral_gap"
    )
    runtime_seconds: float = figure(
        _MODELLED, "break-even run time", unit="seconds", has_ratio=False, column="break_even_runtime_seconds"
    )
    classical_steps: int | None = figure(Beside("classical_evidence"), column="break_even_classical_steps")
    classical_evidence: Claim = key(column="break_even_classical_evidence")
    #: In a verdict, the quickest rival; or the user's own, which has no steps. Otherwise it is the plain chain.
    rival: str | None = key(column="break_even_rival", default=None)


class HardwareResult(LogicalResult):
    """Modelled physical costs, which are None where ``infeasible`` or ``unfinished`` gives a reason."""

    infeasible: str | None = remark(column=True)
    unfinished: str | None = remark(column=True, default=None)
    physical_qubits: int | None = figure(rules.MODELS, "physical qubits")
    factory_qubits: int | None = figure(_MODELLED)
    runtime_seconds: float | None = figure(rules.MODELS, "run time", unit="seconds")
    code_distance: int | None = figure(_MODELLED)
    hardware_error: float | None = figure(_MODELLED, "hardware error", has_ratio=False)
    frontier: list[list[float]] | None = figure(_MODELLED)
    factory: str | None = key(column=True, default=None)
    ccz_states: bool | None = key(column=True, default=None)
    slow_down: float | None = figure(_MODELLED, default=None)
    break_even: BreakEvenResult | MaybeNone = figure(_MODELLED, default=None)
    assumptions: MachineResult

    @property
    def ancilla_share(self) -> float:
        """The share of the logical qubits that all ancillas but one take, times the share that is not factories."""
        computing = 1 - (self.factory_qubits or 0) / (self.physical_qubits or 1)
        return max(0, self.ancillas - 1) / self.logical_qubits * computing

    @property
    def ran_out_of_time(self) -> bool:
        """Whether the search for a machine was stopped. Up to version 0.3, that was stored as ``infeasible``."""
        return bool(self.unfinished) or self.infeasible == OUT_OF_TIME


class CostedPlan(Protocol):
    """What a scheme of a comparison and a method of an answer both record."""

    @property
    def queries(self) -> int: ...
    @property
    def ancillas(self) -> int: ...
    @property
    def qubits(self) -> int: ...
    @property
    def walk(self) -> str: ...
    @property
    def moves(self) -> str | None: ...
    @property
    def logical(self) -> LogicalResult | None: ...
    @property
    def hardware(self) -> HardwareResult | None: ...
