"""States from which to look for what the annealed populations have missed."""

import numpy as np

from qsabench_estimators.sampling.annealing import POPULATIONS
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import Array

#: In a hint, a variable that may take any value.
ANY = -1
_HOT_STARTS, _LOWEST_KEPT = 64, 16
# A quench passes through these multiples of the last β, with so many sweeps at each.
_QUENCH_FACTORS, _QUENCH_SWEEPS = (2, 4, 16, 1000), 10
# Of variables with very many values, only the first few are tried as the value that all share.
_MOST_VALUES = 16


def _all_equal(sizes: Array) -> Array:
    return np.minimum(np.arange(min(sizes.max(), _MOST_VALUES))[:, None], sizes - 1).astype(np.uint8)


def _shifted(state: Array, sizes: Array) -> Array:
    """The state with every value moved on by 1, 2, … places. For bits that is its complement."""
    return ((state + np.arange(1, min(sizes.max(), _MOST_VALUES))[:, None]) % sizes).astype(np.uint8)


class Starts:
    """``lowest`` are the lowest states that quenches reach, lowest first. ``unusual`` ones may lie in a trap.

    ``cold`` are states that were annealed to β.
    ``hints`` are states that the model's terms suggest, in which ``ANY`` marks the variables that they leave open.
    """

    def __init__(self, sampler: Sampler, beta: float, cold: Array, hints: Array) -> None:
        backgrounds = cold[np.arange(len(hints)) % POPULATIONS]
        suggested = np.vstack([_all_equal(sampler.sizes), np.where(hints == ANY, backgrounds, hints).astype(np.uint8)])
        quenched = np.vstack([suggested, cold, sampler.uniform(_HOT_STARTS)])
        for factor in _QUENCH_FACTORS:
            energies = sampler.run(quenched, factor * beta, _QUENCH_SWEEPS * sampler.slots).energies[:, 0]
        distinct = np.unique(quenched, axis=0, return_index=True)[1]
        self.lowest = quenched[distinct[np.argsort(energies[distinct], kind="stable")[:_LOWEST_KEPT]]]
        self.unusual = np.vstack([suggested, self.lowest, _shifted(self.lowest[0], sampler.sizes)])
