"""What ``sweep`` returns, and how it is read from its folder."""

from pathlib import Path
from typing import Any

from qsabench._records.record import Record, ShapeError, key, setting
from qsabench._rendering import formats
from qsabench._rendering.curves import Curves
from qsabench._rendering.exhibits import Exhibit
from qsabench._rendering.sweep_figures import Layout, figure_along
from qsabench._results.answer import Answer
from qsabench._results.comparison import Comparison
from qsabench._storage.files import NewerFormatError
from qsabench._storage.stored import read_manifest, read_record
from qsabench_estimators.support.errors import InputError, unknown_name

MANIFEST = "sweep.json"
NOT_FINISHED = "not finished."
_LEADING = ("problem", "eps", "scheme", "queries", "ancillas", "qubits")


def _cell(name: str, value: Any) -> Any:
    return ("," if name == "betas" else " ").join(map(str, value)) if isinstance(value, list) else value


class Outcome(Record):
    """A point's ``result`` and, if it failed, its ``error``."""

    result: Comparison | Answer | None
    error: str | None

    def _check(self, prefix: str = "") -> None:
        super()._check(prefix)
        if not (self.result or self.error):
            raise ShapeError("it holds neither a result nor an error")


class SweepPoint(Outcome):
    """A point's outcome, with its hash and its ``settings``."""

    key: str
    settings: Record


class Sweep(Record):
    """What ``sweep`` returns: the ``axes`` of a study, and its ``points``.

    Example:
        >>> import qsabench
        >>> qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01]}).to_frame()["eps"].tolist()
        [0.1, 0.1, 0.01, 0.01]
    """

    format_version: int = setting()
    layout: Record | None = key(default=None)
    axes: list[str]
    points: list[SweepPoint]

    @property
    def comparisons(self) -> list[Comparison]:
        return [point.result for point in self.points if isinstance(point.result, Comparison)]

    @property
    def answers(self) -> list[Answer]:
        return [point.result for point in self.points if isinstance(point.result, Answer)]

    @property
    def failures(self) -> list[SweepPoint]:
        """The points that failed or are not finished."""
        return [point for point in self.points if point.error]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row per point and scheme."""
        rows = []
        for point in self.points:
            settings = {name: _cell(name, value) for name, value in point.settings.items()}
            start = dict.fromkeys(_LEADING) | {"scheme": settings.pop("schemes", None)} | settings
            version = point.result.qsabench_version if point.result else None
            for result in point.result.rows() if point.result else [{}]:
                # An option named like a result, such as the engine, keeps the value that was asked for.
                row = start | result | {name: value for name, value in settings.items() if name != "eps"}
                rows.append(row | {"error": point.error, "point": point.key, "qsabench_version": version})
        return rows

    def to_frame(self) -> Any:
        return formats.to_frame(self.rows())

    @property
    def _layout(self) -> Layout:
        return Layout.of(self.layout or {})

    def _curves(self, x: str | None, y: str, fit: str | None) -> Curves:
        return self._layout.curves(self.rows(), self.axes, x or self._layout.plotted(self.axes)[0], y, fit)

    def _exhibits(self) -> list[Exhibit]:
        rows, layout = self.rows(), self._layout
        return [each for x in layout.plotted(self.axes) for each in figure_along(rows, self.axes, layout, x)]

    def plot(self, axis: str | None = None) -> Any:
        """The matplotlib figure that the sweep writes for an axis; by default the first. See also ``qsabench.plot``."""
        names = self._layout.plotted(self.axes)
        if axis is not None and axis not in names:
            raise unknown_name("axis", axis, names)
        if not (exhibits := figure_along(self.rows(), self.axes, self._layout, axis or names[0])):
            raise InputError("no point of this sweep has a result to plot.")
        return exhibits[0].picture()

    def fits(self, y: str = "queries", x: str | None = None, fit: str = "auto") -> Any:
        """A frame of the fits of the column ``y`` against the size, or ``x``: "power", "exponential" or the better."""
        return formats.to_frame(list(self._curves(x, y, fit).fit_rows()))

    def crossings(self, y: str = "queries", fit: str = "auto") -> Any:
        """A frame of the sizes at which each scheme's "queries" or "runtime_seconds" overtake the classical chain."""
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
