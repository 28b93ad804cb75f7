"""The scan and annealing, where their laws are too large to follow and they are run instead."""

from collections.abc import Sequence

import numpy as np

from qsabench_baselines.classical import cluster, running
from qsabench_baselines.classical.rival import Average, Cost, Instance, Wanted
from qsabench_estimators.mixing.following import Followed
from qsabench_estimators.mixing.processes import Annealed, Tempering
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.threads import one_blas_thread

_LEVELS = 6
# Where a scan settles, ramps are tried with these peaks and feet, as multiples of the last β and of the peak, and with
# these lengths, as shares of the scan's.
_RAMPS = ((1.0, 1.0, 0.0), (1.25, 1.0, 0.1), (1.6, 1.0, 0.03), (1.0, 0.5, 0.3))
# Where it does not, a ramp from β = 0 starts at so many sweeps, and grows so many times over.
_FIRST_LENGTH, _GROWTH = 24, 4


def _scan(instance: Instance) -> Sequence[Followed]:
    return running.best_of(instance, [Tempering(running.sampler_for(instance, "scan", True), [instance.last_beta])])


def scan_cost(instance: Instance) -> Cost:
    if obstacle := running.why_not_run(instance, needs_own_chain=True):
        return obstacle
    return running.cost_of(instance.once(_scan), lambda _: {}, lambda: cluster.reference(instance))


def scan_average(instance: Instance, wanted: Wanted) -> Average | None:
    obstacle = running.why_not_run(instance, needs_own_chain=True)
    return None if obstacle else running.average_of(instance.once(_scan), wanted)


def _annealed(sampler: Sampler, beta: float, peak: float, foot: float, length: float) -> Annealed:
    betas = (beta * peak * np.linspace(foot, 1, _LEVELS + 1)[1:]).tolist()
    counts = np.diff(np.ceil(np.linspace(0, length, _LEVELS + 1))).astype(int).tolist()
    return Annealed(sampler, [(each, count) for each, count in zip(betas, counts, strict=True) if count], beta)


@one_blas_thread()
def _ever_slower(instance: Instance, sampler: Sampler) -> Sequence[Followed]:
    """Lengthen a ramp until its runs settle. If none do, give the longest whose runs were still seen to be off."""
    tried, length = list[Followed](), _FIRST_LENGTH
    try:
        while True:
            process = _annealed(sampler, instance.last_beta, 1.0, 0.0, length)
            work = (sampler.budget - sampler.work) / 2
            if not (found := running.trial(instance, process, work, process.opening_updates)):
                return sorted(tried, key=lambda each: each.at_least(cluster.reference(instance)))[-1:]
            if found.updates:
                found = running.afresh(instance, found)
            if found.updates:
                return [found]
            tried, length = [*tried, found], _GROWTH * length
    finally:
        sampler.finish()


def _settings(process: Annealed) -> dict[str, list[float]]:
    updates = [sweeps * process.updates_per_sweep for _, sweeps in process.ramp]
    return {"betas": [beta for beta, _ in process.ramp], "updates_at_each": list(updates)}


def anneal_cost(instance: Instance) -> Cost:
    if obstacle := running.why_not_run(instance, needs_own_chain=True):
        return obstacle
    sampler, beta = running.sampler_for(instance, "anneal", True), instance.last_beta
    if scan := running.settled(instance.once(_scan)):
        ramps = [_annealed(sampler, beta, peak, foot, share * scan.needed_sweeps) for peak, foot, share in _RAMPS]
        found = running.best_of(instance, ramps)
    else:
        found = _ever_slower(instance, sampler)
    return running.cost_of(found, _settings, lambda: cluster.reference(instance))
