"""The league table: every way of carrying one sample to the next, on one oracle and one ε."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from qsabench._commands.circuit.command import plan_one
from qsabench._commands.estimate import estimate
from qsabench._report.section import ABOUT_BENCHMARK, BENCHMARK, BETAS, EPS, TUNED, Section, on_benchmark
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row, percentage
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.promises import Overlap

FILES = file_names(tables=["league"], figures=["league_curves"])

_MODES: dict[str, dict[str, Any]] = {"unitary": {}, "measured": {"measure": True}, "restarted": {"restart": True}}
_ENTRANTS = [
    *((amplifier, mode) for amplifier in ("pi3", "fpaa", "exact") for mode in _MODES),
    ("zeno", "measured"),
    ("rewind", "measured"),
]
_LEVERS = TUNED | {"free_start": True}
_STAGES, _GAP = 4, 0.01
_PANELS = {"overlaps known exactly": True, "only lower bounds known": False}
_OVERLAPS = (0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.95)


def _on_lower_bounds(scheme: str, merged: bool, **options: Any) -> int:
    """Queries on the benchmark with each overlap as a mere bound, as in the paper. ``merged`` adds their angles."""
    planned = plan_one((BENCHMARK,), {"scheme": scheme, "betas": BETAS, "eps": EPS} | _LEVERS | options)
    steps = [replace(stage.step, overlap=replace(stage.step.overlap, exact=False)) for stage in planned.plan.stages]
    if merged:
        angle = sum(math.asin(step.overlap.distance) for step in steps)
        steps = [replace(steps[0], overlap=Overlap.promised(math.cos(angle) ** 2), target=steps[-1].target)]
    return math.ceil(make_plan(planned.plan.scheme, steps, planned.plan.request).queries)


def _table() -> list[Row]:
    rows: list[Row] = []
    for amplifier, mode in _ENTRANTS:
        scheme, options = f"cheb-{amplifier}", _MODES[mode]
        bounded = [
            None if amplifier == "exact" else _on_lower_bounds(scheme, merged, **options) for merged in (False, True)
        ]
        free = on_benchmark(scheme, simulate=True, schedule="optimal", **_LEVERS, **options)
        rival = plan_one((BENCHMARK,), {"scheme": f"window-{amplifier}", "betas": free.betas} | _LEVERS | options).plan
        rows.append(
            {"amplifier": amplifier, "mode": mode, "on_bounds": bounded[0], "bounds_merged": bounded[1]}
            | {"four_stages": on_benchmark(scheme, **_LEVERS, **options).queries, "own_schedule": free.queries}
            | {"99th_percentile": free.queries_99th_percentile, "error_bound": free.error_bound}
            | {"trace_distance": free.simulation.trace_distance, "simulated_queries": free.simulation.queries}
            | {"window_queries": math.ceil(rival.queries), "window_ancillas": rival.ancillas}
        )
    return rows


def _curves() -> list[Row]:
    rows: list[Row] = []
    for (panel, is_exact), (amplifier, mode), overlap in product(_PANELS.items(), _ENTRANTS, _OVERLAPS):
        if is_exact or amplifier != "exact":
            levers: dict[str, Any] = _LEVERS | _MODES[mode]
            (plan,) = estimate(
                scheme=f"cheb-{amplifier}", stages=_STAGES, overlap=overlap, phase_gap=_GAP, state_qubits=2, eps=EPS,
                min_eigenvalue=0, exact_overlap=is_exact, **levers,
            ).schemes  # fmt: skip
            rows.append(
                {"panel": panel, "amplifier": amplifier, "mode": mode, "overlap": overlap, "queries": plan.queries}
            )
    return rows


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    """Every entrant has the same gadget, so here the colour goes to the amplifier."""
    panels, overlaps = figure.subplots(1, len(_PANELS), sharey=True), distinct(rows, "overlap")
    for axes, panel in zip(panels, _PANELS, strict=True):
        for amplifier, colour in zip(distinct(rows, "amplifier"), style.COLOURS, strict=False):
            if own := where(rows, panel=panel, amplifier=amplifier):
                fewest = [min(column(where(own, overlap=overlap), "queries")) for overlap in overlaps]
                look = style.of_scheme(f"cheb-{amplifier}") | {"color": colour, "markersize": 3.5}
                axes.loglog(overlaps, fewest, label=amplifier, **look)
        axes.set(title=panel, xlabel="overlap p")
    # Zeno's cost grows as 1/p to the power of the stages, and would flatten all the rest.
    highest = max(column(where(rows, amplifier="pi3", mode="restarted"), "queries"))
    panels[0].set(ylabel="queries, or their mean", ylim=(0.7 * min(column(rows, "queries")), 2 * highest))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)


def _cheapest(rows: Sequence[Row], key: str) -> str:
    best = min((row for row in rows if row[key] is not None), key=lambda row: row[key])
    return f"{best[key]:,} (cheb-{best['amplifier']}, {best['mode']})"


def section() -> Section:
    rows = _table()
    (zeno,), (rewind,) = (where(rows, amplifier=name) for name in ("zeno", "rewind"))
    (paper,) = where(rows, amplifier="fpaa", mode="measured")
    best, without_free_start = (
        on_benchmark("cheb-exact", schedule="optimal", measure=True, **levers) for levers in (_LEVERS, TUNED)
    )
    table = (
        f"Queries on {ABOUT_BENCHMARK} at ε = {EPS}, all with the Chebyshev filter, the tight budget, "
        "two-way control and a free start. The first two columns take each overlap as a mere lower bound, "
        "and the second merges the four "
        "stages by adding their angles. The next two use exact overlaps, on those stages and on the scheme's own "
        "schedule, which the rest describes. Counts are exact; those with a percentile, which is modelled, are proven "
        "bounds on the mean. Restarted means rough amplification, one last filter, and a new start after a miss, where "
        "that is cheaper. The last columns give phase estimation the same plan. Only unitary plans can sit inside "
        "amplitude estimation, and Zeno's and restarted ones need the first sample to be cheap to make again."
    )
    drawn = (
        f"Each amplifier in its cheapest mode, on promises alone, for {_STAGES} stages at ε = {EPS} and Δ = {_GAP}. "
        "Counts are exact, or bounds on the mean given those promises. Zeno's scheme leaves the plot at small "
        "overlaps. The gap is not varied, since every cost grows as 1/Δ. The data holds all the modes."
    )
    return Section(
        [
            Exhibit("league", "The league table", table, rows),
            Exhibit("league_curves", "Which amplifier to use at which overlap", drawn, _curves(), _draw, height=2.8),
        ],
        [
            Finding(
                "Measuring mid-circuit, a free start and exact overlaps together bring the queries down to "
                f"{best.queries:,}, or {without_free_start.queries:,} without the free start. That plan keeps its "
                f"bound only if its overlap is known to {percentage(best.overlap_tolerance or 0)}.",
                "league",
            ),
            Finding(
                f"On the paper's own stages and lower bounds, Zeno's scheme, which only measures, beats FPAA with "
                f"measured phases: {zeno['on_bounds']:,} queries on average against {paper['on_bounds']:,}.",
                "league",
            ),
        ],
        {
            "the league's plans meet their bounds": all(
                row["trace_distance"] <= row["error_bound"] <= EPS and row["simulated_queries"] <= row["own_schedule"]
                for row in rows
            )
        },
        [
            f"On schedules of their own, Zeno's scheme needs {zeno['own_schedule']:,} queries on average, rewinding "
            f"{rewind['own_schedule']:,}, and measured FPAA {paper['own_schedule']:,}. On the paper's stages and lower "
            f"bounds, the fewest are {_cheapest(rows, 'on_bounds')}; with exact overlaps and any schedule, "
            f"{_cheapest(rows, 'own_schedule')}."
        ],
    )
