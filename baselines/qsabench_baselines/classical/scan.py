"""The ordered scan, which updates the variables in turn. It is not reversible, so no walk is built on it."""

import math

from qsabench_baselines.classical.bounds import contraction_steps
from qsabench_baselines.classical.pushing import Pusher, why_not_pushed
from qsabench_baselines.classical.rival import Cost, Instance
from qsabench_estimators.support.evidence import COMPUTED_VALUE, UPPER_BOUND


def _bounded(instance: Instance, otherwise: Cost) -> Cost:
    """Under Dobrushin's condition, each sweep shrinks every variable's chance of disagreeing by the factor α."""
    family = instance.family.with_laziness(0.0)
    log_start, rate = family.coupling_bound(instance.last_beta) or (0.0, 0.0)
    sweeps = contraction_steps(log_start, rate * family.variables, instance.eps) if rate > 0 else None
    return otherwise if sweeps is None else Cost(sweeps * family.variables, UPPER_BOUND, otherwise.at_least)


def cost(instance: Instance) -> Cost:
    if not instance.family.variables:
        return Cost(not_run="it needs the variables of an energy", applies=False)
    if instance.family.recipe.move_set.is_uniform:
        return Cost(not_run="uniform moves cannot be made in turn", applies=False)
    if obstacle := why_not_pushed(instance):
        return _bounded(instance, obstacle)
    pusher = Pusher(instance, "scan")
    updates, has_arrived = pusher.settle(pusher.first, 0)
    pusher.finish()
    if has_arrived:
        return Cost(math.ceil(updates), COMPUTED_VALUE)
    return _bounded(instance, Cost.beyond(updates))
