"""Run a study."""

import os
import shlex
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from qsabench._commands.sweep import runners
from qsabench._commands.sweep.folder import SweepFolder
from qsabench._commands.sweep.result import NOT_FINISHED, Outcome, Sweep
from qsabench._commands.sweep.study import Point, Study, load_study
from qsabench._commands.sweep.worker import fault_in
from qsabench._options.plugins import load_plugins
from qsabench._results.rendering.exhibits import render
from qsabench._results.rendering.formats import printable, to_csv
from qsabench._results.storage.output import OutputFolder
from qsabench_estimators.support.progress import progress


def _task(point: Point, axes: Sequence[str]) -> str:
    settings = ", ".join(f"{name} = {point.settings[name]}" for name in dict.fromkeys(["problem", *axes]))
    return printable(f"Sweeping, at {settings}")


def _run(study: Study, folder: SweepFolder, jobs: int | None, scheduler: str | None) -> None:
    points = {point.key: point for point in study.points}
    for point in points.values():
        if point.fault:
            folder.store(point.key, Outcome(result=None, error=point.fault))
    # Failed points are tried again, last. Those of one problem go together, so that its gaps are computed once.
    outcomes = ((key, folder.outcome(key)) for key, point in points.items() if not point.fault)
    errors = {key: outcome.error or (outcome.result and fault_in(outcome.result)) for key, outcome in outcomes}
    waiting = [points[key] for key, error in errors.items() if error]
    places = {key: place for place, key in enumerate(dict.fromkeys(point.problem_key for point in waiting))}
    waiting.sort(key=lambda point: (errors[point.key] != NOT_FINISHED, places[point.problem_key]))
    if not waiting:
        return
    running = runners.on_dask(waiting, jobs, scheduler) if jobs or scheduler else runners.in_process(waiting)
    left = {point.key: point for point in waiting}
    with closing(running):
        while left:
            # Points start in this order, so the first that is left is being worked on.
            done, task = len(points) - len(left), _task(next(iter(left.values())), study.axes)
            progress(task, done / len(points))
            try:
                point, outcome = next(running)
            finally:
                progress(task, 1)
            folder.store(left.pop(point.key).key, outcome)


def sweep(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    plugin: str | Sequence[str] | None = None,
) -> Sweep:
    """Run a grid of comparisons. A point that fails is recorded, in ``failures``, and does not raise.

    Args:
        study: A TOML file, or a dictionary with the same keys: ``problem`` and the options of ``compare``, where a
            list is an axis. ``values`` adds axes that fill placeholders, as in ``"sk:{n}"``, and ``plot`` lays
            out the figures. A dictionary may hold ``Scheme`` objects, models, arrays, and functions of the values.
            Without ``problem``, the keys are those of ``estimate``. docs/guides/sweeps.md has the details.
        out: The folder for the results. Points already finished there are kept.
        jobs: Start this many local Dask workers.
        scheduler: Or use the running cluster at this address.
        force: Let the output replace files that qsabench did not write.
        plugin: ``"module:name"`` of your own schemes, or several such, which the study may then name.

    Example:
        >>> import qsabench
        >>> len(qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01]}).comparisons)
        2
    """
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            return sweep(study, scratch, jobs=jobs, scheduler=scheduler, plugin=plugin)
    runners.check_placement(jobs, scheduler)
    plugins = [plugin] if isinstance(plugin, str) else plugin or []
    loaded = load_study(study, load_plugins(plugins))
    folder = SweepFolder(OutputFolder(Path(out), force, loaded.files))
    folder.begin(loaded.axes, loaded.layout, [(point.key, point.settings) for point in loaded.points])
    figures: dict[str, str | bytes] = {}
    try:
        _run(loaded, folder, jobs, scheduler)
        result = folder.load()
        words = ["qsabench", "sweep", str(study), "--out", str(out), *(f"--plugin={each}" for each in plugins)]
        command = "qsabench.sweep()" if isinstance(study, Mapping) else shlex.join(words)
        figures = render("Sweep", command, str(result).splitlines(), result._exhibits())
        figures |= result._table_files()
    finally:
        # An interrupted sweep still gives its table so far, without the figures of an earlier run.
        folder.finish({"results.csv": to_csv((result if figures else folder.load()).rows()), **figures})
    return result
