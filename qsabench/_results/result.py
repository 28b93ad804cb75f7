"""What a comparison and an answer have in common: their frames, their JSON, and how they are saved."""

import html
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from qsabench._results.records.record import Record
from qsabench._results.rendering import formats
from qsabench._results.rendering.exhibits import Exhibit, render
from qsabench._results.rendering.formats import Row
from qsabench._results.storage.files import to_json
from qsabench._results.storage.output import OutputFolder


class Result(Record):
    """The record of one command, as the user holds it. A subclass says how it is shown."""

    #: All that ``save`` writes. The first is the JSON.
    _FILES = tuple[str, ...]()

    def __init__(self, data: Mapping[str, Any], parts: Any = None, inputs: Collection[Path] = ()) -> None:
        """Take the JSON of a result. ``inputs`` are the problem's own files, which ``save`` never replaces."""
        Record.__init__(self, data, parts)
        self._inputs = inputs

    def _plans(self) -> Sequence[Any]:
        """Give the records of its quantum plans, which have a ``simulation`` and a ``hardware`` each."""
        raise NotImplementedError

    def _page(self) -> tuple[Sequence[str], Sequence[Exhibit]]:
        """Give the title and the summary of its page, and then its tables and figures."""
        raise NotImplementedError

    @property
    def passed(self) -> bool:
        """False if a simulation exceeded its bound."""
        return all(each.simulation.within_bound for each in self._plans() if each.simulation)

    def rows(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def to_frame(self) -> Any:
        """A pandas frame with a row per scheme or method."""
        return formats.to_frame(self.rows())

    def to_json(self) -> str:
        """The text that ``--json`` prints."""
        return to_json(self.to_dict())

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Write the result as JSON, its tables and figures, and index.html.

        Only files that qsabench wrote are replaced, unless you pass ``force``, and never the problem's own.
        """
        out = OutputFolder(Path(folder), force, self._inputs)
        out.require_room(self._FILES)
        (title, *summary), exhibits = self._page()
        out.write({self._FILES[0]: self.to_json(), **render(title, self["command"], summary, exhibits)})


Kind = TypeVar("Kind", bound=Result)
Folder = str | os.PathLike[str] | None


def require_room(kind: type[Result], out: Folder, force: bool, inputs: Collection[Path] = ()) -> None:
    """Refuse a folder that could not take such a result, before any work is done."""
    if out is not None:
        OutputFolder(Path(out), force, inputs).require_room(kind._FILES)


def run_and_save(
    kind: type[Kind], job: Callable[[], tuple[Record, Any]], inputs: Collection[Path], out: Folder, force: bool
) -> Kind:
    """Run a job, which gives a record and the objects behind it, and save the result if a folder is named."""
    require_room(kind, out, force, inputs)
    result = kind(*job(), inputs)
    if out is not None:
        result.save(out, force)
    return result


def as_html(above: Iterable[str], rows: Sequence[Row], below: Iterable[str]) -> str:
    """Set a table between two paragraphs, for a notebook."""
    before, after = (f"<p>{'<br>'.join(map(html.escape, lines))}</p>" for lines in (above, below))
    return before + str(formats.to_frame(rows).to_html(index=False)) + after
