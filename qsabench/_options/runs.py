"""The options that say what to aim for, what to compute of a plan, and on which machine."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypedDict

from qsabench import _limits as limits
from qsabench._algorithm.schemes.registry import AMPLIFIERS, GADGETS, PAPER_SCHEMES
from qsabench._options.group import Group, is_many, option
from qsabench._options.scheme import Scheme, SchemeChoice, pairing_of
from qsabench_baselines.classical import RIVALS
from qsabench_estimators.gates.machines import KINDS, Machine
from qsabench_estimators.simulation.effort import ENGINE_CHOICES
from qsabench_estimators.support.errors import InputError


def as_names(value: Any) -> tuple[Any, ...]:
    listed = limits.at_most(value, limits.MOST_STAGES, "names") if is_many(value) else [value]
    return tuple(each if isinstance(each, Scheme) else str(each) for each in listed)


@dataclass(frozen=True, kw_only=True)
class AimOptions(Group):
    title = "Plan"
    eps: float = option(1e-3, float, "The trace distance to reach.")
    schemes: tuple[SchemeChoice, ...] = option(
        PAPER_SCHEMES, tuple,
        f"GADGET-AMPLIFIER; may be repeated. Gadgets: {', '.join(GADGETS)}. Amplifiers: {', '.join(AMPLIFIERS)}.",
        convert=as_names,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.eps < 1:
            raise InputError(f"eps (ε) must lie strictly between 0 and 1, not {self.eps}.")
        if not self.schemes:
            raise InputError("name at least one scheme, such as gqsp-fpaa.")
        for scheme in self.schemes:
            pairing_of(scheme)


class AimKeywords(TypedDict, total=False):
    eps: float | None
    scheme: SchemeChoice | Iterable[SchemeChoice] | None
    schemes: SchemeChoice | Iterable[SchemeChoice] | None


@dataclass(frozen=True, kw_only=True)
class RunOptions(Group):
    title = "What to compute"
    simulate: bool | None = option(None, bool, "Insist or skip; by default, what takes a minute at most.")
    engine: str = option(
        "auto", str, "auto; rotations (one ancilla, gate by gate); or ideal (exact projectors, a control).",
        choices=ENGINE_CHOICES,
    )  # fmt: skip
    classical: bool = option(True, bool, "Give the steps of the classical chain, or leave them out.")
    rival: tuple[str, ...] = option(
        (), tuple, f"Add a classical sampler: {', '.join(RIVALS)}, or all; may be repeated.",
        choices=(*RIVALS, "all"), convert=as_names,
    )  # fmt: skip
    best: bool = option(False, bool, "Add the cheapest one-ancilla and phase-estimation plans.")
    max_qubits: int | None = option(
        None, int, "Weigh as best only plans of at most so many logical qubits, on any walk."
    )
    gates: bool = option(False, bool, "Add logical qubits and Toffoli, rotation and T counts.")
    hardware: bool = option(False, bool, "Add those, physical qubits and run time (extra 'hardware').")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_qubits is not None and self.max_qubits < 1:
            raise InputError(f"--max-qubits must be at least 1, not {self.max_qubits}.")


class RunKeywords(TypedDict, total=False):
    simulate: bool | None
    engine: str | None
    classical: bool | None
    rival: str | Iterable[str] | None
    best: bool | None
    max_qubits: int | None
    gates: bool | None
    hardware: bool | None


@dataclass(frozen=True, kw_only=True)
class MachineOptions(Group):
    title = "Hardware"
    machine: str = option(
        Machine.name, str,
        f"One of qdk's models: {', '.join(KINDS)}. It sets the defaults of the next three options.",
        choices=KINDS, implies={name: kind.defaults for name, kind in KINDS.items()},
    )  # fmt: skip
    error_rate: float = option(Machine.error_rate, float, "The error rate of physical operations.")
    gate_time: int = option(Machine.gate_time, int, "Nanoseconds per physical gate.")
    measurement_time: int = option(Machine.measurement_time, int, "Nanoseconds per measurement.")
    failure_budget: float = option(
        Machine.failure_budget, float, "The chance of a fault or synthesis error in a run, apart from eps."
    )
    machine_search: str = option(
        "full", str, "full, or basic (one kind of T factory, at full speed).", choices=("full", "basic")
    )
    query_toffolis: int | None = option(None, int, "The Toffolis of your own circuit for one query. Implies --gates.")
    query_qubits: int | None = option(
        None, int, "That circuit's qubits beyond the state's; by default those of the walk's register."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.modelled_machine()
        if self.query_toffolis is None and self.query_qubits is not None:
            raise InputError("--query-qubits describes your own circuit for a query. Add its --query-toffolis.")
        if self.query_toffolis is not None and not 0 <= self.query_toffolis <= 10**18:
            raise InputError(f"--query-toffolis must lie between 0 and 1e18, not {self.query_toffolis}.")
        if self.query_qubits is not None and not 1 <= self.query_qubits <= limits.MOST_PROMISED_QUBITS:
            raise InputError(
                f"--query-qubits must lie between 1 and {limits.MOST_PROMISED_QUBITS:,}, not {self.query_qubits}. "
                "A walk needs a register beside the state."
            )

    def modelled_machine(self) -> Machine:
        return Machine(self.error_rate, self.gate_time, self.measurement_time, self.failure_budget, self.machine)


class MachineKeywords(TypedDict, total=False):
    machine: str | None
    error_rate: float | None
    gate_time: int | None
    measurement_time: int | None
    failure_budget: float | None
    machine_search: str | None
    query_toffolis: int | None
    query_qubits: int | None


@dataclass(frozen=True, kw_only=True)
class ClassicalTimeOptions(Group):
    title = "Hardware"
    classical_step_time: float = option(1.0, float, "Nanoseconds per step of the classical chain.")
    classical_cores: int = option(1, int, "Classical cores, which are taken to share the steps perfectly.")
    classical_seconds: float | None = option(
        None, float, "The seconds that your own sampler takes for one independent sample: the rival 'yours'."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1e-9 <= self.classical_step_time <= 1e18:
            raise InputError(f"--classical-step-time must be 1e-9 to 1e18 nanoseconds, not {self.classical_step_time}.")
        if not 1 <= self.classical_cores <= 10**18:
            raise InputError("--classical-cores must lie between 1 and 1e18.")
        if self.classical_seconds is not None and not 1e-18 <= self.classical_seconds <= 1e100:
            raise InputError(f"--classical-seconds must lie between 1e-18 and 1e100, not {self.classical_seconds}.")


class ClassicalTimeKeywords(TypedDict, total=False):
    classical_step_time: float | None
    classical_cores: int | None
    classical_seconds: float | None
