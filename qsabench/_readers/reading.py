"""What a reader returns: a problem, and what its numbers were taken to mean."""

from dataclasses import dataclass, replace

from qsabench._models.model import Model
from qsabench._readers.matrix import Matrix


@dataclass(frozen=True)
class Reading:
    """``doubts`` name other meanings that the content fits. They are shown unless the user has named the format."""

    content: Model | Matrix
    meaning: str
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def noted(self, *notes: str) -> "Reading":
        return replace(self, notes=(*self.notes, *notes))

    def under(self, format: str) -> "Reading":
        """With the format's name before its meaning."""
        return replace(self, meaning=f"{format}: {self.meaning}")
