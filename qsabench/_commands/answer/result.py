"""What ``answer`` returns."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qsabench._commands.answer import render as words
from qsabench._commands.answer.keys import AnswerRecord, MethodResult
from qsabench._results.rendering import machines
from qsabench._results.rendering.exhibits import Exhibit, file_names
from qsabench._results.result import Result, as_html
from qsabench_estimators.support.console import for_console
from qsabench_estimators.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Answer(AnswerRecord, Result):
    """What ``answer`` returns. The keys of its JSON are attributes, at every depth.

    Example:
        >>> import qsabench
        >>> result = qsabench.answer("ising:1x2", within=0.1)
        >>> tilted = result.method("tilted")
        >>> tilted.simulation.failure_probability <= tilted.failure_bound <= 0.05
        True
        >>> result.circuit("gqsp-fpaa").cregs[-1].name
        'phase'
    """

    _FILES = ("answer.json", *file_names(tables=["answer"]))
    # Without this line, type checkers would expect a keyword for each key.
    __init__ = Result.__init__

    def method(self, name: str) -> MethodResult:
        """The first method of this name."""
        for method in self.methods:
            if method.name == name:
                return method
        raise KeyError(name)

    def circuit(
        self, method: str, guess: float | None = None, offset: float = 0.0, toffoli: bool = False
    ) -> "QuantumCircuit":
        """One attempt at a method's last round, with its preparation. docs/guides/answers.md says how to read its bits.

        Args:
            method: The method's name.
            guess: For the tilted walk, the estimate of the round before. By default the mean, where that is known.
            offset: The shift of the Fourier basis, which a real run draws from [0, 2π/2^bits).
            toffoli: Spell out many-controlled gates on a register ``workspace``, as ``gates=True`` counts them.
        """
        if method not in (names := [each.name for each in self.methods]):
            raise unknown_name("method", method, names)
        if not any(mean.rounds for mean in self.method(method).means):
            raise InputError(f"{method} needs no round for this answer, so it has no circuit.")
        if not (math.isfinite(offset) and math.isfinite(guess or 0)):
            raise InputError("the guess and the offset must be finite.")
        return self._own()(method, self.method(method).walk, guess, offset, toffoli)

    def rows(self) -> list[dict[str, Any]]:
        """A flat row per method."""
        return words.method_rows(self)

    def in_full(self) -> str:
        """Every note and round as text, as with ``--verbose``."""
        return for_console(words.in_full(self))

    def _text(self) -> str:
        return words.as_screen(self)

    def _plans(self) -> Sequence[MethodResult]:
        return self.methods

    def _page(self) -> tuple[Sequence[str], Sequence[Exhibit]]:
        return [*words.heading(self), self.text, *machines.assumptions(self.methods), *self.notes], words.exhibits(self)

    def _repr_html_(self) -> str:
        return as_html(words.heading(self), words.rows_of(self), [words.kinds(self), self.text, *self.notes])
