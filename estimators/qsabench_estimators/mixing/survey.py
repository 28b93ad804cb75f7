"""One quick annealing of an energy, which gives its ladders of temperatures and the observables to watch."""

from itertools import pairwise

import numpy as np

from qsabench_estimators.mixing.compiled import agreements
from qsabench_estimators.sampling.annealing import resampled
from qsabench_estimators.sampling.sampler import Sampler, Trace
from qsabench_estimators.sampling.starts import Starts
from qsabench_estimators.support.numerics import Array

# The population holds about so many slots in all. It is cooled in so many steps, with so many sweeps at each.
_SLOTS, _FEWEST_STATES, _MOST_STATES, _STEPS, _SWEEPS = 1 << 15, 32, 512, 32, 3
# Overlaps are watched with so many of the lowest states and of the annealed ones; and so many variables singly.
_LOWEST, _TYPICAL, _SINGLE_VARIABLES = 8, 16, 40
# A low state is a valley that runs must be able to leave if its weight is within e to this power of the lowest one's.
_RELEVANT_DEPTH = 7.0
# The work for each variable in an overlap, in the units of ``Sampler``: of a bit, and of any other.
_PER_BIT, _PER_VARIABLE = 0.05, 2.5


def _values_are_alike(sampler: Sampler, states: Array) -> bool:
    """Whether relabelling the values of all variables at once keeps these states' energies, as for a Potts model."""
    if np.ptp(sampler.sizes):
        return False
    labels = np.arange(sampler.sizes[0], dtype=np.uint8)
    orders = labels, np.roll(labels, 1), np.concatenate([labels[1::-1], labels[2:]])
    own, *others = (sampler.run(order[states], 0.0, 0).energies for order in orders)
    return bool(np.abs(others - own).max() <= 1e-11 * np.abs(own).max())


class Survey:
    """``valleys`` are the low states that matter at β. ``hints`` are as for ``Starts``."""

    def __init__(self, sampler: Sampler, beta: float, hints: Array) -> None:
        states = sampler.uniform(int(np.clip(_SLOTS // sampler.slots, _FEWEST_STATES, _MOST_STATES)))
        hot, energies = states.copy(), sampler.run(states, 0.0, 0).energies[:, 0]
        deviations = [energies.std()]
        warmest = beta / max(8.0, 4 * beta * deviations[0])
        self._betas = np.append(0, np.geomspace(warmest, beta, _STEPS))
        for low, high in pairwise(self._betas):
            states = states[resampled(-(high - low) * energies[None], len(states), sampler.random)[0]]
            energies = sampler.run(states, high, _SWEEPS * sampler.slots).energies[:, 0]
            deviations.append(energies.std())
        # Two rungs that lie equally far apart in ∫σ(H)·dβ swap about equally often. The last term keeps it rising.
        steps = np.diff(self._betas) * np.convolve(deviations, [0.5, 0.5], "valid") + 1e-3 / _STEPS
        self._lengths = np.append(0, np.cumsum(steps))
        self.length = float(self._lengths[-1])

        typical = states[:: len(states) // _FEWEST_STATES]
        lowest = Starts(sampler, beta, typical, hints).lowest[:_LOWEST]
        depths = beta * sampler.run(lowest.copy(), 0.0, 0).energies[:, 0]
        self.valleys, self._lowest = lowest[depths <= depths.min() + _RELEVANT_DEPTH], len(lowest)
        self._depth = depths.min()
        self._anchors, self._values = np.vstack([lowest, typical[:_TYPICAL]]), int(sampler.sizes.max())
        self._is_symmetric = _values_are_alike(sampler, np.vstack([self._anchors, hot]))
        #: The work of ``observe`` for each state.
        self.work = self._anchors.size * (_PER_BIT if self._values == 2 else _PER_VARIABLE)

    def ladder(self, rungs: int, span: float) -> list[float]:
        """Space betas for equal swap rates, down from the last one over this much of the whole ``length``."""
        betas = np.interp(np.linspace(self.length - span, self.length, rungs), self._lengths, self._betas)
        return [*(float(f"{each:.4g}") for each in betas[:-1]), float(self._betas[-1])]

    def _overlaps(self, states: Array) -> tuple[Array, Array]:
        """Measure the likeness of each state to each anchor: value by value, and whatever the values are called."""
        if self._values > 2:
            return agreements(self._anchors, states, self._values)
        plain = (2 * self._anchors.astype(np.float32) - 1) @ (2 * states.astype(np.float32) - 1).T
        return plain, plain**2

    def observe(self, trace: Trace) -> Array:
        """Give the observables of a trace, with the axes (look, observable, run).

        They are the energy, the overlap with each low state, the mean overlap with other runs, and single variables.
        Where the values are alike, the uniform law has that symmetry and keeps it, so only what it keeps is watched.
        """
        runs, looks, variables = trace.states.shape
        states = trace.states.swapaxes(0, 1).reshape(-1, variables)
        plain, unlabelled = self._overlaps(states)
        rows = [self._betas[-1] * trace.energies.T.reshape(1, -1) - self._depth]
        for overlaps in (unlabelled,) if self._is_symmetric else (unlabelled, plain):
            rows += [overlaps[: self._lowest], overlaps[self._lowest :].sum(axis=0, keepdims=True)]
        if not self._is_symmetric:
            rows.append(states[:, :: -(-variables // _SINGLE_VARIABLES)].T)
        return np.concatenate(rows, dtype=np.float32).reshape(-1, looks, runs).swapaxes(0, 1)
