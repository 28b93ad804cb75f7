"""Compare schemes on a problem."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from qsabench._jobs import levers
from qsabench._jobs.classical import classical_record
from qsabench._jobs.costs import cost_records
from qsabench._jobs.simulate import require_simulable, simulations
from qsabench._jobs.unmixed import costing_an_unmixed_chain
from qsabench._keywords import CompareKeywords, shows_keywords
from qsabench._loading import family_maker, input_files
from qsabench._options import FLAG_OPTIONS, MACHINE_OPTIONS, PLAN_OPTIONS, Options, flag
from qsabench._planning.planner import Planned, Planner
from qsabench._problems.family import Family
from qsabench._problems.matrices import ListedFamily
from qsabench._results import records, text
from qsabench._results.comparison import FILES, Comparison
from qsabench._results.output import OutputFolder
from qsabench._results.parts import ChainParts, scheme_parts
from qsabench._walks import WALKS
from qsabench_estimators.gates.hardware import require_estimator
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Evidence
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import announce

# The tight budget takes a few milliseconds per stage, which a longer schedule should not pay unasked.
_MOST_TWINNED_STAGES = 2000


def _shown_betas(planned: Planned) -> list[float]:
    return [] if isinstance(planned.family, ListedFamily) else list(planned.betas)


def _too_long_for_a_twin(planned: Planned) -> bool:
    return planned.options.budget != "tight" and planned.planner.first_stages > _MOST_TWINNED_STAGES


def _tight_twin(planned: Planned) -> Plan | None:
    if planned.options.budget != "tight" and not _too_long_for_a_twin(planned):
        # A user's function may fail on errors that only this budget asks for, which is no fault of the plan asked for.
        with suppress(InputError):
            return planned.planner.plan_with(planned.options.schemes[0], budget="tight").plan
    return None


def _other_walks(plans: Sequence[Planned]) -> Iterator[str]:
    for walk in WALKS.values():
        if walk.advice and all(each.walk is not walk for each in plans):
            with suppress(InputError):
                walk.require(plans[0].family)
                yield walk.advice


def _notes(family: Family, options: Options, plans: Sequence[Planned]) -> list[str]:
    notes = [
        *family.notes,
        *plans[0].family.remarks(),
        *records.two_way_notes([each.plan for each in plans if each.planner.options.two_way]),
    ]
    notes += [*records.measuring_notes([each.plan for each in plans]), *dict.fromkeys(levers.left_out(plans))]
    if any(map(_too_long_for_a_twin, plans)):
        notes.append(f"Tight counts are left out past {_MOST_TWINNED_STAGES:,} stages. Pass --budget tight for them.")
    if options.betas and options.betas[0]:
        notes.append(f"The first sample, at beta = {options.betas[0]:g}, is taken as given; its cost is not counted.")
    if options.best and options.betas:
        notes.append("The best plans keep your --betas. Give --beta instead, and they choose their own schedules too.")
    if options.best:
        notes += levers.would_help(plans[-2])
    if options.gates or options.hardware:
        notes += [*filter(None, dict.fromkeys(each.walk.gates_note for each in plans)), *_other_walks(plans)]
    else:
        notes += filter(None, dict.fromkeys(each.walk.note for each in plans))
    # The failure budget also sets the T gates per rotation.
    unused = [name for name in options.changed(*MACHINE_OPTIONS) if not (options.gates and name == "failure_budget")]
    if unused and not options.hardware:
        notes.append(f"Without --hardware, no figure here depends on {', '.join(map(flag, unused))}.")
    return notes


def _problem_record(planned: Planned) -> dict[str, Any]:
    family, last = planned.family, planned.betas[-1]
    bounds, estimate = family.log_partition_bounds(last), family.log_partition_interval(last)
    log_partition = estimate.value if estimate else family.log_partition(last)
    return {
        "name": family.name,
        "states": family.states if family.state_qubits <= records.MOST_WRITTEN_BITS else None,
        "state_qubits": family.state_qubits,
        "betas": _shown_betas(planned),
        **records.promises_record(planned.planner.promises.steps(planned.betas)),
        "symmetric": planned.planner.promises.symmetric,
        "log_partition": log_partition,
        "log_partition_bounds": bounds and list(bounds),
        "log_partition_interval": estimate and [estimate.low, estimate.high],
        "log_partition_evidence": None
        if log_partition is None
        else (Evidence.ESTIMATED if estimate else Evidence.COMPUTED).value,
        "variables": family.variables,
    }


def _scheme_record(planned: Planned) -> dict[str, Any]:
    options = planned.options
    flags, own_flags = options.flags(PLAN_OPTIONS, with_own=True), options.own_flags()
    record = records.scheme_record(planned.plan, planned.system_qubits, options.walk, flags, _tight_twin(planned))
    return record | {
        "role": planned.role,
        "betas": _shown_betas(planned),
        "own_options": own_flags,
        "symmetric": planned.planner.promises.symmetric,
    }


def _chain_parts(make_family: Callable[[], Family], betas: Sequence[float], index: int) -> ChainParts:
    """Built anew, since a result that held on to its chains would keep gigabytes alive."""
    if not -len(betas) <= index < len(betas):
        raise InputError(f"the schedule has chains 0 to {len(betas) - 1}, and no chain {index}.")
    if not (family := make_family()).listable:
        raise InputError("too large: this problem has too many states for its chains to be written out.")
    chain = family.chain(betas[index])
    transition = chain.transition().sorted_indices()
    transition.eliminate_zeros()
    return ChainParts(transition, chain.sample**2)


def compare_family(family: Family, options: Options) -> tuple[dict[str, Any], list[Planned]]:
    """The result as JSON data, and the plans behind it."""
    planner = Planner(family, options)
    if options.hardware:
        require_estimator()
    if options.simulate:
        require_simulable(family, options)
    with costing_an_unmixed_chain(planner):
        plans = [planner.plan(choice) for choice in options.schemes]
        if options.best:
            plans += [planner.best(one_ancilla) for one_ancilla in (True, False)]
    problem, counted = _problem_record(plans[0]) | {"read_as": family.read_as}, list(map(_scheme_record, plans))

    def show_counts(seconds: float) -> None:
        table = text.as_table({"problem": problem, "schemes": counted})
        heading = f"The counts are ready. Simulating may take about {seconds:,.0f} seconds; --no-simulate skips it."
        announce("\n".join([heading, *table]))

    simulated = simulations(plans, options.simulate, show_counts)
    classical = classical_record(plans, options.eps)
    schemes = [
        counts | simulation | costs
        for counts, simulation, costs in zip(counted, simulated, cost_records(plans, classical), strict=True)
    ]
    command = ["compare", *family.names, *options.flags(FLAG_OPTIONS)]
    notes = [*_notes(family, options, plans), *records.tolerance_notes(schemes)]
    data = records.result_record(options.eps, command, problem, schemes, notes)
    return data | {"classical": classical}, plans


def require_room(problem: Sequence[Any], out: Path, force: bool) -> None:
    OutputFolder(out, force, input_files(problem)).require_room(FILES)


@shows_keywords
def compare(
    *problem: Any, out: str | os.PathLike[str] | None = None, force: bool = False, **options: Unpack[CompareKeywords]
) -> Comparison:
    """Count, bound and simulate each scheme on one problem. Bad input raises ``InputError``.

    Args:
        problem: A built-in such as ``"ising:2x4"``; a path; a transition matrix (NumPy, SciPy or pandas); several
            paths or matrices, which are the schedule's chains in order; ``Chains``; an array of energies; a ``Model``;
            a dimod ``BinaryQuadraticModel``; a diagonal ``SparsePauliOp``; or a function, with ``variables``.
        out: A folder for the result, its tables and its figures.
        force: Let those replace files that qsabench did not write.
        eps: The trace distance to reach.
        schemes: Names such as ``"cheb-fpaa"``, and ``Scheme`` objects.
        budget: How ε is divided: ``"even"``, as in the paper, ``"weighted"``, ``"tight"`` or ``"fitted"``.
        betas: The whole schedule. Or give its end as ``beta``, and ``schedule`` chooses the rest.
        simulate: Insist on simulating, or skip it. By default, what takes about a minute is simulated.
        options: Every other flag of ``qsabench compare``, with underscores; docs/reference.md lists them.

    Example:
        >>> import qsabench
        >>> result = qsabench.compare("ising:2x4", betas=[0, 0.3, 0.6, 0.9, 1.2], simulate=False)
        >>> [scheme.queries for scheme in result.schemes]
        [22976, 111040]
    """
    chosen = Options.of(options)
    if out is not None:
        require_room(problem, Path(out), force)
    make_family = family_maker(problem, chosen)
    data, plans = compare_family(make_family(), chosen)
    parts = [scheme_parts(each.plan, partial(_chain_parts, make_family, each.betas)) for each in plans]
    result = Comparison(data, {"schemes": parts}, input_files(problem))
    if out is not None:
        result.save(out, force)
    return result
