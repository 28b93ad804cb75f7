"""Compare schemes on a problem."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, Unpack

from qsabench._evaluation import Evaluation
from qsabench._evaluation.allowance import Allowance
from qsabench._evaluation.costs import workspace_of
from qsabench._evaluation.evaluation import evaluate
from qsabench._evaluation.simulate import announce_a_wait, require_simulable
from qsabench._loading import family_maker
from qsabench._loading.items import input_files
from qsabench._options import Options
from qsabench._options.commands import COMPARE, PLANNING, CompareKeywords
from qsabench._options.group import shows_keywords
from qsabench._options.verdict import VerdictOptions
from qsabench._planning.comparison import Plans, plan_comparison
from qsabench._planning.planner import Planner
from qsabench._planning.qubit_limit import QubitLimit
from qsabench._problems.family import Family
from qsabench._recording.notes import notes_on_a_problem
from qsabench._recording.results import comparison_record, problem_result, scheme_result
from qsabench._records.comparison import ComparisonRecord, Findings
from qsabench._records.schemes import ChainParts
from qsabench._rendering.table import as_table
from qsabench._results.comparison import FILES, Comparison
from qsabench._storage.output import OutputFolder
from qsabench_estimators.gates.hardware import require_estimator
from qsabench_estimators.support.errors import InputError

Chosen = TypeVar("Chosen", Options, VerdictOptions)


def _chain_parts(make_family: Callable[[], Family], options: Options, betas: Sequence[float], index: int) -> ChainParts:
    """Build one chain anew, since a result that held on to its chains would keep gigabytes alive."""
    if not -len(betas) <= index < len(betas):
        raise InputError(f"the schedule has chains 0 to {len(betas) - 1}, and no chain {index}.")
    if (family := make_family()).recipe:
        family = family.with_chain(kernel=options.kernel, moves=options.moves, laziness=options.laziness)
    if not family.listable:
        raise InputError("too large: this problem has too many states for its chains to be written out.")
    chain = family.chain(betas[index])
    transition = chain.transition().sorted_indices()
    transition.eliminate_zeros()
    return ChainParts(transition, chain.sample**2)


def findings_of(
    plans: Plans, evaluations: Sequence[Evaluation], read_as: str, make_family: Callable[[], Family] | None
) -> Findings:
    """Record the plans and what was found of them. With ``make_family``, each scheme can then give its chains."""
    schemes = []
    for each, found in zip(plans.entries, evaluations, strict=True):
        chain_at = partial(_chain_parts, make_family, each.options, each.betas) if make_family else None
        schemes.append(scheme_result(each, each.options.flags(PLANNING, with_own=True), found, chain_at))
    return Findings(problem=problem_result(plans.entries[0], read_as), schemes=schemes)


def compare_family(
    family: Family, options: Options, make_family: Callable[[], Family] | None = None
) -> ComparisonRecord:
    """Plan, evaluate and record a comparison."""
    planner = Planner(family, options)
    if options.hardware:
        require_estimator()
    if options.simulate:
        require_simulable(family, options)
    plans = plan_comparison(planner, QubitLimit(options.max_qubits, workspace_of))

    def show_counts(seconds: float) -> None:
        counts = findings_of(plans, [Evaluation()] * len(plans.entries), family.read_as, None)
        announce_a_wait(seconds, as_table(counts))

    evaluations, classical = evaluate(plans.entries, options, Allowance(), show_counts)
    findings = findings_of(plans, evaluations, family.read_as, make_family)
    notes = family.notes_at(options.last_beta, options.eps)
    notes = [*notes, *dict.fromkeys(notes_on_a_problem(plans, options, findings))]
    return comparison_record(
        findings, options.eps, ["compare", *family.names, *options.flags(COMPARE)], notes, classical
    )


def require_room(problem: Sequence[Any], out: Path, force: bool) -> None:
    OutputFolder(out, force, input_files(problem)).require_room(FILES)


def run_and_save(
    job: Callable[[Family, Chosen, Callable[[], Family]], ComparisonRecord],
    problem: Sequence[Any],
    options: Chosen,
    out: str | os.PathLike[str] | None,
    force: bool,
) -> Comparison:
    """Run a job on a problem. A folder that could not take the result is refused before the work starts."""
    if out is not None:
        require_room(problem, Path(out), force)
    make_family = family_maker(problem, options)
    result = Comparison(job(make_family(), options, make_family), inputs=input_files(problem))
    if out is not None:
        result.save(out, force)
    return result


@shows_keywords(Options)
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
        options: Every other flag of ``qsabench compare``, with underscores; docs/reference/commands.md lists them.

    Example:
        >>> import qsabench
        >>> result = qsabench.compare("ising:2x4", betas=[0, 0.3, 0.6, 0.9, 1.2], simulate=False)
        >>> [scheme.queries for scheme in result.schemes]
        [22976, 111040]
    """
    return run_and_save(compare_family, problem, Options.given(options), out, force)
