"""The steps of the last chain itself: computed where that is in reach, and otherwise the best bound."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qsabench_baselines.classical.bounds import (
    SMALLEST_DISTANCE,
    contraction_steps,
    least_worst_start_steps,
    spectral_steps,
    tolerance,
)
from qsabench_baselines.classical.dense import MOST_SMALL_STATES, MOST_SQUARED_STATES, by_squaring, worst_start_steps
from qsabench_baselines.classical.powers import RUN_ROUNDING, TASK, TooCoarseError, steps_by_powers
from qsabench_baselines.classical.rival import Average, Cost, Instance, Rival, Wanted
from qsabench_estimators.chains.laplacian import Laplacian, SparseLaplacian
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import COMPUTED_VALUE, UPPER_BOUND, Evidence
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

# The reach of plain steps: in steps, in multiplications, at the least, and for a chain that can be squared.
_MOST_STEPS, _MOST_PRODUCT_WORK, _LEAST_REACH, _MOST_SMALL_STEPS = 200_000, 2e10, 250, 2000
# Every so many steps, the law is looked at to see whether its rounding would blur a decay at this rate.
_WARM_UP_STEPS, _SLOWEST_FORESEEN_RATE = 8, 1e-3


def _distance(law: Array, sample: Array) -> float:
    return float(np.abs(law - sample**2).sum() / 2)


def _is_tame(law: Array, sample: Array, eps: float) -> bool:
    with np.errstate(all="ignore"):
        return bool(RUN_ROUNDING * np.linalg.norm(law / sample) <= (tolerance(eps, _SLOWEST_FORESEEN_RATE) or 0))


def _stepped(laplacian: Laplacian, law: Array, eps: float, top: float, allowed: int, use_powers: bool) -> int | None:
    """Powers cannot take over while the law has much weight on states where π has next to none."""
    start = _distance(law, laplacian.sample)
    for done in range(allowed + 1):
        if (distance := _distance(law, laplacian.sample)) <= eps:
            return done
        if use_powers and done % _WARM_UP_STEPS == 0 and _is_tame(law, laplacian.sample, eps):
            with suppress(TooCoarseError):
                rest = steps_by_powers(laplacian, law, eps, top, allowed)
                return None if rest is None else done + rest
            use_powers = False
        # Give up early where even ten times the pace so far would not do.
        if done == max(allowed // 20, 8 * _WARM_UP_STEPS) and 200 * math.log(start / distance) < math.log(start / eps):
            break
        law = laplacian.advance(law)
        progress(TASK, done / (allowed + 1))
    return None


@one_blas_thread()
def mixing_steps(laplacian: Laplacian, law: Array, eps: float, lower_end: float = 0.0) -> int | None:
    """The least t with d_TV(law·P^t, π) ≤ ε, or None where that is out of reach. ``lower_end`` ≤ 1 + λ_min."""
    if eps < SMALLEST_DISTANCE:
        return None
    can_square = isinstance(laplacian, SparseLaplacian) and len(law) <= MOST_SQUARED_STATES
    allowed = _MOST_SMALL_STEPS if can_square else min(_MOST_STEPS, int(_MOST_PRODUCT_WORK / laplacian.nonzeros))
    try:
        found = _stepped(laplacian, law, eps, 2 - lower_end, max(allowed, _LEAST_REACH), len(law) > MOST_SMALL_STATES)
    finally:
        progress(TASK, 1)
    if found is None and can_square and isinstance(laplacian, SparseLaplacian):
        return by_squaring(laplacian.chain, law[None], eps)
    return found


def bounded(instance: Instance, log_second_moment: float) -> Cost:
    """Take the lesser of the bound from a coupling and that from the gap."""
    problem, beta, bounds = instance.problem, instance.last_beta, []
    if coupling := problem.gaps.coupling_bound(beta):
        bounds.append((contraction_steps(coupling[0], coupling[1], instance.eps), UPPER_BOUND))
    # With the symmetry, no plan may have needed the full gap, and it may be out of reach.
    with suppress(InputError):
        gap = instance.gap(beta)
        absolute_gap = min(gap.spectral, problem.gaps.lower_end(beta, gap.spectral))
        bounds.append(
            (spectral_steps(log_second_moment, absolute_gap, instance.eps), UPPER_BOUND.resting_on([gap.evidence]))
        )
    if found := [(count, claim) for count, claim in bounds if count is not None]:
        return Cost(*min(found))
    return Cost(not_run="its steps could be neither computed nor bounded")


def from_the_first_law(instance: Instance) -> Cost:
    problem, first, last = instance.problem, instance.first_beta, instance.last_beta
    if problem.is_enumerated:
        # An even law stays even, so half of the states will do.
        even = problem.chains.matrix_free and problem.chains.why_not_symmetric is None
        law = problem.chains.sample(first) ** 2
        law = 2 * law[: problem.chains.states // 2] if even else law
        steps = mixing_steps(problem.chains.laplacian(last, even), law, instance.eps, problem.gaps.lower_end(last, 0.0))
        if steps is not None:
            return Cost(steps, COMPUTED_VALUE)
    return bounded(instance, problem.overlaps.log_second_moment(first, last))


def from_the_worst_state(instance: Instance) -> Cost:
    """Count from the worst state. With the symmetry, the chain flips every bit at the end, half of the time."""
    problem, beta, eps = instance.problem, instance.last_beta, instance.eps
    is_small = problem.chains.states <= MOST_SQUARED_STATES * (2 if instance.symmetric else 1)
    if is_small and (steps := worst_start_steps(problem.chains.chain(beta), eps, fold=instance.symmetric)) is not None:
        return Cost(steps, COMPUTED_VALUE, at_least=steps)
    bound, widest = bounded(instance, -problem.overlaps.log_least_probability(beta)), None
    if bound.claim and not bound.claim.given and problem.is_enumerated:
        widest = problem.gaps.at(beta, instance.symmetric).spectral
    elif bound.claim and Evidence.ESTIMATED in bound.claim.given:
        widest = instance.gap(beta).at_most
    return replace(bound, at_least=least_worst_start_steps(widest, eps)) if widest else bound


def cost(instance: Instance) -> Cost:
    """Count from the first law as a rival, which is lazy only if that helps it."""
    problem, laziness = instance.problem, instance.problem.chains.laziness
    found = [(from_the_first_law(instance), laziness)] if not laziness or problem.chains.may_need_laziness else []
    if laziness:

        def gap(beta: float) -> Gap:
            return Gap.of_spectrum((own := instance.gap(beta)).spectral / (1 - laziness), own.evidence)

        found.append((from_the_first_law(replace(instance, problem=problem.with_laziness(0.0), gap=gap)), 0.0))
    best, laziness = min(found, key=lambda each: math.inf if each[0].updates is None else each[0].updates)
    return replace(best, settings={"laziness": laziness} if problem.chains.variables else {})


def _bounded_burn_in(instance: Instance) -> int:
    """From the gap alone. A chain that may be periodic is made lazy for the while."""
    problem, beta = instance.problem, instance.last_beta
    moment, gap = problem.overlaps.log_second_moment(instance.first_beta, beta), instance.gap(beta).spectral
    steps = (bounded(instance, moment).updates, spectral_steps(moment, gap / 2, instance.eps))
    return int(min(each for each in steps if each is not None))


def average(instance: Instance, wanted: Wanted) -> Average:
    """Average f along the chain, from the variances where they are told, and otherwise from the gap and the range."""
    from qsabench_baselines.classical.averages import variance_per_step

    known, spread = wanted.known, wanted.spread
    burn_in = instance.once(cost).updates if spread else None
    variance = variance_per_step(known, spread, instance.problem.chains.laziness)
    return Average(variance, _bounded_burn_in(instance) if burn_in is None else int(burn_in), is_bound=not spread)


RIVAL = Rival(cost, average, stand_in="scan")
