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
from qsabench._options.runs import ClassicalTimeOptions, MachineOptions
from qsabench._planning.entry import Entry
from qsabench._planning.levers import LEVERS, notes_on
from qsabench._results.records.comparison import Findings
from qsabench._results.rendering.formats import percentage, scientific, show
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence

if TYPE_CHECKING:
    from qsabench._commands.compare.plan import Plans
    from qsabench._planning.runnable import Planned


OWN_QUERY = "Give the cost of your own circuit for a query with --query-toffolis and --query-qubits."
# A term on all of so few variables is no more than a coupling.
_MOST_COUPLED = 3


def on_a_table(planned: "Planned") -> Iterator[str]:
    """Warn of gates that are those of a list of all the energies."""
    model, options = planned.chains.model, planned.options
    if model and planned.walk.is_a_circuit and options.counts_gates and options.query_toffolis is None:
        widest = max((each.scopes.shape[1] for each in model.groups), default=0)
        if widest == len(model.cardinalities) and model.states > 1 << _MOST_COUPLED:
            yield f"This energy is one table, so its gates are those of a look-up of every state. {OWN_QUERY}"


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
    if best.options.budget != FITTED and best.chains.listable and best.plan.queries and not best.warm:
        yield "--budget fitted may go lower on this instance, by simulation and without a proof."


def on_the_qubit_limit(plans: "Plans") -> Iterator[str]:
    if needs := ", ".join(f"{role} needs {qubits:,}" for role, qubits in plans.limit.needed.items()):
        yield f"Not every plan fits in {plans.limit.most:,} logical qubits: {needs}."


def _on_walks(entries: Sequence["Planned"], options: Options) -> Iterator[str]:
    if options.query_toffolis is not None:
        return
    used, chains = list(dict.fromkeys(each.walk for each in entries)), entries[0].chains
    yield from filter(None, (walk.gates_note if options.counts_gates else walk.note for walk in used))
    yield from on_a_table(entries[0])
    for walk in WALKS.values() if options.counts_gates else ():
        with suppress(InputError):
            if walk.advice:
                walk.require(chains)
                if (better := walk.better_walk(chains)) and WALKS[better] not in used:
                    yield f"The weights share no unit, so --walk {better} needs far fewer qubits for few T gates."
                elif not better and walk not in used:
                    yield walk.advice


def _on_rounding(entries: Sequence[Entry]) -> Iterator[str]:
    if distance := max(each.rounding_distance for each in entries):
        yield (
            f"The circuit runs the energy with its weights rounded, which moves the sample by at most "
            f"{scientific(distance, 2, upward=True)}. Bounds and simulated distances include that."
        )


def on_warm_starts(entries: Sequence[Entry]) -> Iterator[str]:
    for evidence in dict.fromkeys(each.warm.chance.evidence for each in entries if each.warm):
        text = "A warm start must know the lowest energy and a lower bound on the chance of reweighting, and parallel "
        text += "tempering need not."
        if evidence is Evidence.ESTIMATED:
            text += (
                " Here that energy is the lowest that was found, and any state below it would get too little weight."
            )
        yield text


def _on_unused_options(options: Options) -> Iterator[str]:
    # The failure budget also sets the T gates per rotation.
    used = ("classical_seconds", "query_toffolis", "query_qubits", *(["failure_budget"] * options.counts_gates))
    unused = [name for name in options.changed(*options_of(MachineOptions, ClassicalTimeOptions)) if name not in used]
    if unused and not options.hardware:
        yield f"Without --hardware, no figure here depends on {', '.join(map(flag, unused))}."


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
    yield from _on_walks(plans.entries, options)
    yield from _on_rounding(plans.entries)
    yield from on_warm_starts(plans.entries)
    yield from _on_unused_options(options)
    yield from _on_tolerances(findings)


def notes_on_promises(entries: Sequence[Entry], promises: PromiseOptions, findings: Findings) -> Iterator[str]:
    for lever in LEVERS:
        yield from (notes := list(notes_on(lever, entries)))
        if notes and lever.needs_lower_end and promises.lowest_eigenvalue is None:
            yield "Promise the lower end with --min-eigenvalue, or with --laziness."
    yield from _on_unused_options(entries[0].options)
    yield from _on_tolerances(findings)
