"""Compare schemes on a problem."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, Unpack

from qsabench._commands.compare.evaluate import evaluate
from qsabench._commands.compare.evaluate.simulations import Allowance, announce_a_wait, require_simulable
from qsabench._commands.compare.notes import notes_on_a_problem
from qsabench._commands.compare.plan import plan_comparison
from qsabench._commands.compare.record import comparison_record, findings_of
from qsabench._commands.compare.render.table import as_table
from qsabench._commands.compare.result import Comparison
from qsabench._commands.loading import problem_maker
from qsabench._commands.loading.items import input_files
from qsabench._options import Options
from qsabench._options.commands import COMPARE, CompareKeywords
from qsabench._options.group import shows_keywords
from qsabench._planning.planner import Planner
from qsabench._planning.qubit_limit import QubitLimit
from qsabench._problems.problem import Problem
from qsabench._results.records.comparison import ComparisonRecord
from qsabench._results.records.schemes import Evaluation
from qsabench._results.result import Folder, run_and_save
from qsabench_estimators.gates.hardware import require_estimator

Chosen = TypeVar("Chosen", bound=Options)


def compare_on(
    problem: Problem, options: Options, make_problem: Callable[[], Problem] | None = None
) -> ComparisonRecord:
    """Plan, evaluate and record a comparison."""
    planner = Planner(problem, options)
    if options.hardware:
        require_estimator()
    if options.simulate:
        require_simulable(problem, options)
    plans = plan_comparison(planner, QubitLimit(options.max_qubits, pinned=["kernel"]))

    def show_counts(seconds: float) -> None:
        counts = findings_of(plans, [Evaluation()] * len(plans.entries), None)
        announce_a_wait(seconds, as_table(counts))

    evaluations, classical = evaluate(plans.entries, options, Allowance(), show_counts)
    findings = findings_of(plans, evaluations, make_problem)
    notes = problem.notes_at(options.last_beta, options.eps)
    notes = [*notes, *dict.fromkeys(notes_on_a_problem(plans, options, findings))]
    return comparison_record(
        findings, options.eps, ["compare", *problem.origin.names, *options.flags(COMPARE)], notes, classical
    )


def comparison_of(
    job: Callable[[Problem, Chosen, Callable[[], Problem]], ComparisonRecord],
    given: Sequence[Any],
    options: Chosen,
    out: Folder,
    force: bool,
) -> Comparison:
    """Read a problem and run a job on it. The job is also told how to make that problem anew."""

    def run() -> tuple[ComparisonRecord, None]:
        make_problem = problem_maker(given, options)
        return job(make_problem(), options, make_problem), None

    return run_and_save(Comparison, run, input_files(given), out, force)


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
    return comparison_of(compare_on, problem, Options.given(options), out, force)
