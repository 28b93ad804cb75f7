"""What the samplers that are run share: their allowance of work, their tuning, and their costs as estimates."""

import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from qsabench_baselines.classical.rival import Average, Cost, Instance, Wanted
from qsabench_estimators.mixing.decay import WORD
from qsabench_estimators.mixing.following import Followed
from qsabench_estimators.mixing.processes import Process
from qsabench_estimators.mixing.survey import Survey
from qsabench_estimators.sampling.sampler import Runnable, Sampler
from qsabench_estimators.support.evidence import COMPUTED_VALUE, ESTIMATE
from qsabench_estimators.support.numerics import CompiledRule
from qsabench_estimators.support.threads import one_blas_thread

# At an effort of 1 each sampler may take so much work, in nanoseconds of one core. Few states are worth less of it.
_MOST_WORK, _LEAST_WORK, _WORK_PER_STATE = 2e10, 1e9, 1e6
# Settings are tried on so many runs, with this share of the work, if that allows them so many sweeps.
_TRIAL_RUNS, _TRIAL_SHARE, _TRIAL_SWEEPS = 512, 0.5, 32
_FEWEST_RUNS, _RUNS_PER_STATE, _MOST_RUNS, _MOST_HELD_VARIABLES = 4096, 16, 8192, 1 << 21
# A trial is given up at so many times the updates of the best so far, since it takes about twice its own to settle.
_PATIENCE = 3
# Trials are noisy, so the second best is run afresh too if it is within this factor.
_CLOSE = 1.3
# The most that β times one term may be.
_LARGEST_TERM = 1e9


def _runnable(instance: Instance) -> Runnable | str:
    return instance.problem.runnable()


def why_not_run(instance: Instance, needs_own_chain: bool = False) -> Cost | None:
    """Give the cost of a sampler that cannot be run, or need not be. Some use the chain's own kernel and moves."""
    if instance.runs is None:
        return Cost(not_run="it would have to be run")
    if isinstance(found := instance.once(_runnable), str):
        return Cost(not_run=found, applies=not instance.problem.is_enumerated)
    terms = found.energy.fields, found.energy.couplings, found.energy.tables
    if instance.last_beta * max(np.abs(each).max(initial=0) for each in terms) > _LARGEST_TERM:
        return Cost(not_run="its terms are so large that the sums along a run would lose their digits")
    if needs_own_chain and found.rule is None:
        return Cost(not_run="its law is too large to follow, and its kernel or its moves have no compiled loop")
    return Cost(0, COMPUTED_VALUE) if instance.last_beta == 0 else None


def sampler_for(instance: Instance, name: str, own_chain: bool = False) -> Sampler:
    """Give a sampler its allowance and a random stream of its own. It has the heat bath, or the chain's own moves."""
    runnable = instance.once(_runnable)
    assert instance.runs and isinstance(runnable, Runnable)
    states = min(instance.problem.chains.states, int(_MOST_WORK))
    work = instance.runs.effort * min(_MOST_WORK, max(_LEAST_WORK, _WORK_PER_STATE * states))
    random = np.random.default_rng([instance.runs.seed, zlib.crc32(name.encode())])
    rule = runnable.rule if own_chain and runnable.rule else CompiledRule.HEAT_BATH
    sampler = Sampler(runnable.energy, rule, random, work, f"Running the rival {name}, of the work allowed")
    return runnable.with_its_moves(sampler) if own_chain else sampler


def survey(instance: Instance) -> Survey:
    runnable, sampler = instance.once(_runnable), sampler_for(instance, "annealer that guides the others")
    assert isinstance(runnable, Runnable)
    try:
        return Survey(sampler, instance.last_beta, runnable.hints)
    finally:
        sampler.finish()


def _affordable_runs(work: float, work_per_run: float, most: int) -> int:
    return int(min(most, max(work, 0) / work_per_run)) // WORD * WORD


def trial(instance: Instance, process: Process, work: float, most_updates: float = math.inf) -> Followed | None:
    """Follow a few runs of a process. Give None if even their first sweeps would take more than this work."""
    guide, sweeps = instance.once(survey), max(process.fewest_sweeps, _TRIAL_SWEEPS)
    updates = process.opening_updates + sweeps * process.updates_per_sweep
    runs = _affordable_runs(work, process.work(updates) + _TRIAL_SWEEPS * guide.work, _TRIAL_RUNS)
    return Followed(process, guide, instance.eps, runs).settle(work, most_updates) if runs else None


def afresh(instance: Instance, tried: Followed) -> Followed:
    """Run a trial that has settled again, on as many runs as the work allows. That undoes the luck of its choice."""
    sampler, states = tried.process.sampler, instance.problem.chains.states
    most = min(_MOST_RUNS, max(_FEWEST_RUNS, _RUNS_PER_STATE * states))
    most = min(most, _MOST_HELD_VARIABLES // len(sampler.sizes))
    # More runs resolve more, and so often have to be followed for twice as long, or four times.
    left = sampler.budget - sampler.work
    if (runs := _affordable_runs(left, 4 * tried.work_per_run, most)) <= tried.runs:
        return tried
    return Followed(tried.process, instance.once(survey), instance.eps, runs).settle(left, sweeps=tried.sweeps)


def _rank(found: Followed) -> float:
    return found.updates.value if found.updates else math.inf


@one_blas_thread()
def best_of(instance: Instance, processes: Sequence[Process]) -> Sequence[Followed]:
    """Try processes that share a sampler. Give those that settle soonest, best first.

    If none does, the first gets all the work that is left, and all are given.
    """
    sampler, tried = processes[0].sampler, list[Followed]()
    try:
        for done, process in enumerate(processes):
            work = (_TRIAL_SHARE * sampler.budget - sampler.work) / (len(processes) - done)
            fewest = min(map(_rank, tried), default=math.inf)
            tried += filter(None, [trial(instance, process, work, _PATIENCE * fewest)])
        tried.sort(key=_rank)
        finalists = [each for each in tried[:2] if each.updates and _rank(each) <= _CLOSE * _rank(tried[0])]
        if tried and not finalists:
            tried[0].settle(sampler.budget - sampler.work)
        return sorted((afresh(instance, each) for each in finalists), key=_rank) or tried
    finally:
        sampler.finish()


def settled(found: Sequence[Followed]) -> Followed | None:
    return next((each for each in found if each.updates), None)


def cost_of(
    found: Sequence[Followed], settings: Callable[[Any], Mapping[str, Any]], reference: Callable[[], Followed | None]
) -> Cost:
    """State what ``best_of`` found. Runs that have not settled are held against a ``reference`` that has, if any."""
    if not found:
        return Cost(not_run="even a few sweeps of it take more than the work allowed; raise --effort")
    if (best := settled(found)) and (updates := best.updates):
        stated = {**settings(best.process), "sweeps": best.needed_sweeps}
        return Cost(updates.value, ESTIMATE, interval=(updates.low, updates.high), settings=stated)
    least = min(each.at_least(reference()) for each in found)
    return Cost(None, ESTIMATE, least, not_run="its runs had not settled when the work allowed ran out; raise --effort")


def average_of(found: Sequence[Followed], wanted: Wanted) -> Average | None:
    """Average a function along runs that have settled, reading it once in each sweep."""
    if not ((best := settled(found)) and best.updates):
        return None
    sampler = best.process.sampler
    try:
        variance = best.variance_per_update(wanted.along, sampler.budget / 2)
    finally:
        sampler.finish()
    if variance is None:
        return None
    return Average(
        variance.value, int(best.updates.value), doubt=variance.high / variance.value - 1 if variance.value else 0
    )
