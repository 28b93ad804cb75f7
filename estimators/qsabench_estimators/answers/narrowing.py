"""Choosing the rounds of the tilted walk. Each narrows the range of the mean, so that the next can tilt further.

The half-widths lie on a grid, and so do each round's scale and window. For a price on the chance of failure, the
cheapest way down the grid is a shortest path. The price is then raised until the failures fit.
"""

import math
from typing import NamedTuple

import numpy as np

from qsabench_estimators.answers.plan import Aim, Knowledge, MeanPlan
from qsabench_estimators.answers.tilted import Tilt, TiltedRound
from qsabench_estimators.answers.window import WIDEST, Window, prolate_tail
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.support.numerics import Array

# The ratio of neighbouring half-widths, and the most of those that one round may pass.
_RATIO, _LONGEST_STEP = 1.3, 20
# The scales that are tried, as shares of the largest, and the half-widths of the windows.
_SCALE_SHARES = np.concatenate([np.geomspace(1e-6, 0.05, 14, endpoint=False), np.geomspace(0.05, 1, 30)])
_HALF_WIDTHS = np.concatenate([np.arange(0.25, 7, 0.25), np.arange(7, WIDEST + 0.1, 0.5)])
# The largest scale keeps tan(θ/2), κ and c = s²·v below these. The first keeps 2θ and its band off the far side.
_MOST_TANGENT, _MOST_PERTURBATION, _MOST_VARIANCE = 0.4, 0.6, 0.3
# A checked round is given up after so many attempts that this adds at most so much of its other chance of failing.
_GIVING_UP = 0.03
# The path leaves this share of the failure free, for the attempts that are given up.
_SPARE = 0.04


class _Choice(NamedTuple):
    distance: float
    within: float
    scale: float
    half_width: float
    is_checked: bool


def _calls(tilt: Tilt, scale: Array | float, slack: Array | float, half_width: Array | float) -> Array:
    """The least even number of calls that reads the estimate to ``slack``, with a band of at most a right angle."""
    levels = half_width * np.maximum(tilt.gain * (1 + tilt.tangent**2) / (2 * scale * slack), 4 / np.pi)
    return 2 * np.maximum(np.ceil((levels - 1) / 2), 1)


class _Search:
    def __init__(self, known: Knowledge, aim: Aim, check: Projector, per_preparation: float) -> None:
        self._known, self._aim, self._check, self._per_preparation = known, aim, check, per_preparation
        steps = math.ceil(math.log(known.span / 2 / aim.within) / math.log(_RATIO))
        self._widths = np.geomspace(known.span / 2, aim.within, steps + 1)
        self._tails = np.array([prolate_tail(each) for each in _HALF_WIDTHS.tolist()])
        self._ways = [self._ways_from(index) for index in range(steps)]

    def _scales(self, distance: float) -> Array:
        known = self._known
        reach = known.span if distance < known.span / 2 else distance
        largest = math.sqrt(_MOST_PERTURBATION * known.gap.spectral / (2 * (1 + reach / distance))) / distance
        by_variance = math.sqrt(_MOST_VARIANCE / known.variance) if known.variance else math.inf
        return _SCALE_SHARES * min(largest, by_variance, _MOST_TANGENT / distance)

    def _chances(self, tilt: Tilt, tail: Array | float, is_checked: bool) -> tuple[Array, Array]:
        """Bound a round's failure and its mean attempts, apart from giving up and from failures before it."""
        error = self._aim.preparation_error
        if not is_checked:
            return tilt.miss(tail) + error, np.ones_like(tilt.stray)
        passing = np.maximum(tilt.passing - error, 1e-9)
        wrong = tilt.miss_after_a_check(tail) * np.maximum(tilt.passing, 1e-9) + math.exp(2 * self._check.log_leak)
        return (wrong + error) / passing, 1 / passing

    def _ways_from(self, index: int) -> tuple[Array, Array]:
        """The costs and failures of a round from one half-width, by its end, its check, its scale and its window."""
        distance, scales = self._widths[index], self._scales(self._widths[index])[:, None]
        tilt, ends = Tilt.of(self._known, scales, distance), self._widths[index + 1 : index + 1 + _LONGEST_STEP]
        slack = ends[:, None, None] - distance * tilt.bias
        calls = np.where(slack > 0, _calls(tilt, scales, np.where(slack > 0, slack, 1), _HALF_WIDTHS), np.inf)
        costs, failures = [], []
        for is_checked in (False, True):
            failure, attempts = self._chances(tilt, self._tails, is_checked)
            costs.append(attempts * (2 * calls + self._per_preparation + is_checked * 2 * self._check.filter.degree))
            failures.append(np.where(failure < self._aim.failure, failure, np.inf))
        return np.stack(costs, axis=1).reshape(len(ends), -1), np.stack(failures).ravel()

    def path(self, price: float) -> tuple[list[_Choice], float]:
        """The rounds with the least of cost + price·failure, and their failure."""
        best: list[tuple[float, float, int, int]] = [(0.0, 0.0, 0, 0)] * len(self._widths)
        for index in reversed(range(len(self._ways))):
            costs, failures = self._ways[index]
            rest = np.array([each[0] for each in best[index + 1 : index + 1 + len(costs)]])
            totals = costs + price * failures + rest[:, None]
            step, way = divmod(int(np.argmin(totals)), totals.shape[1])
            best[index] = totals[step, way], failures[way] + best[index + 1 + step][1], index + 1 + step, way
        choices, index = [], 0
        while index < len(self._ways):
            *_, end, way = best[index]
            is_checked, scale, window = np.unravel_index(way, (2, len(_SCALE_SHARES), len(_HALF_WIDTHS)))
            distance, within = self._widths[[index, end]].tolist()
            chosen = float(self._scales(distance)[scale]), float(_HALF_WIDTHS[window])
            choices.append(_Choice(distance, within, *chosen, bool(is_checked)))
            index = end
        return choices, best[0][1]

    def _round(self, choice: _Choice, earlier_failure: float) -> TiltedRound:
        tilt, tail = Tilt.of(self._known, choice.scale, choice.distance), prolate_tail(choice.half_width)
        calls = int(_calls(tilt, choice.scale, choice.within - choice.distance * tilt.bias, choice.half_width))
        failure, attempts = map(float, self._chances(tilt, tail, choice.is_checked))
        ideal, most = float(tilt.miss_after_a_check(tail) if choice.is_checked else tilt.miss(tail)), 1
        imperfection = failure - ideal
        if choice.is_checked:
            most = max(1, math.ceil(math.log(_GIVING_UP * min(failure, 1.0)) / math.log1p(-1 / attempts)))
            failure += (1 - 1 / attempts) ** most
            # After a wrong guess, nothing bounds the attempts but their limit.
            attempts = min(attempts + earlier_failure * (most - attempts), most)
        return TiltedRound(
            known=self._known, calls=calls, window=Window(calls + 1, choice.half_width), within=choice.within,
            failure=failure, imperfection=imperfection, projector=self._check if choice.is_checked else None,
            attempts=attempts if most > 1 else 1, most_attempts=most, scale=choice.scale, distance=choice.distance,
        )  # fmt: skip

    def plan(self, choices: list[_Choice]) -> MeanPlan:
        """Write the rounds out, with the last window as narrow as the failure that is left allows."""
        rounds: list[TiltedRound] = []
        for choice in choices[:-1]:
            rounds.append(self._round(choice, sum(each.failure for each in rounds)))
        spent, low, high = sum(each.failure for each in rounds), 0.0, WIDEST
        while high - low > 1e-3:
            middle = (low + high) / 2
            fits = spent + self._round(choices[-1]._replace(half_width=middle), spent).failure <= self._aim.failure
            low, high = (low, middle) if fits else (middle, high)
        return MeanPlan(self._known, [*rounds, self._round(choices[-1]._replace(half_width=high), spent)])


def plan_tilted(known: Knowledge, aim: Aim, check: Projector, per_preparation: float) -> MeanPlan:
    """Plan the rounds. ``check`` is the filter that a round may end with, to see that the state is still |π⟩."""
    if known.span <= 2 * aim.within:
        return MeanPlan(known, ())
    # Rounding in the sum of the failures must not carry it past the aim.
    search = _Search(known, aim._replace(failure=aim.failure * (1 - 1e-9)), check, per_preparation)
    allowed, plans = aim.failure * (1 - _SPARE), []
    rough = per_preparation + math.sqrt(known.variance) / aim.within + 1 / math.sqrt(known.gap.spectral)
    low, high = math.log(rough * 1e-2), math.log(rough * 1e9 / aim.failure)
    while high - low > 0.05:
        choices, failure = search.path(math.exp(middle := (low + high) / 2))
        low, high = (low, middle) if failure <= allowed else (middle, high)
        if failure <= 2 * allowed:
            plans.append(search.plan(choices))
    return min((each for each in plans if each.failure <= aim.failure), key=lambda each: each.queries(per_preparation))
