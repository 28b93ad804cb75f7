"""Built-in models in which every spin meets every other."""

import math

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model
from qsabench_estimators.support.errors import InputError


def sherrington_kirkpatrick(spins: int, seed: int = 0, gaussian: bool = False, field: float = 0.0) -> Model:
    """H = Σ_{i<j} J·s_i·s_j/√N − field·Σ s, where bit 1 is s = +1, and each J is ±1 or standard normal."""
    if spins < 2 or seed < 0:
        raise InputError("sk needs at least two spins, and a seed that is not negative.")
    limits.require_within(spins * (spins - 1) // 2, limits.MOST_TERMS, "couplings")
    pairs = np.column_stack(np.triu_indices(spins, 1))
    # The raw stream, which NumPy keeps the same from version to version.
    raw = np.random.PCG64(seed).random_raw(len(pairs))
    if gaussian:
        from scipy.special import ndtri

        couplings = ndtri(((raw >> np.uint64(12)) + 0.5) / 2**52)
    else:
        couplings = np.where(raw >> np.uint64(63) == 1, 1.0, -1.0)
    model = Model.pairwise(spins, pairs, couplings / math.sqrt(spins), [[1, -1], [-1, 1]])
    sites = np.arange(spins if field else 0)
    return model.with_field(sites, np.full(len(sites), -field), [-1, 1])
