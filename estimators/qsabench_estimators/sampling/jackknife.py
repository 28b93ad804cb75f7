"""Standard errors from independent groups."""

from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

from qsabench_estimators.support.numerics import Array

#: At 95%, an event that was never seen is no more frequent than this many in all that was watched.
UNSEEN = 3.0


def jackknife(statistic: Callable[[Array], Array], groups: Array) -> tuple[float, float]:
    """A statistic of the mean of the rows, and half the width of its 95% interval, which is infinite if undefined.

    The statistic takes several such means at once, as rows.
    """
    count = len(groups)
    means = np.vstack([np.ones(count) / count, (1 - np.eye(count)) / (count - 1)]) @ groups
    with np.errstate(all="ignore"):
        value, *left_out = statistic(means)
        width = stdtrit(count - 1, 0.975) * np.std(left_out) * np.sqrt(count - 1)
    return float(value), float(width) if np.isfinite(width) and np.isfinite(value) else np.inf
