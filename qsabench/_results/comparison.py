"""What ``compare`` and ``estimate`` return."""

import html
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from qsabench._records.comparison import ComparisonRecord
from qsabench._records.record import Record
from qsabench._records.schemes import SchemeResult
from qsabench._rendering import formats, screen, text
from qsabench._rendering.exhibits import file_names, render
from qsabench._rendering.rows import scheme_rows, stage_rows
from qsabench._rendering.table import side_by_side
from qsabench._storage.files import to_json
from qsabench._storage.output import OutputFolder
from qsabench_estimators.support.console import for_console

FILES = ["comparison.json", *file_names(tables=["comparison", "stages"], figures=["overview"])]


class Comparison(ComparisonRecord):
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

    _FILES = FILES

    def __init__(self, data: Mapping[str, Any], parts: Any = None, inputs: Collection[Path] = ()) -> None:
        """Take the JSON of a result. ``inputs`` are the problem's own files, which ``save`` never replaces."""
        Record.__init__(self, data, parts)
        self._inputs = inputs

    def scheme(self, name: str) -> SchemeResult:
        """The first scheme of this name or role."""
        for scheme in self.schemes:
            if name in (scheme.name, scheme.role):
                return scheme
        raise KeyError(name)

    @property
    def passed(self) -> bool:
        """False if a simulation exceeded its bound."""
        return all(scheme.simulation.within_bound for scheme in self.schemes if scheme.simulation)

    def rows(self) -> list[dict[str, Any]]:
        """A flat row per scheme."""
        return scheme_rows(self)

    def stage_rows(self) -> list[dict[str, Any]]:
        """A row per scheme and stage. Bounds and distances are those after the stage."""
        return stage_rows(self)

    def to_frame(self) -> Any:
        """A pandas frame with a row per scheme."""
        return formats.to_frame(self.rows())

    def stages_frame(self) -> Any:
        """A pandas frame with a row per scheme and stage."""
        return formats.to_frame(self.stage_rows())

    def to_json(self) -> str:
        """The text that ``--json`` prints."""
        return to_json(self.to_dict())

    def plot(self) -> Any:
        """A matplotlib figure of queries, qubits and errors. For other columns, see ``qsabench.plot``."""
        from qsabench._rendering.figures import overview

        return overview(self).picture()

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Write comparison.json, the tables, the figures and index.html.

        Only files that qsabench wrote are replaced, unless you pass ``force``, and never the problem's own.
        """
        from qsabench._rendering.figures import exhibits

        out = OutputFolder(Path(folder), force, self._inputs)
        out.require_room(FILES)
        title, *summary = *text.preamble(self), *text.remarks(self)
        if self.verdict:
            summary = [*screen.findings(self), *summary]
        out.write({"comparison.json": self.to_json(), **render(title, self.command, summary, exhibits(self))})

    def in_full(self) -> str:
        """Every figure and note as text. For a verdict that is more than ``print`` shows, as with ``--verbose``."""
        return for_console(screen.in_full(self) if self.verdict else text.as_text(self))

    def _text(self) -> str:
        return screen.as_screen(self) if self.verdict else text.as_text(self)

    def _repr_html_(self) -> str:
        def paragraph(lines: Iterator[str]) -> str:
            return f"<p>{'<br>'.join(map(html.escape, lines))}</p>"

        if self.verdict:
            table = formats.to_frame(screen.rows_of(self)).to_html(index=False)
            return paragraph(screen.heading(self)) + table + paragraph(screen.findings(self))
        table = formats.to_frame(side_by_side(self)).to_html(index=False)
        return paragraph(text.preamble(self)) + table + paragraph(text.remarks(self))
