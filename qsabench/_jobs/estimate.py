"""Counts from promises alone."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qsabench._options import BUDGET_OPTIONS, Options, as_number, flag
from qsabench._planning.fallback import with_the_levers_that_work
from qsabench._results import records
from qsabench._results.comparison import Comparison
from qsabench._results.parts import scheme_parts
from qsabench._schemes.scheme import Scheme, pairing_of
from qsabench._walks import WALKS
from qsabench_estimators.plans.budgets import FITTED, make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Evidence, Gap, Overlap, Step
from qsabench_estimators.support.errors import InputError

# How many sizes of group are tried for each doubling.
_MERGED_SIZES = 4


def _gap(phase_gap: float | None, spectral_gap: float | None, min_eigenvalue: float | None) -> Gap:
    if (phase_gap is None) == (spectral_gap is None):
        raise InputError("give exactly one of --phase-gap and --spectral-gap.")
    lowest = -1.0 if min_eigenvalue is None else as_number("min_eigenvalue", min_eigenvalue)
    if phase_gap is None:
        gap = Gap.of_spectrum(as_number("spectral_gap", spectral_gap), Evidence.PROMISED, 1 + lowest)
    else:
        gap = Gap.of_phase(as_number("phase_gap", phase_gap), Evidence.PROMISED, 1 + lowest)
    if not -1 <= lowest <= 1 - gap.spectral + 1e-15:
        raise InputError(f"--min-eigenvalue must lie between −1 and 1 minus the spectral gap, not {lowest}.")
    return gap


def _merged(step: Step) -> Iterator[list[Step]]:
    """The schedules that skip samples: groups of stages as one, in sizes that differ by at most one."""
    sizes = np.geomspace(1, step.repeats, _MERGED_SIZES * step.repeats.bit_length())
    for groups in sorted({math.ceil(step.repeats / size) for size in sizes.tolist()} - {step.repeats}, reverse=True):
        size, longer = divmod(step.repeats, groups)
        parts = [
            (step.overlap.across(each), count) for each, count in ((size + 1, longer), (size, groups - longer)) if count
        ]
        if not all(overlap for overlap, _ in parts):
            return
        yield [replace(step, overlap=overlap, repeats=count) for overlap, count in parts if overlap]


def _plan(options: Options, step: Step, merge: bool) -> Plan:
    if options.changed("betas", "schedule", "min_overlap"):
        raise InputError("estimate has no chains, so a scheme cannot choose its own schedule.")
    if options.symmetric or options.budget == FITTED:
        raise InputError("estimate has no chains, so it can neither find a symmetry nor fit a plan. Use compare.")

    if options.overlap_bounds:
        step = replace(step, overlap=replace(step.overlap, exact=False))

    def plan_for(steps: list[Step]) -> Plan:
        if options.free_start:
            first, *rest = steps
            steps = [replace(first, repeats=1, free_source=True), replace(first, repeats=first.repeats - 1), *rest]
        return make_plan(pairing_of(options.schemes[0]), [each for each in steps if each.repeats], options.request())

    plans = [plan_for([step])]
    for steps in _merged(step) if merge else ():
        # A merged overlap is only a bound, which some amplifiers cannot use.
        with suppress(InputError):
            plans.append(plan_for(steps))
    return min(plans, key=lambda plan: plan.queries)


def _scheme_record(options: Options, plan: Plan, step: Step, state_qubits: int, merge: bool) -> dict[str, Any]:
    tight = None
    if options.budget != "tight":
        with suppress(InputError):
            tight = _plan(replace(options, budget="tight"), step, merge)
    flags = options.flags(["schemes"], with_own=True)
    flags += options.flags(name for name in (*BUDGET_OPTIONS, "walk") if name != "schemes")
    flags += ["--merge"] * merge
    system_qubits = state_qubits + WALKS[options.walk].own_qubits(state_qubits)
    return records.scheme_record(plan, system_qubits, options.walk, flags, tight) | {"own_options": options.own_flags()}


def estimate(
    *,
    stages: int,
    overlap: float,
    state_qubits: int,
    phase_gap: float | None = None,
    spectral_gap: float | None = None,
    exact_overlap: bool = False,
    min_eigenvalue: float | None = None,
    laziness: float | None = None,
    eps: float | None = None,
    schemes: Iterable[str | Scheme] | str | Scheme | None = None,
    scheme: Iterable[str | Scheme] | str | Scheme | None = None,
    budget: str | None = None,
    two_way: bool | None = None,
    walk: str | None = None,
    merge: bool = False,
    measure: bool | None = None,
    restart: bool | None = None,
    free_start: bool | None = None,
    overlap_bounds: bool | None = None,
) -> Comparison:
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
        eps: This and the rest are as for ``compare``.

    Example:
        >>> import qsabench
        >>> qsabench.estimate(stages=20, overlap=1 / 15, phase_gap=1e-3, state_qubits=100).schemes[0].queries
        292241040
    """
    options = Options.of(
        {"eps": eps, "schemes": schemes, "scheme": scheme, "budget": budget, "two_way": two_way, "walk": walk}
        | {"laziness": laziness, "measure": measure, "restart": restart, "free_start": free_start}
        | {"overlap_bounds": overlap_bounds}
    )
    stages, state_qubits = as_number("stages", stages, int), as_number("state_qubits", state_qubits, int)
    for name, count in (("stages", stages), ("state_qubits", state_qubits)):
        if not 1 <= count <= 10**18:
            raise InputError(f"{flag(name)} must lie between 1 and 1e18.")
    if laziness is not None and min_eigenvalue is None:
        min_eigenvalue = 2 * options.laziness - 1
    gap = _gap(phase_gap, spectral_gap, min_eigenvalue)
    step = Step(Overlap.promised(as_number("overlap", overlap), exact_overlap), gap, gap, stages)
    made = [
        with_the_levers_that_work(lambda own: (own, _plan(own, step, merge)), options.for_scheme(choice))
        for choice in options.schemes
    ]
    own, plans = zip(*(each for each, _ in made), strict=True)

    promises = {"stages": stages, "overlap": overlap, "phase_gap": phase_gap, "spectral_gap": spectral_gap,
                "state_qubits": state_qubits, "min_eigenvalue": min_eigenvalue}  # fmt: skip
    words = [word for name, value in promises.items() if value is not None for word in (flag(name), str(value))]
    words += ["--exact-overlap"] * exact_overlap + ["--merge"] * merge + options.flags([*BUDGET_OPTIONS, "walk"])
    problem = {
        "name": "Promises",
        "states": 1 << state_qubits if state_qubits <= records.MOST_WRITTEN_BITS else None,
        "state_qubits": state_qubits,
        "betas": [],
        **records.promises_record([step]),
        "log_partition": None,
        "read_as": "promises: lower bounds that you gave, with no chain behind them",
    }
    results = [_scheme_record(each, plan, step, state_qubits, merge) for each, plan in zip(own, plans, strict=True)]
    notes = records.two_way_notes([plan for plan in plans if plan.request.two_way])
    if notes and min_eigenvalue is None:
        notes.append("Promise the lower end with --min-eigenvalue, or with --laziness.")
    notes += [*records.measuring_notes(plans), *(note for _, note in made if note), *records.tolerance_notes(results)]
    data = records.result_record(options.eps, ["estimate", *words], problem, results, notes)
    return Comparison(data, {"schemes": [scheme_parts(plan, None) for plan in plans]})
