"""The steps that a classical chain takes to average a function to a given accuracy."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from qsabench_baselines.classical import chain, scan
from qsabench_baselines.classical.bounds import spectral_steps
from qsabench_baselines.classical.pushing import OutOfWorkError, Pusher, why_not_pushed
from qsabench_baselines.classical.rival import Instance
from qsabench_estimators.answers.plan import Knowledge
from qsabench_estimators.chains.variance import Spread
from qsabench_estimators.support.numerics import Array

_RESIDUAL, _KRYLOV_VECTORS, _RESTARTS = 1e-9, 60, 30


class Average(NamedTuple):
    """After its burn-in, the average of n steps has about this variance over n; or has tails as if it had."""

    variance: float
    burn_in: int
    #: Whether it rests on the gap and the range alone.
    is_bound: bool = False


def _bounded_burn_in(instance: Instance) -> int:
    """From the gap alone. A chain that may be periodic is made lazy for the while."""
    family, beta = instance.family, instance.last_beta
    moment, gap = family.log_second_moment(instance.first_beta, beta), instance.gap(beta).spectral
    steps = (chain.bounded(instance, moment).updates, spectral_steps(moment, gap / 2, instance.eps))
    return int(min(each for each in steps if each is not None))


def variance_per_step(known: Knowledge, spread: Spread | None, laziness: float) -> float:
    """For the chain without its laziness. Without a ``spread``, it is that in León and Perron's tail bound."""
    if spread:
        return max(0.0, (1 - laziness) * known.variance - spread.variance)
    gap = min(known.gap.spectral / (1 - laziness), 1.0)
    return known.span**2 * (2 - gap) / (4 * gap)


def by_the_chain(instance: Instance, known: Knowledge, spread: Spread | None) -> Average:
    burn_in = instance.once(chain.cost).updates if spread else None
    variance = variance_per_step(known, spread, instance.family.laziness)
    return Average(variance, _bounded_burn_in(instance) if burn_in is None else int(burn_in), is_bound=not spread)


def _scan_variance(pusher: Pusher, values: Array) -> float | None:
    """Solve for the sum of all earlier copies of π·(f − μ), each pushed forward to the start of a sweep."""
    from scipy.sparse.linalg import LinearOperator, gmres

    law, centred = pusher.target, values - pusher.target @ values
    # In units of √π a sweep is a contraction. A state whose weight has underflowed keeps the unit 1.
    unit, excess = np.where(law > 0, np.sqrt(law), 1), law * centred

    def swept(measure: Array, added: Array | float) -> tuple[Array, float]:
        pusher.spend(pusher.period)
        covariance = 0.0
        for number in range(pusher.period):
            measure = pusher.last_update(measure + added, number)
            covariance += float(measure @ centred) / pusher.period
        return measure, covariance

    def step(scaled: Array) -> Array:
        measure = scaled * unit
        return (measure - swept(measure, 0.0)[0] + law * measure.sum()) / unit

    operator, right = LinearOperator((len(law),) * 2, step, dtype=float), swept(np.zeros_like(law), excess)[0] / unit
    solution, failed = gmres(operator, right, rtol=_RESIDUAL, restart=_KRYLOV_VECTORS, maxiter=_RESTARTS)
    return None if failed else max(0.0, float(excess @ centred) + 2 * swept(solution * unit, excess)[1])


def by_the_scan(instance: Instance, values: Callable[[], Array]) -> Average | None:
    """The variables in turn, with f read after every update. None where that is out of reach, or does not mix."""
    if why_not_pushed(instance) or (burn_in := instance.once(scan.cost).updates) is None:
        return None
    pusher, variance = Pusher(instance, "scan"), None
    with suppress(OutOfWorkError):
        variance = _scan_variance(pusher, values())
    pusher.finish()
    return None if variance is None else Average(variance, int(burn_in))


def steps_for(averages: Sequence[Average], within: float, failure: float, unmixed: float) -> float:
    """Count the steps of independent runs whose errors add, shared out so that they are fewest.

    ``unmixed`` is the chance that a burn-in falls short, which a proven count must allow for.
    """
    if any(each.is_bound for each in averages):
        deviations = math.sqrt(2 * math.log(2 / (failure - unmixed)))
    else:
        deviations = -NormalDist().inv_cdf(failure / 2)
    root = deviations * math.fsum(math.sqrt(each.variance) for each in averages) / within
    return max(root * root, len(averages)) + sum(each.burn_in for each in averages)
