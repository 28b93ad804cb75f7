"""The paper's numerical validation (Fig. 3), for both schemes, and its published numbers beside ours."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qsabench._algorithm.schemes.registry import GADGETS, PAPER_SCHEMES
from qsabench._algorithm.walks import WALKS
from qsabench._commands.compare.command import compare
from qsabench._commands.compare.render.figures import ERROR_LOOKS, draw_errors, error_key
from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._report.section import ABOUT_BENCHMARK, BENCHMARK, BETAS, EPS, Section, on_benchmark
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row, scientific
from qsabench_estimators.filters.filter import ALL_ZERO
from qsabench_estimators.simulation.modes import Modes

FILES = file_names(tables=["published"], figures=["validation_operator", "validation_error"])
# Published by N. Zhao with the paper's code, nicholaszhao-19/ancilla-efficient-qsample, and kept as printed.
_PUBLISHED_GAPS = ("0.0625", "0.03904016013", "0.02100824625", "0.009999010296", "0.004359822612")
_PUBLISHED_OVERLAPS = ("0.9444151692", "0.9391330344", "0.9334541944", "0.9363111192")
_PUBLISHED_RUNS = {
    0.1: ("5752", "5752", "8.865055e-3", "2.15130e-3"),
    0.05: ("6708", "5752", "2.155742e-3", "1.11696e-3"),
    0.02: ("17240", "15328", "1.231456e-3", "2.09399e-4"),
    0.01: ("17240", "17240", "2.801671e-4", "7.07287e-5"),
    0.005: ("19152", "17240", "1.244142e-4", "3.00215e-5"),
    0.001: ("22976", "21064", "1.081678e-4", "1.88880e-5"),
}
_DISTANCE_TOLERANCE = 1e-5


def _operator_errors() -> list[Row]:
    """At φ = π the error on a mode is 2|⟨χ_θ|0⟩|, and the operator norm is the largest of them."""
    loaded, rows = load_problem([BENCHMARK], Options()), []
    for beta in BETAS[::2]:
        phases = Modes(WALKS[Options().walk].operators(loaded.chains, [beta])(0)).phases
        for name in ("gqsp", "qpe"):
            for leak in np.logspace(-1, -6, 11).tolist():
                filter = GADGETS[name].design(float(phases.min()), math.log(leak)).filter
                error = 2 * float(np.abs(filter.ancilla_states(phases).inner(ALL_ZERO)).max())
                rows.append(
                    {
                        "gadget": name,
                        "beta": beta,
                        "leak": leak,
                        "envelope": 2 * leak,
                        "operator_norm_error": error,
                    }
                )
    return list(rows)


def _draw_operator(figure: Any, rows: Sequence[Row]) -> None:
    for axes, name in zip(figure.subplots(1, 2, sharey=True), distinct(rows, "gadget"), strict=True):
        for index, beta in enumerate(distinct(rows, "beta")):
            own = where(rows, gadget=name, beta=beta)
            axes.loglog(
                column(own, "leak"),
                column(own, "operator_norm_error"),
                **style.line(index + 4, label=f"β = {beta}"),
            )
        axes.loglog(column(own, "leak"), column(own, "envelope"), label="envelope 2η", **style.GUIDE)
        axes.set(title=name, xlabel=r"filter tolerance η (the paper's $\varepsilon^{\mathcal{W}}$)")
    figure.axes[0].set_ylabel("operator-norm error")
    axes.legend()


def _errors() -> list[Row]:
    rows: list[Row] = []
    for eps in _PUBLISHED_RUNS:
        for row in compare(BENCHMARK, betas=BETAS, eps=eps, simulate=True).stage_rows():
            kept = ("scheme", "stage", "repeats", "bound_so_far", "trace_distance", "total_variation")
            rows.append({"eps": eps} | {key: row[key] for key in kept})
    return rows


def _draw_errors(figure: Any, rows: Sequence[Row]) -> None:
    by_stage, by_eps = figure.subplots(1, 2)
    draw_errors(by_stage, where(rows, eps=EPS), EPS)
    handles = []
    for scheme in PAPER_SCHEMES:
        own = where(rows, scheme=scheme, stage=len(BETAS) - 2)
        asked = column(own, "eps")
        for key, look in ERROR_LOOKS.items():
            by_eps.loglog(asked, column(own, key), **style.of_scheme(scheme) | look)
        handles += by_eps.plot([], [], label=scheme, **style.of_scheme(scheme) | {"linestyle": ""})
    handles += by_eps.loglog(asked, asked, color="black", linewidth=0.7, label="ε")
    by_eps.set(xlabel="ε asked for", ylabel="final error")
    figure.legend(handles=handles + error_key(by_eps), loc="outside lower center", ncols=6)


def _published(errors: Sequence[Row]) -> list[Row]:
    def row(quantity: str, at: str, published: str, ours: float, tolerance: float) -> Row:
        difference = abs(ours / float(published) - 1)
        digits = len(published.partition("e")[0].replace(".", "").lstrip("0"))
        shown = scientific(ours, digits) if "e" in published else f"{ours:.10g}"
        cells: dict[str, Any] = {"quantity": quantity, "at": at, "published": published, "ours": shown}
        return cells | {"relative_difference": difference, "agrees": difference <= tolerance}

    problem = compare(BENCHMARK, betas=BETAS, simulate=False).problem
    rows = [
        row("spectral gap", f"β = {beta}", published, ours, 1e-9)
        for beta, published, ours in zip(BETAS, _PUBLISHED_GAPS, problem.spectral_gaps, strict=True)
    ]
    rows += [
        row("overlap", f"β = {low} → {high}", published, ours, 1e-9)
        for low, high, published, ours in zip(BETAS, BETAS[1:], _PUBLISHED_OVERLAPS, problem.overlaps, strict=False)
    ]
    for eps, (even, weighted, distance, variation) in _PUBLISHED_RUNS.items():
        final, at = where(errors, eps=eps, scheme="gqsp-fpaa")[-1], f"ε = {eps}"
        rows += [
            row("queries, even", at, even, on_benchmark("gqsp-fpaa", eps).queries, 0),
            row(
                "queries, weighted",
                at,
                weighted,
                on_benchmark("gqsp-fpaa", eps, budget="weighted").queries,
                0,
            ),
            row("trace distance", at, distance, final["trace_distance"], _DISTANCE_TOLERANCE),
            row("total variation", at, variation, final["total_variation"], _DISTANCE_TOLERANCE),
        ]
    return rows


def section() -> Section:
    operator, errors = _operator_errors(), _errors()
    published = _published(errors)
    operator_caption = (
        "The error of one selective phase of angle π, in operator norm on the clean states, on the 2×4 Ising grid. "
        "It is computed from each gadget's circuit at every eigenphase of the walk; the envelope is the proven bound."
    )
    error_caption = (
        f"Simulated errors on {ABOUT_BENCHMARK}, leakage included. Left: after each stage, at ε = {EPS}. "
        "Right: at the end, against the ε asked for."
    )
    published_caption = (
        f"The values published with the paper's code (N. Zhao, ancilla-efficient-qsample) for gqsp-fpaa on "
        f"{ABOUT_BENCHMARK}, beside ours. Counts must be equal, gaps and overlaps agree to 1e-9, and distances to "
        f"{_DISTANCE_TOLERANCE}: the published run uses no rotation angles, so its leakage differs from a circuit's."
    )
    agreeing = len(where(published, agrees=True))
    return Section(
        [
            Exhibit(
                "validation_operator",
                "The error of one selective phase",
                operator_caption,
                operator,
                _draw_operator,
            ),
            Exhibit(
                "validation_error",
                "The error of the whole algorithm",
                error_caption,
                errors,
                _draw_errors,
                height=2.7,
            ),
            Exhibit("published", "Published values", published_caption, published),
        ],
        [Finding(f"{agreeing} of the {len(published)} values published with the paper are reproduced.", "published")],
        {
            "selective phases stay within 2η": all(row["operator_norm_error"] <= row["envelope"] for row in operator),
            "errors stay within their bounds": all(
                row["total_variation"] <= row["trace_distance"] <= row["bound_so_far"] * (1 + 1e-9) <= row["eps"]
                for row in errors
            ),
            "published values are reproduced": agreeing == len(published),
        },
    )
