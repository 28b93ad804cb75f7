"""Zeno's scheme with rewinding (Lemieux et al., arXiv:1910.01659). docs/theory/bounds.md has the proof.

After a miss, the source and the target are measured in turn until the target hits. A state that has strayed from the
plane of the two samples would never hit, so a stage gives up after a set number of attempts.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsabench_baselines.measuring import MOST_MEASUREMENTS, MeasuringDesigner, too_costly
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.gates.blocks import If, Operation, Repeat
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Overlap, Step
from qsabench_estimators.plans.stage import Count, Drift, Load, Outline, Stage, at_worst
from qsabench_estimators.plans.steps import MISS, OUTCOME, Side, StageBuilder, StageSimulator
from qsabench_estimators.support.errors import UnfitAmplifierError
from qsabench_estimators.support.numerics import SMALLEST, Array

# Attempts cost nothing unless they are made, so under the tight budget giving up gets only this share of ε.
_MISS_SHARE = 0.1
# Of the state's deviation from the ideal run, the target's filter gets this share. It enters as η², so it needs little.
_TARGET_SHARE = 0.1
# The slack is a share of the misses; but where those are rare, of this many, since the first attempt is paid anyway.
_FEWEST_MISSES = 0.25
# A share of a figure that a simulation may neglect.
_NEGLIGIBLE = 1e-10
# About how many columns a simulated branch has.
_BRANCH_COLUMNS = 12
_SETTLING_STAGES = 8


class _IdealRun(NamedTuple):
    """Bounds on a stage with ideal measurements, whose j-th attempt is made and misses with chance P_j."""

    attempts: int
    #: P_K for the last attempt; ΣP_j; that sum without the last; and Σ√P_j.
    given_up: float
    misses: float
    rewinds: float
    reach: float
    #: The mean number of the source's misses, p·ΣP_j; and √p·Σ√P_j.
    source_misses: float
    source_reach: float


def _ideal_run(overlap: Overlap, given_up: float) -> _IdealRun:
    """P_j = (1 − p)·(1 − 2p(1 − p))^(j − 1), at the worst p that the promise allows."""
    least, first_miss = overlap.least, overlap.distance**2
    if least * MOST_MEASUREMENTS < 1:
        raise too_costly("Use larger overlaps.")
    if first_miss <= given_up:
        return _IdealRun(1, first_miss, first_miss, 0.0, overlap.distance, 0.0, 0.0)
    highest = overlap.highest
    # With p as near to 1 as it may be, a miss is rare but takes long to mend. There P_K ≤ 1/(e·(K − 1)).
    attempts = 1 + math.ceil(1 / (math.e * given_up))
    if least < 0.5:
        attempts = max(attempts, 1 + math.ceil(math.log(given_up) / math.log1p(-2 * least * (1 - least))))
    misses = 1 / (2 * least)
    worst = _IdealRun(attempts, given_up, misses, misses, math.sqrt(attempts * misses), 0.5, math.sqrt(attempts / 2))
    if highest == 1:
        return worst
    log_decay = math.log1p(-2 * min(least * (1 - least), highest * (1 - highest)))
    if (attempts := 1 + math.ceil(math.log(given_up / first_miss) / log_decay)) >= worst.attempts:
        return worst

    def series(terms: int, power: float) -> float:
        return float(first_miss**power * math.expm1(terms * power * log_decay) / math.expm1(power * log_decay))

    rewinds, reach, last = (
        series(attempts - 1, 1),
        series(attempts, 0.5),
        first_miss * math.exp((attempts - 1) * log_decay),
    )
    return _IdealRun(attempts, last, series(attempts, 1), rewinds, reach, highest * rewinds, math.sqrt(highest) * reach)


def _deviation(run: _IdealRun, slack: float, miss: float) -> float:
    """The largest Δ for which Σ(√P_j + Δ)² keeps to the slack, and (√P_K + Δ)² to the chance of giving up."""
    further = slack * max(run.misses, _FEWEST_MISSES)
    for_the_mean = further / (run.reach + math.hypot(run.reach, math.sqrt(run.attempts * further)))
    return min(for_the_mean, math.sqrt(miss) - math.sqrt(run.given_up))


@dataclass(frozen=True)
class RewindStage(Outline):
    """A hit costs 2d + 2 queries. A miss must be undone by C† before the next measurement, and costs 4d + 2."""

    attempts: int
    given_up: float
    sides: Mapping[Side, Load]
    overlap_is_exact: bool

    measures, cost_is_fixed = True, False

    @property
    def loads(self) -> Mapping[Side, Load]:
        return self.sides

    @property
    def error(self) -> float:
        return 0.0

    @property
    def miss(self) -> float:
        return self.given_up

    @property
    def parameters(self) -> Mapping[str, float]:
        return {"rounds": self.attempts, "error": 0.0, "miss": self.given_up}

    @property
    def uses_exact_overlap(self) -> bool:
        return self.overlap_is_exact

    def drift(self, stage: Stage, overlaps: Array, before: Drift) -> Drift:
        """The bound of ``_stage``, for the attempts and the filters that were chosen."""
        leaks = {side: math.exp(each.log_leak) for side, each in stage.projectors.items()}
        target, source, attempts = leaks[Side.TARGET], leaks.get(Side.SOURCE, 0.0), float(self.attempts)
        log_decay = np.minimum(np.log1p(-2 * overlaps * (1 - overlaps)), -SMALLEST)

        def series(terms: float, power: float) -> Array:
            return np.asarray(
                (1 - overlaps) ** power * np.expm1(terms * power * log_decay) / np.expm1(power * log_decay)
            )

        reach, passing = series(attempts, 0.5), before.passing
        # Stages alike hand their errors on to each other, which settles within a few of them.
        for _ in range(min(stage.step.repeats, _SETTLING_STAGES)):
            deviation = np.maximum(passing, before.passing) + reach * (target**2 + np.sqrt(2 * overlaps) * source)
            misses = series(attempts, 1) + 2 * deviation * reach + attempts * deviation**2
            passing = target * at_worst(np.sqrt(misses))
        source_misses = overlaps * series(attempts - 1, 1) + 2 * deviation * np.sqrt(overlaps) * reach
        unclean = 2 * target**2 * misses + 2 * source**2 * (source_misses + (attempts - 1) * deviation**2)
        given_up = (np.sqrt(1 - overlaps) * np.exp((attempts - 1) * log_decay / 2) + deviation) ** 2
        miss = before.miss + float(stage.step.repeats) * at_worst(given_up + unclean)
        return Drift(before.error + passing if self.sides[Side.TARGET].first_order else before.error, miss, passing)

    def ancillas(self, projector: Projector) -> int:
        """A register must be asked only whether it is zero, which takes one more qubit."""
        return projector.filter.ancillas + (projector.filter.ancillas > 1)

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        def measure(side: Side) -> Operation:
            enter, undo, leave = builder.measurement(side)
            return If(MISS, 0, [*enter, *([If(OUTCOME, 1, undo)] if undo else []), *leave])

        yield measure(Side.TARGET)
        if self.attempts > 1:
            yield Repeat(self.attempts - 1, [If(OUTCOME, 1, [measure(Side.SOURCE), measure(Side.TARGET)])])
        yield If(OUTCOME, 1, builder.give_up())

    def counted_operations(
        self, builder: StageBuilder, loads: Mapping[Side, Load]
    ) -> list[tuple[Count, Sequence[Operation]]]:
        counted: list[tuple[Count, Sequence[Operation]]] = []
        for side, load in loads.items():
            enter, undo, leave = builder.measurement(side)
            counted += [(load.uses, [*enter, *leave]), (load.passes - load.uses, undo)]
        if self.attempts > 1 and Side.SOURCE not in loads:
            enter, _, leave = builder.measurement(Side.SOURCE)
            counted.append((loads[Side.TARGET].uses - 1, [*enter, *leave]))
        return counted

    def simulate(self, simulator: StageSimulator) -> None:
        hits, missed = simulator.measure(Side.TARGET, simulator.take())
        for left in range(self.attempts - 1, 0, -1):
            missed = simulator.merge(*simulator.measure(Side.SOURCE, missed))
            # The rest is counted as given up, once that can move neither the chance of it nor the mean.
            if np.sum(np.abs(missed) ** 2) <= _NEGLIGIBLE * min(self.given_up, 1 / left):
                break
            hit, missed = simulator.measure(Side.TARGET, missed)
            hits = simulator.merge(hits, hit)
        simulator.finish(hits, missed)

    def simulated_uses(self, side: Side) -> Count:
        return _BRANCH_COLUMNS * self.attempts

    def cost_exponent(self, stage: Stage, rates: Array, before: Array) -> Array:
        from scipy.special import expm1, log1p

        def costs(side: Side) -> tuple[Array, Array]:
            """s times the queries of a hit and of a miss."""
            degree = float(stage.projectors[side].filter.degree) if side in stage.projectors else None
            return (0 * rates, 0 * rates) if degree is None else (rates * (2 * degree + 2), rates * (4 * degree + 2))

        (hit, miss), (source_hit, source_miss) = costs(Side.TARGET), costs(Side.SOURCE)
        overlap = stage.step.overlap.value
        rest = 1 - overlap
        # A rewinding ends in a hit, or in a miss with the transform 1 − ``ended``.
        mended = overlap * rest * (np.exp(-source_hit - hit) + np.exp(-source_miss - hit))
        ended = 2 * overlap * rest - rest**2 * expm1(-source_hit - miss) - overlap**2 * expm1(-source_miss - miss)
        not_given_up = -expm1(float(self.attempts - 1) * log1p(-ended))
        after_a_miss = mended * not_given_up / ended + 1 - not_given_up
        return before - float(stage.step.repeats) * np.log(overlap * np.exp(-hit) + rest * np.exp(-miss) * after_a_miss)


class _Allowance(NamedTuple):
    """A stage's ideal run, its deviation Δ from that, and the shares of Δ for the incoming state and the source."""

    run: _IdealRun
    deviation: float
    incoming: float
    source: float


def _allowance(step: Step, is_first: bool, slack: float, miss: float) -> _Allowance:
    run = _ideal_run(step.overlap, miss / 2)
    deviation, has_source = _deviation(run, slack, miss), run.attempts > 1 and not step.free_source
    part = deviation * (1 - _TARGET_SHARE) / max(1, has_source + (not is_first))
    return _Allowance(run, deviation, 0.0 if is_first else part, part if has_source else 0.0)


def _log_of_a_leak(leak: float) -> float:
    if leak < SMALLEST:
        raise UnfitAmplifierError(
            "eps (ε) is too small for rewind, whose filters' errors would underflow. Raise --eps, or use zeno."
        )
    return math.log(min(leak, 1.0))


def _stage(allowance: _Allowance, tolerated: Sequence[float], is_last: bool, is_exact: bool) -> RewindStage:
    """``tolerated`` holds the incoming errors that the stages after this one allow for."""
    run, deviation = allowance.run, allowance.deviation

    def real(ideal: float, reach: float, terms: int) -> float:
        """Σ(√P_j + Δ)²."""
        return ideal + 2 * deviation * reach + terms * deviation**2 if terms else 0.0

    misses, rewinds = real(run.misses, run.reach, run.attempts), real(run.rewinds, run.reach, run.attempts - 1)
    spread = math.sqrt(misses)
    own = math.sqrt((deviation - allowance.incoming - allowance.source) / max(run.reach, SMALLEST))
    loosest = _log_of_a_leak(min([own, *(each / spread for each in tolerated)]))
    lasting, passing = (spread, 0.0) if is_last else (0.0, spread)
    sides = {Side.TARGET: Load(1 + rewinds, 1 + rewinds + misses, lasting, 0.0, 2 * misses, passing, loosest)}
    if allowance.source:
        source_misses = real(run.source_misses, run.source_reach, run.attempts - 1)
        loosest = _log_of_a_leak(allowance.source / (math.sqrt(2) * run.source_reach))
        sides[Side.SOURCE] = Load(rewinds, rewinds + source_misses, miss=2 * source_misses, loosest=loosest)
    return RewindStage(run.attempts, (math.sqrt(run.given_up) + deviation) ** 2, sides, is_exact)


class Rewind(MeasuringDesigner):
    """With ideal measurements and an overlap p, a stage takes 1 + 1/p of them on average, and never starts again."""

    def _tight_miss(self, request: Request) -> float:
        return _MISS_SHARE * request.eps

    def _outlines(self, steps: Sequence[Step], slack: float, miss: float) -> list[Outline]:
        allowances = [
            _allowance(step, not index and step.repeats == 1, slack, miss) for index, step in enumerate(steps)
        ]
        outlines: list[Outline] = []
        for index, (step, allowance) in enumerate(zip(steps, allowances, strict=True)):
            following = [*allowances[index + 1 : index + 2], *([allowance] if step.repeats > 1 else [])]
            tolerated = [each.incoming for each in following]
            outlines.append(_stage(allowance, tolerated, index == len(steps) - 1, step.overlap.exact))
        return outlines
