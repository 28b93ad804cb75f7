"""The steps of the last chain itself: computed where that is in reach, and otherwise the best bound."""

import math
from contextlib import suppress
from dataclasses import replace

from qsabench_baselines.classical.bounds import contraction_steps, least_worst_start_steps, spectral_steps
from qsabench_baselines.classical.dense import MOST_SQUARED_STATES, worst_start_steps
from qsabench_baselines.classical.first_law import mixing_steps
from qsabench_baselines.classical.rival import Cost, Instance
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import COMPUTED_VALUE, UPPER_BOUND, Evidence


def bounded(instance: Instance, log_second_moment: float) -> Cost:
    """Take the lesser of the bound from a coupling and that from the gap."""
    family, beta, bounds = instance.family, instance.last_beta, []
    if coupling := family.coupling_bound(beta):
        bounds.append((contraction_steps(coupling[0], coupling[1], instance.eps), UPPER_BOUND))
    # With the symmetry, no plan may have needed the full gap, and it may be out of reach.
    with suppress(InputError):
        gap = instance.gap(beta)
        absolute_gap = min(gap.spectral, family.lower_end(beta, gap.spectral))
        bounds.append(
            (spectral_steps(log_second_moment, absolute_gap, instance.eps), UPPER_BOUND.resting_on([gap.evidence]))
        )
    if found := [(count, claim) for count, claim in bounds if count is not None]:
        return Cost(*min(found))
    return Cost(not_run="its steps could be neither computed nor bounded")


def from_the_first_law(instance: Instance) -> Cost:
    family, first, last = instance.family, instance.first_beta, instance.last_beta
    if family.is_enumerated:
        # An even law stays even, so half of the states will do.
        even = family.matrix_free and family.why_not_symmetric is None
        law = family.sample(first) ** 2
        law = 2 * law[: family.states // 2] if even else law
        steps = mixing_steps(family.laplacian(last, even), law, instance.eps, family.lower_end(last, 0.0))
        if steps is not None:
            return Cost(steps, COMPUTED_VALUE)
    return bounded(instance, family.log_second_moment(first, last))


def from_the_worst_state(instance: Instance) -> Cost:
    """Count from the worst state. With the symmetry, the chain flips every bit at the end, half of the time."""
    family, beta, eps = instance.family, instance.last_beta, instance.eps
    is_small = family.states <= MOST_SQUARED_STATES * (2 if instance.symmetric else 1)
    if is_small and (steps := worst_start_steps(family.chain(beta), eps, fold=instance.symmetric)) is not None:
        return Cost(steps, COMPUTED_VALUE, at_least=steps)
    bound, widest = bounded(instance, -family.log_least_probability(beta)), None
    if bound.claim and not bound.claim.given and family.is_enumerated:
        widest = family.gap(beta, instance.symmetric).spectral
    elif bound.claim and Evidence.ESTIMATED in bound.claim.given:
        widest = instance.gap(beta).at_most
    return replace(bound, at_least=least_worst_start_steps(widest, eps)) if widest else bound


def cost(instance: Instance) -> Cost:
    """Count from the first law as a rival, which is lazy only if that helps it."""
    family, laziness = instance.family, instance.family.laziness
    found = [(from_the_first_law(instance), laziness)] if not laziness or family.may_need_laziness else []
    if laziness:

        def gap(beta: float) -> Gap:
            return Gap.of_spectrum((own := instance.gap(beta)).spectral / (1 - laziness), own.evidence)

        found.append((from_the_first_law(replace(instance, family=family.with_laziness(0.0), gap=gap)), 0.0))
    best, laziness = min(found, key=lambda each: math.inf if each[0].updates is None else each[0].updates)
    return replace(best, settings={"laziness": laziness} if family.variables else {})
