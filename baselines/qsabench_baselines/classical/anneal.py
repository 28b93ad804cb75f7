"""Annealing: updates while β rises in equal steps to a peak, and then at the last β until the law arrives.

The best peak usually lies beyond the last β, where the overshoot cancels the slowest mode.
"""

import math
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from qsabench_baselines.classical.pushing import MOST_WORK, OutOfWorkError, Pusher, why_not_at_any_beta
from qsabench_baselines.classical.rival import Cost, Instance, Rival
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import COMPUTED_VALUE

_LEVELS, _HIGHEST_PEAK = 6, 8.0
# The first search: the peak as a multiple of the way to the last β, the ramp's foot as a share of the peak, and its
# length as a share of the fewest updates so far.
_PEAKS, _FEET, _LENGTHS = (1.25, 1.0, 1.6, 2.5), (0.5, 1.0, 0.0), (0.25, 0.06, 0.6)
# Then each of the three is moved by these factors in turn, while that helps, in so many trials at most.
_FACTORS, _MOST_TRIALS = (1.4, 1.15, 1.05, 1.015), 120
# No run may take more than this share of the work, and no ramp more than this.
_RUN_SHARE, _RAMP_SHARE = 0.25, 0.002


class _Ramp(NamedTuple):
    peak: float
    foot: float
    length: float


class _Search:
    """``best`` is the ramp that has arrived in the ``fewest`` updates. Until one has, those are the most to try."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self.pusher, self.trials = instance, Pusher(instance, "anneal"), 0
        self.best = _Ramp(1.0, 1.0, 0.0)
        self.pusher.work = (1 - _RUN_SHARE) * MOST_WORK
        self.fewest, self.has_arrived = self.pusher.settle(self.pusher.first, 0)
        self.pusher.work -= (1 - _RUN_SHARE) * MOST_WORK
        self._longest = max(_RAMP_SHARE * MOST_WORK / self.pusher.update_work, 20 * self.pusher.period)

    def levels(self, ramp: _Ramp) -> list[tuple[float, int]]:
        """List each β of a ramp with its updates."""
        first, last = self._instance.first_beta, self._instance.last_beta
        betas = first + (last - first) * ramp.peak * np.linspace(min(ramp.foot, 1), 1, _LEVELS + 1)[1:]
        counts = np.diff(np.rint(np.linspace(0, ramp.length, _LEVELS + 1)))
        betas = np.minimum(betas, self._instance.problem.chains.last_beta)
        return [(beta, int(count)) for beta, count in zip(betas.tolist(), counts, strict=True) if count]

    def improves(self, ramp: _Ramp) -> bool:
        ramp, law, done = (
            _Ramp(min(ramp.peak, _HIGHEST_PEAK), ramp.foot, min(ramp.length, self._longest)),
            self.pusher.first,
            0,
        )
        self.trials += 1
        # A user's own chains need not exist beyond the last β.
        with suppress(InputError):
            for beta, count in self.levels(ramp):
                update = self.pusher.at(beta)
                for _ in range(count):
                    self.pusher.spend(1)
                    law, done = update(law, done), done + 1
            updates, has_arrived = self.pusher.settle(law, done, self.fewest)
            if has_arrived and updates < self.fewest:
                self.best, self.fewest, self.has_arrived = ramp, updates, True
                return True
        return False

    def run(self) -> None:
        for length, foot, peak in product(_LENGTHS, _FEET, _PEAKS):
            self.improves(_Ramp(peak, foot, length * self.fewest))
        for factor in _FACTORS if self.best.length else ():
            is_improving = True
            while is_improving and self.trials < _MOST_TRIALS:
                changes = [(name, each) for name in _Ramp._fields for each in (factor, 1 / factor)]
                is_improving = any(
                    self.improves(self.best._replace(**{name: each * getattr(self.best, name)}))
                    for name, each in changes
                )


def _followed(instance: Instance) -> Cost:
    if obstacle := why_not_at_any_beta(instance):
        return obstacle
    search = _Search(instance)
    with suppress(OutOfWorkError):
        search.run()
    search.pusher.finish()
    if not search.has_arrived:
        return Cost.beyond(search.fewest)
    levels = search.levels(search.best)
    settings = {"betas": [beta for beta, _ in levels], "updates_at_each": [count for _, count in levels]}
    return Cost(math.ceil(search.fewest), COMPUTED_VALUE, settings=settings)


def cost(instance: Instance) -> Cost:
    """Follow the law of the best ramp; or where that is out of reach, run some ramps."""
    if (known := _followed(instance)).claim or not (known.applies and instance.runs):
        return known
    from qsabench_baselines.classical.run_scans import anneal_cost

    return known.or_else(anneal_cost(instance))


RIVAL = Rival(cost)
