"""The tables and figures of one comparison."""

import textwrap
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.ticker import MaxNLocator

from qsabench._results import evidence, style, text
from qsabench._results.evidence import Data
from qsabench._results.exhibits import Exhibit, column, distinct, where
from qsabench._results.formats import Row, scientific, show
from qsabench._results.rows import scheme_rows, stage_rows


def draw_errors(axes: Any, rows: Sequence[Row], eps: float) -> None:
    """Trace distance and total variation after each stage, under the bound so far."""
    for index, name in enumerate(distinct(rows, "scheme")):
        own = where(rows, scheme=name)
        done = [row["stage"] + row["repeats"] for row in own]
        spacing = max(1, len(own) // 12)
        axes.plot(
            done,
            column(own, "bound_so_far"),
            **style.line(index, linestyle=":", marker="_", markevery=spacing),
        )
        axes.plot(done, column(own, "trace_distance"), **style.line(index, linestyle="-", markevery=spacing))
        hollow = style.line(index, linestyle="--", markerfacecolor="white", markevery=spacing)
        axes.plot(done, column(own, "total_variation"), **hollow)
    axes.axhline(eps, color="black", linewidth=0.7)
    axes.annotate("ε", (0, eps), xycoords=("axes fraction", "data"), xytext=(3, 2), textcoords="offset points")
    axes.set(xlabel="stages done", ylabel="error")
    axes.set_yscale("log", nonpositive="mask")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def error_key(axes: Any, simulated: bool = True, bound: str = evidence.PROVEN) -> list[Any]:
    kinds = [(bound, ":", "_", "black")]
    if simulated:
        kinds += [("trace distance", "-", "o", "black"), ("total variation", "--", "o", "white")]
    return [
        axes.plot([], [], color="black", linestyle=dash, marker=marker, markerfacecolor=face, label=label)[0]
        for label, dash, marker, face in kinds
    ]


def _draw_overview(figure: Any, rows: Sequence[Row], eps: float, kinds: Mapping[str, str]) -> None:
    queries, qubits, errors = figure.subplots(1, 3, width_ratios=[1, 0.8, 1.15])
    names = distinct(rows, "scheme")
    for axes, key, combine in ((queries, "queries", sum), (qubits, "qubits", max)):
        totals = [combine(row[key] for row in where(rows, scheme=name)) for name in names]
        for index, total in enumerate(totals):
            bars = axes.barh(index, total / max(*totals, 1), **style.bar(index))
            axes.bar_label(bars, [show(total) if total < 10**12 else scientific(total, 4)], padding=2)
        axes.set(xlim=(0, 1.55), xticks=[], xlabel=textwrap.fill(f"{key} ({kinds[key]})", 30))
        axes.set_yticks(range(len(names)), list(map(style.literal, names)) if axes is queries else [""] * len(names))
        axes.invert_yaxis()
    draw_errors(errors, rows, eps)
    handles = [
        errors.plot([], [], **style.line(index, linestyle="", label=style.literal(name)))[0]
        for index, name in enumerate(names)
    ]
    simulated = any(row["trace_distance"] is not None for row in rows)
    figure.legend(
        handles=handles + error_key(errors, simulated, kinds["error_bound"]), loc="outside lower center", ncols=7
    )


def overview(data: Data) -> Exhibit:
    kinds = evidence.evidence_of(data)
    bound, ideal = kinds["error_bound"], kinds["trace_distance"] == evidence.IDEAL
    caption = f"Queries and qubits of each scheme, and its error after each stage: its bound ({bound}), and the " + (
        "distances of a control with ideal projectors." if ideal else "simulated distances where it was simulated."
    )
    height = 2.2 + 0.12 * max(0, len(data["schemes"]) - 4)
    draw = partial(_draw_overview, eps=data["eps"], kinds=kinds)
    return Exhibit("overview", "Costs and errors", caption, stage_rows(data), draw, height=height)


def exhibits(data: Data) -> list[Exhibit]:
    kinds = evidence.evidence_of(data)
    stages = f"Counts per stage ({kinds['queries']}), with the error so far ({kinds['error_bound']}) and any distances."
    caption = ". ".join(text.preamble(data)) + "."
    rows = stage_rows(data)
    shown = [{key: value for key, value in row.items() if key != "bound_evidence"} for row in rows]
    return [
        Exhibit("comparison", "The schemes side by side", caption, scheme_rows(data), shown=text.side_by_side(data)),
        overview(data),
        Exhibit("stages", "Stage by stage", stages, rows, shown=shown),
    ]
