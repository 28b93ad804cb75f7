"""Exact sampling: list the states, or eliminate the variables and draw backwards. It is counted, and not run."""

from qsabench_baselines.classical.rival import Cost, Instance, Rival
from qsabench_estimators.support.evidence import EXACT_COUNT, MODEL

_MOST_COUNTED = 10**250


def cost(instance: Instance) -> Cost:
    """Count one update for each state that is listed, or for each entry of elimination's tables."""
    states, entries = instance.problem.chains.states, instance.problem.elimination_entries()
    updates, method = (entries, "elimination") if entries and entries < states else (states, "listing")
    if updates > _MOST_COUNTED:
        return Cost(at_least=_MOST_COUNTED, not_run="its states and its tables are too many to count")
    return Cost(updates, EXACT_COUNT, settings={"method": method})


def summed(instance: Instance, draws: float, follows_from_log_z: bool) -> Cost:
    """A listing gives any mean, and elimination those that follow from ln Z. For others it draws from its tables."""
    found, chains = instance.once(cost), instance.problem.chains
    if follows_from_log_z or found.updates is None or found.settings["method"] == "listing":
        return found
    if (by_draws := found.updates + draws * (chains.variables or 1)) < chains.states:
        return Cost(by_draws, MODEL, settings={**found.settings, "draws": draws})
    return Cost(chains.states, EXACT_COUNT, settings={"method": "listing"})


RIVAL = Rival(cost, summed=summed)
