"""A sweep's folder: a manifest, a file per finished point, and what is derived from them."""

import copy
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from qsabench._results import formats
from qsabench._results.comparison import Comparison
from qsabench._results.curves import Curves
from qsabench._results.exhibits import Exhibit
from qsabench._results.files import FORMAT_VERSION, NewerFormatError, prepare_folder, to_json, write_atomically
from qsabench._results.output import OutputFolder, require_replaceable
from qsabench._results.record import Record
from qsabench._results.shapes import read_manifest, read_outcome
from qsabench._sweeps.plots import Layout, figure_along
from qsabench_estimators.support.errors import InputError, unknown_name

MANIFEST = "sweep.json"
NOT_FINISHED = "not finished."
_LEADING = ("problem", "eps", "scheme", "queries", "ancillas", "qubits")


def _cell(name: str, value: Any) -> Any:
    return ("," if name == "betas" else " ").join(map(str, value)) if isinstance(value, list) else value


class SweepPoint(Record):
    """A point's hash, its ``settings``, its ``result`` and, if it failed, its ``error``."""

    key: str
    settings: Record
    result: Comparison | None
    error: str | None


class Sweep(Record):
    """What ``sweep`` returns: the ``axes`` of a study, and its ``points``.

    Example:
        >>> import qsabench
        >>> qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01]}).to_frame()["eps"].tolist()
        [0.1, 0.1, 0.01, 0.01]
    """

    _optional = ("layout",)
    format_version: int
    layout: Record | None
    axes: list[str]
    points: list[SweepPoint]

    @property
    def comparisons(self) -> list[Comparison]:
        return [Comparison(copy.deepcopy(point["result"])) for point in self._data["points"] if point["result"]]

    @property
    def failures(self) -> list[SweepPoint]:
        """The points that failed or are not finished."""
        return [point for point in self["points"] if point.error]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row per point and scheme."""
        rows = []
        for point in self._data["points"]:
            settings = {name: _cell(name, value) for name, value in point["settings"].items()}
            start = dict.fromkeys(_LEADING) | {"scheme": settings.pop("schemes", None)} | settings
            results = Comparison(point["result"]).rows() if point["result"] else [{}]
            version = point["result"] and point["result"]["qsabench_version"]
            for result in results:
                # An option named like a result, such as the engine, keeps the value that was asked for.
                row = start | result | {name: value for name, value in settings.items() if name != "eps"}
                rows.append(row | {"error": point["error"], "point": point["key"], "qsabench_version": version})
        return rows

    def to_frame(self) -> Any:
        return formats.to_frame(self.rows())

    @property
    def _layout(self) -> Layout:
        return Layout.of(self._data.get("layout", {}))

    def _curves(self, x: str | None, y: str, fit: str | None) -> Curves:
        return self._layout.curves(self.rows(), self["axes"], x or self._layout.plotted(self["axes"])[0], y, fit)

    def _exhibits(self) -> list[Exhibit]:
        rows, layout = self.rows(), self._layout
        return [each for x in layout.plotted(self["axes"]) for each in figure_along(rows, self["axes"], layout, x)]

    def plot(self, axis: str | None = None) -> Any:
        """The matplotlib figure that the sweep writes for an axis; by default the first. See also ``qsabench.plot``."""
        names = self._layout.plotted(self["axes"])
        if axis is not None and axis not in names:
            raise unknown_name("axis", axis, names)
        if not (exhibits := figure_along(self.rows(), self["axes"], self._layout, axis or names[0])):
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
        done = len(self["points"]) - len(self.failures)
        return "\n".join([f"{done} of {len(self['points'])} points done.", *map(formats.printable, failures)])

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=60))


def _is_derived(name: str) -> bool:
    return name in ("results.csv", "index.html") or name.startswith("by_")


class SweepFolder:
    """Files in points/ are named by our hashes, so a damaged one is ours to make again."""

    def __init__(self, out: OutputFolder) -> None:
        self._out, self.path = out, out.path

    def _file(self, key: str) -> Path:
        return self.path / "points" / f"{key}.json"

    def begin(self, axes: list[str], layout: Layout, settings: list[tuple[str, dict[str, Any]]]) -> None:
        """Name this study's points. Those of earlier studies stay, to be reused if they come back."""
        self._out.require_room([MANIFEST, "results.csv", *layout.files(axes)])
        prepare_folder(self.path / "points")
        for key, _ in settings:
            require_replaceable(self._file(key), lambda _: True, self._out.force, self._out.inputs)
        points = [{"key": key, "settings": each} for key, each in settings]
        own_layout = {} if layout == Layout() else {"layout": asdict(layout)}
        manifest = to_json({"format_version": FORMAT_VERSION, "axes": axes, **own_layout, "points": points})
        path = self.path / MANIFEST
        if not path.is_file() or path.read_bytes() != manifest.encode():
            self._out.write({MANIFEST: manifest}, outdated=_is_derived)

    def store(self, key: str, outcome: dict[str, Any]) -> None:
        write_atomically(self._file(key), to_json({"format_version": FORMAT_VERSION, **outcome}))

    def finish(self, files: Mapping[str, str | bytes]) -> None:
        """Replace all that was derived from the points."""
        self._out.write(files, outdated=_is_derived)

    def outcome(self, key: str) -> dict[str, Any]:
        """An absent or damaged point is not finished."""
        try:
            stored = read_outcome(self._file(key))
        except InputError as error:
            if isinstance(error, NewerFormatError) and not self._out.force:
                raise
            return {"result": None, "error": NOT_FINISHED}
        return {"result": stored["result"], "error": stored["error"]}

    def load(self) -> Sweep:
        try:
            manifest = read_manifest(self.path / MANIFEST)
            Layout.of(manifest.get("layout", {}))
        except NewerFormatError:
            raise
        except InputError as error:
            raise InputError(f"{error} Run the sweep again with --force; finished points are kept.") from None
        return Sweep(manifest | {"points": [point | self.outcome(point["key"]) for point in manifest["points"]]})
