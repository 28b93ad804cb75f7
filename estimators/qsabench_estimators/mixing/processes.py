"""The classical samplers that can be run: a scan, annealing, parallel tempering and cluster updates."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from qsabench_estimators.mixing import compiled
from qsabench_estimators.mixing.bonds import Bonds
from qsabench_estimators.sampling.sampler import WORK_AT_ONCE, WORK_PER_THREAD, Sampler, Trace
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.threads import share_out

_MOST_SEEN_AT_ONCE = 1 << 22
# The work of one site or bond in a sweep of clusters, in the units of ``Sampler``.
_PER_CLUSTER_UPDATE = 8.0


class Process(ABC):
    """A sampler that works in sweeps. Its states have the axes (run, replica, variable); the last replica is output.

    The ``sampler`` gives it its energy and its random numbers, and is charged for its work.
    """

    #: The updates in one sweep, and those that ``start`` makes before the first.
    updates_per_sweep: int
    opening_updates, replicas = 0, 1
    #: Runs are judged after no fewer sweeps than this, which is a power of two.
    fewest_sweeps = 8

    def __init__(self, sampler: Sampler) -> None:
        self.sampler = sampler

    def start(self, runs: int) -> Array:
        """Draw every replica of so many runs from the uniform law."""
        return self.sampler.uniform(runs * self.replicas).reshape(runs, self.replicas, -1)

    @abstractmethod
    def work(self, updates: float) -> float:
        """Foresee the work of so many updates."""

    @abstractmethod
    def _advance(self, states: Array, done: int, spacing: int, seeds: Array, trace: Trace) -> None: ...

    def advance(self, states: Array, done: int, spacing: int, looks: int) -> Iterator[Trace]:
        """Go on in place from ``done`` sweeps, and yield the output after every ``spacing``, a part at a time."""
        runs, _, variables = states.shape
        while looks:
            by_work = WORK_AT_ONCE / self.work(runs * max(spacing, 1) * self.updates_per_sweep)
            count = int(np.clip(min(by_work, _MOST_SEEN_AT_ONCE / (runs * variables)), 1, looks))
            trace = Trace(np.empty((runs, count, variables), np.uint8), np.empty((runs, count)))
            self._advance(
                states,
                done,
                spacing,
                np.asarray(self.sampler.random.integers(1 << 64, size=runs, dtype=np.uint64)),
                trace,
            )
            done, looks = done + count * spacing, looks - count
            yield trace


class Tempering(Process):
    """A replica at each β, the last one coldest. A sweep scans each, and then offers swaps. One β alone is a scan."""

    def __init__(self, sampler: Sampler, betas: Sequence[float]) -> None:
        super().__init__(sampler)
        self.betas, self.replicas = list(betas), len(betas)
        self.updates_per_sweep = len(betas) * (len(sampler.sets[0]) - 1 or len(sampler.sizes))
        if self.replicas > 1:
            # A state may take two sweeps for each rung to come back to the last one, and only then shows its memory.
            self.fewest_sweeps = 16 << (self.replicas - 1).bit_length()

    def work(self, updates: float) -> float:
        return self.sampler.foreseen(updates)

    def _advance(self, states: Array, done: int, spacing: int, seeds: Array, trace: Trace) -> None:
        sampler, moves = self.sampler, np.zeros(len(states), dtype=np.int64)
        rule = sampler.energy, *sampler.sets, sampler.metropolis, sampler.bounds, np.array(self.betas, dtype=float)
        updates = trace.energies.size * spacing * self.updates_per_sweep
        loop = partial(compiled.temper, *rule, done, spacing, seeds, states, *trace, moves)
        share_out(loop, len(states), int(self.work(updates) / WORK_PER_THREAD))
        sampler.charge(updates, int(moves.sum()), len(states) * self.replicas)


class Annealed(Tempering):
    """A scan at the last β, which opens with a ``ramp``: so many sweeps at each of some other betas."""

    def __init__(self, sampler: Sampler, ramp: Sequence[tuple[float, int]], beta: float) -> None:
        super().__init__(sampler, [beta])
        self.ramp, self.opening_updates = ramp, self.updates_per_sweep * sum(sweeps for _, sweeps in ramp)

    def start(self, runs: int) -> Array:
        states = super().start(runs)
        for beta, sweeps in self.ramp:
            next(Tempering(self.sampler, [beta]).advance(states, 0, sweeps, 1))
        return states


class Clusters(Process):
    """Swendsen and Wang's update (Phys. Rev. Lett. 58, 86, 1987). A field is a bond to one fixed spin."""

    def __init__(self, sampler: Sampler, bonds: Bonds, beta: float) -> None:
        super().__init__(sampler)
        gains = bonds.fields.max(axis=1, keepdims=True) - bonds.fields
        self._rule = bonds, -np.expm1(-beta * np.abs(bonds.strengths)), -np.expm1(-beta * gains)
        self.updates_per_sweep = len(gains) + len(bonds.strengths) + int(gains.any(axis=1).sum())

    def work(self, updates: float) -> float:
        return _PER_CLUSTER_UPDATE * updates

    def _advance(self, states: Array, done: int, spacing: int, seeds: Array, trace: Trace) -> None:
        work = self.work(trace.energies.size * spacing * self.updates_per_sweep)
        loop = partial(compiled.flip_clusters, *self._rule, spacing, seeds, states, *trace)
        share_out(loop, len(states), int(work / WORK_PER_THREAD))
        self.sampler.spend(work)
