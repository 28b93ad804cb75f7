"""The steps that a classical chain takes to average a function to a given accuracy."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from qsabench_baselines.classical.rival import Average
from qsabench_estimators.answers.plan import Knowledge
from qsabench_estimators.chains.variance import Spread


def variance_per_step(known: Knowledge, spread: Spread | None, laziness: float) -> float:
    """For the chain without its laziness. Without a ``spread``, it is that in León and Perron's tail bound."""
    if spread:
        return max(0.0, (1 - laziness) * known.variance - spread.variance)
    gap = min(known.gap.spectral / (1 - laziness), 1.0)
    return known.span**2 * (2 - gap) / (4 * gap)


def steps_for(averages: Sequence[Average], within: float, failure: float, unmixed: float) -> float:
    """Count the steps of independent runs whose errors add, shared out so that they are fewest.

    ``unmixed`` is the chance that a burn-in falls short, which a proven count must allow for.
    """
    if any(each.is_bound for each in averages):
        deviations = math.sqrt(2 * math.log(2 / (failure - unmixed)))
    else:
        deviations = -NormalDist().inv_cdf(failure / 2)
    root = deviations * math.fsum(math.sqrt(each.variance) for each in averages) / within
    return max(root * root, len(averages)) + sum(each.burn_in for each in averages)
