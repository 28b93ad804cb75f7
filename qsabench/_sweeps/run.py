"""Run a study."""

import os
import shlex
import tempfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from qsabench._results.exhibits import render
from qsabench._results.formats import to_csv
from qsabench._results.output import OutputFolder
from qsabench._sweeps import runners
from qsabench._sweeps.folder import NOT_FINISHED, Sweep, SweepFolder
from qsabench._sweeps.plots import along_axes
from qsabench._sweeps.study import Study, load_study
from qsabench_estimators.support.progress import progress


def _run(study: Study, folder: SweepFolder, jobs: int | None, scheduler: str | None) -> None:
    points = {point.key: point for point in study.points}
    for point in points.values():
        if point.fault:
            folder.store(point.key, {"result": None, "error": point.fault})
    # Failed points are tried again, last. Those of one problem go together, so that its gaps are computed once.
    errors = {key: folder.outcome(key)["error"] for key, point in points.items() if not point.fault}
    waiting = [points[key] for key, error in errors.items() if error]
    places = {key: place for place, key in enumerate(dict.fromkeys(point.family_key for point in waiting))}
    waiting.sort(key=lambda point: (errors[point.key] != NOT_FINISHED, places[point.family_key]))
    if not waiting:
        return
    done = len(points) - len(waiting)
    progress("Sweeping", done / len(points))
    running = runners.on_dask(waiting, jobs, scheduler) if jobs or scheduler else runners.in_process(waiting)
    with closing(running):
        for point, outcome in running:
            folder.store(point.key, outcome)
            done += 1
            progress("Sweeping", done / len(points))


def sweep(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Sweep:
    """Run a grid of comparisons, from a TOML file or a dictionary with the same keys.

    Points already finished in ``out`` are kept. A point that fails is recorded, in ``failures``, and does not
    raise. ``jobs`` starts that many local Dask workers; ``scheduler`` is the address of a running cluster.
    ``force`` lets the output replace files that qsabench did not write.
    """
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            return sweep(study, scratch, jobs=jobs, scheduler=scheduler)
    runners.check_placement(jobs, scheduler)
    loaded = load_study(study)
    folder = SweepFolder(OutputFolder(Path(out), force, loaded.files))
    folder.begin(loaded.axes, [(point.key, point.settings) for point in loaded.points])
    figures: dict[str, str | bytes] = {}
    try:
        _run(loaded, folder, jobs, scheduler)
        result = folder.load()
        words = ["qsabench", "sweep", str(study), "--out", str(out)]
        command = "qsabench.sweep()" if isinstance(study, Mapping) else shlex.join(words)
        exhibits = list(along_axes(result.rows(), loaded.axes).values())
        figures = render("Sweep", command, str(result).splitlines(), exhibits)
    finally:
        # An interrupted sweep still gives its table so far, without the figures of an earlier run.
        folder.finish({"results.csv": to_csv((result if figures else folder.load()).rows()), **figures})
    return result
