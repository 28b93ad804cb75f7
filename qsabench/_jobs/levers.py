"""Notes on the levers: those that were asked for and do not apply, and those that would make the best plan cheaper."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from qsabench._options import flag
from qsabench._planning.planner import Planned, Planner
from qsabench._problems.matrices import ListedFamily
from qsabench._results.formats import show
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.promises import Evidence
from qsabench_estimators.support.errors import InputError

_LEVERS = ("measure", "free_start", "symmetric", "restart")


def left_out(plans: Sequence[Planned]) -> Iterator[str]:
    yield from (each.note for each in plans if each.note)
    if any(each.options.restart and each.plan.cost_is_fixed for each in plans):
        yield "--restart is left out of the plans that it would not make cheaper."
    for planner in dict.fromkeys(each.planner for each in plans):
        if planner.options.free_start and not planner.promises.free_start:
            yield "--free-start is left out: the first law is not uniform, so no circuit that prepares it is known."
        if planner.options.symmetric and (reason := planner.family.why_not_symmetric):
            yield f"--symmetric is left out: {reason}."
        elif planner.options.symmetric and planner.promises.gap(planner.options.last_beta).evidence is Evidence.BOUND:
            yield "--symmetric saves little here: past enumeration, the bound on the gap is that of all vectors."


def would_help(best: Planned) -> Iterator[str]:
    """Each lever is tried alone, on the best plan's own schedule."""
    options, savings = replace(best.options, budget="tight"), []
    if not isinstance(best.family, ListedFamily):
        options = options.on_schedule(best.betas)
    for lever in _LEVERS:
        if not getattr(options, lever):
            with suppress(InputError):
                plan = Planner(best.family, replace(options, **{lever: True})).plan(options.schemes[0]).plan  # type: ignore[arg-type]
                if plan.queries < best.plan.queries:
                    savings.append(f"{flag(lever)} to {show(math.ceil(plan.queries))}")
    if savings:
        yield (
            f"Further levers, each alone, would take the {best.role} plan from "
            f"{show(math.ceil(best.plan.queries))} queries: {', '.join(savings)}."
        )
    if best.options.budget != FITTED and best.family.listable and best.plan.queries:
        yield "--budget fitted may go lower on this instance, by simulation and without a proof."
