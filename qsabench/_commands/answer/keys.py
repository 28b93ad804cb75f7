"""The records of an answer's cost."""

from qsabench._results.records.classical import WithRivals
from qsabench._results.records.comparison import ProblemResult
from qsabench._results.records.costs import HardwareResult, LogicalResult
from qsabench._results.records.record import Beside, MaybeNone, Record, ShapeError, figure, key, remark, setting
from qsabench_estimators.support.evidence import Claim, Evidence

_OF_QUERIES, _OF_THE_BOUND = Beside("queries_evidence"), Beside("failure_bound_evidence")


class QuestionResult(Record):
    """What was asked, and what is known of the truth."""

    of: str = key(column=True)  # type: ignore[assignment]
    within: float = setting(column=True)
    confidence: float = setting(column=True)
    knows: str = key(column=True)
    value: float | None = figure(Beside("value_evidence"))
    value_evidence: Evidence | None
    #: For a mean: the variance of f, and that of the chain's average times its steps.
    variance: float | None = figure(Beside("variance_evidence"))
    asymptotic_variance: float | None = figure(Beside("variance_evidence"))
    variance_evidence: Evidence | None
    #: Why the answer can be had for nothing, if it can.
    free: str | None = remark()


class RoundResult(Record):
    """One phase estimation. ``queries`` is that of one attempt, without its sample."""

    within: float = setting()
    calls: int = figure(Evidence.EXACT)
    levels: int = figure(Evidence.EXACT)
    queries: int = figure(Evidence.EXACT)
    attempts: float = figure(Evidence.BOUND)
    most_attempts: int = setting()
    failure_bound: float = figure(Evidence.BOUND)
    filter_degree: int | None = figure(Evidence.EXACT)
    #: The range of f that it assumes, and for the tilted walk its scale and gain.
    range: list[float] = setting()
    scale: float | None = setting()
    gain: float | None = setting()


class MeanResult(Record):
    """One mean of an answer. For ln Z, ``sign`` times its logarithm is added."""

    beta: float = setting()
    sign: int = setting()
    spectral_gap: float = figure(Beside("gap_evidence"))
    gap_evidence: Evidence
    #: The bound on v that the rounds assume.
    dynamic_variance: float = setting()
    preparation_queries: float = figure(Evidence.BOUND)
    rounds: list[RoundResult]


class MissResult(Record):
    """The chance that a whole run misses, with exact samples and filters. Their errors add at most ``left_out``."""

    failure_probability: float = figure(Beside("evidence"))
    evidence: Evidence = key(column="failure_probability_evidence")
    left_out: float = figure(Evidence.BOUND, column=False)
    within_bound: bool = key(column=True)


class MethodResult(Record):
    """What one quantum method costs, with all its preparations."""

    name: str = key(column="method")
    queries: int = figure(_OF_QUERIES)
    queries_evidence: Claim = key(column=True)
    #: Whether that count is the same in every run, and not a mean.
    cost_is_fixed: bool
    ancillas: int = figure(Evidence.EXACT)
    qubits: int = figure(Evidence.EXACT)
    failure_bound: float = figure(_OF_THE_BOUND)
    failure_bound_evidence: Claim = key(column=True)
    walk: str = key(column=True)
    kernel: str | None = key(column=True)
    moves: str | None = key(column=True)
    laziness: float | None = setting(column=True)
    #: The scheme that prepares its samples, and their trace distance.
    preparation: str = key(column=True)
    eps: float = setting(column=True)
    #: For ln Z, what the logarithms of the means are added to.
    constant: float = setting()
    means: list[MeanResult]
    simulation: MissResult | MaybeNone
    not_simulated: str | None = remark()
    logical: LogicalResult | MaybeNone
    hardware: HardwareResult | MaybeNone


class AveragingResult(WithRivals):
    """The better of the chain and the scan, in updates of one variable with the burn-in; and then all the rivals."""

    name: str = key(column="classical_sampler")
    steps: int | None = figure(Beside("evidence"), column="classical_steps")
    evidence: Claim = key(column="classical_evidence")
    #: Its moves, which may be single flips where the quantum side has others.
    moves: str | None
    #: Whether it rests on the gap and the range, and not on the variances.
    is_worst_case: bool
    burn_in: int = figure(Beside("evidence"), column=False)
    chain_steps: int | None = figure(Beside("evidence"))
    betas: list[float] = setting()
    runtime_seconds: float | None = figure(Evidence.MODELLED, column="classical_seconds")


class AnswerRecord(Record):
    format_version: int = remark()
    qsabench_version: str = remark()
    command: str = remark()
    problem: ProblemResult
    answer: QuestionResult
    methods: list[MethodResult]
    classical: AveragingResult
    #: The finding, in sentences that can be quoted.
    text: str = remark()
    notes: list[str] = remark()

    def _check(self, prefix: str = "") -> None:
        super()._check(prefix)
        if not self.methods:
            raise ShapeError("its methods must not be empty")
