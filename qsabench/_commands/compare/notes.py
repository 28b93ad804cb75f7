"""The notes of a result, from plans that are already made."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from qsabench._algorithm.walks import WALKS
from qsabench._limits import MOST_TWINNED_STAGES
from qsabench._options import Options
from qsabench._options.group import flag, options_of
from qsabench._options.promises import PromiseOptions
from qsabench._options.runs import MachineOptions
from qsabench._planning.entry import Entry
from qsabench._planning.levers import LEVERS, notes_on
from qsabench._results.records.comparison import Findings
from qsabench._results.rendering.formats import percentage, show
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qsabench._commands.compare.plan import Plans
    from qsabench._planning.runnable import Planned


def _on_tolerances(findings: Findings) -> Iterator[str]:
    needs = [
        f"{name} to {percentage(scheme.overlap_tolerance)}"
        for name, scheme in zip(findings.names(), findings.schemes, strict=True)
        if scheme.overlap_tolerance is not None
    ]
    if needs:
        yield (
            f"These plans keep their bounds only if every overlap is known: {', '.join(needs)}. An overlap is a ratio "
            "of partition functions, which is seldom known so well; --overlap-bounds plans with lower bounds alone."
        )


def _on_the_best_plan(plans: "Plans", options: Options) -> Iterator[str]:
    best = next(each for each in plans.entries if each.role)
    if options.betas:
        yield "The best plans keep your --betas. Give --beta instead, and they choose their own schedules too."
    if savings := ", ".join(f"{flag(lever)} to {show(math.ceil(count))}" for lever, count in plans.savings.items()):
        queries = show(math.ceil(best.plan.queries))
        yield f"Further levers, each alone, would take the {best.role} plan from {queries} queries: {savings}."
    if best.options.budget != FITTED and best.chains.listable and best.plan.queries:
        yield "--budget fitted may go lower on this instance, by simulation and without a proof."


def on_the_qubit_limit(plans: "Plans") -> Iterator[str]:
    if needs := ", ".join(f"{role} needs {qubits:,}" for role, qubits in plans.limit.needed.items()):
        yield f"Not every plan fits in {plans.limit.most:,} logical qubits: {needs}."


def _on_walks(entries: Sequence["Planned"], has_gates: bool) -> Iterator[str]:
    used = list(dict.fromkeys(each.walk for each in entries))
    yield from filter(None, (walk.gates_note if has_gates else walk.note for walk in used))
    for walk in WALKS.values():
        if has_gates and walk.advice and walk not in used:
            with suppress(InputError):
                walk.require(entries[0].chains)
                yield walk.advice


def notes_on_a_problem(plans: "Plans", options: Options, findings: Findings) -> Iterator[str]:
    yield from (
        remark for each in plans.entries for remark in (*each.problem.gaps.remarks(), *each.problem.overlaps.doubts())
    )
    yield from filter(None, (stage.step.target.note for each in plans.entries for stage in each.plan.stages))
    for lever in LEVERS:
        yield from notes_on(lever, plans.entries)
    yield from on_the_qubit_limit(plans)
    if plans.lacks_twins:
        yield f"Tight counts are left out past {MOST_TWINNED_STAGES:,} stages. Pass --budget tight for them."
    if options.first_beta:
        yield f"The first sample, at beta = {options.first_beta:g}, is taken as given; its cost is not counted."
    if options.best:
        yield from _on_the_best_plan(plans, options)
    yield from _on_walks(plans.entries, options.gates or options.hardware)
    # The failure budget also sets the T gates per rotation.
    unused = [
        name
        for name in options.changed(*options_of(MachineOptions))
        if name != "classical_seconds" and not (options.gates and name == "failure_budget")
    ]
    if unused and not options.hardware:
        yield f"Without --hardware, no figure here depends on {', '.join(map(flag, unused))}."
    yield from _on_tolerances(findings)


def notes_on_promises(entries: Sequence[Entry], promises: PromiseOptions, findings: Findings) -> Iterator[str]:
    for lever in LEVERS:
        yield from (notes := list(notes_on(lever, entries)))
        if notes and lever.needs_lower_end and promises.lowest_eigenvalue is None:
            yield "Promise the lower end with --min-eigenvalue, or with --laziness."
    yield from _on_tolerances(findings)
