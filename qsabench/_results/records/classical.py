"""The records of the classical side."""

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
    #: For one that did not arrive within the work allowed: the updates for which it was followed.
    at_least: int | None = figure(Evidence.COMPUTED)
    settings: Record
    not_run: str | None = remark()


class ClassicalResult(Record):
    """The steps of the last chain to total variation ε, from the first law and from the worst state."""

    steps: int | None = figure(Beside("evidence"), column="classical_steps")
    evidence: Claim | None = key(column="classical_evidence")
    yields: str = remark()
    left_out: bool = key(default=None)
    worst_start_steps: int | None = figure(Beside("worst_start_evidence"), default=None)
    worst_start_evidence: Claim | None = key(column=True, default=None)
    worst_start_at_least: int | None = figure(Beside("worst_start_evidence"), column=False, default=None)
    symmetric_worst_start: StepsResult | MaybeNone = key(default=None)
    rivals: list[RivalResult] = key(default=None)

    @property
    def best_rival(self) -> RivalResult | MaybeNone:
        """The rival with the fewest updates, whether those are computed or bounded."""
        known = [each for each in self.rivals or () if each.updates is not None]
        return min(known, key=lambda each: each.updates or 0, default=None)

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
