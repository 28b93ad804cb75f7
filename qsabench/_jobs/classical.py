"""The classical reference for a schedule."""

from collections.abc import Sequence
from typing import Any

from qsabench._planning.promising import Promises
from qsabench._results.evidence import GIVEN_A_PROMISE
from qsabench_baselines.classical import contraction_steps, mixing_steps, spectral_steps
from qsabench_estimators.plans.promises import Evidence


def classical_record(promises: Promises, betas: Sequence[float], eps: float) -> dict[str, Any]:
    """Steps of the last chain from the first law: computed where that is in reach, else the best bound."""
    family, first, last = promises.family, betas[0], betas[-1]
    steps = mixing_steps(family.chain(last), family.sample(first) ** 2, eps) if family.listable else None
    evidence: str | None = "computed"
    if steps is None:
        gap, coupling = promises.gap(last), family.coupling_bound(last)
        absolute_gap = min(gap.spectral, family.lower_end(last, gap.spectral))
        from_gap = spectral_steps(family.log_second_moment(first, last), absolute_gap, eps)
        bounds = [
            (coupling and contraction_steps(*coupling, eps), "bound"),
            (from_gap, GIVEN_A_PROMISE if gap.evidence is Evidence.PROMISED else "bound"),
        ]
        steps, evidence = min(((count, kind) for count, kind in bounds if count is not None), default=(None, None))
    return {
        "steps": steps,
        "evidence": evidence,
        "yields": "a sample, not a coherent state",
    }
