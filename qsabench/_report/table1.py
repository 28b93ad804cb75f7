"""The paper's Table I, each claim beside its measurement and a verdict."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._commands.circuit.command import circuit
from qsabench._report import scaling
from qsabench._report.section import ABOUT_BENCHMARK, EPS, Section, on_benchmark
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, file_names, where
from qsabench._results.rendering.formats import Row
from qsabench_estimators.support.fits import fit_exponent, fit_line

FILES = file_names(tables=["table1"], figures=["ancillas"])
TOLERANCE, _LEAST_R_SQUARED = 0.05, 0.98
_QUERY_CLAIMS = {"gqsp-fpaa": "Õ(ℓ/(√p·Δ))", "qpe-pi3": "Õ(ℓ/(p·Δ))"}
_REGISTER_SIZES = (2, 3, 4, 5, 8, 9, 17, 33)


def _ancillas() -> list[Row]:
    return [
        {
            "scheme": scheme,
            "phase_gap": gap,
            "overlap": overlap,
            "stages": stages,
            "log_product": math.log2(1 / gap) * math.log2(stages / (EPS * overlap)),
            "ancillas": scaling.counts(scheme, phase_gap=gap, overlap=overlap, stages=stages).ancillas,
        }
        for scheme, gap, overlap, stages in product(
            PAPER_SCHEMES,
            [1e-3, 1e-6, 1e-9, 1e-12, 1e-15],
            [1e-1, 1e-4, 1e-8, 1e-12],
            [1, 1000, 10**6, 10**9],
        )
    ]


def _registers_match(scheme: str) -> int:
    """How many of the circuits, built for chains of several sizes, have a system of 2⌈log2 N⌉ qubits."""
    matches = 0
    for states in _REGISTER_SIZES:
        built = circuit(np.arange(states) % 2, betas=[0, 2], scheme=scheme, eps=0.1)
        system = sum(register.size for register in built.qregs if register.name != "ancilla")
        matches += system == 2 * math.ceil(math.log2(states))
    return matches


def _claims(scheme: str, ancillas: Sequence[Row]) -> list[Row]:
    benchmark = on_benchmark(scheme)

    def row(
        resource: str, claim: str, count: int, holds: bool, fit: Sequence[Any] = (), found: str | None = None
    ) -> Row:
        claimed, raw, corrected = fit or (None, None, None)
        return {
            "scheme": scheme, "resource": resource, "claim": claim, "claimed_exponent": claimed, "raw_exponent": raw,
            "without_logarithms": corrected, "measured": found, "on_benchmark": count,
            "verdict": "confirmed" if holds else "NOT CONFIRMED",
        }  # fmt: skip

    rows, all_reach_eps = [], True
    for fit in where(scaling.exponents(), scheme=scheme):
        points = where(scaling.simulated_points(fit["variable"]), scheme=scheme)
        reached = sum(scaling.is_on_its_curve(each) and each["trace_distance"] <= EPS for each in points)
        all_reach_eps &= reached == len(points)
        rows.append(
            row(
                f"queries in {scaling.VARIABLES[fit['variable']].symbol}",
                _QUERY_CLAIMS[scheme],
                benchmark.queries,
                abs(fit["without_logarithms"] - fit["claimed"]) <= TOLERANCE and reached == len(points),
                (fit["claimed"], fit["exponent"], fit["without_logarithms"]),
                f"{reached} of {len(points)} runs reach ε",
            )
        )
    matches, sizes = _registers_match(scheme), len(_REGISTER_SIZES)
    system = benchmark.qubits - benchmark.ancillas
    rows.append(
        row(
            "system register",
            "2⌈log2 |Ω|⌉",
            system,
            matches == sizes and all_reach_eps,
            found=f"in {matches} of {sizes} circuits",
        )
    )
    own = where(ancillas, scheme=scheme)
    products, counts = column(own, "log_product"), column(own, "ancillas")
    if scheme == "gqsp-fpaa":
        found = f"in {counts.count(1)} of {len(counts)} plans"
        return [*rows, row("ancillas", "1", benchmark.ancillas, set(counts) == {1} and all_reach_eps, found=found)]
    exponent, line = fit_exponent(products, counts), fit_line(products, counts)
    # The claim is an upper bound, and the constants inside both logarithms pull the exponent below 1.
    holds = exponent <= 1 + TOLERANCE and line.r_squared > _LEAST_R_SQUARED and all_reach_eps
    found = f"slope {line.slope:.2f}, R² {line.r_squared:.3f}"
    return [
        *rows,
        row("ancillas", "O(log(1/Δ)·log(ℓ/(εp)))", benchmark.ancillas, holds, (1.0, exponent, None), found),
    ]


def _draw_ancillas(figure: Any, rows: Sequence[Row]) -> None:
    axes = figure.subplots()
    for scheme in PAPER_SCHEMES:
        products, counts = (column(where(rows, scheme=scheme), key) for key in ("log_product", "ancillas"))
        axes.plot(products, counts, label=scheme, **style.of_scheme(scheme) | {"linestyle": "", "markersize": 2.5})
    line, ends = fit_line(products, counts), np.array([min(products), max(products)])
    axes.plot(ends, line.intercept + line.slope * ends, label=f"fit, slope {line.slope:.2f}", **style.GUIDE)
    axes.set(xlabel=r"$\log_2(1/\Delta)\,\log_2(\ell/(\varepsilon p))$", ylabel="ancillas (exact count)")
    axes.legend()


def _on_the_other_form(ancillas: Sequence[Row]) -> str:
    own = where(ancillas, scheme="qpe-pi3")
    without_p = [math.log2(1 / row["phase_gap"]) * math.log2(row["stages"] / EPS) for row in own]
    other, tables = (fit_line(x, column(own, "ancillas")).r_squared for x in (without_p, column(own, "log_product")))
    return (
        "The paper's introduction and conclusion give the ancillas of phase estimation as O(log(1/Δ)·log(ℓ/ε)), "
        f"without the overlap that its table has. A line in that form fits our counts with R² = {other:.2f}, and one "
        f"in the table's with {tables:.3f}."
    )


def section() -> Section:
    ancillas = _ancillas()
    rows = [row for scheme in PAPER_SCHEMES for row in _claims(scheme, ancillas)]
    confirmed = len(where(rows, verdict="confirmed"))
    caption = (
        "The claims of Table I in arXiv:2605.23442. Exponents are fitted to our own exact counts, so no claim is "
        "confirmed unless simulations that make those counts reach ε. A query claim also needs its exponent without "
        f"the known logarithms to be within {TOLERANCE} of the claim; the ancilla bound needs an exponent of at most "
        f"{1 + TOLERANCE} in the product of logarithms, and a line that fits with R² above {_LEAST_R_SQUARED}. "
        f"The benchmark is {ABOUT_BENCHMARK} and ε = {EPS}; its counts are exact."
    )
    verdict_first = [{key: row[key] for key in ("scheme", "resource", "claim", "verdict")} | dict(row) for row in rows]
    grid = f"Ancillas over a grid of Δ from 1e-3 to 1e-15, p from 0.1 to 1e-12 and ℓ from 1 to 1e9, at ε = {EPS}."
    finding = (
        f"For {confirmed} of the {len(rows)} claims in the paper's Table I, our counts have the scaling claimed, and "
        "simulations at those counts reach ε."
    )
    return Section(
        [
            Exhibit("table1", "The paper's Table I, measured", caption, rows, shown=verdict_first),
            Exhibit("ancillas", "Ancillas", grid, ancillas, _draw_ancillas, wide=False),
        ],
        [Finding(finding, "table1"), Finding(_on_the_other_form(ancillas), "ancillas")],
        {f"Table I: {row['scheme']} {row['resource']}": row["verdict"] == "confirmed" for row in rows},
    )
