"""What a plan would cost at least, where a gap is known only to be at most so much."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise

from qsabench._options.scheme import pairing_of
from qsabench._planning.levers import request_for
from qsabench._planning.planner import Planner
from qsabench._problems.sources.gaps import UnmixedError
from qsabench._results.rendering.formats import show
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence


def _least_costs(planner: Planner, fault: UnmixedError) -> Iterator[str]:
    """Cost each scheme with that chain's gap at its ceiling, and every other at the widest that it could be."""
    problem, betas = planner.problem, planner.first_schedule(check_gaps=False)

    def gap(beta: float) -> Gap:
        value = fault.at_most if beta == fault.beta else fault.widest
        return Gap.of_spectrum(value, Evidence.ESTIMATED, problem.gaps.lower_end(beta, value))

    for choice in planner.options.schemes if fault.beta in betas and planner.options.warm_start is None else ():
        with suppress(InputError):
            own, scheme = planner.for_scheme(choice), pairing_of(choice)
            steps = [own.promises.step(low, high, gap) for low, high in pairwise(betas)]
            plan = make_plan(scheme, steps, request_for(own.options))
            yield f"{show(math.ceil(plan.queries))} queries for {scheme.name}"


@contextmanager
def costing_an_unmixed_chain(planner: Planner) -> Iterator[None]:
    try:
        yield
    except UnmixedError as fault:
        costs = " and ".join(_least_costs(planner, fault))
        schedule = "your schedule" if planner.options.betas else "the greedy schedule"
        raise fault.with_cost(costs and f"On {schedule}, a plan would then cost at least {costs}. ") from None
