"""Two checks of an annealing from its cold end, since populations that all miss the same states still agree.

The states that were seen put a floor under Z. And the lowest state, heated again, must rejoin the cooled populations;
at a first-order transition it does not.
"""

import math

import numpy as np
from scipy.special import entr, logsumexp

from qsabench_estimators.sampling.annealing import POPULATIONS, Annealing, Stop
from qsabench_estimators.sampling.observables import Indicators
from qsabench_estimators.sampling.sampler import Sampler, Trace
from qsabench_estimators.sampling.starts import Starts
from qsabench_estimators.support.numerics import Array

# The floor's runs take this share of the budget and this much memory at most.
_FLOOR_SHARE, _MOST_HELD_BYTES, _MOST_SAMPLES = 0.1, 2e7, 1024
# With more entropy than this, no list of states holds a share of Z that could contradict an estimate.
_MOST_LISTED_ENTROPY = 20.0
_HEATED_RUNS, _LOOKS = 16, 4
# The heated runs get up to this many times the sweeps that the populations had at a stop. A phase that they leave
# within that time is one that the populations, being far more, would have entered if its weight mattered.
_PATIENCE = 16
# They are apart only if lower by this many standard deviations of the energy, which spares valleys that are copies.
_LEAST_LAG = 0.5
# A phase is negligible if ln of its share of Z is below this, which leaves room for thousands of copies of it.
_NEGLIGIBLE = -12.0
_LEAST_VARIANCE = 0.02


def _distinct_energies(trace: Trace, random: np.random.Generator) -> Array:
    """One for each state that was seen. Two states with one hash would only lower the floor."""
    states = trace.states.reshape(-1, trace.states.shape[2])
    hashes = np.zeros(len(states), dtype=np.uint64)
    for values, factor in zip(states.T, random.integers(1 << 64, size=states.shape[1], dtype=np.uint64), strict=True):
        hashes += values * factor
    return trace.energies.ravel()[np.unique(hashes, return_index=True)[1]]


def _seen_energies(sampler: Sampler, annealing: Annealing, starts: Starts) -> Array:
    """Those of the lowest states, and of the states that runs at the last β meet from them and from equilibrium."""
    last = annealing.stops[-1]
    states = np.vstack([starts.lowest, annealing.equilibrium_states(last.beta, 16, sampler.random)])
    trace = sampler.run(states, last.beta, spacing=0)
    if last.log_partitions.mean() + last.beta * last.energies.mean() <= _MOST_LISTED_ENTROPY:
        affordable = _FLOOR_SHARE * sampler.budget / sampler.foreseen(len(states) * sampler.slots)
        samples = math.ceil(min(affordable, _MOST_HELD_BYTES / states.size, _MOST_SAMPLES))
        trace = trace.followed_by(sampler.run(states, last.beta, sampler.slots, samples))
    return _distinct_energies(trace, sampler.random)


def _is_lower_than_all(heated: Trace, stop: Stop) -> bool:
    """Whether most populations have no state as low as the heated runs."""
    as_low = stop.counts[:, stop.levels <= np.median(heated.energies)].any(axis=1)
    return bool(as_low.sum() < POPULATIONS / 2)


def _is_unlike_all(heated: Trace, stop: Stop, indicators: Indicators) -> bool:
    """Whether hardly any cooled state lies as far as the heated runs do, in their direction."""
    own, cooled = (indicators(each.states).reshape(-1, indicators.count) for each in (heated, stop))
    direction = (own.mean(axis=0) - cooled.mean(axis=0)) / (cooled.var(axis=0) + _LEAST_VARIANCE)
    return bool(np.sum(cooled @ direction >= np.median(own @ direction)) <= 1)


def _log_weight_at_most(heated: Trace, beta: float) -> float:
    """ln Z of the phase that the runs are in. Its entropy is at most the sum of those of its variables."""
    states = heated.states.reshape(-1, heated.states.shape[2])
    entropy = sum(entr((states == value).mean(axis=0)).sum() for value in range(int(states.max()) + 1))
    return float(entropy - beta * heated.energies.mean())


class Reheating:
    """``trusted_up_to`` is the last β before the heated runs stay apart, in a phase whose weight may matter."""

    def __init__(self, sampler: Sampler, annealing: Annealing, starts: Starts) -> None:
        self._sampler, self._annealing, self._indicators = sampler, annealing, Indicators(sampler.sizes)
        self._seen = _seen_energies(sampler, annealing, starts)
        self._betas = np.array([stop.beta for stop in annealing.stops])
        self._lags, self.trusted_up_to = np.zeros(len(self._betas)), math.inf
        states, has_joined = np.repeat(starts.lowest[:1], _HEATED_RUNS, axis=0), False
        for index in reversed(range(1, len(self._betas))):
            stop = annealing.stops[index]
            if (heated := self._staying_apart(states, stop, has_joined)) is None:
                has_joined = True
            elif _log_weight_at_most(heated, stop.beta) - stop.log_partitions.mean() > _NEGLIGIBLE:
                self._lags[index] = stop.energies.mean() - heated.energies.mean()
                self.trusted_up_to = float(self._betas[index - 1])

    def _staying_apart(self, states: Array, stop: Stop, has_joined: bool) -> Trace | None:
        """Run the heated states at this stop, and give their last stretch unless they join the populations.

        A valley that the populations do hold at a colder stop is judged by its energy alone: too few of their states
        are kept to show one of small weight.
        """
        sweeps = self._annealing.sweeps
        while sweeps <= _PATIENCE * self._annealing.sweeps:
            heated = self._sampler.run(states, stop.beta, math.ceil(sweeps * self._sampler.slots / _LOOKS), _LOOKS)
            is_lower = heated.energies.mean() < stop.energies.mean() - _LEAST_LAG * stop.energies.std() - stop.width
            is_missed = is_lower and (
                _is_lower_than_all(heated, stop) or (not has_joined and _is_unlike_all(heated, stop, self._indicators))
            )
            if not is_missed:
                return None
            sweeps *= 2
        return heated

    def log_floor(self, beta: float) -> float:
        """A proven lower bound on ln Z: the sum over the distinct states that were seen."""
        return float(logsumexp(-beta * self._seen))

    def lag(self, low: float, high: float) -> float:
        """How far below the cooled populations the true mean energy may lie, at most, between these two β."""
        first, last = np.searchsorted(self._betas, [low, high])
        return float(self._lags[max(0, first - 1) : last + 1].max())
