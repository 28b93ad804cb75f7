"""The records of the classical side."""

import math

from qsabench._results.records.costs import MOST_TIMED_STEPS, MachineResult
from qsabench._results.records.record import Beside, MaybeNone, Record, figure, key, remark
from qsabench_estimators.support.evidence import Claim, Evidence


class StepsResult(Record):
    """The steps of the chain from some start, their evidence, and a lower bound on them."""

    steps: int | None = figure(Beside("evidence"))
    evidence: Claim | None
    at_least: int | None = figure(Beside("evidence"))


class RivalResult(Record):
    """The updates of one variable that a classical sampler needs, with the settings that were chosen for it."""

    name: str
    updates: float | None = figure(Beside("evidence"))
    evidence: Claim | None
    #: The low and the high end of updates that are estimated.
    interval: list[float] | None = figure(Beside("evidence"), interval_of=("updates",), default=None)
    #: For one that did not arrive within the work allowed: the updates that it is known to exceed.
    at_least: int | None = figure(Beside("evidence"))
    #: For the user's own sampler, which has no updates.
    seconds: float | None = figure(Evidence.PROMISED, default=None)
    settings: Record
    not_run: str | None = remark()

    @property
    def is_bound(self) -> bool:
        return bool(self.evidence and self.evidence.evidence is Evidence.BOUND)

    @property
    def least(self) -> float:
        """The updates that it surely needs. A mere upper bound says nothing of that."""
        if self.updates is None or self.is_bound:
            return self.at_least or 0
        return self.interval[0] if self.interval else self.updates

    @property
    def most(self) -> float:
        """The updates that are surely enough."""
        return math.inf if self.updates is None else self.interval[1] if self.interval else self.updates

    def seconds_on(self, machine: MachineResult) -> float | None:
        if self.updates is None or self.updates >= MOST_TIMED_STEPS or not machine.classical_step_time:
            return self.seconds
        return machine.classical_seconds(self.updates)


class WithRivals(Record):
    rivals: list[RivalResult] = key(default=None)

    @property
    def best_rival(self) -> RivalResult | MaybeNone:
        """The rival with the fewest updates, whether those are computed, bounded or estimated."""
        known = [each for each in self.rivals or () if each.updates is not None]
        return min(known, key=lambda each: each.updates or 0, default=None)

    @property
    def yours(self) -> RivalResult | MaybeNone:
        """The user's own sampler, if --classical-seconds gave its time."""
        return next((each for each in self.rivals or () if each.seconds is not None), None)

    def quickest(self, machine: MachineResult) -> tuple[RivalResult, float] | None:
        """Give the rival that finishes first beside this machine, with its seconds."""
        timed = [(each, seconds) for each in self.rivals or () if (seconds := each.seconds_on(machine)) is not None]
        return min(timed, key=lambda each: each[1], default=None)


class ClassicalResult(WithRivals):
    """The steps of the last chain to total variation ε, from the first law and from the worst state."""

    steps: int | None = figure(Beside("evidence"), column="classical_steps")
    evidence: Claim | None = key(column="classical_evidence")
    yields: str = remark()
    left_out: bool = key(default=None)
    worst_start_steps: int | None = figure(Beside("worst_start_evidence"), default=None)
    worst_start_evidence: Claim | None = key(column=True, default=None)
    worst_start_at_least: int | None = figure(Beside("worst_start_evidence"), column=False, default=None)
    symmetric_worst_start: StepsResult | MaybeNone = key(default=None)

    def counterpart(self, fitted: bool, symmetric: bool) -> StepsResult:
        """Pick the steps that a plan of this kind is set against.

        A proven plan holds for any start and any chain with its gap, so it meets the chain from the worst state.
        A fitted plan is known to work on this instance, so it meets the chain's run on this instance.
        """
        if fitted:
            is_computed = self.evidence and self.evidence.evidence is Evidence.COMPUTED
            return StepsResult(steps=self.steps, evidence=self.evidence, at_least=self.steps if is_computed else None)
        if symmetric:
            return self.symmetric_worst_start or StepsResult(steps=None, evidence=None, at_least=None)
        return StepsResult(
            steps=self.worst_start_steps, evidence=self.worst_start_evidence, at_least=self.worst_start_at_least
        )


class VerdictResult(Record):
    """Who makes fewer steps and who finishes first: "quantum", "classical" or "undecided"; and the finding in words."""

    queries: str = key(column="verdict_queries")
    runtime: str | None = key(column="verdict_runtime")
    #: The seconds of the quickest proven plan over those of the quickest rival.
    speed_up_needed: float | None = figure(Evidence.MODELLED, default=None)
    text: str = remark()
    #: Classical methods that may do better than the rivals; and the notes that a reader must not miss.
    left_out: list[str] = remark()
    cautions: list[str] = remark()
    #: For each scheme, the ``compare`` command that gives it alone.
    commands: list[str] = remark()


QUANTUM, CLASSICAL, UNDECIDED = "quantum", "classical", "undecided"


def who_wins(quantum: tuple[float, float], classical: tuple[float | None, float | None]) -> str:
    """The one rule: a side wins only if the most that it may need is less than the least that the other may.

    Each side comes as its least and its most cost, in one unit. A classical cost that is not known is None.
    """
    (quantum_least, quantum_most), (classical_least, classical_most) = quantum, classical
    if classical_least is not None and quantum_most < classical_least:
        return QUANTUM
    return CLASSICAL if classical_most is not None and classical_most < quantum_least else UNDECIDED
