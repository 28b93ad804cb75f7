"""Whether a problem is worth a quantum computer: the fair comparison, with every choice made for the user."""

import os
import shlex
from collections.abc import Callable
from typing import Any, Unpack

from qsabench._evaluation.allowance import allowance_for_one_screen
from qsabench._evaluation.costs import workspace_of
from qsabench._evaluation.evaluation import evaluate_for_a_verdict
from qsabench._evaluation.simulate import announce_a_wait
from qsabench._jobs.compare import findings_of, run_and_save
from qsabench._options.commands import COMPARE
from qsabench._options.group import shows_keywords
from qsabench._options.verdict import VERDICT, VerdictKeywords, VerdictOptions
from qsabench._planning.planner import Planner
from qsabench._planning.qubit_limit import QubitLimit
from qsabench._planning.verdict import choose_options, plan_verdict
from qsabench._problems.family import Family
from qsabench._recording.notes import notes_on_a_problem, on_the_qubit_limit
from qsabench._recording.results import comparison_record
from qsabench._recording.verdict import verdict_result
from qsabench._records.comparison import ComparisonRecord
from qsabench._results.comparison import Comparison


def verdict_on(
    family: Family, asked: VerdictOptions, make_family: Callable[[], Family] | None = None
) -> ComparisonRecord:
    """Plan, evaluate and record a verdict."""
    options = choose_options(family, asked)
    planner = Planner(family.with_laziness(options.laziness), options)
    plans = plan_verdict(planner, QubitLimit(asked.max_qubits, workspace_of))
    allowance = allowance_for_one_screen(family, options)
    evaluations, classical = evaluate_for_a_verdict(plans.entries, options, allowance, announce_a_wait)
    findings = findings_of(plans, evaluations, family.read_as, make_family)
    as_read = family.notes_at(options.last_beta, options.eps)
    notes = [*as_read, *dict.fromkeys(notes_on_a_problem(plans, plans.entries[0].options, findings))]
    cautions = [*on_the_qubit_limit(plans), *as_read, *planner.family.doubts()]
    commands = [
        shlex.join(
            ["qsabench", "compare", *family.names, *each.options.flags(name for name in COMPARE if name != "rival")]
        )
        for each in plans.entries
    ]
    verdict = verdict_result(findings, classical, planner.family.other_samplers(), cautions, commands)
    record = comparison_record(findings, asked.eps, ["verdict", *family.names, *asked.flags(VERDICT)], notes, classical)
    return ComparisonRecord(**record, verdict=verdict)


@shows_keywords(VerdictOptions)
def verdict(
    *problem: Any, out: str | os.PathLike[str] | None = None, force: bool = False, **options: Unpack[VerdictKeywords]
) -> Comparison:
    """Set the best quantum plans against the best classical rival, and say who wins in ``result.verdict``.

    Both families of schemes get tight budgets, optimal schedules and every valid lever, and know the overlaps only as
    lower bounds. The chain is not lazy, the walk is the cheapest that applies, and what cannot be computed is
    estimated.

    Args:
        problem: As for ``compare``.
        out: A folder for the result, its tables and its figures.
        force: Let those replace files that qsabench did not write.
        max_qubits: Weigh only plans of at most so many logical qubits, over the walks too.
        overlap_bounds: Pass False to let the plans use exact overlaps.
        options: ``eps``, ``beta``, ``kernel``, ``moves``, and those of ``compare`` for files, large problems and
            machines.

    Example:
        >>> import qsabench
        >>> qsabench.verdict([[0.9, 0.1], [0.4, 0.6]]).verdict.queries
        'classical'
    """
    return run_and_save(verdict_on, problem, VerdictOptions.given(options), out, force)
