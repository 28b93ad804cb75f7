"""What a result that was computed in this process can be taken apart into. None of it is stored."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from qsabench._results.record import OWN
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.support.numerics import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class ChainParts(NamedTuple):
    """One chain of a schedule: P as a SciPy sparse array, and π."""

    transition: "csr_array"
    stationary: Array


class GqspAngles(NamedTuple):
    """C = R_d·Λ ⋯ Λ·R_0, where Λ applies the walk if the ancilla is 0, and R_k = e^{−i·angles[k]·σ/2} about axes[k]."""

    angles: Array
    axes: str


def scheme_parts(plan: Plan, chain_at: Callable[[int], ChainParts] | None) -> dict[str, Any]:
    """The objects behind a scheme's record, under the same keys."""
    stages = [
        {
            OWN: stage.outline,
            "filters": {side.value: {OWN: each.filter} for side, each in stage.projectors.items()},
        }
        for stage in plan.stages
    ]
    return {OWN: chain_at, "stages": stages}
