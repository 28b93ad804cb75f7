"""Compare schemes on a problem."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qsabench._jobs.classical import classical_record
from qsabench._jobs.costs import cost_records
from qsabench._jobs.simulate import require_simulable, simulations
from qsabench._loading import input_files, load_family
from qsabench._options import FLAG_OPTIONS, PLAN_OPTIONS, Options
from qsabench._planning.planner import Planned, Planner
from qsabench._problems.family import Family
from qsabench._problems.matrices import ListedFamily
from qsabench._results import records
from qsabench._results.comparison import FILES, Comparison
from qsabench._results.output import OutputFolder
from qsabench._schemes import find_scheme
from qsabench_estimators.gates.hardware import require_estimator
from qsabench_estimators.plans.plan import Plan

# The tight budget takes a few milliseconds per stage, which a longer schedule should not pay unasked.
_MOST_TWINNED_STAGES = 2000


def _shown_betas(planned: Planned) -> list[float]:
    return [] if isinstance(planned.family, ListedFamily) else list(planned.betas)


def _tight_twin(planner: Planner, planned: Planned) -> Plan | None:
    if planned.options.budget == "tight" or planner.first_stages > _MOST_TWINNED_STAGES:
        return None
    return planner.plan(planned.plan.scheme.name, budget="tight").plan


def _notes(planner: Planner, plans: Sequence[Planned]) -> list[str]:
    options, notes = planner.options, list(planner.family.notes)
    if options.two_way:
        notes += records.two_way_notes([planned.plan for planned in plans])
    if options.budget != "tight" and planner.first_stages > _MOST_TWINNED_STAGES:
        notes.append(f"Tight counts are left out past {_MOST_TWINNED_STAGES:,} stages. Pass --budget tight for them.")
    if options.betas and options.betas[0]:
        notes.append(f"The first sample, at beta = {options.betas[0]:g}, is taken as given; its cost is not counted.")
    if options.best and options.betas:
        notes.append("The best plans keep your --betas. Give --beta instead, and they choose their own schedules too.")
    if (options.gates or options.hardware) and options.walk == "szegedy":
        notes.append(
            "The Szegedy oracle is a table of the whole chain, at about 2·4^n rotations per query. "
            "For a binary energy, --walk coin grows polynomially."
        )
    return notes


def compare_family(family: Family, options: Options, inputs: Sequence[Path] = ()) -> Comparison:
    planner = Planner(family, options)
    if options.hardware:
        require_estimator()
    if options.simulate:
        require_simulable(family, [find_scheme(name) for name in options.schemes], options)
    plans = [planner.plan(name) for name in options.schemes]
    if options.best:
        plans += [planner.best(one_ancilla) for one_ancilla in (True, False)]

    schemes = []
    for planned, simulated, costs in zip(plans, simulations(plans, options.simulate), cost_records(plans), strict=True):
        flags = planned.options.flags(PLAN_OPTIONS)
        tight = _tight_twin(planner, planned)
        record = records.scheme_record(planned.plan, planned.system_qubits, options.walk, flags, tight)
        schemes.append(record | {"role": planned.role, "betas": _shown_betas(planned)} | simulated | costs)

    betas = plans[0].betas
    bounds = family.log_partition_bounds(betas[-1])
    problem = {
        "name": family.name,
        "states": family.states if family.state_qubits <= records.MOST_WRITTEN_BITS else None,
        "state_qubits": family.state_qubits,
        "betas": _shown_betas(plans[0]),
        **records.promises_record(planner.promises.steps(betas)),
        "log_partition": family.log_partition(betas[-1]),
        "log_partition_bounds": bounds and list(bounds),
    }
    command = ["compare", *family.names, *options.flags(FLAG_OPTIONS)]
    data = records.result_record(options.eps, command, problem, schemes, _notes(planner, plans))
    return Comparison(data | {"classical": classical_record(planner.promises, betas, options.eps)}, inputs)


def require_room(problem: Sequence[Any], out: Path, force: bool) -> None:
    OutputFolder(out, force, input_files(problem)).require_room(FILES)


def compare(
    *problem: Any, out: str | os.PathLike[str] | None = None, force: bool = False, **options: Any
) -> Comparison:
    """Count, bound and simulate each scheme on one problem.

    The problem is a built-in such as ``"ising:2x4"``; a path; a transition matrix (NumPy, SciPy or pandas);
    several paths or matrices, which are the schedule's chains in order; an array of energies; a ``Model``;
    a dimod ``BinaryQuadraticModel``; a diagonal ``SparsePauliOp``; or a function, with ``variables=``.

    The keywords are the flags of ``qsabench compare`` with underscores, such as ``eps=1e-3``,
    ``betas=[0, 0.5, 1]``, ``schemes=["cheb-fpaa"]``, ``budget="tight"``, ``two_way=True``, ``simulate=False``.
    ``out`` is a folder for the result, its tables and its figures; ``force`` lets them replace files that
    qsabench did not write. Bad input raises ``InputError``.
    """
    chosen = Options.of(options)
    if out is not None:
        require_room(problem, Path(out), force)
    result = compare_family(load_family(problem, chosen), chosen, input_files(problem))
    if out is not None:
        result.save(out, force)
    return result
