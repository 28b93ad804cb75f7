"""Energies that forbid some states: their chains on the allowed ones, and what a penalty in their place leaves."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench import _limits as limits
from qsabench._problems.chains.base import EnergyChains, Recipe, log_sum_exp
from qsabench._problems.models.elimination import Elimination
from qsabench._problems.models.evaluation import values_at
from qsabench._problems.models.model import Model
from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

# Assignments of the first variables that no term has ruled out yet.
_MOST_PARTIAL_STATES = 4 * limits.MOST_STATES
_MOST_INDEX_BITS = 62
_MEND = "Pass --penalty E to give forbidden states a large finite energy instead, as in --penalty 10."


def _too_many(what: str) -> InputError:
    return InputError(
        f"too large: a model that forbids states is run on a list of the allowed ones, and {what}. {_MEND}"
    )


def _allowed(model: Model, strides: list[int]) -> tuple[Array, Array]:
    """The indices of the allowed states, in order, and their energies. A variable is added at a time."""
    by_last_variable = defaultdict(list)
    for scope, table in model.terms():
        by_last_variable[max(scope)].append((scope, table))
    states, energies = np.zeros(1, dtype=np.int64), np.full(1, float(model.offset))
    for variable, size in enumerate(model.cardinalities):
        progress("Listing the allowed states", variable / len(strides))
        if len(states) * size > _MOST_PARTIAL_STATES:
            raise _too_many(f"its first {variable + 1} variables already have {len(states) * size:,} assignments")
        states, energies = np.add.outer(strides[variable] * np.arange(size), states).ravel(), np.tile(energies, size)
        for scope, table in by_last_variable[variable]:
            place = np.zeros_like(states)
            for each in scope:
                place = place * model.cardinalities[each] + states // strides[each] % model.cardinalities[each]
            energies += table.ravel()[place]
        kept = (energies < np.inf) & (states < model.states)
        states, energies = states[kept], energies[kept]
    progress("Listing the allowed states", 1)
    return states, energies


class RestrictedChains(EnergyChains):
    """The allowed states are numbered in the order of their indices. A move to a forbidden state is never made."""

    why_not_symmetric = "it needs a state for every value of the bits, and this energy forbids some"

    def __init__(self, recipe: Recipe) -> None:
        model, moves = recipe.model, recipe.move_set
        if model.states.bit_length() > _MOST_INDEX_BITS:
            raise _too_many(f"this one has more than 2^{_MOST_INDEX_BITS} states in all")
        sizes = model.cardinalities
        strides = [math.prod(sizes[:variable]) for variable in range(len(sizes))]
        states, energies = _allowed(model, strides)
        if len(states) < 2:
            raise InputError(f"it allows {'only one state' if len(states) else 'no state'}, and a chain needs two.")
        if len(states) > limits.MOST_STATES or len(states) * moves.row_length > limits.MOST_NONZEROS:
            raise _too_many(f"its {len(states):,} are too many for their chain to be written out")
        require_memory(90.0 * len(states) * moves.row_length, "the chain on the allowed states", "Use a smaller model.")
        self.may_need_laziness = recipe.rule.lowest_eigenvalue < 0
        self._indices, self._strides = states, strides
        self._least, self._energies = float(energies.min()), energies - energies.min()
        # For each move, the number of the state that each of its outcomes leads to; −1 if it is forbidden.
        self._targets = []
        for moved in moves.outcomes(states):
            places = np.minimum(np.searchsorted(states, moved), len(states) - 1)
            self._targets.append(np.where(states[places] == moved, places, -1).astype(np.int32))
        links = self._matrix([np.ones(each.shape) for each in self._targets])
        if (classes := csgraph.connected_components(links, directed=False)[0]) > 1:
            raise InputError(
                f"{moves.in_words} do not connect its {len(states):,} allowed states: they fall into {classes:,} "
                f"classes, and no {moves.one_in_words} leads from one class to "
                f"another. {_MEND}"
            )
        self._pattern = Pattern.covering(links)
        note = (
            f"{len(states):,} of the {model.states:,} states are allowed, and the chain runs on those, numbered in a "
            "register of their own. The first sample, which at beta = 0 is uniform on them, is taken as given; its "
            "cost is not counted."
        )
        super().__init__(recipe, len(states), len(self._pattern.columns), [note] if len(states) < model.states else [])

    def values_of(self, model: Model) -> Array:
        variables = np.empty((self.states, len(self._strides)), dtype=np.min_scalar_type(max(model.cardinalities)))
        for variable, (stride, size) in enumerate(zip(self._strides, model.cardinalities, strict=True)):
            variables[:, variable] = self._indices // stride % size
        return values_at(model, variables)

    def sites_view(self) -> Sites | None:
        if self.why_no_scan:
            return None
        return Sites(self._energies, len(self._targets), self.kernel.acceptance, self._targets)

    def _matrix(self, chances: list[Array]) -> sparse.csr_array:
        targets = np.hstack(self._targets)
        rows, which = np.nonzero(targets >= 0)
        return sparse.csr_array((np.hstack(chances)[rows, which], (rows, targets[rows, which])), (len(targets),) * 2)

    def _chain(self, beta: float) -> Chain:
        scaled, rate = beta * self._energies, (1 - self.laziness) / self.moves.count
        rises = (np.where(each >= 0, scaled[each] - scaled[:, None], np.inf) for each in self._targets)
        probabilities = rate * self._pattern.read(self._matrix(list(map(self.kernel.acceptance, rises))))
        probabilities[self._pattern.diagonal] = np.maximum(1 - self._pattern.row_sums(probabilities), 0)
        return Chain(self._pattern, probabilities, self.log_stationary(beta))

    def log_stationary(self, beta: float) -> Array:
        return -beta * self._energies - log_sum_exp(-beta * self._energies)

    def log_partition(self, beta: float) -> float:
        return log_sum_exp(-beta * self._energies) - beta * self._least

    def is_uniform(self, beta: float) -> bool:
        """Never: at β = 0 the law is uniform on the allowed states alone, for which we know no circuit."""
        return False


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
