"""Many independent runs of a chain, on all cores, with an account of the work."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from qsabench_estimators.sampling import compiled
from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.support.numerics import Array, CompiledRule
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import share_out

# Work is counted in nanoseconds of one core, by a model and not a clock, so that a seed gives one result everywhere:
# for a step, for a move, and for each sparse coupling, dense coupling or wide term's slot that a move updates.
PER_STEP, _PER_MOVE, _PER_COUPLING, _PER_DENSE_COUPLING, _PER_TABLE_SLOT = 3.0, 20.0, 1.0, 0.2, 4.0
# Ctrl-C and the progress bar get their turn after this much work. Less than the second is left to one thread.
WORK_AT_ONCE, WORK_PER_THREAD = 2e9, 5e5


class Trace(NamedTuple):
    """The states (run, time, variable) that were seen, and their energies (run, time)."""

    states: Array
    energies: Array

    def followed_by(self, later: "Trace") -> "Trace":
        return Trace(*(np.concatenate(pair, axis=1) for pair in zip(self, later, strict=True)))


class Runnable(NamedTuple):
    """An energy as the compiled loops take it, with the chain's rule and moves, and ``hints`` as for ``Starts``."""

    energy: LocalEnergy
    hints: Array
    #: None if the chain's own kernel or moves have no compiled loop.
    rule: CompiledRule | None
    with_its_moves: Callable[["Sampler"], "Sampler"]


class Sampler:
    """``work`` is what has been spent of ``budget``. Results depend on ``random`` alone, not on the cores."""

    def __init__(
        self, energy: LocalEnergy, rule: CompiledRule, random: np.random.Generator, budget: float, task: str
    ) -> None:
        self.energy, self.random, self.budget, self.work = energy, random, budget, 0.0
        self.metropolis, self._task = rule is CompiledRule.METROPOLIS, task
        self.sizes, self.slots = np.diff(energy.first_slots).astype(int) + 1, len(energy.fields)
        chances = np.linspace(0, 1, (1 << compiled.CEILING_BITS) + 1)
        with np.errstate(divide="ignore"):
            self.bounds = -np.log(chances) if self.metropolis else np.log1p(-chances) - np.log(chances)
        # With more than two values, a move takes one row of couplings out and puts another in.
        rows = 1 if self.slots == len(self.sizes) else 2
        sparse = _PER_COUPLING * len(energy.couplings) / self.slots
        updates = rows * (_PER_DENSE_COUPLING * self.slots if len(energy.dense_couplings) else sparse)
        in_tables = np.sum(np.diff(energy.member_starts) ** 2) * self.slots / len(self.sizes) ** 2
        self._per_move = _PER_MOVE * rows + updates + _PER_TABLE_SLOT * float(in_tables)
        self._per_try = PER_STEP * rows
        self._per_step = self._per_try + self._per_move / 2
        self.sets = np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int64)

    def flipping(self, sets: Sequence[Sequence[int]]) -> Self:
        """Let each step pick one of these sets of spins. It is tried by making it, and undone if it is refused."""
        self.sets = np.cumsum([0, *map(len, sets)]), np.concatenate(sets).astype(np.int64)
        self._per_move *= len(self.sets[1]) / len(sets)
        self._per_try = self._per_step = _PER_MOVE + 2 * self._per_move
        self._per_move = 0.0
        return self

    def uniform(self, count: int) -> Array:
        return self.random.integers(self.sizes, size=(count, len(self.sizes))).astype(np.uint8)

    def spend(self, work: float) -> None:
        self.work += work
        progress(self._task, min(0.99, self.work / self.budget))

    def finish(self) -> None:
        progress(self._task, 1)

    def charge(self, steps: int, moves: int, starts: int) -> None:
        """Spend the work of so many steps, of which so many moved, and of setting up so many states."""
        self._per_step = self._per_try + self._per_move * moves / max(steps, 1)
        self.spend(self.foreseen(steps) + starts * len(self.sizes) * self._per_move / 2)

    def foreseen(self, steps: float) -> float:
        """The work of so many steps, if they move as often as the last ones did."""
        return steps * self._per_step

    def run(self, states: Array, beta: float, spacing: int, samples: int = 1) -> Trace:
        """Advance each row of ``states`` in place, and look at it every ``spacing`` steps."""
        trace = Trace(np.empty((len(states), samples, states.shape[1]), np.uint8), np.empty((len(states), samples)))
        done = 0
        while done < samples:
            count = int(np.clip(WORK_AT_ONCE / self.foreseen(len(states) * max(spacing, 1)), 1, samples - done))
            part = slice(done, done := done + count)
            trace.states[:, part], trace.energies[:, part] = self._run_at_once(states, beta, spacing, count)
        return trace

    def _run_at_once(self, states: Array, beta: float, spacing: int, samples: int) -> Trace:
        runs, steps = len(states), len(states) * spacing * samples
        trace = Trace(np.empty((runs, samples, states.shape[1]), np.uint8), np.empty((runs, samples)))
        seeds, moves = self.random.integers(1 << 64, size=runs, dtype=np.uint64), np.zeros(runs, dtype=np.int64)
        work = partial(
            compiled.run,
            self.energy,
            *self.sets,
            float(beta),
            self.metropolis,
            self.bounds,
            spacing,
            seeds,
            states,
            *trace,
            moves,
        )
        share_out(work, runs, int(self.foreseen(steps) / WORK_PER_THREAD))
        self.charge(steps, int(moves.sum()), runs)
        return trace
