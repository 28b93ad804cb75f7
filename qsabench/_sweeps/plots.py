"""A figure along each axis of a sweep."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

from qsabench._results.evidence import EXACT
from qsabench._results.exhibits import Exhibit, column, distinct
from qsabench._results.formats import Row, heading, show

_MOST_SERIES = 16


def _short(value: Any) -> str:
    from qsabench._results import style

    text = show(value)
    return style.literal(text if len(text) <= 28 else "…" + text[-27:])


def _draw(figure: Any, rows: Sequence[Row], axis: str, others: Sequence[str], kind: str) -> None:
    from qsabench._results import style

    values = distinct(rows, axis)
    numeric = all(type(value) in (int, float) for value in values)
    series: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[axis] if numeric else 0):
        parts = [] if axis == "scheme" else [_short(row["role"] or row["scheme"])]
        series[", ".join([*parts, *(f"{heading(name)} {_short(row[name])}" for name in others)])].append(row)
    for axes, quantity in zip(figure.subplots(1, 2), ("queries", "qubits"), strict=True):
        for index, (label, own) in enumerate(list(series.items())[:_MOST_SERIES]):
            places = [row[axis] if numeric else values.index(row[axis]) for row in own]
            look = style.line(index) if numeric else style.line(index, linestyle="")
            axes.plot(places, column(own, quantity), label=label if quantity == "queries" else None, **look)
        axes.set(xlabel=heading(axis), ylabel=f"{quantity} ({kind if quantity == 'queries' else EXACT})")
        if quantity == "queries" and all(row["queries"] for row in rows):
            axes.set_yscale("log")
        if not numeric:
            axes.set_xticks(range(len(values)), map(_short, values), rotation=20, ha="right")
            axes.margins(x=0.15)
        elif min(values) > 0 and max(values) >= 30 * min(values):
            axes.set_xscale("log")
    if any(series):
        title = f"the first {_MOST_SERIES} of {len(series)} series" if len(series) > _MOST_SERIES else None
        figure.legend(loc="outside lower center", ncols=2 if others else 4, title=title)


def plotted_axes(axes: Sequence[str]) -> list[str]:
    return [name for name in axes if name != "schemes"] or ["scheme"]


def along_axes(rows: Sequence[Row], axes: Sequence[str]) -> dict[str, Exhibit]:
    names = [name for name in axes if name != "schemes"]
    kept = ("scheme", "role", *names, "queries", "ancillas", "qubits")
    data = [{key: row[key] for key in kept} for row in rows if row["queries"] is not None]
    if not data:
        return {}
    kinds = distinct([row for row in rows if row["queries"] is not None], "queries_evidence")
    figures, kind = {}, " or ".join(kinds)
    for axis in plotted_axes(axes):
        others = [name for name in names if name != axis]
        series = min(_MOST_SERIES, len({tuple(row[name] for name in ("scheme", *others)) for row in data}))
        height = 2.6 + 0.15 * series / (2 if others else 4)
        title = f"Queries and qubits by {heading(axis)}"
        draw = partial(_draw, axis=axis, others=others, kind=kind if len(kinds) == 1 else "see the caption")
        figures[axis] = Exhibit(
            f"by_{axis}", title, f"{title}. Qubits are exact counts; queries: {kind}.", data, draw, height=height
        )
    return figures
