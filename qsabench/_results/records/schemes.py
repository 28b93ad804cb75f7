"""The record of one scheme. Its keys are in the order of the table; docs/reference/results.md explains them."""

from typing import TYPE_CHECKING, NamedTuple

from qsabench._results.records import rules
from qsabench._results.records.classical import ClassicalResult
from qsabench._results.records.costs import HardwareResult, LogicalResult
from qsabench._results.records.record import Beside, MaybeNone, Record, figure, key, remark, setting
from qsabench._results.records.stages import StageResult
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class ChainParts(NamedTuple):
    """One chain of a schedule: P as a SciPy sparse array, and π."""

    transition: "csr_array"
    stationary: Array


class DistancesResult(Record):
    """How far the simulated state is from the sample."""

    trace_distance: float = figure(rules.DISTANCES, "trace distance", has_ratio=False)
    total_variation: float = figure(rules.DISTANCES, "total variation", has_ratio=False)
    leakage: float = figure(rules.DISTANCES, "leakage", has_ratio=False)
    miss_probability: float | MaybeNone = figure(rules.DISTANCES, "miss probability", has_ratio=False, default=None)


class SimulationResult(DistancesResult):
    """The distances at the end of an exact simulation, and after each of its ``stages``."""

    expected_queries: float | MaybeNone = figure(
        rules.DISTANCES, "mean queries", has_ratio=False, column=False, default=None
    )
    queries: int = figure(rules.DISTANCES, column=False)
    rounding: float = figure(Evidence.MODELLED, column=False)
    within_bound: bool = key(column=True)
    engine: str = key(column=True)
    walk: str
    stages: list[DistancesResult]


class TightResult(Record):
    """The same scheme under the tight budget."""

    queries: int = figure(rules.TIGHT_COUNTS, "queries, tight budget", column="tight_queries")
    ancillas: int = figure(Evidence.EXACT, "ancillas, tight budget", column="tight_ancillas")
    toffolis: int | None = figure(rules.TIGHT_GATES, "Toffoli gates, tight budget", column=False, default=None)
    t_count: int | None = figure(rules.MODELS, "T gates, tight budget", column=False, default=None)


class WarmStartResult(Record):
    """The last stage of a plan that anneals only to ``beta``. ``evidence`` is that for H₀ and for the chance p."""

    beta: float = setting(column="warm_start_beta")
    reference_energy: float = figure(Beside("evidence"))
    chance: float = figure(Beside("evidence"), column="warm_start_chance")
    evidence: Evidence = key(column="warm_start_evidence")
    rounds: int = figure(Evidence.EXACT, column="warm_start_rounds")
    energy_evaluations: float = figure(rules.COUNTS)


class SchemeResult(Record):
    """One scheme's counts, bound, simulation and costs."""

    name: str = key(column="scheme")
    queries: int = figure(rules.COUNTS, "queries")
    expected_queries: float | MaybeNone = figure(rules.COUNTS, default=None)
    queries_99th_percentile: int | MaybeNone = figure(Evidence.MODELLED, "queries, 99th percentile", default=None)
    walk_calls: int = figure(rules.COUNTS, "walk calls")
    selective_phases: int = figure(rules.COUNTS, "selective phases")
    ancillas: int = figure(Evidence.EXACT, "ancillas")
    qubits: int = figure(rules.QUBITS, "qubits")
    tight: TightResult | MaybeNone = key(default=None)
    error_bound: float = figure(rules.BOUND, "error bound", has_ratio=False)
    #: The part of that bound which is owed to rounding the energy.
    energy_rounding: float | None = figure(Evidence.BOUND, default=None)
    overlap_tolerance: float | None = figure(Evidence.COMPUTED, default=None)
    role: str | None = key(column=True)
    walk: str = key(column=True)
    flags: str = remark()
    budget: str = key(column=True, default=None)
    #: The levers that it was asked to use, as flags.
    levers: str = key(column=True, default=None)
    #: Of an energy's chain. The kernel of a ``Chains`` is its name.
    kernel: str | None = key(column=True, default=None)
    moves: str | None = key(column=True, default=None)
    laziness: float | None = setting(column=True, default=None)
    spectral_gaps: list[float] = figure(Beside("gap_evidence"), default=None)
    gap_evidence: list[Evidence] = key(default=None)
    own_options: str | None = remark(default=None)
    measured: bool = key(default=None)
    free_start: bool = key(default=None)
    symmetric: bool = key(default=None)
    warm_start: WarmStartResult | MaybeNone = key(default=None)
    rests_on: list[Evidence] = key(default=None)
    betas: list[float] = setting()
    stages: list[StageResult]
    simulation: SimulationResult | MaybeNone
    not_simulated: str | None = remark()
    logical: LogicalResult | MaybeNone
    hardware: HardwareResult | MaybeNone
    #: Where the schemes of a table have different chains: the classical side of its own.
    classical: ClassicalResult | MaybeNone = key(default=None, is_flattened=False)

    @property
    def is_fitted(self) -> bool:
        return self.budget == FITTED

    def chain(self, index: int) -> ChainParts:
        """P and π of a chain of this scheme's schedule. 0 is the first, and −1 the last."""
        parts: ChainParts = self._own()(index)
        return parts


class Evaluation(NamedTuple):
    """What was found of one plan. A part that was not asked for is None."""

    simulation: SimulationResult | None = None
    not_simulated: str | None = None
    logical: LogicalResult | None = None
    hardware: HardwareResult | None = None
    #: The gates of the same scheme under the tight budget.
    tight: LogicalResult | None = None
    #: The classical side of its own chain, where the plans have different ones.
    classical: ClassicalResult | None = None
