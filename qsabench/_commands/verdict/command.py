"""Whether a problem is worth a quantum computer: the fair comparison, with every choice made for the user."""

import os
from collections.abc import Callable
from typing import Any, Unpack

from qsabench._commands.compare.command import comparison_of
from qsabench._commands.compare.result import Comparison
from qsabench._commands.verdict.evaluate import evaluate_a_verdict
from qsabench._commands.verdict.options import VerdictKeywords, VerdictOptions
from qsabench._commands.verdict.plan import plan_verdict
from qsabench._commands.verdict.record import verdict_record
from qsabench._options.group import shows_keywords
from qsabench._problems.problem import Problem
from qsabench._results.records.comparison import ComparisonRecord


def verdict_on(
    problem: Problem, asked: VerdictOptions, make_problem: Callable[[], Problem] | None = None
) -> ComparisonRecord:
    """Plan, evaluate and record a verdict."""
    planned = plan_verdict(problem, asked)
    return verdict_record(problem, asked, planned, evaluate_a_verdict(planned, asked), make_problem)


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
        options: ``eps``, ``beta``, ``kernel``, ``walk``, ``moves``, and those of ``compare`` for files, large problems
            and machines.

    Example:
        >>> import qsabench
        >>> qsabench.verdict([[0.99, 0.01], [0.04, 0.96]]).classical.best_rival.name
        'rejection'
    """
    return comparison_of(verdict_on, problem, VerdictOptions.given(options), out, force)
