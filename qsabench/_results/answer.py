"""What ``answer`` returns."""

import html
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qsabench._records.answer import AnswerRecord, MethodResult
from qsabench._records.record import Record
from qsabench._rendering import answer as words
from qsabench._rendering import formats, machines
from qsabench._rendering.exhibits import file_names, render
from qsabench._storage.files import to_json
from qsabench._storage.output import OutputFolder
from qsabench_estimators.support.console import for_console
from qsabench_estimators.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

FILES = ["answer.json", *file_names(tables=["answer"])]


class Answer(AnswerRecord):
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

    _FILES = FILES

    def __init__(self, data: Mapping[str, Any], parts: Any = None, inputs: Collection[Path] = ()) -> None:
        """Take the JSON of a result. ``inputs`` are the problem's own files, which ``save`` never replaces."""
        Record.__init__(self, data, parts)
        self._inputs = inputs

    def method(self, name: str) -> MethodResult:
        """The first method of this name."""
        for method in self.methods:
            if method.name == name:
                return method
        raise KeyError(name)

    @property
    def passed(self) -> bool:
        """False if a simulation exceeded its bound."""
        return all(method.simulation.within_bound for method in self.methods if method.simulation)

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

    def to_frame(self) -> Any:
        """A pandas frame with a row per method."""
        return formats.to_frame(self.rows())

    def to_json(self) -> str:
        """The text that ``--json`` prints."""
        return to_json(self.to_dict())

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Write answer.json, the table and index.html.

        Only files that qsabench wrote are replaced, unless you pass ``force``, and never the problem's own.
        """
        out = OutputFolder(Path(folder), force, self._inputs)
        out.require_room(FILES)
        title, *summary = words.heading(self)
        summary += [self.text, *machines.assumptions(self.methods), *self.notes]
        out.write({"answer.json": self.to_json(), **render(title, self.command, summary, words.exhibits(self))})

    def in_full(self) -> str:
        """Every note and round as text, as with ``--verbose``."""
        return for_console(words.in_full(self))

    def _text(self) -> str:
        return words.as_screen(self)

    def _repr_html_(self) -> str:
        before, after = (
            f"<p>{'<br>'.join(map(html.escape, lines))}</p>"
            for lines in (words.heading(self), [words.kinds(self), self.text, *self.notes])
        )
        return before + str(formats.to_frame(words.rows_of(self)).to_html(index=False)) + after
