"""Runs of one sampler from the uniform law, followed until they have settled or the work runs out."""

import math
from collections.abc import Callable

import numpy as np

from qsabench_estimators.mixing.decay import WORD, Decay, Events, chances, decay_of, last_true, resolved
from qsabench_estimators.mixing.processes import Process
from qsabench_estimators.mixing.survey import Survey
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.sampler import Trace
from qsabench_estimators.support.numerics import Array

# Past this many looks, every other one is forgotten.
_MOST_LOOKS = 64
# One run in so many more is a guard, which starts in one of the lowest valleys.
_RUNS_PER_GUARD = 8
# The runs are halved, down to so many, once the work left is less than so many times that of the last doubling.
_FEWEST_RUNS, _SPARE_DOUBLINGS = 128, 6
# An average is taken over so many decay times, on at most so many runs, with at most so many looks.
_AVERAGED_TIMES, _AVERAGED_RUNS, _AVERAGED_LOOKS = 24, 1024, 1024
# If the variance of a sum grows by more than this when each step counts twice as long, it has not converged.
_MOST_GROWTH = 1.3


def _guards_for(runs: int) -> int:
    return WORD * math.ceil(runs / _RUNS_PER_GUARD / WORD)


class Followed:
    """So many ``runs`` of a process, which must be a multiple of 64.

    They have settled once their later half shows no drift, and agrees with the guards. So a valley that the runs never
    find, or never leave, keeps them from settling.
    """

    def __init__(self, process: Process, survey: Survey, eps: float, runs: int) -> None:
        self.process, self._survey, self._eps, self.runs = process, survey, eps, runs
        before, self._spacing, self.sweeps = process.sampler.work, 1, 0
        guards = np.resize(survey.valleys, (_guards_for(runs), survey.valleys.shape[1]))
        self._states = np.vstack([process.start(runs), np.repeat(guards[:, None], process.replicas, axis=1)])
        self._observed = self._looks(0, 1)
        self._decay: Decay | None = None
        self._before_halving: list[tuple[Array, int]] = []
        self.work_per_run = (process.sampler.work - before) / runs

    def _looks(self, spacing: int, count: int) -> Array:
        parts = list(map(self._survey.observe, self.process.advance(self._states, self.sweeps, spacing, count)))
        self.process.sampler.spend(self._survey.work * len(self._states) * count)
        self.sweeps += spacing * count
        return np.concatenate(parts)

    def _judge(self) -> Decay | None:
        bits, words = Events(self._observed[..., : self.runs]).bits(self._observed), self.runs // WORD
        own, guards = (chances(each[-len(bits) // 4 :]).mean(axis=0) for each in (bits[..., :words], bits[..., words:]))
        if resolved(own, guards, len(self._states) - self.runs, self._eps).any():
            return None
        # Many variables have many slow modes, whose differences add up, and no one event sees them all.
        found = decay_of(bits[..., :words], self._eps, unseen=self._states.shape[2] ** 0.25)
        return found if found.is_settled else None

    def _keep_half(self) -> None:
        self._before_halving.append((self._observed[..., : self.runs], self._spacing))
        runs = self.runs // 2 // WORD * WORD
        kept = np.r_[:runs, self.runs : self.runs + _guards_for(runs)]
        self.runs, self._states, self._observed = runs, self._states[kept], self._observed[..., kept]

    def settle(self, most_work: float, most_updates: float = math.inf, sweeps: int = 0) -> "Followed":
        """Make so many ``sweeps``, a power of two, and then double them within these limits.

        As the work runs short, the runs are halved, so that fewer of them can be followed for longer.
        """
        sampler, sweeps = self.process.sampler, max(sweeps, 2 * self.sweeps, self.process.fewest_sweeps)
        end = sampler.work + most_work
        while True:
            if sweeps // self._spacing > _MOST_LOOKS:
                thinning = sweeps // self._spacing // _MOST_LOOKS
                self._observed, self._spacing = self._observed[::thinning], self._spacing * thinning
            before = sampler.work
            later = self._looks(self._spacing, (sweeps - self.sweeps) // self._spacing)
            self._observed, spent = np.concatenate([self._observed, later]), sampler.work - before
            self._decay, self.work_per_run = self._judge(), self.work_per_run + spent / self.runs
            if self._decay or sweeps * self.process.updates_per_sweep >= most_updates:
                return self
            if (
                sampler.work + _SPARE_DOUBLINGS * spent > end
                and self.runs >= 2 * _FEWEST_RUNS
                and sampler.work + spent <= end
            ):
                self._keep_half()
            elif sampler.work + 2 * spent > end:
                return self
            sweeps *= 2

    @property
    def needed_sweeps(self) -> int:
        assert self._decay
        return math.ceil(self._decay.arrival.value * self._spacing)

    @property
    def updates(self) -> Interval | None:
        """The updates that reach ε, the opening included; None unless the runs have settled."""
        if not self._decay:
            return None
        _, low, high = (each * self._spacing for each in self._decay.arrival)
        sweeps = self.needed_sweeps, low, math.ceil(high)
        return Interval(
            *(self.process.opening_updates + math.ceil(each * self.process.updates_per_sweep) for each in sweeps)
        )

    def at_least(self, settled: "Followed | None") -> int:
        """Give the most updates after which the runs were seen to be more than ε from π.

        π is shown by other runs that have ``settled``. Without those, only the drift of these runs can be seen.
        """
        updates = [0]
        for own, spacing in (*self._before_halving, (self._observed[..., : self.runs], self._spacing)):
            others = settled._observed[..., : settled.runs] if settled else own
            events, runs = Events(others), 1 / (1 / own.shape[-1] + 1 / others.shape[-1])
            seen, late = chances(events.bits(own)), chances(events.bits(others[len(others) // 2 :])).mean(axis=0)
            if (last := int(last_true(resolved(seen, late, runs, self._eps * (1 if settled else 2))).max())) >= 0:
                updates.append(self.process.opening_updates + last * spacing * self.process.updates_per_sweep)
        return max(updates)

    def variance_per_update(self, function: Callable[[Trace], Array], most_work: float) -> Interval | None:
        """Estimate n times the variance of a function's average over n updates, from how the runs' averages scatter.

        Give None where that scatter is still growing, as for a function that a symmetry hides from the observables.
        """
        assert self._decay
        sweeps = 2 * math.ceil(_AVERAGED_TIMES * max(self._decay.slowest * self._spacing, 1) / 2)
        spacing = math.ceil(sweeps / _AVERAGED_LOOKS)
        looks, per_look = 2 * math.ceil(sweeps / spacing / 2), spacing * self.process.updates_per_sweep
        runs = int(np.clip(most_work / self.process.work(looks * per_look), WORD, min(self.runs, _AVERAGED_RUNS)))
        values = np.hstack(list(map(function, self.process.advance(self._states[:runs].copy(), 0, spacing, looks))))
        halves = values.reshape(runs, 2, -1).mean(axis=2)
        whole, half = looks * halves.mean(axis=1).var(ddof=1), looks / 2 * halves.var(ddof=1)
        value, doubt = float(whole * per_look), 2 * math.sqrt(2 / runs)
        return Interval(value, value * (1 - doubt), value * (1 + doubt)) if whole <= _MOST_GROWTH * half else None
