"""Plots of the user's own choosing."""

from collections.abc import Iterable
from typing import Any

from qsabench._commands.answer.result import Answer
from qsabench._commands.compare.result import Comparison
from qsabench._commands.sweep.render.curve_figures import add_legend, draw_curves, draw_panels, height_for
from qsabench._commands.sweep.render.curves import Curves
from qsabench._commands.sweep.result import Sweep
from qsabench._results.rendering import style
from qsabench_estimators.support.errors import InputError


def _curves(results: Any, x: str | None, y: str, fit: str | None) -> Curves:
    if isinstance(results, Sweep):
        return results._curves(x, y, fit)
    listed = (
        list(results) if isinstance(results, Iterable) and not isinstance(results, Comparison | Answer) else [results]
    )
    if not listed or not all(isinstance(each, Comparison | Answer | Sweep) for each in listed):
        raise InputError(
            "plot takes what compare, answer, estimate, sweep or load returned, or a list of such results."
        )
    rows = [row for each in listed for row in each.rows()]
    return Curves(
        rows, x or ("scheme" if isinstance(results, Comparison | Answer) else "problem"), y, fit=fit or "none"
    )


def plot(
    result: Comparison | Answer | Sweep | Iterable[Comparison | Answer | Sweep],
    x: str | None = None,
    y: str | None = None,
    ax: Any = None,
    *,
    fit: str | None = None,
    extrapolate: float | None = None,
) -> Any:
    """A matplotlib figure, with a line for each scheme. Rows with the same x give their median and quartiles.

    With no other argument, it is the overview of a comparison, or the figure of a sweep along its first axis.

    Args:
        result: What ``compare``, ``answer``, ``estimate``, ``sweep`` or ``load`` returned, or several of those.
        x: Any column of ``to_frame()``, such as ``"variables"``, ``"eps"`` or ``"spectral_gap"``.
        y: Any column of numbers, such as ``"t_count"`` or ``"runtime_seconds"``; by default ``"queries"``.
        ax: Your own axes to draw on.
        fit: ``"power"``, ``"exponential"``, ``"auto"`` for the better of the two, or ``"none"``.
        extrapolate: The x up to which the fits are drawn on, marked as extrapolation.

    Example:
        >>> import qsabench
        >>> results = [qsabench.compare(f"ising:1x{n}", simulate=False) for n in (2, 3, 4)]
        >>> qsabench.plot(results, x="variables", y="queries", fit="power").savefig("growth.pdf")
    """
    if isinstance(result, Comparison | Sweep) and all(each is None for each in (x, y, ax, fit, extrapolate)):
        return result.plot()
    curves = _curves(result, x, y or "queries", fit or ("auto" if extrapolate else None))
    if ax is not None:
        if draw_curves(ax, curves, extrapolate):
            add_legend(ax)
        return ax.get_figure(root=True)
    with style.canvas(style.ONE_COLUMN, height_for([curves])) as figure:
        draw_panels(figure, [curves], extrapolate)
    return figure
