"""How much of π the forbidden states get, once --penalty has given them a finite energy."""

import math

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.elimination import Elimination
from qsabench._problems.models.model import Model

# β times an energy that leaves a state no weight in double precision, beside the others.
_PROHIBITIVE = 1e30


def _forbidden_share(forbidding: Model, penalised: Model, beta: float) -> float | None:
    if penalised.states <= limits.MOST_STATES:
        weights = np.exp(-beta * ((energies := penalised.energies()) - energies.min()))
        return float(weights[np.isinf(forbidding.energies())].sum() / weights.sum())
    beta = max(beta, 1e-60)
    allowed, whole = (Elimination.of(each) for each in (forbidding.with_penalty(_PROHIBITIVE / beta), penalised))
    if not (allowed and whole):
        return None
    return max(0.0, -math.expm1(min(0.0, allowed.log_partition(beta) - whole.log_partition(beta))))


def on_forbidden_states(forbidding: Model, penalised: Model, beta: float, eps: float) -> str:
    if (share := _forbidden_share(forbidding, penalised, beta)) is None:
        return "Warning: it is too large to tell how much of π the forbidden states hold. They may hold most of it."
    found = f"at β = {beta:g} the forbidden states hold {100 * share:.3g}% of π (computed)"
    if share <= eps:
        return f"{found}."
    return f"Warning: {found}, so the results are not those of the allowed states. Raise --penalty."
