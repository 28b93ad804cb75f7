"""The built-in random formula."""

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model, Terms
from qsabench_estimators.support.errors import InputError

_MOST_LITERALS = 10


def random_formula(spins: int, ratio: float = 4.26, k: int = 3, seed: int = 0) -> Model:
    """H = the violated ones of ratio·N random clauses, each on k distinct variables. 4.26 is the threshold of 3-SAT."""
    if not (1 <= k <= min(spins, _MOST_LITERALS) and 0 < ratio < 1e9 and seed >= 0):
        raise InputError(
            f"sat needs k from 1 to N and {_MOST_LITERALS}, a positive ratio, and a seed that is not negative."
        )
    limits.require_within(spins, limits.MOST_VARIABLES, "variables")
    limits.require_within(clauses := max(1, round(ratio * spins)), limits.MOST_TERMS, "clauses")
    limits.require_within(clauses << k, limits.MOST_TABLE_ENTRIES, "table entries")
    # The raw stream, which NumPy keeps the same from version to version.
    raw = (np.random.PCG64(seed).random_raw((clauses, k + 1)) >> np.uint64(1)).astype(np.int64)
    scopes = np.zeros((clauses, 0), dtype=np.int64)
    for place in range(k):
        # A place among the variables that are left, moved past those that are taken.
        variable = raw[:, place] % (spins - place)
        for taken in np.sort(scopes, axis=1).T:
            variable += variable >= taken
        scopes = np.column_stack([scopes, variable])
    tables = np.zeros((clauses, 1 << k))
    tables[np.arange(clauses), raw[:, k] % (1 << k)] = 1
    return Model((2,) * spins, (Terms(scopes, tables.reshape(clauses, *[2] * k)),))
