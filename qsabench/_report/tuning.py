"""What tuning buys, for one ancilla and for phase estimation alike."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from qsabench._algorithm.schemes.registry import GADGETS
from qsabench._commands.compare.command import compare
from qsabench._report.section import BENCHMARK, BETAS, EPS, Section, on_benchmark
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row, percentage

FILES = file_names(figures=["waterfall", "responses"])
# Each lever: its name, the scheme after it, that scheme with phase estimation instead, the options that it adds,
# and what it needs beyond the paper's promises.
_LEVERS: list[tuple[str, str, str, dict[str, Any], str | None]] = [
    ("QPE and π/3, our constants", "qpe-pi3", "qpe-pi3", {}, None),
    ("fixed-point amplifier", "qpe-fpaa", "qpe-fpaa", {}, None),
    ("GQSP gadget (the paper)", "gqsp-fpaa", "qpe-fpaa", {}, None),
    ("weighted budget", "gqsp-fpaa", "qpe-fpaa", {"budget": "weighted"}, None),
    ("Chebyshev filter", "cheb-fpaa", "window-fpaa", {}, None),
    ("tight budget", "cheb-fpaa", "window-fpaa", {"budget": "tight"}, None),
    ("two-way control", "cheb-fpaa", "window-fpaa", {"two_way": True}, "no λ near −1"),
    ("exact amplifier", "cheb-exact", "window-exact", {}, "exact overlaps"),
    ("optimal schedule", "cheb-exact", "window-exact", {"schedule": "optimal"}, "chains at any β"),
    ("measured phases", "cheb-exact", "window-exact", {"measure": True}, "measurement"),
    ("free start", "cheb-exact", "window-exact", {"free_start": True}, "a uniform start"),
    ("symmetry", "cheb-exact", "window-exact", {"symmetric": True}, "a global flip"),
    ("fitted budget", "cheb-exact", "window-exact", {"budget": "fitted"}, "a simulation"),
]
_GAP, _LEAK = 0.2, 1e-3


@cache
def _floor(symmetric: bool) -> int:
    """The queries of one Chebyshev polynomial in D that knows only the gap, to remove the first sample's rest."""
    problem = compare(BENCHMARK, betas=[0, BETAS[-1]], symmetric=symmetric, simulate=False).problem
    (overlap,), gap = problem.overlaps, problem.spectral_gaps[-1]
    return 2 * math.ceil(math.acosh(math.sqrt((1 - overlap) / overlap) / EPS) / math.acosh(1 / (1 - gap)))


def _waterfall() -> list[Row]:
    rows: list[Row] = []
    options: dict[str, Any] = {}
    for lever, scheme, rival, added, needs in _LEVERS:
        options |= added
        ours, theirs = on_benchmark(scheme, simulate=True, **options), on_benchmark(rival, **options)
        rows.append(
            {"lever": lever, "scheme": scheme, "queries": ours.queries, "ancillas": ours.ancillas}
            | {"error_bound": ours.error_bound, "trace_distance": ours.simulation.trace_distance}
            | {"rival": rival, "rival_queries": theirs.queries, "rival_ancillas": theirs.ancillas}
            | {"needs": needs, "floor": _floor(bool(options.get("symmetric")))}
            | {"overlap_tolerance": ours.overlap_tolerance}
        )
    return rows


def _draw_waterfall(figure: Any, rows: Sequence[Row]) -> None:
    dots, numbers = figure.subplots(1, 2, sharey=True, width_ratios=[2.4, 3.7])
    for place, row in enumerate(rows):
        dots.plot([rows[max(0, place - 1)]["queries"], row["queries"]], [place] * 2, color="0.75", linewidth=2.5)
        is_new = row["scheme"] not in distinct(rows[:place], "scheme")
        look = style.of_scheme(row["scheme"]) | {"linestyle": "", "markersize": 5}
        dots.plot(row["queries"], place, label=row["scheme"] if is_new else None, **look)
    dots.plot([], [], color="0.75", linewidth=2.5, label="saved by the lever")
    columns = [
        (0.11, "queries", [f"{row['queries']:,}" for row in rows]),
        (0.24, "ancillas", [row["ancillas"] for row in rows]),
        (0.41, "gadget", [row["rival"].partition("-")[0] for row in rows]),
        (0.55, "queries", [f"{row['rival_queries']:,}" for row in rows]),
        (0.68, "ancillas", [row["rival_ancillas"] for row in rows]),
    ]
    for x, title, cells in columns:
        numbers.text(x, -0.8, title, ha="right", va="center", style="italic")
        for place, cell in enumerate(cells):
            numbers.text(x, place, cell, ha="right", va="center")
    for x, title in ((0.24, "this plan"), (0.68, "phase estimation"), (1.0, "what it needs")):
        numbers.text(x, -1.5, title, ha="right", va="center", weight="bold")
    for place, row in enumerate(rows):
        numbers.text(1.0, place, row["needs"] or "", ha="right", va="center")
    numbers.set_axis_off()
    edges = np.repeat(np.arange(len(rows) + 1) - 0.5, 2)[1:-1]
    dots.plot(np.repeat(column(rows, "floor"), 2), edges, label="one-polynomial floor", **style.GUIDE)
    dots.set(xscale="log", ylim=(len(rows) - 0.4, -1.9))
    dots.set_xlabel("queries (exact count)")
    dots.set_yticks(range(len(rows)), [rows[0]["lever"], *(f"+ {row['lever']}" for row in rows[1:])])
    dots.spines["left"].set_bounds(-0.5, len(rows) - 0.4)
    figure.legend(loc="outside lower center", ncols=7, columnspacing=0.9, handletextpad=0.3)


def _responses() -> list[Row]:
    phases, rows = np.linspace(0, 3 * _GAP, 601), []
    for name in ("gqsp", "qpe", "cheb"):
        filter = GADGETS[name].design(_GAP, math.log(_LEAK)).filter
        for phase, size in zip(phases.tolist(), np.abs(filter.response(phases)).tolist(), strict=True):
            rows.append({"gadget": name, "degree": filter.degree, "phase": phase, "response": size})
    return list(rows)


def _draw_responses(figure: Any, rows: Sequence[Row]) -> None:
    axes = figure.subplots()
    for index, name in enumerate(distinct(rows, "gadget")):
        own = where(rows, gadget=name)
        label = f"{'cheb, window' if name == 'cheb' else name}: d = {own[0]['degree']}"
        axes.semilogy(
            column(own, "phase"),
            column(own, "response"),
            **style.of_scheme(f"{name}-fpaa", variant=index) | {"marker": "", "label": label},
        )
    axes.plot([_GAP, _GAP, 3 * _GAP], [2, _LEAK, _LEAK], label="required", **style.GUIDE)
    axes.set(xlabel="eigenphase θ", ylabel=r"$|\Upsilon(e^{i\theta})|$", ylim=(1e-9, 2), xlim=(0, 3 * _GAP))
    figure.legend(loc="outside lower center", ncols=2)


def section() -> Section:
    waterfall = _waterfall()
    promised, best = (where(waterfall, lever=lever)[0] for lever in ("two-way control", "optimal schedule"))
    levers = (
        f"One lever at a time on the 2×4 Ising grid, from β = 0 to 1.2 at ε = {EPS}. Counts are exact, and each row's "
        "plan was simulated within its bound; the last has no bound but its simulation. The middle columns give phase "
        "estimation the same levers. From the Chebyshev filter on, it is the gadget window, which holds that filter in "
        "one register, and no longer the textbook qpe. The last column says what a lever needs beyond the paper's "
        "promises. "
        f"The floor is what one polynomial in D that knows only the gap needs to remove the rest of the first sample: "
        f"{waterfall[0]['floor']} queries, or {waterfall[-1]['floor']} among even vectors. It leaves out "
        "amplifying the result, and does not bind a plan that is fitted."
    )
    responses = (
        f"The filters' closed forms, each designed for Δ = {_GAP} and η = {_LEAK}; d is the number of walk calls. The "
        "Chebyshev filter is the shortest because it suppresses no phase further than is required."
    )
    return Section(
        [
            Exhibit(
                "waterfall",
                "From the baseline to the best plan",
                levers,
                waterfall,
                _draw_waterfall,
                height=3.6,
            ),
            Exhibit(
                "responses",
                "Why the Chebyshev filter is shorter",
                responses,
                _responses(),
                _draw_responses,
                wide=False,
                height=2.7,
            ),
        ],
        [
            Finding(
                f"Tuning takes the paper's {waterfall[2]['queries']:,} queries to {promised['queries']:,} on its own "
                f"schedule and lower bounds, and to {best['queries']:,} with a free schedule and each overlap known to "
                f"{percentage(best['overlap_tolerance'])}.",
                "waterfall",
            ),
            Finding(
                f"Tuned alike, phase estimation needs {best['rival_queries']:,} queries and {best['rival_ancillas']} "
                f"ancillas, so what remains of the paper's advantage is {best['rival_queries'] - best['queries']:,} "
                f"queries and {best['rival_ancillas'] - best['ancillas']} qubits.",
                "waterfall",
            ),
        ],
        {"tuned plans meet their bounds": all(row["trace_distance"] <= row["error_bound"] <= EPS for row in waterfall)},
    )
