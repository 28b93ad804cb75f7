"""What it costs to learn a mean or ln Z, quantum beside classical."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from qsabench._circuits.answers.rounds import Rounds
from qsabench._circuits.building import require_buildable, to_qiskit, written_phases
from qsabench._evaluation.allowance import allowance_for_one_screen
from qsabench._evaluation.answers.classical import classical_steps
from qsabench._evaluation.answers.gates import costs
from qsabench._evaluation.answers.misses import misses
from qsabench._loading import family_maker
from qsabench._loading.items import input_files
from qsabench._loading.quantities import by_content, load_quantity
from qsabench._options.answer import AnswerKeywords, AnswerOptions, QuestionOptions
from qsabench._options.group import shows_keywords
from qsabench._planning.answers.methods import Method, Question, plan_method, pose
from qsabench._problems.family import Family
from qsabench._recording.answer import answer_record, method_result
from qsabench._records.answer import AnswerRecord
from qsabench._results.answer import FILES, Answer
from qsabench._storage.output import OutputFolder
from qsabench_estimators.gates.hardware import require_estimator

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# A result keeps its plans for its circuits, unless their chains are larger than this. It then plans again.
_MOST_KEPT_NONZEROS = 2_000_000


def _planned(family: Family, asked: AnswerOptions) -> tuple[Question, list[Method]]:
    question = pose(family, asked, partial(load_quantity, asked.of, labels=family.labels))
    return question, [plan_method(question, each) for each in dict.fromkeys(asked.method)]


def _circuit(
    methods: Callable[[], Sequence[Method]], name: str, walk: str, guess: float | None, offset: float, toffoli: bool
) -> "QuantumCircuit":
    method = next(each for each in methods() if each.name == name).on_walk(walk)
    method.last.walk.require_circuit(method.last.family)
    rounds = Rounds(method)
    require_buildable(rounds.last_round(guess, offset, for_counting=True), written_phases(method.last.plan))
    return to_qiskit(rounds.last_round(guess, offset), len(rounds.state), method.last.system_qubits, toffoli)


def answer_on(family: Family, asked: AnswerOptions) -> tuple[AnswerRecord, list[Method]]:
    """Plan, evaluate and record the cost of an answer."""
    if asked.hardware:
        require_estimator()
    question, planned = _planned(family, asked)
    allowance = allowance_for_one_screen(family, asked)
    costed, needed = costs(planned, asked, allowance)
    simulated = misses([each.method for each in costed], asked, allowance)
    methods = [method_result(each, *found) for each, found in zip(costed, simulated, strict=True)]
    return answer_record(question, costed, methods, classical_steps(question), needed, family), planned


def require_room(problem: Sequence[Any], of: Any, out: Path, force: bool) -> None:
    OutputFolder(out, force, input_files(problem) + input_files(of)).require_room(FILES)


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
        options: Those of ``verdict``, and ``laziness``, ``walk``, ``gates`` and ``hardware``.

    Example:
        >>> import qsabench
        >>> result = qsabench.answer("ising:2x2", of="energy", within=0.001, simulate=False)
        >>> result.method("tilted").queries < result.classical.steps
        True
    """
    asked = AnswerOptions.given(options)
    inputs = input_files(problem) + input_files(asked.of)
    if out is not None:
        require_room(problem, asked.of, Path(out), force)
    asked, make_family = replace(asked, of=by_content(asked.of)), family_maker(problem, asked)
    record, methods = answer_on(family := make_family(), asked)
    kept = methods if family.nonzeros <= _MOST_KEPT_NONZEROS or not methods[0].last.family.is_enumerated else None
    result = Answer(record, partial(_circuit, lambda: kept or _planned(make_family(), asked)[1]), inputs)
    if out is not None:
        result.save(out, force)
    return result
