"""The tables and figures of one comparison."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.ticker import MaxNLocator, NullFormatter

from qsabench._commands.compare.render import text
from qsabench._commands.compare.render.rows import scheme_rows, stage_rows
from qsabench._commands.compare.render.table import Additions, side_by_side
from qsabench._results.records import rules
from qsabench._results.records.classical import RivalResult
from qsabench._results.records.comparison import ComparisonRecord
from qsabench._results.rendering import machines, style
from qsabench._results.rendering.exhibits import Exhibit, column, distinct, label_suffix, where
from qsabench._results.rendering.formats import Row, error_text, scientific, sentences, show
from qsabench_estimators.support.evidence import PROVEN_BOUND, Evidence

#: Each kind of error: its column, and how it changes a scheme's look.
ERROR_LOOKS: dict[str, dict[str, Any]] = {
    "bound_so_far": {"linestyle": ":", "marker": "_"},
    "trace_distance": {"linestyle": "-"},
    "total_variation": {"linestyle": "--", "markerfacecolor": "white"},
}
# In a panel with a row for each scheme.
_DOTS: dict[str, dict[str, Any]] = {
    "bound_so_far": {"marker": "|", "markersize": 9, "markeredgewidth": 1.4},
    "trace_distance": {},
    "total_variation": {"markerfacecolor": "white"},
}
# With more schemes than this, lines stage by stage hide each other.
_MOST_LINES, _LONGEST_NAME = 4, 26


def draw_errors(axes: Any, rows: Sequence[Row], eps: float) -> None:
    """Trace distance and total variation after each stage, under the bound so far."""
    for name in distinct(rows, "scheme"):
        own = where(rows, scheme=name)
        done = [row["stage"] + row["repeats"] for row in own]
        for key, look in ERROR_LOOKS.items():
            axes.plot(done, column(own, key), markevery=max(1, len(own) // 12), **style.of_scheme(name) | look)
    axes.axhline(eps, color="black", linewidth=0.7)
    axes.annotate("ε", (0, eps), xycoords=("axes fraction", "data"), xytext=(3, 2), textcoords="offset points")
    axes.set(xlabel="stages done", ylabel="error")
    axes.set_yscale("log", nonpositive="mask")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def _draw_final_errors(axes: Any, rows: Sequence[Row], eps: float) -> None:
    names = distinct(rows, "scheme")
    for place, name in enumerate(names):
        for key, look in _DOTS.items():
            final = column(where(rows, scheme=name)[-1:], key)
            axes.plot(final, [place], **style.of_scheme(name) | {"linestyle": ""} | look)
    axes.axvline(eps, color="black", linewidth=0.7)
    axes.annotate(
        "ε",
        (eps, 1),
        xycoords=("data", "axes fraction"),
        xytext=(-2, -1),
        textcoords="offset points",
        ha="right",
        va="top",
    )
    axes.set_xscale("log", nonpositive="mask")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="final error", ylim=(len(names) - 0.5, -0.5))
    axes.set_yticks(range(len(names)), [""] * len(names))


def error_key(axes: Any, simulated: bool = True, bound: str = PROVEN_BOUND, as_dots: bool = False) -> list[Any]:
    labels = [bound, "trace distance", "total variation"] if simulated else [bound]
    plain = {"color": "black", "marker": "o", "linestyle": ""}
    looks = (_DOTS if as_dots else ERROR_LOOKS).values()
    return [axes.plot([], [], label=label, **plain | look)[0] for label, look in zip(labels, looks, strict=False)]


def _draw_overview(
    figure: Any, rows: Sequence[Row], eps: float, kinds: Mapping[str, str], rival: RivalResult | None
) -> None:
    """Draw the panels of queries, qubits and errors. The bars are the key to the schemes; the legend has the errors."""
    queries, qubits, errors = figure.subplots(1, 3, width_ratios=[1, 0.8, 1.15])
    names = distinct(rows, "scheme")
    for axes, key, combine in ((queries, "queries", sum), (qubits, "qubits", max)):
        totals = [combine(row[key] for row in where(rows, scheme=name)) for name in names]
        for place, (name, total) in enumerate(zip(names, totals, strict=True)):
            look = style.of_scheme(name)
            bars = axes.barh(place, total / max(*totals, 1), height=0.7, color=look["color"])
            axes.bar_label(bars, [show(total) if total < 10**10 else scientific(total, 3)], padding=2)
            axes.plot([-0.09], [place], **look)
        axes.set(xlim=(-0.2, 1.9), ylim=(len(names) - 0.5, -0.5), xticks=[])
        axes.set_xlabel(textwrap.fill(f"{key} ({kinds[key]})", 28))
        shown = [
            style.literal(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…") for name in names
        ]
        axes.set_yticks(range(len(names)), shown if axes is queries else [""] * len(names))
    if rival:
        updates = show(count) if (count := math.ceil(rival.updates or 0)) < 10**10 else scientific(count, 3)
        bound = "≤ " if rival.is_bound else "about " if rival.interval else ""
        queries.set_title(f"best rival, {rival.name}: {bound}{updates} updates", loc="right")
    as_dots = len(names) > _MOST_LINES or len(rows) == len(names)
    (_draw_final_errors if as_dots else draw_errors)(errors, rows, eps)
    simulated = any(row["trace_distance"] is not None for row in rows)
    key_to_errors = error_key(errors, simulated, textwrap.fill(kinds["error_bound"], 50), as_dots)
    figure.legend(handles=key_to_errors, loc="outside lower right", ncols=3)


def _about(result: ComparisonRecord, additions: Additions) -> str:
    """Say all that a reader of a table or a figure needs to know of its problem and its plans."""
    qubits = "Qubits leave out the workspace" + (", and logical qubits count it" if result.schemes[0].logical else "")
    return sentences([*text.preamble(result), qubits, *machines.assumptions(result.schemes), *additions.sentences])


def overview(result: ComparisonRecord, additions: Additions) -> Exhibit:
    kinds = result.labels()
    caption = f"Queries and qubits of each scheme, and its error: its bound ({kinds.error_bound}), and the "
    if rules.DISTANCES.claim(result.schemes[0], result) is Evidence.IDEAL:
        caption += "distances of a control with ideal projectors."
    else:
        caption += "simulated distances where it was simulated."
    height = 2.2 + 0.2 * max(0, len(result.schemes) - 6)
    draw = partial(_draw_overview, eps=result.eps, kinds=kinds, rival=additions.rival)
    return Exhibit(
        "overview",
        "Costs and errors",
        f"{caption} {_about(result, additions)}",
        stage_rows(result),
        draw,
        height=height,
    )


def exhibits(result: ComparisonRecord, additions: Additions) -> list[Exhibit]:
    kinds, rows, about = result.labels(), stage_rows(result), _about(result, additions)
    stages = f"Counts per stage ({kinds.queries}), with the error so far ({kinds.error_bound}) and any distances."
    shown = [{key: value for key, value in row.items() if key != "bound_evidence"} for row in rows]
    suffix = label_suffix(result.problem.name, repr([result.command, result.problem.spectral_gaps]))
    table = [*additions.lines, *side_by_side(result, error_text)]
    return [
        Exhibit("comparison", "The schemes side by side", about, scheme_rows(result), shown=table, label_suffix=suffix),
        overview(result, additions),
        Exhibit("stages", "Stage by stage", f"{stages} {about}", rows, shown=shown, label_suffix=suffix),
    ]
