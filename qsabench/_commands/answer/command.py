"""What it costs to learn a mean or ln Z, quantum beside classical."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from qsabench._commands.answer.circuits.rounds import Rounds
from qsabench._commands.answer.evaluate import evaluate_an_answer
from qsabench._commands.answer.keys import AnswerRecord
from qsabench._commands.answer.options import AnswerKeywords, AnswerOptions, QuestionOptions
from qsabench._commands.answer.plan import classical_questions, plan_methods
from qsabench._commands.answer.plan.methods import Method
from qsabench._commands.answer.plan.question import pose
from qsabench._commands.answer.reading import by_content
from qsabench._commands.answer.record import answer_record
from qsabench._commands.answer.result import Answer
from qsabench._commands.loading import problem_maker
from qsabench._commands.loading.items import input_files
from qsabench._options.group import shows_keywords
from qsabench._problems.problem import Problem
from qsabench._results.result import run_and_save
from qsabench_estimators.gates.hardware import require_estimator
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# A result keeps its plans for its circuits, unless their chains are larger than this. It then plans again.
_MOST_KEPT_NONZEROS = 2_000_000


def _circuit(
    methods: Callable[[], Sequence[Method]], name: str, walk: str, guess: float | None, offset: float, toffoli: bool
) -> "QuantumCircuit":
    method = next(each for each in methods() if each.name == name).on_walk(walk)
    if method.last.options.query_toffolis is not None:
        raise InputError("a circuit of your own can be counted, but not built. Drop query_toffolis.")
    method.last.walk.require_circuit(method.last.chains)
    return Rounds(method).circuit(guess, offset, toffoli)


def answer_on(problem: Problem, asked: AnswerOptions) -> tuple[AnswerRecord, list[Method]]:
    """Plan, evaluate and record the cost of an answer. The plans come back too, for their circuits."""
    if asked.hardware:
        require_estimator()
    methods = plan_methods(question := pose(problem, asked))
    return answer_record(question, evaluate_an_answer(methods, classical_questions(question))), methods


def _with_circuits(given: Sequence[Any], asked: AnswerOptions) -> tuple[AnswerRecord, Any]:
    """Give the record, and a way to build its circuits that does not keep a large problem in memory."""
    asked, make_problem = replace(asked, of=by_content(asked.of)), problem_maker(given, asked)
    record, methods = answer_on(problem := make_problem(), asked)
    kept = (
        methods if problem.chains.nonzeros <= _MOST_KEPT_NONZEROS or not methods[0].last.problem.is_enumerated else None
    )
    return record, partial(_circuit, lambda: kept or plan_methods(pose(make_problem(), asked)))


@shows_keywords(QuestionOptions)
def answer(
    *problem: Any, out: str | os.PathLike[str] | None = None, force: bool = False, **options: Unpack[AnswerKeywords]
) -> Answer:
    """Count what it costs to learn a mean or ln Z, by each quantum method and by the classical chain.

    Plans, walk and laziness are chosen as by ``verdict``. Both sides are told the same.

    Args:
        problem: As for ``compare``.
        out: A folder for the result and its table.
        force: Let those replace files that qsabench did not write.
        of: ``"energy"``, ``"magnetisation"``, ``"magnetisation-squared"`` or ``"log-partition"``; or a value for each
            state, as a file, an array or a ``Model``.
        within: The answer must be within plus or minus this.
        confidence: The chance that it is.
        knows: ``"instance"`` to tell both sides the variances, or ``"gap"`` for the gaps and the range alone.
        method: ``"tilted"``, or a scheme whose reflections are used; or several.
        options: Those of ``verdict``, and ``laziness``, ``gates`` and ``hardware``.

    Example:
        >>> import qsabench
        >>> result = qsabench.answer("ising:2x2", of="energy", within=0.001, simulate=False)
        >>> result.method("tilted").queries < result.classical.steps
        True
    """
    asked = AnswerOptions.given(options)
    inputs = input_files(problem) + input_files(asked.of)
    return run_and_save(Answer, partial(_with_circuits, problem, asked), inputs, out, force)
