"""A chain's gap from runs of the chain itself: an interval where every guard passes, and otherwise only a ceiling."""

import math
from typing import NamedTuple

import numpy as np

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling import traps
from qsabench_estimators.sampling.annealing import Annealing
from qsabench_estimators.sampling.jackknife import UNSEEN
from qsabench_estimators.sampling.joint import joint_values
from qsabench_estimators.sampling.runs import FEWEST_TIMES, RUNS, Runs
from qsabench_estimators.sampling.sampler import PER_STEP, Sampler
from qsabench_estimators.sampling.starts import Starts
from qsabench_estimators.support.threads import one_blas_thread

#: The covariances of more slots than this take too long to learn from.
MOST_SLOTS = 2048
# No gap is claimed with a wider interval than this ratio.
_WIDEST_RATIO = 1.8
# The hunt for traps gets this share of the budget, and no more than this many times its least.
_HUNTING_SHARE, _MOST_THOROUGHNESS = 0.25, 8
# A trap's rate may be off the gap by about this factor: walkers cross its edge and yet fall back, or have not settled.
_TRAP_MARGIN = 1.1
# A hunt tells traps apart that are up to this many times slower than the rate that it was made for.
_HUNTS_REACH, _MOST_FURTHER_HUNTS = 2.0, 3
# Each unusual state is run from this many times, since it may fall into its trap only by chance.
_COPIES = 4
# Runs that have lasted this many relaxation times show their rate well enough to foresee the work that it needs.
_FORESEEABLE_TIMES = 2.0
# Runs of this many relaxation times each have nearly always given an interval.
_AMPLE_TIMES = 400
# A smaller increase of the effort seldom turns a refusal into an interval.
_LEAST_MORE_EFFORT = 10.0


class GapEstimate(NamedTuple):
    """``interval`` is None where nothing is claimed, and ``reason`` then says why. ``at_most`` holds either way."""

    interval: Interval | None
    at_most: float
    reason: str = ""
    #: How many times the effort should be enough; infinite where nothing that was seen says that any would.
    more_effort: float = math.inf

    def times(self, factor: float) -> "GapEstimate":
        interval = self.interval and Interval(*(factor * each for each in self.interval))
        return self._replace(interval=interval, at_most=factor * self.at_most)

    def or_less(self, other: "GapEstimate") -> "GapEstimate":
        """The gap is the lesser of two that were estimated. If either is not claimed, neither is that."""
        at_most = min(self.at_most, other.at_most)
        if self.interval and other.interval:
            slower, faster = sorted((self.interval, other.interval))
            # Two estimates that agree may be of one rate, and the lesser of their high ends would then be too low.
            high = max(slower.high, faster.high) if faster.low <= slower.high else slower.high
            return GapEstimate(Interval(slower.value, min(slower.low, faster.low), high), high)
        return (other if self.interval else self)._replace(at_most=at_most)


def least_work(gap: float) -> float:
    """The least budget in which runs could claim this gap, if every step were refused at once."""
    return RUNS * FEWEST_TIMES * PER_STEP / gap / (1 - _HUNTING_SHARE)


def _is_narrow(interval: Interval) -> bool:
    return interval.high <= _WIDEST_RATIO * interval.low


def _too_short(runs: Runs) -> GapEstimate:
    at_most = runs.found.at_most / runs.spacing
    if runs.times < _FORESEEABLE_TIMES:
        return GapEstimate(None, at_most, "independent runs have hardly begun to mix in the time given")
    reason = f"the runs lasted about {runs.times:.0f} relaxation times each, and {FEWEST_TIMES} are needed"
    return GapEstimate(None, at_most, reason, _AMPLE_TIMES / runs.times)


def _with_trap(found: Interval, trap: Interval, entering: float) -> Interval:
    """The gap is the lesser of two rates. ``entering`` bounds that of entering the trap, which adds to its own."""
    high = min(found.high, _TRAP_MARGIN * trap.high + entering)
    if trap.high < found.value or trap.value < found.low:
        return Interval(min(trap.value, high), min(trap.low, high / _TRAP_MARGIN), high)
    return found._replace(low=min(found.low, trap.value / _TRAP_MARGIN**2))


def _hunted(runs: Runs, hunt: traps.TrapHunt, sampler: Sampler, annealing: Annealing, starts: Starts) -> Interval:
    """The runs' rate, or that of a slower trap. A trap calls for a hunt at its own pace, which may find a slower."""
    found, unusual = runs.rate, np.repeat(starts.unusual, _COPIES, axis=0)
    # The first hunt is no more thorough than the runs themselves were long.
    wanted = runs.steps * found.value / traps.TIMES
    for is_first in (True, *[False] * _MOST_FURTHER_HUNTS):
        pace = found.value
        affordable = (sampler.budget - sampler.work) / sampler.foreseen(traps.TIMES / pace)
        if affordable < 1 and not is_first:
            break
        thoroughness = int(np.clip(min(affordable, wanted), 1, _MOST_THOROUGHNESS))
        count, wanted = traps.QUENCHED * thoroughness // 2, math.inf
        quenched = np.vstack([unusual, sampler.uniform(count), annealing.states_on_the_way(count, sampler.random)])
        if (trap := hunt.slowest(quenched, 1 / pace, thoroughness)) is None or trap.rate.value > found.high:
            return found
        found = _with_trap(runs.rate, trap.rate, UNSEEN / runs.steps)
        if not found.low or (_is_narrow(found) and found.value * _HUNTS_REACH > pace):
            return found
        unusual = np.vstack([unusual, trap.states[: 4 * _COPIES]])
    return found._replace(low=0.0)


def _judged(runs: Runs, found: Interval, sampler: Sampler) -> GapEstimate:
    if _is_narrow(found):
        return GapEstimate(found, found.high)
    if found.value == runs.rate.value:
        reason = f"in {runs.times:,.0f} relaxation times each, the runs settle on no one rate"
        return GapEstimate(None, found.high, reason, _LEAST_MORE_EFFORT)
    reason = (
        "runs that start far from equilibrium come back more slowly than the runs within it relax, and the work ran "
        "out before they were timed. Such states set the gap, however little weight they have"
    )
    if not found.value:
        return GapEstimate(None, found.high, reason)
    needed = sampler.foreseen(traps.TIMES / found.value) / (_HUNTING_SHARE * sampler.budget)
    return GapEstimate(None, found.high, reason, max(_LEAST_MORE_EFFORT, 4 * needed))


def _per_step(
    sampler: Sampler, annealing: Annealing, starts: Starts, beta: float, even: bool, precision: float
) -> GapEstimate:
    runs = Runs(sampler, annealing, beta, even)
    runs.grow_until(precision, (1 - _HUNTING_SHARE) * sampler.budget)
    if runs.times < FEWEST_TIMES:
        return _too_short(runs)
    cells = joint_values(sampler, runs.indicators, runs.settled.states)
    hunt = traps.TrapHunt(sampler, beta, runs.settled, runs.indicators.with_cells(cells))
    if joint := cells and runs.with_cells(cells):
        joint.grow_until(precision, sampler.budget)
        # The trial may have been misled by noise, which more indicators only add to.
        if joint.rate.value < runs.rate.low or _is_narrow(joint.rate):
            runs = joint
    if runs.times < FEWEST_TIMES:
        return _too_short(runs)
    return _judged(runs, _hunted(runs, hunt, sampler, annealing, starts), sampler)


@one_blas_thread()
def estimate_gap(
    sampler: Sampler, annealing: Annealing, starts: Starts, beta: float, even: bool, precision: float
) -> GapEstimate:
    """Of the chain without laziness. The runs stop early at an interval of ±``precision`` of the value."""
    try:
        found = _per_step(sampler, annealing, starts, beta, even, precision)
    finally:
        sampler.finish()

    def as_gap(rate: float) -> float:
        return -math.expm1(-rate) * sampler.slots / len(sampler.sizes)

    interval = found.interval and Interval(*map(as_gap, found.interval))
    return found._replace(interval=interval, at_most=as_gap(found.at_most))
