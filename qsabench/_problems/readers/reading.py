"""What a reader returns: a problem, what its numbers were taken to mean, and which of them it used."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from qsabench._problems.models.model import Model
from qsabench._problems.readers.matrix import Matrix


@dataclass(frozen=True)
class Reading:
    content: Model | Matrix
    meaning: str
    notes: tuple[str, ...] = ()
    #: Other meanings that the content fits. They are shown unless the user has named the format.
    doubts: tuple[str, ...] = ()
    #: The names of the states, or of the variables, if it gives any.
    labels: Sequence[str] | None = None
    variables: Sequence[str] | None = None
    #: For the ledger: the lines of text that were read, or None for all but the comments; any text within them that
    #: was skipped; and the names of any parts that were.
    lines: Collection[int] | None = None
    aside: tuple[str, ...] = ()
    parts_aside: tuple[str, ...] = ()

    @classmethod
    def of_a_matrix(cls, matrix: Matrix, meaning: str) -> "Reading":
        return cls(matrix, meaning, labels=matrix.labels, lines=matrix.lines, aside=matrix.aside)

    def noted(self, *notes: str) -> "Reading":
        return replace(self, notes=(*self.notes, *notes))

    def under(self, format: str) -> "Reading":
        """With the format's name before its meaning."""
        return replace(self, meaning=f"{format}: {self.meaning}")
