"""Drawing curves: medians with their quartiles, fits with their bands, and extrapolation marked as such."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from qsabench._commands.sweep.render.curves import Curve, Curves, exponent_of
from qsabench._results.rendering import style
from qsabench._results.rendering.formats import heading, show
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.fits import Growth

MOST_CURVES = 16
# An axis is logarithmic if its values span this factor.
_WIDE_RANGE = 30
_MOST_TICKS = 9
_TITLES = {"t_count": "T gates", "toffolis": "Toffoli gates", "runtime_seconds": "run time, seconds"}


def _short(value: Any, most: int = 28) -> str:
    text = show(value)
    return style.literal(text if len(text) <= most else "…" + text[1 - most :])


def _formula(fit: Growth, x: str) -> str:
    exponent, width = exponent_of(fit)
    digits = int(np.clip(1 - np.floor(np.log10(max(width, 1e-9))), 1, 4))
    power, name = f"{exponent:.{digits}f} ± {width:.{digits}f}", x if x.isalpha() and len(x) <= 2 else "x"
    return f"$∝{name}^{{{power}}}$" if fit.law == "power" else f"$∝2^{{({power}){name}}}$"


def _draw_fit(axes: Any, curve: Curve, fit: Growth, look: dict[str, Any], end: float) -> None:
    places = [x for x in curve.samples if x > 0 or fit.law != "power"]
    spaced = np.geomspace if fit.law == "power" else np.linspace
    for start, stop, dash in ((min(places), max(places), look["linestyle"]), (max(places), end, ":")):
        if start < stop:
            middle, low, high = fit.at(grid := spaced(start, stop, 40))
            axes.plot(grid, middle, color=look["color"], linestyle=dash)
            # The band does not set the limits, or a poor fit would flatten all else.
            limits = axes.dataLim.frozen()
            axes.fill_between(grid, low, high, color=look["color"], alpha=0.12, linewidth=0)
            axes.dataLim.set(limits)


def _ticks_of_a_short_log_axis(places: Sequence[float]) -> list[float]:
    """Mark the places themselves if they are round, as sizes are, or else round numbers. None crowds the last."""
    low, high = places[0], places[-1]
    if any(float(f"{each:.3g}") != each for each in places):
        locator = LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(4)
        places = [each for each in locator.tick_values(low, high) if low <= each <= high] or [low]
    ticks, least = [places[0]], (high / low) ** (1 / _MOST_TICKS)
    for each in places[1:]:
        if each >= least * ticks[-1]:
            ticks.append(each)
    return ticks


def _set_scales(axes: Any, curves: Curves, end: float | None) -> None:
    values = np.concatenate([curve.quartiles.ravel() for curve in curves.curves])
    if curves.law or (values.min() > 0 and values.max() >= _WIDE_RANGE * values.min() and "qubits" not in curves.y):
        axes.set_yscale("log", nonpositive="mask")
    places = curves.places
    if not curves.is_numeric:
        axes.set_xticks(range(len(places)), map(_short, places), rotation=20, ha="right")
        axes.margins(x=0.15)
    elif curves.law == "power" or (not curves.law and min(places) > 0 and max(places) >= _WIDE_RANGE * min(places)):
        axes.set_xscale("log")
        if max(end or 0, *places) < _WIDE_RANGE * min(places):
            ticks = _ticks_of_a_short_log_axis([*places, *filter(None, [end])])
            axes.set_xticks(ticks, [f"{each:g}" for each in ticks])
            axes.xaxis.set_minor_locator(NullLocator())
    elif all(isinstance(each, int) for each in places):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def draw_curves(axes: Any, curves: Curves, extrapolate: float | None = None) -> list[Any]:
    """Returns the handles of its legend. Bars are quartiles, and bands the 95% intervals of the fits."""
    if extrapolate is not None and not (curves.law and max(curves.places) < extrapolate < 1e100):
        raise InputError(
            f"extrapolating needs a fit to three or more values of {curves.x!r}, and an end beyond the last."
        )
    _set_scales(axes, curves, extrapolate)
    handles, drawn = [], Counter[str]()
    for curve in curves.curves[:MOST_CURVES]:
        look, fit = style.of_scheme(curve.scheme, drawn[curve.scheme]), curves.fit_of(curve)
        drawn[curve.scheme] += 1
        places = list(curve.samples) if curves.is_numeric else list(map(curves.places.index, curve.samples))
        label = _short(curve.label, 44) + (f" ({curve.kind})" if curve.is_classical else "")
        low, median, high = curve.quartiles
        joined = look | ({} if curves.is_numeric and not fit else {"linestyle": ""})
        handles += axes.plot(places, median, label=f"{label} {_formula(fit, curves.x)}" if fit else label, **joined)
        if (high > low).any():
            axes.vlines(places, low, high, color=look["color"], linewidth=0.8)
        if fit:
            _draw_fit(axes, curve, fit, look, extrapolate or 0)
    if extrapolate:
        axes.axvspan(max(curves.places), extrapolate, color="0.94", zorder=0)
        axes.annotate(
            "extrapolated", (extrapolate, 0), xycoords=("data", "axes fraction"), xytext=(-3, 3),
            textcoords="offset points", ha="right", style="italic",
        )  # fmt: skip
    title = _TITLES.get(curves.y, heading(curves.y)) + (f" ({curves.kind})" if curves.kind else "")
    axes.set(
        xlabel=style.literal(_TITLES.get(curves.x, heading(curves.x))), ylabel=textwrap.fill(style.literal(title), 40)
    )
    return [handle for handle, curve in zip(handles, curves.curves, strict=False) if curve.label]


def add_legend(axes: Any) -> None:
    """Put a legend inside a user's own axes, and raise their top so that it covers no curve."""
    legend = axes.legend(loc="upper left", fontsize="small")
    share = min(0.6, legend.get_window_extent().height / axes.get_window_extent().height)
    scale = axes.yaxis.get_transform()
    low, high = scale.transform(axes.get_ylim())
    (top,) = scale.inverted().transform([low + (high - low) / (1 - share)])
    axes.update_datalim([(0, top)], updatex=False)
    axes.autoscale_view(scalex=False)


def height_for(panels: Sequence[Curves]) -> float:
    """Give the figure's height in inches, with room for its longest legend."""
    return 2.5 + 0.16 * min(MOST_CURVES + 1, max(len(each.curves) for each in panels))


def draw_panels(figure: Any, panels: Sequence[Curves], extrapolate: float | None = None) -> None:
    """Side by side, each over its own legend, since each has its own fits."""
    for part, curves in zip(figure.subfigures(1, len(panels), squeeze=False)[0], panels, strict=True):
        if handles := draw_curves(part.subplots(), curves, extrapolate):
            title = f"the first {MOST_CURVES} of {len(curves.curves)}" if len(curves.curves) > MOST_CURVES else None
            part.legend(handles=handles, loc="outside lower center", title=title)
