"""The record of a whole comparison, and of its problem."""

from collections.abc import Iterable
from typing import Any

from qsabench._results.records import roles, rules
from qsabench._results.records.classical import ClassicalResult, VerdictResult
from qsabench._results.records.costs import HardwareResult
from qsabench._results.records.record import (
    Beside,
    Key,
    MaybeNone,
    Record,
    Rule,
    ShapeError,
    figure,
    key,
    remark,
    setting,
)
from qsabench._results.records.schemes import SchemeResult, SimulationResult
from qsabench_estimators.support.evidence import Claim, Evidence

_OF_OVERLAPS, _OF_GAPS, _OF_LOG_PARTITION = map(Beside, ("overlap_evidence", "gap_evidence", "log_partition_evidence"))
#: The figures that a result's ``evidence`` labels, by name. Where parts share a name, it means the scheme's own.
_LABELLED = {
    name: declared
    for kind in (HardwareResult, SimulationResult, SchemeResult)
    for name, declared in kind._keys.items()
    if isinstance(declared.evidence, Evidence | Rule)
}


def either(labels: Iterable[Any]) -> str:
    """Join the labels of several figures that are shown together."""
    return " or ".join(dict.fromkeys(map(str, labels)))


def with_primes(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Add primes to each name until it differs from those before it, and from those that are ``taken``."""
    found, used = [], set(taken)
    for name in names:
        while name in used:
            name += "'"
        found.append(name)
        used.add(name)
    return found


class ProblemResult(Record):
    """The problem, with the overlaps and gaps of the first scheme's schedule and the evidence for each."""

    name: str = key(column="problem")
    read_as: str = remark(column=True, default=None)
    states: int | None = figure(Evidence.EXACT)
    state_qubits: int = figure(Evidence.EXACT)
    variables: int | None = figure(Evidence.EXACT, default=None)
    stages: int = setting()
    betas: list[float] = setting()
    overlaps: list[float] = figure(_OF_OVERLAPS)
    overlap_intervals: list[list[float] | None] = figure(_OF_OVERLAPS, interval_of=("overlaps",), default=None)
    overlap_evidence: list[Evidence]
    spectral_gaps: list[float] = figure(_OF_GAPS)
    spectral_gap_intervals: list[list[float] | None] = figure(
        _OF_GAPS, interval_of=("spectral_gaps", "phase_gaps"), default=None
    )
    phase_gaps: list[float] = figure(_OF_GAPS)
    gap_evidence: list[Evidence]
    symmetric: bool = key(default=None)
    log_partition: float | None = figure(_OF_LOG_PARTITION, column=False)
    log_partition_interval: list[float] | None = figure(_OF_LOG_PARTITION, interval_of=("log_partition",), default=None)
    log_partition_evidence: Evidence | None = key(default=None)
    log_partition_bounds: list[float] | None = figure(Evidence.BOUND, default=None)

    def _check(self, prefix: str = "") -> None:
        super()._check(prefix)
        if not (self.overlaps and self.spectral_gaps and self.gap_evidence):
            raise ShapeError("its overlaps and gaps must not be empty")
        pairs = {name: [self.get(name)] for name in ("log_partition_bounds", "log_partition_interval")}
        pairs |= {name: self.get(name, []) for name in ("overlap_intervals", "spectral_gap_intervals")}
        for name, intervals in pairs.items():
            if any(len(each) != 2 for each in intervals if each is not None):
                raise ShapeError(f"'{prefix}{name}' should hold two numbers")


class EvidenceResult(Record):
    """What kind of figure each key of a scheme is, in words. A label that an older result lacks is None."""

    error_bound: str

    def __getattr__(self, name: str) -> str:
        if name.startswith("_") or not (name in self or name in _LABELLED):
            raise AttributeError(name)
        return self.get(name)  # type: ignore[return-value]


class Findings(Record):
    """A problem and its schemes: all that the table of counts needs."""

    problem: ProblemResult
    schemes: list[SchemeResult]

    def grounds_of(self, scheme: SchemeResult) -> list[Evidence]:
        """List the evidence for a scheme's own overlaps and gaps. Version 0.1 stored only that of the problem."""
        return scheme.rests_on or [*self.problem.overlap_evidence, *self.problem.gap_evidence]

    def rests_on(self, evidence: Evidence) -> bool:
        return any(evidence in self.grounds_of(scheme) for scheme in self.schemes)

    def label(self, declared: Key) -> str:
        """Say in words what kind of figure a key of the schemes holds."""
        if isinstance(rule := declared.evidence, Rule):
            return either(rule.claim(scheme, self) for scheme in self.schemes)
        assert isinstance(rule, Evidence)
        return rule.value

    def labels(self) -> EvidenceResult:
        return EvidenceResult.of({name: self.label(declared) for name, declared in _LABELLED.items()})

    def names(self) -> list[str]:
        """Give each scheme a name that differs from the others', and from the table's own headings."""
        names = []
        for scheme in self.schemes:
            name = scheme.name
            if scheme.role and scheme.role not in roles.PUBLISHED:
                name += " (best)" if scheme.role in roles.BEST else f" ({scheme.role.removeprefix('best ')})"
            names.append(name)
        return with_primes(names, taken=("quantity", "ratio", "kind"))


class ComparisonRecord(Findings):
    format_version: int = remark()
    qsabench_version: str = remark()
    command: str = remark()
    eps: float = setting(column=True)
    notes: list[str] = remark()
    evidence: EvidenceResult
    classical: ClassicalResult | MaybeNone
    verdict: VerdictResult | MaybeNone = key(default=None)

    @property
    def first_law_evidence(self) -> Claim | None:
        """The evidence for ``classical.steps``. Version 0.1 called a bound proven even where it used a promised gap."""
        claim: Claim | None = self.classical.evidence
        was_mislabelled = self.evidence.error_bound != either(rules.BOUND.claim(each, self) for each in self.schemes)
        if claim and claim.evidence is Evidence.BOUND and was_mislabelled:
            return claim.resting_on([Evidence.PROMISED])
        return claim

    def _check(self, prefix: str = "") -> None:
        super()._check(prefix)
        if not self.schemes:
            raise ShapeError("its schemes must not be empty")
        for index, scheme in enumerate(self.schemes):
            numbers = [stage.stage for stage in scheme.stages]
            if not numbers or min(numbers) < 0 or (scheme.simulation and max(numbers) >= len(scheme.simulation.stages)):
                raise ShapeError(f"'schemes[{index}]' lacks some of its stages")
