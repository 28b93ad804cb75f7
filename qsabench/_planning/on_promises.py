"""The first pass of ``estimate``: plans from promises alone."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qsabench._options import Options
from qsabench._options.group import options_of
from qsabench._options.plans import ScheduleOptions
from qsabench._options.promises import PromiseOptions
from qsabench._options.scheme import pairing_of
from qsabench._planning.entry import Entry
from qsabench._planning.levers import asked_in, changed_step, request_for, with_the_levers_that_work
from qsabench_estimators.plans.budgets import FITTED, make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError

# How many sizes of group are tried for each doubling.
_MERGED_SIZES = 4


def _merged(step: Step) -> Iterator[list[Step]]:
    """List the schedules that skip samples: groups of stages as one, in sizes that differ by at most one."""
    sizes = np.geomspace(1, step.repeats, _MERGED_SIZES * step.repeats.bit_length())
    for groups in sorted({math.ceil(step.repeats / size) for size in sizes.tolist()} - {step.repeats}, reverse=True):
        size, longer = divmod(step.repeats, groups)
        parts = [
            (step.overlap.across(each), count) for each, count in ((size + 1, longer), (size, groups - longer)) if count
        ]
        if not all(overlap for overlap, _ in parts):
            return
        yield [replace(step, overlap=overlap, repeats=count) for overlap, count in parts if overlap]


def _plan_for(options: Options, steps: list[Step]) -> Plan:
    levers = asked_in(options)
    first = changed_step(levers, steps[0], is_first=True)
    steps = [changed_step(levers, step, is_first=False) for step in steps]
    if first != steps[0]:
        steps[:1] = replace(first, repeats=1), replace(steps[0], repeats=first.repeats - 1)
    return make_plan(pairing_of(options.schemes[0]), [step for step in steps if step.repeats], request_for(options))


def _cheapest(options: Options, promises: PromiseOptions) -> Plan:
    plans = [_plan_for(options, [step := promises.step()])]
    for steps in _merged(step) if promises.merge else ():
        # A merged overlap is only a bound, which some amplifiers cannot use.
        with suppress(InputError):
            plans.append(_plan_for(options, steps))
    return min(plans, key=lambda plan: plan.queries)


def plan_on_promises(asked: Options, promises: PromiseOptions) -> Entry:
    """Plan the one scheme of these options, and the same under the tight budget."""
    if asked.changed(*options_of(ScheduleOptions)):
        raise InputError("estimate has no chains, so a scheme cannot choose its own schedule.")
    if asked.budget == FITTED or any(lever.needs_only_even_vectors for lever in asked_in(asked)):
        raise InputError("estimate has no chains, so it can neither find a symmetry nor fit a plan. Use compare.")
    (options, plan), note = with_the_levers_that_work(lambda own: (own, _cheapest(own, promises)), asked)
    entry = Entry(plan=plan, options=options, asked=asked, state_qubits=promises.state_qubits, note=note)
    if options.budget != "tight":
        with suppress(InputError):
            return replace(entry, tight=replace(entry, plan=_cheapest(replace(options, budget="tight"), promises)))
    return entry
