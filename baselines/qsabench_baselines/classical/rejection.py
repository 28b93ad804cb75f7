"""Rejection sampling: draw from the first law, and accept with the ratio of the two laws over its largest value."""

import math

from qsabench_baselines.classical.rival import Cost, Instance, Rival
from qsabench_estimators.support.evidence import COMPUTED_VALUE, ESTIMATE, Evidence

_MOST_TRIALS = 1e250


def _at_least(instance: Instance) -> Cost:
    """The trials are the largest ratio of the two laws, which is at least one over their overlap."""
    overlap = instance.problem.overlaps.between(instance.first_beta, instance.last_beta)
    most = overlap.value if overlap.exact else overlap.at_most or 1.0
    least = int((instance.problem.chains.variables or 1) / max(most, 1 / _MOST_TRIALS))
    claim = ESTIMATE if overlap.evidence is Evidence.ESTIMATED else None
    return Cost(None, claim, least, not_run="it needs Z and the least energy, which are not computed at this size")


def cost(instance: Instance) -> Cost:
    """Give the mean cost of an exact sample. A trial costs an update for each variable, and a matrix has but one."""
    problem = instance.problem
    if not problem.is_enumerated:
        return _at_least(instance)
    log_trials = float(
        (problem.chains.log_stationary(instance.last_beta) - problem.chains.log_stationary(instance.first_beta)).max()
    )
    if log_trials > math.log(_MOST_TRIALS):
        return Cost.beyond(_MOST_TRIALS)
    trials = max(1.0, math.exp(log_trials))
    return Cost(trials * (problem.chains.variables or 1), COMPUTED_VALUE, settings={"trials": trials})


RIVAL = Rival(cost)
