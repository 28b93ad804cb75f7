"""What ``sweep`` returns, and how it is read from its folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qsabench._commands.answer.result import Answer
from qsabench._commands.compare.result import Comparison
from qsabench._commands.sweep.render import winners
from qsabench._commands.sweep.render.curves import Curves
from qsabench._commands.sweep.render.figures import Layout, figure_along
from qsabench._commands.sweep.render.pivot import Pivot, default_axes, table_files
from qsabench._results.records.comparison import with_primes
from qsabench._results.records.record import Record, ShapeError, remark
from qsabench._results.rendering import formats
from qsabench._results.rendering.exhibits import Exhibit
from qsabench._results.storage.files import NewerFormatError, read_manifest, read_record
from qsabench_estimators.support.errors import InputError, unknown_name

MANIFEST = "sweep.json"
NOT_FINISHED = "not finished."
_LEADING = ("problem", "eps", "scheme", "queries", "ancillas", "qubits")


def _cell(name: str, value: Any) -> Any:
    return ("," if name == "betas" else " ").join(map(str, value)) if isinstance(value, list) else value


def _names(given: str | Sequence[str]) -> list[str]:
    return list(given) if isinstance(given, list | tuple) else [str(given)]


class Outcome(Record):
    """A point's ``result`` and, if it failed, its ``error``."""

    result: Comparison | Answer | None
    error: str | None = remark()

    def _check(self, prefix: str = "") -> None:
        super()._check(prefix)
        if not (self.result or self.error):
            raise ShapeError("it holds neither a result nor an error")


class SweepPoint(Outcome):
    """A point's outcome, with its hash and its ``settings``."""

    key: str = remark()
    settings: Record


def _rows_of(point: SweepPoint) -> list[dict[str, Any]]:
    settings = {name: _cell(name, value) for name, value in point.settings.items()}
    start = dict.fromkeys(_LEADING) | {"scheme": settings.pop("schemes", None)} | settings
    # An option named like a result, such as the engine, keeps the value that was asked for.
    asked = {name: value for name, value in settings.items() if name != "eps"}
    version = point.result.qsabench_version if point.result else None
    end = {"error": point.error, "point": point.key, "qsabench_version": version}
    return [start | result | asked | end for result in (point.result.rows() if point.result else [{}])]


class Sweep(Record):
    """What ``sweep`` returns: the ``axes`` of a study, and its ``points``.

    Example:
        >>> import qsabench
        >>> qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01]}).to_frame()["eps"].tolist()
        [0.1, 0.1, 0.01, 0.01]
    """

    format_version: int = remark()
    layout: Record | None = remark(default=None)
    axes: list[str] = remark()
    points: list[SweepPoint]

    @property
    def comparisons(self) -> list[Comparison]:
        """The results of the points that are comparisons or verdicts."""
        return [point.result for point in self.points if isinstance(point.result, Comparison)]

    @property
    def answers(self) -> list[Answer]:
        """The results of the points that are answers."""
        return [point.result for point in self.points if isinstance(point.result, Answer)]

    @property
    def failures(self) -> list[SweepPoint]:
        """The points that failed or are not finished."""
        return [point for point in self.points if point.error]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row per point and scheme."""
        return [row for point in self.points for row in _rows_of(point)]

    def to_frame(self) -> Any:
        """A pandas frame with a row per point and scheme."""
        return formats.to_frame(self.rows())

    def _rows_by_plan(self) -> list[dict[str, Any]]:
        """Let ``scheme`` tell a point's plans apart, so that no median mixes them: by role, or else by a prime."""
        rows = []
        for point in self.points:
            own = _rows_of(point)
            names = with_primes(row.get("role") or row["scheme"] for row in own)
            rows += [row | {"scheme": name} for row, name in zip(own, names, strict=True)]
        return rows

    def table(
        self,
        rows: str | Sequence[str] | None = None,
        columns: str | Sequence[str] | None = None,
        values: str | Sequence[str] = "queries",
    ) -> Any:
        """A pandas frame of medians, in the order of the study. Points that failed are left out of them.

        Args:
            rows: A column of ``to_frame()``, or a list of them. By default the study's other axes, without instances.
            columns: Likewise. Under ``"scheme"``, a plan with a role, as in a verdict, goes by that role.
            values: What the cells hold. Each is the median over all that is in neither the rows nor the columns.

        Example:
            >>> import qsabench
            >>> result = qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01]})
            >>> result.table(rows="eps", columns="scheme", values="ancillas")["gqsp-fpaa"].tolist()
            [1, 1]
        """
        flat, axes = self._rows_by_plan(), self._layout.plotted(self.axes)
        if rows is None and columns is None:
            down, across = default_axes(flat, axes)
        else:
            chosen = [name for each in (rows, columns) if each is not None for name in _names(each)]
            rest = [name for name in dict.fromkeys([*axes, "scheme"]) if name not in chosen]
            down = _names(rows) if rows is not None else rest or ["problem"]
            across = _names(columns) if columns is not None else rest
        return Pivot(flat, down, across, _names(values)).frame()

    def _table_files(self) -> dict[str, str]:
        return table_files(self._rows_by_plan(), self._layout.plotted(self.axes), self._layout.y)

    @property
    def _layout(self) -> Layout:
        return Layout.of(self.layout or {})

    def _curves(self, x: str | None, y: str, fit: str | None) -> Curves:
        return self._layout.curves(self.rows(), self.axes, x or self._layout.plotted(self.axes)[0], y, fit)

    def _exhibits(self) -> list[Exhibit]:
        rows, layout = self.rows(), self._layout
        along = [each for x in layout.plotted(self.axes) for each in figure_along(rows, self.axes, layout, x)]
        return [*winners.who_wins_map(rows, layout.plotted(self.axes)), *along]

    def plot(self, axis: str | None = None) -> Any:
        """The matplotlib figure that the sweep writes for an axis; by default the first. See also ``qsabench.plot``.

        For verdicts along two axes, ``"who_wins"`` gives their map.
        """
        names = self._layout.plotted(self.axes)
        if axis == winners.NAME and (found := winners.who_wins_map(self.rows(), names)):
            return found[0].picture()
        if axis is not None and axis not in names:
            raise unknown_name("axis", axis, names)
        if not (exhibits := figure_along(self.rows(), self.axes, self._layout, axis or names[0])):
            raise InputError("no point of this sweep has a result to plot.")
        return exhibits[0].picture()

    def fits(self, y: str = "queries", x: str | None = None, fit: str = "auto") -> Any:
        """A frame of the fits of the column ``y`` against the size, or ``x``: "power", "exponential" or the better."""
        return formats.to_frame(list(self._curves(x, y, fit).fit_rows()))

    def crossings(self, y: str = "queries", fit: str = "auto") -> Any:
        """A frame of the sizes at which each scheme's "queries" or "runtime_seconds" overtake the classical side."""
        return formats.to_frame(list(self._curves(None, y, fit).crossing_rows()))

    def _text(self) -> str:
        failures = [f"Failed: {dict(point.settings)}: {point.error}" for point in self.failures[:20]]
        done = len(self.points) - len(self.failures)
        return "\n".join([f"{done} of {len(self.points)} points done.", *map(formats.printable, failures)])

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=60))


def point_file(folder: Path, point_key: str) -> Path:
    return folder / "points" / f"{point_key}.json"


def read_outcome(path: Path, force: bool) -> Outcome:
    """Read one point. One that is absent or damaged is not finished; with ``force``, so is one of a newer format."""
    try:
        return read_record(path, Outcome, "result", "error")
    except InputError as error:
        if isinstance(error, NewerFormatError) and not force:
            raise
        return Outcome(result=None, error=NOT_FINISHED)


def read_sweep(folder: Path, force: bool = False) -> Sweep:
    try:
        manifest = read_manifest(folder / MANIFEST)
        Layout.of(manifest.get("layout", {}))
    except NewerFormatError:
        raise
    except InputError as error:
        raise InputError(f"{error} Run the sweep again with --force; finished points are kept.") from None
    points = []
    for point in manifest.points:
        outcome = read_outcome(point_file(folder, point.key), force)
        points.append({**point, "result": outcome.result, "error": outcome.error})
    return Sweep.of({**manifest, "points": points})
