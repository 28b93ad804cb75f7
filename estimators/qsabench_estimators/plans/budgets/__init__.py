"""Budgets: how ε is divided, and so which integers a plan uses."""

from collections.abc import Callable, Sequence
from functools import partial

from qsabench_estimators.plans.budgets.shares import equal_shares
from qsabench_estimators.plans.budgets.tight import tight
from qsabench_estimators.plans.plan import Pairing, Plan, Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.numerics import SMALLEST

Budget = Callable[[Pairing, Sequence[Step], Request], Plan]

BUDGETS: dict[str, Budget] = {
    "even": partial(equal_shares, weighted=False),
    "weighted": partial(equal_shares, weighted=True),
    "tight": tight,
}


def check_request(eps: float, budget: str) -> None:
    if not 0 < eps < 1:
        raise InputError(f"eps (ε) must lie strictly between 0 and 1, not {eps}.")
    if budget not in BUDGETS:
        raise unknown_name("budget", budget, BUDGETS)


def make_plan(scheme: Pairing, steps: Sequence[Step], request: Request) -> Plan:
    check_request(request.eps, request.budget)
    if sum(step.repeats for step in steps) > request.eps / SMALLEST:
        raise InputError(f"eps (ε) per stage is below {SMALLEST:g}, too small to count with. Raise --eps.")
    return BUDGETS[request.budget](scheme, steps, request)
