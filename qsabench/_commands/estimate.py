"""The command ``estimate``: counts from promises alone, with no chain behind them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from qsabench._commands.compare.notes import notes_on_promises
from qsabench._commands.compare.record import comparison_record, promised_problem, scheme_result
from qsabench._commands.compare.result import Comparison
from qsabench._options import Options
from qsabench._options.commands import ESTIMATE, PLANNING_ON_PROMISES, EstimateKeywords
from qsabench._options.group import Group, flag, options_of, plain_name, shows_keywords
from qsabench._options.plans import ScheduleOptions
from qsabench._options.promises import PromiseOptions
from qsabench._options.scheme import pairing_of
from qsabench._planning.entry import Entry
from qsabench._planning.levers import asked_in, changed_step, request_for, with_the_levers_that_work
from qsabench._results.records.comparison import Findings
from qsabench._results.records.schemes import ChainParts, Evaluation
from qsabench_estimators.gates.hardware import require_estimator
from qsabench_estimators.plans.budgets import FITTED, make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError, unknown_name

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


def _evaluations(entries: Sequence[Entry], options: Options) -> list[Evaluation]:
    """Count gates and machines where they are asked for. What that loads would double the time of a plain estimate."""
    if not options.counts_gates:
        return [Evaluation()] * len(entries)
    from qsabench._commands.compare.evaluate.costs import start_costing
    from qsabench._commands.compare.evaluate.simulations import Allowance

    return [Evaluation(None, None, *costs) for costs in start_costing(entries, Allowance())()]


_PROMISES = options_of(PromiseOptions)


def _no_chain(_: int) -> ChainParts:
    raise InputError("an estimate has no chains, only promises about them.")


def _words(promises: PromiseOptions, given: dict[str, Any]) -> list[str]:
    """Write the promises as flags. A fraction such as 1/15 stays as it was given."""
    values = {name: given.get(name) for name in ("overlap", "phase_gap", "spectral_gap", "min_eigenvalue")}
    if values["min_eigenvalue"] is None:
        values["min_eigenvalue"] = promises.lowest_eigenvalue
    words = []
    for name in _PROMISES:
        if values.get(name) is not None:
            words += [flag(name), str(values[name])]
        elif name != "laziness" and promises.changed(name):
            words += promises.words(name)
    return words


@shows_keywords(Group)
def estimate(**options: Unpack[EstimateKeywords]) -> Comparison:
    """Exact counts from promises alone, which are those of Theorem V.1 in arXiv:2605.23442.

    Args:
        stages: ℓ, the number of stages.
        overlap: A lower bound on each squared overlap p.
        state_qubits: The qubits that hold one state.
        phase_gap: A lower bound on each walk's phase gap Δ.
        spectral_gap: Or one on each chain's spectral gap δ.
        exact_overlap: The overlap is no mere bound, which the exact amplifier needs.
        min_eigenvalue: A lower bound on every chain's spectrum (0 for a lazy chain), which two-way control needs.
        laziness: Or one on every chain's chance of staying put.
        merge: Skip samples where that is cheaper. The angles between them add at worst.
        free_start: The first law is uniform, so that phases about its sample need no queries.
        query_toffolis: The Toffolis of your circuit for one query, which give gates; and with ``hardware``, a machine.
        eps: This and the rest are as for ``compare``.

    Example:
        >>> import qsabench
        >>> qsabench.estimate(stages=20, overlap=1 / 15, phase_gap=1e-3, state_qubits=100).schemes[0].queries
        292241040
    """
    for key in options:
        if plain_name(key) not in (*_PROMISES, *ESTIMATE):
            raise unknown_name("option of estimate", key, [*_PROMISES, *ESTIMATE])
    chosen = Options.given({key: value for key, value in options.items() if key not in _PROMISES})
    promises = PromiseOptions.given(given := {key: value for key, value in options.items() if key in _PROMISES})
    if chosen.counts_gates and chosen.query_toffolis is None:
        raise InputError("estimate has no circuit to count. Give the cost of one query with --query-toffolis.")
    if chosen.hardware:
        require_estimator()
    problem = promised_problem(promises.step(), promises.state_qubits)
    entries, schemes = [plan_on_promises(chosen.for_scheme(choice), promises) for choice in chosen.schemes], []
    for entry, found in zip(entries, _evaluations(entries, chosen), strict=True):
        flags = entry.options.flags(dict.fromkeys(["schemes", *PLANNING_ON_PROMISES]), with_own=True)
        schemes.append(scheme_result(entry, [*flags, "--merge"] if promises.merge else flags, found, _no_chain))
    findings = Findings(problem=problem, schemes=schemes)
    command = ["estimate", *_words(promises, given), *chosen.flags(ESTIMATE)]
    return Comparison(
        comparison_record(findings, chosen.eps, command, list(notes_on_promises(entries, promises, findings)))
    )
