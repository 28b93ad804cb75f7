"""Rejection sampling: draw from the first law, and accept with the ratio of the two laws over its largest value."""

import math

from qsabench_baselines.classical.rival import Cost, Instance, Rival
from qsabench_estimators.support.evidence import COMPUTED_VALUE

_MOST_TRIALS = 1e250


def cost(instance: Instance) -> Cost:
    """Give the mean cost of an exact sample. A trial costs an update for each variable, and a matrix has but one."""
    problem = instance.problem
    if not problem.is_enumerated:
        return Cost(not_run="it needs Z and the least energy, which are not computed at this size")
    log_trials = float(
        (problem.chains.log_stationary(instance.last_beta) - problem.chains.log_stationary(instance.first_beta)).max()
    )
    if log_trials > math.log(_MOST_TRIALS):
        return Cost.beyond(_MOST_TRIALS)
    trials = max(1.0, math.exp(log_trials))
    return Cost(trials * (problem.chains.variables or 1), COMPUTED_VALUE, settings={"trials": trials})


RIVAL = Rival(cost)
