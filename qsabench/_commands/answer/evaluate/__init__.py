"""The second pass of ``answer``: each method's gates and its simulated chance of missing, and the classical steps."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qsabench._commands.answer.evaluate.gates import Costed, costs
from qsabench._commands.answer.evaluate.misses import simulate_misses
from qsabench._commands.answer.evaluate.rivals import with_rivals
from qsabench._commands.answer.keys import AveragingResult, MissResult
from qsabench._commands.answer.plan.methods import Method
from qsabench._commands.answer.plan.question import Question
from qsabench._commands.verdict.evaluate import allowance_for_one_screen


class Evaluated(NamedTuple):
    #: The methods that fit in the qubits allowed; and for each, its simulation or why it has none.
    costed: Sequence[Costed]
    simulated: Sequence[tuple[MissResult | None, str | None]]
    #: For each method that does not fit, the logical qubits that it needs.
    needed: Mapping[str, int]
    classical: AveragingResult


def evaluate_an_answer(methods: Sequence[Method], questions: Sequence[Question]) -> Evaluated:
    """``questions`` are those that the classical side may choose from. The first is that of the methods."""
    asked = questions[0].asked
    allowance = allowance_for_one_screen(questions[0].informant.problem, asked)
    costed, needed = costs(methods, asked, allowance)
    simulated = simulate_misses([each.method for each in costed], asked, allowance)
    return Evaluated(costed, simulated, needed, with_rivals(questions))
