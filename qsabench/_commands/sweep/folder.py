"""Writing a sweep's folder: a manifest, a file per finished point, and what is derived from them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from qsabench._commands.sweep.render.figures import Layout
from qsabench._commands.sweep.result import MANIFEST, Outcome, Sweep, point_file, read_outcome, read_sweep
from qsabench._results.storage.files import FORMAT_VERSION, prepare_folder, to_json, write_atomically
from qsabench._results.storage.output import OutputFolder, require_replaceable

TABLES = ("results.tex", "results.md")


def _is_derived(name: str) -> bool:
    return name in ("results.csv", "index.html", *TABLES) or name.startswith("by_")


class SweepFolder:
    """Files in points/ are named by our hashes, so a damaged one is ours to make again."""

    def __init__(self, out: OutputFolder) -> None:
        self._out, self.path = out, out.path

    def begin(self, axes: list[str], layout: Layout, settings: list[tuple[str, dict[str, Any]]]) -> None:
        """Name this study's points. Those of earlier studies stay, to be reused if they come back."""
        self._out.require_room([MANIFEST, "results.csv", *layout.files(axes)])
        prepare_folder(self.path / "points")
        for key, _ in settings:
            require_replaceable(point_file(self.path, key), lambda _: True, self._out.force, self._out.inputs)
        points = [{"key": key, "settings": each} for key, each in settings]
        own_layout = {} if layout == Layout() else {"layout": asdict(layout)}
        manifest = to_json({"format_version": FORMAT_VERSION, "axes": axes, **own_layout, "points": points})
        path = self.path / MANIFEST
        if not path.is_file() or path.read_bytes() != manifest.encode():
            self._out.write({MANIFEST: manifest}, outdated=_is_derived)

    def store(self, key: str, outcome: Outcome) -> None:
        write_atomically(point_file(self.path, key), to_json({"format_version": FORMAT_VERSION, **outcome.to_dict()}))

    def finish(self, files: Mapping[str, str | bytes]) -> None:
        """Replace all that was derived from the points."""
        self._out.write(self._out.without_taken(files, TABLES), outdated=_is_derived)

    def outcome(self, key: str) -> Outcome:
        return read_outcome(point_file(self.path, key), self._out.force)

    def load(self) -> Sweep:
        return read_sweep(self.path, self._out.force)
