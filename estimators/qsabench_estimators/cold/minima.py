"""Local minima from which to flood, and with which to check that the flood has missed no valley."""

import numpy as np

from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import Array

_HOT_STARTS = 2048
# Hot states are cooled to these multiples of β for a few sweeps each, fast enough to fall into high valleys too.
_FACTORS, _SWEEPS = (1, 4, 1000), 6


def quenched_minima(sampler: Sampler, beta: float, known: Array) -> Array:
    """Quench hot states, these known ones, and their complements. The distinct ends are listed, the lowest first."""
    states = np.vstack([known, 1 - known, sampler.uniform(_HOT_STARTS)])
    for factor in _FACTORS:
        sampler.run(states, factor * beta, _SWEEPS * sampler.slots)
    states = np.unique(np.vstack([known, states]), axis=0)
    return states[np.argsort(sampler.run(states, beta, 0).energies[:, 0], kind="stable")]
