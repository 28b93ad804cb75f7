"""A figure along each axis of a sweep; and along the size of a scaling study, its fits and where they cross."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from qsabench._commands.sweep.render import winners
from qsabench._commands.sweep.render.captions import problems_and_machines, shared_settings
from qsabench._commands.sweep.render.curves import FITS, Curves, is_number
from qsabench._results.rendering.exhibits import Exhibit, file_names, label_suffix
from qsabench._results.rendering.formats import Row, heading
from qsabench_estimators.support.errors import InputError, unknown_name

_MOST_PANELS = 3


@dataclass(frozen=True)
class Layout:
    """The ``[plot]`` table of a study. ``x`` is the size, and the axes in ``instances`` are summed up by quartiles."""

    x: str | None = None
    y: Sequence[str] = ()
    instances: Sequence[str] = ()
    fit: str = "auto"
    extrapolate: float | None = None

    @classmethod
    def of(cls, given: Any) -> "Layout":
        if not isinstance(given, Mapping):
            raise InputError("'plot' is a table, as in [plot] with y = [\"queries\"] under it.")
        names, values = [each.name for each in fields(cls)], dict(given)
        for key, value in given.items():
            if key not in names:
                raise unknown_name("key of [plot]", key, names)
            if key in ("y", "instances"):
                values[key] = value = [value] if isinstance(value, str) else value
                is_right = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
            else:
                is_right = value is None or (is_number(value) if key == "extrapolate" else isinstance(value, str))
            if not is_right:
                raise InputError(
                    f"'{key}' of [plot] takes {'a number' if key == 'extrapolate' else 'names'}, not {value!r:.60}."
                )
        if (layout := cls(**values)).fit not in FITS:
            raise unknown_name("fit", layout.fit, FITS)
        if len(layout.y) > _MOST_PANELS:
            raise InputError(f"'y' of [plot] takes up to {_MOST_PANELS} columns. qsabench.plot draws any other.")
        return layout

    def plotted(self, axes: Sequence[str]) -> list[str]:
        names = [name for name in axes if name not in ("schemes", "method", self.x, *self.instances)]
        return [*filter(None, [self.x]), *names] or ["scheme"]

    def files(self, axes: Sequence[str]) -> list[str]:
        tables = [f"by_{self.x}_{each}" for each in ("fits", "crossings")] if self.x else []
        figures = [f"by_{axis}" for axis in self.plotted(axes)]
        return file_names(tables, [*figures, *([winners.NAME] if len(figures) > 1 else [])])

    def curves(self, rows: Sequence[Row], axes: Sequence[str], x: str, y: str, fit: str | None = None) -> Curves:
        """Group the rows into curves of y against x. An x such as the gap stands in for the problem's axis."""
        own = x if x in (*axes, "scheme") else self.plotted(axes)[0]
        apart = [name for name in self.plotted(axes) if name in axes and name != own]
        return Curves(rows, x, y, apart, fit or (self.fit if x == self.x else "none"), classical=x == self.x)


def sweep_suffix(rows: Sequence[Row]) -> str:
    """The end of the LaTeX labels of a sweep's tables, which tells them from those of another sweep."""
    return label_suffix(str(rows[0]["problem"]), "".join(row["point"] for row in rows))


def _scaling_tables(x: str, panels: Sequence[Curves], suffix: str, about: str) -> Iterator[Exhibit]:
    if rows := [row for panel in panels for row in panel.fit_rows()]:
        caption = (
            f"Least-squares fits to the logarithms of the medians: prefactor·{x}^exponent under a power law, and "
            f"prefactor·2^(exponent·{x}) under an exponential one. The 95% intervals come from the medians' scatter "
            "about the fit, and say nothing of whether the law is the right one."
        )
        yield Exhibit(f"by_{x}_fits", "The fits", f"{caption} {about}", rows, label_suffix=suffix)
    if rows := [row for panel in panels for row in panel.crossing_rows()]:
        caption = (
            f"The {heading(x)} from which the fit of a scheme lies below that of the classical side. It has a 95% "
            "interval only where the intervals of the two slopes do not meet. Under queries, a query is set against "
            "one step, which is far cheaper."
        )
        yield Exhibit(f"by_{x}_crossings", "Where the fits cross", f"{caption} {about}", rows, label_suffix=suffix)


def figure_along(rows: Sequence[Row], axes: Sequence[str], layout: Layout, x: str) -> list[Exhibit]:
    """Make the figure along one axis, and then its tables of fits. There are none if no point has a result."""
    from qsabench._commands.sweep.render.curve_figures import draw_panels, height_for

    has_times = x == layout.x and any(row.get("runtime_seconds") for row in rows)
    panels = []
    for y in layout.y or ("queries", "runtime_seconds" if has_times else "qubits"):
        with suppress(InputError):
            panels.append(layout.curves(rows, axes, x, y))
    if not panels:
        return []
    can_extrapolate = layout.extrapolate and all(each.law and layout.extrapolate > max(each.places) for each in panels)
    extrapolate = layout.extrapolate if can_extrapolate else None
    title = f"{' and '.join(heading(each.y) for each in panels)} by {heading(x)}"
    caption = f"The {title}."
    if kinds := "; ".join(f"{heading(each.y)}: {each.kind}" for each in panels if each.kind):
        caption += f" Kinds of figure: {kinds}."
    if layout.instances:
        caption += " Markers are medians over the instances, and bars span the quartiles."
    if any(each.law for each in panels):
        caption += " Lines are fits, with 95% bands."
    if extrapolate:
        caption += " In the shaded part they are extrapolated."
    done = [row for row in rows if row["queries"] is not None]
    shared = shared_settings(done)
    about = " ".join([*([f"All points have {shared}."] if shared else []), *problems_and_machines(done)])
    figure = Exhibit(
        f"by_{x}",
        title[0].upper() + title[1:],
        f"{caption} {about}",
        [row for panel in panels for row in panel.point_rows()] if layout.x else _plain_rows(rows, axes),
        lambda figure, _: draw_panels(figure, panels, extrapolate),
        height=height_for(panels),
    )
    return [figure, *_scaling_tables(x, panels, sweep_suffix(rows), about)]


def _plain_rows(rows: Sequence[Row], axes: Sequence[str]) -> list[Row]:
    kept = (
        "scheme",
        "role",
        *(name for name in axes if name not in ("schemes", "method")),
        "queries",
        "ancillas",
        "qubits",
    )
    return [{key: row.get(key) for key in kept} for row in rows if row["queries"] is not None]
