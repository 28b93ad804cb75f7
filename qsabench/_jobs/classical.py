"""The classical reference for a schedule: from its first law, and from the worst state."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qsabench._planning.planner import Planned
from qsabench._planning.promising import Promises
from qsabench._results.evidence import GIVEN_AN_ESTIMATE, bound_given
from qsabench_baselines.classical.bounds import contraction_steps, least_worst_start_steps, spectral_steps
from qsabench_baselines.classical.dense import MOST_SQUARED_STATES, worst_start_steps
from qsabench_baselines.classical.first_law import mixing_steps
from qsabench_estimators.support.errors import InputError

Steps = tuple[int | None, str | None]

_YIELDS = "a sample, not a coherent state"
_LEFT_OUT: dict[str, Any] = {"steps": None, "evidence": None, "yields": _YIELDS, "left_out": True}
_LEFT_OUT |= dict.fromkeys(
    ("worst_start_steps", "worst_start_evidence", "worst_start_at_least", "symmetric_worst_start")
)


def _bounded(promises: Promises, beta: float, log_second_moment: float, eps: float) -> Steps:
    """The lesser of the two bounds, with its evidence."""
    family = promises.family
    coupling = family.coupling_bound(beta)
    bounds = [(coupling and contraction_steps(*coupling, eps), "bound")]
    # Under --symmetric, no plan may have needed the full gap, and it may be out of reach.
    with suppress(InputError):
        gap = promises.gap(beta)
        absolute_gap = min(gap.spectral, family.lower_end(beta, gap.spectral))
        evidence = bound_given([gap.evidence]) or "bound"
        bounds.append((spectral_steps(log_second_moment, absolute_gap, eps), evidence))
    return min(((count, kind) for count, kind in bounds if count is not None), default=(None, None))


def _from_the_first_law(promises: Promises, betas: Sequence[float], eps: float) -> Steps:
    family, first, last = promises.family, betas[0], betas[-1]
    steps = None
    if family.is_enumerated:
        # An even law stays even, so half of the states will do.
        even = family.matrix_free and family.why_not_symmetric is None
        law = (1 + even) * family.sample(first)[: family.states >> even] ** 2
        steps = mixing_steps(family.laplacian(last, even), law, eps, family.lower_end(last, gap=0.0))
    return (
        _bounded(promises, last, family.log_second_moment(first, last), eps) if steps is None else (steps, "computed")
    )


def _from_the_worst_state(promises: Promises, beta: float, eps: float) -> dict[str, Any]:
    """Under symmetric promises the chain gets that saving too: it flips every bit at the end, half of the time."""
    family = promises.family
    is_small = family.states <= MOST_SQUARED_STATES << promises.symmetric
    steps = worst_start_steps(family.chain(beta), eps, fold=promises.symmetric) if is_small else None
    if steps is not None:
        return {"steps": steps, "evidence": "computed", "at_least": steps}
    steps, evidence = _bounded(promises, beta, -family.log_least_probability(beta), eps)
    at_least = None
    if evidence == "bound" and family.is_enumerated:
        at_least = least_worst_start_steps(family.gap(beta, promises.symmetric).spectral, eps)
    elif evidence == GIVEN_AN_ESTIMATE and (widest := promises.gap(beta).at_most):
        at_least = least_worst_start_steps(widest, eps)
    return {"steps": steps, "evidence": evidence, "at_least": at_least}


def classical_record(plans: Sequence[Planned], eps: float) -> dict[str, Any]:
    """Steps of the last chain: computed where that is in reach, else the best bound."""
    if not plans[0].options.classical:
        return _LEFT_OUT.copy()
    promises, betas = plans[0].planner.promises, plans[0].betas
    steps, evidence = _from_the_first_law(promises, betas, eps)
    record = {"steps": steps, "evidence": evidence, "yields": _YIELDS}
    by_symmetry = {each.planner.promises.symmetric: each.planner.promises for each in plans}
    # A gap that was promised among even vectors says nothing of the others.
    full = by_symmetry.get(False)
    # If no plan needed the full gap, it is not worth minutes.
    if full is None and not promises.family.gaps_take_long:
        full = Promises(promises.family, betas[0])
    worst = _from_the_worst_state(full, betas[-1], eps) if full else dict.fromkeys(("steps", "evidence", "at_least"))
    record |= {f"worst_start_{key}": value for key, value in worst.items()}
    symmetric = _from_the_worst_state(by_symmetry[True], betas[-1], eps) if True in by_symmetry else None
    return record | {"symmetric_worst_start": symmetric}
