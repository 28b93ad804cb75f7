"""Swendsen and Wang's cluster updates, for Ising and Potts energies whose couplings can all be satisfied at once."""

from collections.abc import Sequence

from qsabench_baselines.classical import parallel_tempering, running
from qsabench_baselines.classical.rival import Average, Cost, Instance, Rival, Wanted
from qsabench_estimators.mixing.bonds import Bonds, bonds_of
from qsabench_estimators.mixing.following import Followed
from qsabench_estimators.mixing.processes import Clusters

_UNSUITED = Cost(not_run="it needs Ising or Potts couplings that can all be satisfied at once", applies=False)


def _bonds(instance: Instance) -> Bonds | None:
    return bonds_of(running.sampler_for(instance, "cluster").energy)


def runs(instance: Instance) -> Sequence[Followed]:
    if not (bonds := instance.once(_bonds)):
        return []
    return running.best_of(instance, [Clusters(running.sampler_for(instance, "cluster"), bonds, instance.last_beta)])


def reference(instance: Instance) -> Followed | None:
    """Give runs that show π: those of clusters, or else of parallel tempering, if they have settled."""
    return running.settled(instance.once(runs)) or running.settled(instance.once(parallel_tempering.runs))


def cost(instance: Instance) -> Cost:
    if obstacle := running.why_not_run(instance):
        return obstacle
    if not instance.once(_bonds):
        return _UNSUITED
    return running.cost_of(instance.once(runs), lambda _: {"moves": "clusters"}, lambda: reference(instance))


def average(instance: Instance, wanted: Wanted) -> Average | None:
    return (
        None if not wanted.spread or running.why_not_run(instance) else running.average_of(instance.once(runs), wanted)
    )


RIVAL = Rival(cost, average)
