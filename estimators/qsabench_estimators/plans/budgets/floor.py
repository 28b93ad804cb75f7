"""A floor under the queries of a tight unitary plan, which spares a search most of the plans that it would make.

For any price on error, no plan costs less than the sum of each stage's least priced cost, less the price of ε itself.
A stage's part of that sum does not depend on the other stages, so it is found once for all schedules that have it.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from qsabench_estimators.plans.budgets.knapsack import lower_hull
from qsabench_estimators.plans.budgets.menu import Weights, unit_for
from qsabench_estimators.plans.budgets.shares import equal_shares
from qsabench_estimators.plans.budgets.tight import stage_menus
from qsabench_estimators.plans.plan import Pairing, Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# The prices of the whole of ε that are tried, as shares of the plan's queries.
_PRICES = np.geomspace(1e-3, 1, 80)
# Within a plan, a stage's menu has slightly other filters than on its own. They gain far less than this factor.
_MARGIN = 1.005
# A plan with fewer queries has short menus, and is as quickly made as ruled out. More would overflow.
_FEWEST_QUERIES, _MOST_QUERIES = 5000, 1e250


class Floor:
    def __init__(self, scheme: Pairing, request: Request) -> None:
        self._scheme, self._request, self._options = scheme, request, cache(self._options_of)

    def _options_of(self, step: Step) -> tuple[Array, Array]:
        """List the queries, and the errors in units of ε, of those options of a stage that some price would choose."""
        reference = equal_shares(self._scheme, [step], self._request, weighted=True)
        if reference.queries > _MOST_QUERIES:
            return np.zeros(1), np.zeros(1)
        (menu,) = stage_menus(self._scheme, reference, self._request)
        hull = lower_hull(group := menu.offer(Weights(1.0, 1.0)).group)
        return group.costs[hull] * float(unit_for(reference.queries)), group.errors[hull]

    def rules_out(self, steps: Sequence[Step], queries: float) -> bool:
        """Whether the tight plan for these stages is sure to make more than so many queries."""
        errors_add = self._scheme.amplifier.is_unitary and not (self._request.measure or self._request.restart)
        if not (errors_add and _FEWEST_QUERIES < queries < _MOST_QUERIES):
            return False
        prices = float(queries) * _PRICES
        try:
            priced = [(costs + np.outer(prices, errors)).min(axis=1) for costs, errors in map(self._options, steps)]
        except InputError:
            return False
        return bool((sum(priced) - prices).max() > _MARGIN * queries)
