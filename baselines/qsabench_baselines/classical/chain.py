"""The steps of the last chain itself: computed where that is in reach, and otherwise the best bound."""

import math
from contextlib import suppress
from dataclasses import replace

from qsabench_baselines.classical.averages import variance_per_step
from qsabench_baselines.classical.bounds import contraction_steps, least_worst_start_steps, spectral_steps
from qsabench_baselines.classical.dense import MOST_SQUARED_STATES, worst_start_steps
from qsabench_baselines.classical.first_law import mixing_steps
from qsabench_baselines.classical.rival import Average, Cost, Instance, Rival, Wanted
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import COMPUTED_VALUE, UPPER_BOUND, Evidence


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
    known, spread, _ = wanted
    burn_in = instance.once(cost).updates if spread else None
    variance = variance_per_step(known, spread, instance.problem.chains.laziness)
    return Average(variance, _bounded_burn_in(instance) if burn_in is None else int(burn_in), is_bound=not spread)


RIVAL = Rival(cost, average)
