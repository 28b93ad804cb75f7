"""Pushing a law forward exactly, an update at a time, within an allowance of work."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from qsabench_baselines.classical.bounds import SMALLEST_DISTANCE
from qsabench_baselines.classical.dense import MOST_SQUARED_STATES
from qsabench_baselines.classical.rival import Cost, Instance
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

#: Each rival may visit so many states in all, which takes about ten seconds. An update also has a fixed cost.
MOST_WORK, _WORK_PER_UPDATE = 3e9, 3000
# The chances of a whole sweep are held at once, which limits the states.
_MOST_STATES = 1 << 21
# Finding an update's chances at a new β takes about as long as so many updates.
_UPDATES_PER_SETTING_UP = 4
# A chain that is small enough is squared after so many plain sweeps, up to 2 to this power.
_PLAIN_SWEEPS, _MOST_DOUBLINGS = 16, 32

#: Takes laws along the last axis and the number of the update, and gives the laws after it.
Update = Callable[[Array, int], Array]


class OutOfWorkError(Exception):
    pass


def why_not_pushed(instance: Instance) -> Cost | None:
    problem = instance.problem
    if not (
        problem.chains.listable
        or (problem.is_enumerated and problem.chains.states <= _MOST_STATES and problem.chains.sites_view())
    ):
        return Cost(not_run="its law is too large to push forward")
    if instance.eps < SMALLEST_DISTANCE:
        return Cost(not_run=f"no distance below {SMALLEST_DISTANCE:g} is computed")
    return None


def why_not_at_any_beta(instance: Instance) -> Cost | None:
    """As ``why_not_pushed``, for a sampler that chooses betas of its own."""
    if not instance.problem.chains.has_any_beta:
        return Cost(not_run="it needs a chain at every beta", applies=False)
    return why_not_pushed(instance)


class Pusher:
    """An energy's variables are updated in turn. A chain that is given by its matrices makes whole steps."""

    def __init__(self, instance: Instance, task: str) -> None:
        self._problem, self._task, self._sites = instance.problem, task, instance.problem.chains.sites_view()
        self._instance, self.eps, self.work = instance, instance.eps, 0.0
        self.first, self.target = (
            self._problem.chains.sample(beta) ** 2 for beta in (instance.first_beta, instance.last_beta)
        )
        #: The updates in one sweep, and the work of each.
        self.period = self._sites.variables if self._sites else 1
        self.update_work = _WORK_PER_UPDATE + self._problem.chains.nonzeros / (self.period + 1)
        self.last_update = self.at(instance.last_beta)

    def spend(self, updates: float) -> None:
        self.work += updates * self.update_work
        if self.work > MOST_WORK:
            raise OutOfWorkError
        progress(f"Running the rival {self._task}, of the work allowed", self.work / (MOST_WORK + 1))

    def finish(self) -> None:
        progress(f"Running the rival {self._task}, of the work allowed", 1)

    def at(self, beta: float) -> Update:
        if (sites := self._sites) is None:
            arriving = self._problem.chains.chain(beta).transition().T.tocsr()
            self.work += 10 * _UPDATES_PER_SETTING_UP * self.update_work
            return lambda laws, _: (arriving @ laws.T).T

        @cache
        def chances(variable: int) -> Array:
            self.work += _UPDATES_PER_SETTING_UP * self.update_work
            return sites.chances(variable, beta)

        return lambda laws, number: sites.updated(laws, number % self.period, chances(number % self.period))

    def distance(self, law: Array) -> float:
        return float(np.abs(law - self.target).sum() / 2)

    def _skipped(self, law: Array, most: float) -> tuple[Array, int]:
        """Make as many whole sweeps as leave the law outside ε, or just over ``most``. The distance never grows."""
        powers, sweeps, exponent, is_rising = self._instance.once(_sweep_powers), 0, 0, True
        while 0 <= exponent < _MOST_DOUBLINGS and sweeps <= most:
            if exponent == len(powers):
                square = powers[-1] @ powers[-1]
                powers.append(square / square.sum(axis=1, keepdims=True))
            self.spend(1 + len(law) ** 2 / (8 * self.update_work))
            if self.distance(later := law @ powers[exponent]) > self.eps:
                law, sweeps = later, sweeps + (1 << exponent)
            else:
                is_rising = False
            exponent += 1 if is_rising else -1
        return law, sweeps

    def settle(self, law: Array, done: int, most: float = math.inf) -> tuple[float, bool]:
        """Go on at the last β, from ``done`` updates up to ``most``. Gives the updates in all, and whether it arrived.

        The last update counts only as far as the distance had to fall, which lets a search tell runs apart.
        """
        skip_at = (done // self.period + _PLAIN_SWEEPS) * self.period if len(law) <= MOST_SQUARED_STATES else -1
        before, distance = math.inf, self.distance(law)
        try:
            while distance > self.eps and done < most:
                if done == skip_at:
                    law, sweeps = self._skipped(law, (most - done) / self.period)
                    done, distance = done + sweeps * self.period, self.distance(law)
                    most = min(most, done + self.period)
                self.spend(1)
                law, done = self.last_update(law, done), done + 1
                before, distance = distance, self.distance(law)
        except OutOfWorkError:
            return done, False
        if distance > self.eps or before == math.inf:
            return done, distance <= self.eps
        return done - min((self.eps - distance) / (before - distance), 0.999), True


def _sweep_powers(instance: Instance) -> list[Array]:
    """Start the list of the matrices of 1, 2, 4, … sweeps at the last β, which each sampler extends as it needs."""
    pusher = Pusher(instance, "scan")
    sweep = np.eye(len(pusher.target))
    for number in range(pusher.period):
        sweep = pusher.last_update(sweep, number)
    return [sweep]
