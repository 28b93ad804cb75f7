"""What ``compare`` and ``estimate`` return."""

from collections.abc import Sequence
from typing import Any

from qsabench._commands.compare.render import text
from qsabench._commands.compare.render.rows import scheme_rows, stage_rows
from qsabench._commands.compare.render.table import side_by_side
from qsabench._commands.verdict import render as screen
from qsabench._results.records.comparison import ComparisonRecord
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering import formats
from qsabench._results.rendering.exhibits import Exhibit, file_names
from qsabench._results.result import Result, as_html
from qsabench_estimators.support.console import for_console


class Comparison(ComparisonRecord, Result):
    """What ``compare``, ``verdict`` and ``estimate`` return. The keys of its JSON are attributes, at every depth.

    One that was computed in this process can also be taken apart: see ``SchemeResult.chain``,
    ``StageResult.phases``, and ``FilterResult.coefficients`` and ``gqsp_angles``.

    Example:
        >>> import qsabench
        >>> scheme = qsabench.compare("ising:1x2").scheme("gqsp-fpaa")
        >>> scheme.simulation.trace_distance <= scheme.error_bound
        True
        >>> len(scheme.stages[0].phases()) == scheme.stages[0].amplifier.rounds
        True
    """

    _FILES = ("comparison.json", *file_names(tables=["comparison", "stages"], figures=["overview"]))
    # Without this line, type checkers would expect a keyword for each key.
    __init__ = Result.__init__

    def scheme(self, name: str) -> SchemeResult:
        """The first scheme of this name or role."""
        for scheme in self.schemes:
            if name in (scheme.name, scheme.role):
                return scheme
        raise KeyError(name)

    def rows(self) -> list[dict[str, Any]]:
        """A flat row per scheme."""
        return scheme_rows(self)

    def stage_rows(self) -> list[dict[str, Any]]:
        """A row per scheme and stage. Bounds and distances are those after the stage."""
        return stage_rows(self)

    def stages_frame(self) -> Any:
        """A pandas frame with a row per scheme and stage."""
        return formats.to_frame(self.stage_rows())

    def plot(self) -> Any:
        """A matplotlib figure of queries, qubits and errors. For other columns, see ``qsabench.plot``."""
        from qsabench._commands.compare.render.figures import overview

        return overview(self, screen.additions(self)).picture()

    def in_full(self) -> str:
        """Every figure and note as text. For a verdict that is more than ``print`` shows, as with ``--verbose``."""
        return for_console(screen.in_full(self) if self.verdict else text.as_text(self))

    def _text(self) -> str:
        return screen.as_screen(self) if self.verdict else text.as_text(self)

    def _plans(self) -> Sequence[SchemeResult]:
        return self.schemes

    def _page(self) -> tuple[Sequence[str], Sequence[Exhibit]]:
        from qsabench._commands.compare.render.figures import exhibits

        additions, (title, *preamble) = screen.additions(self), text.preamble(self)
        return [title, *additions.sentences, *preamble, *text.remarks(self)], exhibits(self, additions)

    def _repr_html_(self) -> str:
        if self.verdict:
            return as_html(screen.heading(self), screen.rows_of(self), screen.findings(self))
        return as_html(text.preamble(self), side_by_side(self), text.remarks(self))
