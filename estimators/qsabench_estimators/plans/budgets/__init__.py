"""Budgets: how ε is divided, and so which integers a plan uses."""

from collections.abc import Callable, Sequence
from functools import partial

from qsabench_estimators.plans.budgets.restart import with_restarts
from qsabench_estimators.plans.budgets.shares import equal_shares
from qsabench_estimators.plans.budgets.tight import tight
from qsabench_estimators.plans.plan import Pairing, Plan, Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import SMALLEST

Budget = Callable[[Pairing, Sequence[Step], Request], Plan]

FITTED = "fitted"
#: These charge some filters more loosely than others, so schemes are compared by their tight twins.
LOOSE_BUDGETS = ("even", "weighted")
BUDGETS: dict[str, Budget] = {
    "even": partial(equal_shares, weighted=False),
    "weighted": partial(equal_shares, weighted=True),
    "tight": tight,
    # Only a planner with chains can fit. It starts from this plan.
    FITTED: tight,
}


def make_plan(scheme: Pairing, steps: Sequence[Step], request: Request) -> Plan:
    if sum(step.repeats for step in steps) > request.eps / SMALLEST:
        raise InputError(f"eps (ε) per stage is below {SMALLEST:g}, too small to count with. Raise --eps.")
    plan_for = partial(BUDGETS[request.budget], scheme, scheme.amplifier.split(steps))
    if request.restart and scheme.amplifier.is_unitary:
        return with_restarts(plan_for, request, tight=BUDGETS[request.budget] is tight)
    return plan_for(request)
