"""The classical reference for a schedule: from its first law, and from the worst state."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qsabench._planning.planner import Planned
from qsabench._planning.promising import Promises
from qsabench._results.evidence import GIVEN_A_PROMISE
from qsabench_baselines.classical import (
    contraction_steps,
    least_worst_start_steps,
    mixing_steps,
    spectral_steps,
    worst_start_steps,
)
from qsabench_estimators.plans.promises import Evidence
from qsabench_estimators.support.errors import InputError

Steps = tuple[int | None, str | None]


def _bounded(promises: Promises, beta: float, log_second_moment: float, eps: float) -> Steps:
    """The lesser of the two bounds, with its evidence."""
    family = promises.family
    coupling = family.coupling_bound(beta)
    bounds = [(coupling and contraction_steps(*coupling, eps), "bound")]
    # Under --symmetric, no plan may have needed the full gap, and it may be out of reach.
    with suppress(InputError):
        gap = promises.gap(beta)
        absolute_gap = min(gap.spectral, family.lower_end(beta, gap.spectral))
        evidence = GIVEN_A_PROMISE if gap.evidence is Evidence.PROMISED else "bound"
        bounds.append((spectral_steps(log_second_moment, absolute_gap, eps), evidence))
    return min(((count, kind) for count, kind in bounds if count is not None), default=(None, None))


def _from_the_first_law(promises: Promises, betas: Sequence[float], eps: float) -> Steps:
    family, first, last = promises.family, betas[0], betas[-1]
    steps = mixing_steps(family.chain(last), family.sample(first) ** 2, eps) if family.listable else None
    return (
        _bounded(promises, last, family.log_second_moment(first, last), eps) if steps is None else (steps, "computed")
    )


def _from_the_worst_state(promises: Promises, beta: float, eps: float) -> dict[str, Any]:
    """Under symmetric promises the chain gets that saving too: it flips every bit at the end, half of the time."""
    family = promises.family
    steps = worst_start_steps(family.chain(beta), eps, fold=promises.symmetric) if family.listable else None
    if steps is not None:
        return {"steps": steps, "evidence": "computed", "at_least": steps}
    steps, evidence = _bounded(promises, beta, -family.log_least_probability(beta), eps)
    at_least = None
    if evidence == "bound" and family.listable:
        at_least = least_worst_start_steps(promises.gap(beta).spectral, eps)
    return {"steps": steps, "evidence": evidence, "at_least": at_least}


def classical_record(plans: Sequence[Planned], eps: float) -> dict[str, Any]:
    """Steps of the last chain: computed where that is in reach, else the best bound."""
    promises, betas = plans[0].planner.promises, plans[0].betas
    steps, evidence = _from_the_first_law(promises, betas, eps)
    record = {"steps": steps, "evidence": evidence, "yields": "a sample, not a coherent state"}
    by_symmetry = {each.planner.promises.symmetric: each.planner.promises for each in plans}
    # A gap that was promised among even vectors says nothing of the others.
    full = by_symmetry.get(False) or Promises(promises.family, betas[0])
    record |= {f"worst_start_{key}": value for key, value in _from_the_worst_state(full, betas[-1], eps).items()}
    symmetric = _from_the_worst_state(by_symmetry[True], betas[-1], eps) if True in by_symmetry else None
    return record | {"symmetric_worst_start": symmetric}
