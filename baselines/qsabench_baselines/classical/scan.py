"""The ordered scan, which updates the variables in turn. It is not reversible, so no walk is built on it."""

import math
from contextlib import suppress

import numpy as np

from qsabench_baselines.classical.bounds import contraction_steps
from qsabench_baselines.classical.pushing import OutOfWorkError, Pusher, why_not_pushed
from qsabench_baselines.classical.rival import Average, Cost, Instance, Rival, Wanted
from qsabench_estimators.support.evidence import COMPUTED_VALUE, UPPER_BOUND
from qsabench_estimators.support.numerics import Array

_RESIDUAL, _KRYLOV_VECTORS, _RESTARTS = 1e-9, 60, 30


def _bounded(instance: Instance, otherwise: Cost) -> Cost:
    """Under Dobrushin's condition, each sweep shrinks every variable's chance of disagreeing by the factor α."""
    problem = instance.problem.with_laziness(0.0)
    log_start, rate = problem.gaps.coupling_bound(instance.last_beta) or (0.0, 0.0)
    variables = problem.chains.variables or 1
    sweeps = contraction_steps(log_start, rate * variables, instance.eps) if rate > 0 else None
    return otherwise if sweeps is None else Cost(sweeps * variables, UPPER_BOUND, otherwise.at_least)


def _followed(instance: Instance) -> Cost:
    if obstacle := why_not_pushed(instance):
        return _bounded(instance, obstacle)
    pusher = Pusher(instance, "scan")
    updates, has_arrived = pusher.settle(pusher.first, 0)
    pusher.finish()
    if has_arrived:
        return Cost(math.ceil(updates), COMPUTED_VALUE)
    return _bounded(instance, Cost.beyond(updates))


def cost(instance: Instance) -> Cost:
    """Follow the scan's law; or where that is out of reach, take its bound or run it."""
    if reason := instance.problem.chains.why_no_scan:
        return Cost(not_run=reason, applies=False)
    known = instance.once(_followed)
    if known.claim == COMPUTED_VALUE or not instance.runs or (known.claim and not instance.runs.is_preferred):
        return known
    from qsabench_baselines.classical.run_scans import scan_cost

    return known.or_else(scan_cost(instance))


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


def average(instance: Instance, wanted: Wanted) -> Average | None:
    """Average f along a scan, reading it after every update. None where that is out of reach, or does not mix."""
    if not wanted.spread or instance.problem.chains.why_no_scan:
        return None
    if why_not_pushed(instance) or (burn_in := instance.once(_followed).updates) is None:
        if not instance.runs:
            return None
        from qsabench_baselines.classical.run_scans import scan_average

        return scan_average(instance, wanted)
    pusher, variance = Pusher(instance, "scan"), None
    with suppress(OutOfWorkError):
        variance = _scan_variance(pusher, wanted.values())
    pusher.finish()
    return None if variance is None else Average(variance, int(burn_in))


RIVAL = Rival(cost, average)
