"""The parts of a result, key by key. docs/reference.md explains them; editors and ``load`` read the annotations."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from qsabench._results.files import read_stored
from qsabench._results.parts import ChainParts, GqspAngles
from qsabench._results.record import MaybeNone, Record, ShapeError, check_shape
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

# With the work arrays that make it.
_BYTES_PER_NUMBER = 100


class ProblemResult(Record):
    """The problem, with the overlaps and gaps of the first scheme's schedule and the evidence for each."""

    _optional = (
        "log_partition_bounds",
        "symmetric",
        "overlap_intervals",
        "spectral_gap_intervals",
        "log_partition_interval",
        "log_partition_evidence",
        "variables",
        "read_as",
    )
    name: str
    states: int | None
    state_qubits: int
    stages: int
    betas: list[float]
    overlaps: list[float]
    spectral_gaps: list[float]
    phase_gaps: list[float]
    overlap_evidence: list[str]
    gap_evidence: list[str]
    symmetric: bool
    log_partition: float | None
    log_partition_bounds: list[float] | None
    overlap_intervals: list[list[float] | None]
    spectral_gap_intervals: list[list[float] | None]
    log_partition_interval: list[float] | None
    log_partition_evidence: str | None
    variables: int | None
    read_as: str


class FilterResult(Record):
    """One filter Υ, with ln η as ``log_leak``. Its gadget adds the parameters that it has."""

    _optional = ("width", "power", "order", "gap", "bits", "rounds")
    degree: int
    ancillas: int
    two_way: bool
    log_leak: float
    width: int | None
    power: int | None
    order: int | None
    gap: float | None
    bits: int | None
    rounds: int | None

    def coefficients(self) -> Array:
        """Those of Υ, lowest power first. Under two-way control it acts on W²."""
        require_memory(_BYTES_PER_NUMBER * self.degree, "listing these coefficients", "Use its parameters instead.")
        return np.array(self._own().coefficients())

    def gqsp_angles(self) -> GqspAngles:
        """The rotations of a one-ancilla filter, verified against its coefficients."""
        if not isinstance(filter := self._own(), SignalFilter):
            raise InputError("phase estimation has no GQSP angles.")
        rotations = filter.rotations()
        return GqspAngles(rotations.angles.copy(), "y" + rotations.axis * (self.degree - 1) + "y")


class StageFilters(Record):
    """The filters for the stage's two samples. A stage without phases has neither. ``restart`` adds a last check."""

    _optional = ("target", "source", "check")
    target: FilterResult | MaybeNone
    source: FilterResult | MaybeNone
    check: FilterResult | MaybeNone


class AmplifierResult(Record):
    """The amplifier's rounds, and its error with ideal phases. It adds the parameters that it has."""

    _optional = ("length", "depth", "angle", "miss")
    rounds: int
    error: float
    length: int | None
    depth: int | None
    angle: float | None
    miss: float | None


class StageResult(Record):
    """Stage number ``stage`` and the ``repeats`` alike that begin with it. Counts and the bound cover them all."""

    _optional = ("bound_so_far",)
    stage: int
    repeats: int
    overlap: float
    queries: int
    walk_calls: int
    selective_phases: int
    ancillas: int
    qubits: int
    error_bound: float
    bound_so_far: float
    amplifier: AmplifierResult
    filters: StageFilters

    def phases(self) -> Array:
        """A row for each round, in time order: the angle about the target, and then that about the source."""
        require_memory(_BYTES_PER_NUMBER * self._own().listed_phases, "listing these phases", "Use a larger overlap.")
        return np.array(self._own().angles())


class DistancesResult(Record):
    """How far the simulated state is from the sample."""

    _optional: ClassVar[tuple[str, ...]] = ("miss_probability",)
    trace_distance: float
    total_variation: float
    leakage: float
    miss_probability: float | MaybeNone


class SimulationResult(DistancesResult):
    """The distances at the end of an exact simulation, and after each of its ``stages``."""

    _optional = ("miss_probability", "expected_queries")
    expected_queries: float | MaybeNone
    within_bound: bool
    rounding: float
    queries: int
    engine: str
    walk: str
    stages: list[DistancesResult]


class LogicalResult(Record):
    """Logical qubits and gates. A count too long for JSON readers is None."""

    _optional: ClassVar[tuple[str, ...]] = ("measured_ands", "rounding_error", "construction")
    measured_ands: int | None
    rounding_error: float
    construction: str
    logical_qubits: int
    system_qubits: int
    ancillas: int
    workspace: int
    toffolis: int | None
    rotations: int | None
    t_count: int | None
    t_per_rotation: int
    synthesis_error: float


class MachineResult(Record):
    """What was assumed of the machine. Times are in nanoseconds."""

    _optional = ("classical_step_time", "classical_cores")
    classical_step_time: float
    classical_cores: int
    model: str
    error_rate: float
    gate_time: int
    measurement_time: int
    failure_budget: float


class BreakEvenResult(Record):
    """The gap and the run time at which the classical chain takes as long, and that chain at the present gap."""

    spectral_gap: float
    runtime_seconds: float
    classical_runtime_seconds: float
    classical_steps: int
    classical_evidence: str


class HardwareResult(LogicalResult):
    """Modelled physical costs, which are None where ``infeasible`` or ``unfinished`` gives a reason."""

    _optional = (*LogicalResult._optional, "factory", "ccz_states", "slow_down", "break_even", "unfinished")
    factory: str | None
    ccz_states: bool | None
    slow_down: float | None
    break_even: BreakEvenResult | MaybeNone
    infeasible: str | None
    unfinished: str | None
    physical_qubits: int | None
    factory_qubits: int | None
    runtime_seconds: float | None
    code_distance: int | None
    hardware_error: float | None
    frontier: list[list[float]] | None
    assumptions: MachineResult


class TightResult(Record):
    """The same scheme under the tight budget."""

    queries: int
    ancillas: int


class SchemeResult(Record):
    """One scheme's counts, bound, simulation and costs."""

    _optional = (
        "tight",
        "budget",
        "own_options",
        "expected_queries",
        "queries_99th_percentile",
        "measured",
        "free_start",
        "symmetric",
        "rests_on",
        "overlap_tolerance",
    )
    name: str
    queries: int
    walk_calls: int
    selective_phases: int
    ancillas: int
    qubits: int
    error_bound: float
    overlap_tolerance: float | None
    tight: TightResult | MaybeNone
    role: str | None
    walk: str
    flags: str
    budget: str
    own_options: str | None
    expected_queries: float | MaybeNone
    queries_99th_percentile: int | MaybeNone
    measured: bool
    free_start: bool
    symmetric: bool
    rests_on: list[str]
    betas: list[float]
    stages: list[StageResult]
    simulation: SimulationResult | MaybeNone
    not_simulated: str | None
    logical: LogicalResult | MaybeNone
    hardware: HardwareResult | MaybeNone

    def chain(self, index: int) -> ChainParts:
        """P and π of a chain of this scheme's schedule. 0 is the first, and −1 the last."""
        if (chain_at := self._own()) is None:
            raise InputError("an estimate has no chains, only promises about them.")
        parts: ChainParts = chain_at(index)
        return parts


class WorstStartResult(Record):
    """The steps from the worst state, their evidence, and a lower bound on them."""

    steps: int | None
    evidence: str | None
    at_least: int | None


class ClassicalResult(Record):
    """The steps of the last chain to total variation ε, from the first law and from the worst state."""

    _optional = (
        "worst_start_steps",
        "worst_start_evidence",
        "worst_start_at_least",
        "symmetric_worst_start",
        "left_out",
    )
    left_out: bool
    worst_start_steps: int | None
    worst_start_evidence: str | None
    worst_start_at_least: int | None
    symmetric_worst_start: WorstStartResult | MaybeNone
    steps: int | None
    evidence: str | None
    yields: str


class EvidenceResult(Record):
    """What kind of figure each key is."""

    _optional = (
        "miss_probability",
        "queries_99th_percentile",
        "measured_ands",
        "rounding_error",
        "break_even",
        "overlap_tolerance",
    )
    overlap_tolerance: str
    measured_ands: str
    rounding_error: str
    break_even: str
    miss_probability: str
    queries_99th_percentile: str
    queries: str
    walk_calls: str
    selective_phases: str
    ancillas: str
    qubits: str
    logical_qubits: str
    toffolis: str
    rotations: str
    error_bound: str
    trace_distance: str
    total_variation: str
    leakage: str
    t_count: str
    physical_qubits: str
    runtime_seconds: str
    synthesis_error: str
    hardware_error: str


class ComparisonKeys(Record):
    format_version: int
    qsabench_version: str
    command: str
    eps: float
    notes: list[str]
    evidence: EvidenceResult
    problem: ProblemResult
    schemes: list[SchemeResult]
    classical: ClassicalResult | MaybeNone


class _ListedPoint(Record):
    key: str
    settings: Record


class _Manifest(Record):
    axes: list[str]
    points: list[_ListedPoint]


class _Outcome(Record):
    result: ComparisonKeys | None
    error: str | None


def _check_lengths(data: Mapping[str, Any]) -> None:
    problem = data["problem"]
    if not (data["schemes"] and problem["overlaps"] and problem["spectral_gaps"] and problem["gap_evidence"]):
        raise ShapeError("its schemes, overlaps and gaps must not be empty")
    pairs = {key: [problem.get(key)] for key in ("log_partition_bounds", "log_partition_interval")}
    for key, intervals in (
        pairs | {key: problem.get(key, []) for key in ("overlap_intervals", "spectral_gap_intervals")}
    ).items():
        if any(len(each) != 2 for each in intervals if each is not None):
            raise ShapeError(f"'problem.{key}' should hold two numbers")
    for index, scheme in enumerate(data["schemes"]):
        numbers, run = [stage["stage"] for stage in scheme["stages"]], scheme["simulation"]
        if not numbers or min(numbers) < 0 or (run and max(numbers) >= len(run["stages"])):
            raise ShapeError(f"'schemes[{index}]' lacks some of its stages")


def _checked(path: Path, shape: type[Record], *keys: str) -> dict[str, Any]:
    data = read_stored(path, *keys)
    try:
        check_shape(data, shape)
        if comparison := data if shape is ComparisonKeys else shape is _Outcome and data["result"]:
            _check_lengths(comparison)
    except ShapeError as error:
        raise InputError(f"{path}: damaged, or not a qsabench result: {error}.") from None
    return data


def read_comparison(path: Path) -> dict[str, Any]:
    return _checked(path, ComparisonKeys, "eps", "problem", "schemes")


def read_outcome(path: Path) -> dict[str, Any]:
    """One point of a sweep."""
    data = _checked(path, _Outcome, "result", "error")
    if not (data["result"] or data["error"]):
        raise InputError(f"{path}: damaged: it holds neither a result nor an error.")
    return data


def read_manifest(path: Path) -> dict[str, Any]:
    """A sweep's axes and points."""
    data = _checked(path, _Manifest, "axes", "points")
    for point in data["points"]:
        if not re.fullmatch("[0-9a-f]+", point["key"]) or not point["settings"].keys() >= {"problem", *data["axes"]}:
            raise InputError(f"{path}: damaged: a point lacks its hash or some of its settings.")
    return data
