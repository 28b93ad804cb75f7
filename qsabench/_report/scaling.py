"""Queries against 1/p, 1/Δ and ℓ: exact counts over many decades, and simulated points on the same curves."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._commands.compare.command import compare
from qsabench._commands.estimate import estimate
from qsabench._report.section import EPS, Section
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, column, file_names, where
from qsabench._results.rendering.formats import Row
from qsabench_estimators.support.fits import fit_exponent

FILES = file_names(tables=["scaling"], figures=["scaling_curves"])
BASE: dict[str, Any] = {"overlap": 0.25, "phase_gap": 0.1, "stages": 2}
#: The exponents of the paper's Table I.
CLAIMS = {
    "gqsp-fpaa": {"overlap": 0.5, "phase_gap": 1.0, "stages": 1.0},
    "qpe-pi3": {"overlap": 1.0, "phase_gap": 1.0, "stages": 1.0},
}


class Variable(NamedTuple):
    symbol: str
    #: Powers of ten of the symbol: the curve's end, and where the fit starts.
    last_decade: int
    fit_from: int
    simulated: Sequence[float]


VARIABLES = {
    "overlap": Variable("1/p", 8, 2, (0.3, 0.1, 0.03, 0.01)),
    "phase_gap": Variable("1/Δ", 10, 2, (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)),
    "stages": Variable("ℓ", 12, 0, (1, 2, 4, 8, 16, 32)),
}
_PER_DECADE = 12


def counts(scheme: str, **promises: Any) -> SchemeResult:
    return estimate(scheme=scheme, eps=EPS, state_qubits=2, **BASE | promises).scheme(scheme)


def _logarithms(scheme: str, overlap: float, stages: float, **_: float) -> float:
    """The factors that Õ hides: the amplifier's ln(ℓ/ε), and the filter's ln(1/η) for that many phases."""
    amplifier = math.log(stages / EPS)
    return amplifier * math.log(stages / EPS * amplifier / overlap ** CLAIMS[scheme]["overlap"])


@cache
def _curve(scheme: str, variable: str) -> list[Row]:
    sizes = np.logspace(0, VARIABLES[variable].last_decade, _PER_DECADE * VARIABLES[variable].last_decade + 1).tolist()
    values = sorted({round(size) for size in sizes}) if variable == "stages" else [1 / size for size in sizes[3:]]
    return [_row(scheme, variable, value, counts(scheme, **{variable: value})) for value in values]


def _row(scheme: str, variable: str, value: float, record: SchemeResult) -> Row:
    run = record.simulation
    return {
        "scheme": scheme,
        "variable": variable,
        "value": value,
        "size": value if variable == "stages" else 1 / value,
        "kind": "simulated" if run else "exact count",
        "queries": run.queries if run else record.queries,
        "error_bound": record.error_bound,
        "trace_distance": run and run.trace_distance,
    }


def exponents() -> list[Row]:
    rows: list[Row] = []
    for scheme in PAPER_SCHEMES:
        for name, variable in VARIABLES.items():
            fitted = [row for row in _curve(scheme, name) if row["size"] >= 0.999 * 10**variable.fit_from]
            sizes, queries = column(fitted, "size"), column(fitted, "queries")
            logarithms = [_logarithms(scheme, **BASE | {name: row["value"]}) for row in fitted]
            rows.append(
                {
                    "scheme": scheme,
                    "variable": name,
                    "exponent": fit_exponent(sizes, queries),
                    "without_logarithms": fit_exponent(sizes, np.divide(queries, logarithms)),
                    "claimed": CLAIMS[scheme][name],
                    "fitted_over": f"{variable.symbol} = 1e{variable.fit_from} to 1e{variable.last_decade}",
                }
            )
    return rows


@cache
def _simulated(variable: str, value: float) -> list[Row]:
    at = BASE | {variable: value}
    problem = f"dial:overlap={at['overlap']},gap={2 * math.sin(at['phase_gap'] / 2) ** 2},stages={at['stages']}"
    return [_row(each.name, variable, value, each) for each in compare(problem, eps=EPS, simulate=True).schemes]


def simulated_points(variable: str) -> list[Row]:
    """Run both schemes at some values of one variable, on chains that have just that overlap and gap."""
    return [row for value in VARIABLES[variable].simulated for row in _simulated(variable, value)]


def is_on_its_curve(point: Row) -> bool:
    return bool(point["queries"] == counts(point["scheme"], **{point["variable"]: point["value"]}).queries)


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    for axes, (name, variable) in zip(figure.subplots(1, 3), VARIABLES.items(), strict=True):
        for scheme in PAPER_SCHEMES:
            own = where(rows, scheme=scheme, variable=name)
            curve, points = where(own, kind="exact count"), where(own, kind="simulated")
            axes.loglog(
                column(curve, "size"),
                column(curve, "queries"),
                **style.of_scheme(scheme) | {"marker": "", "label": f"{scheme}, exact count"},
            )
            look = style.of_scheme(scheme) | {"linestyle": "", "label": f"{scheme}, simulated"}
            axes.loglog(column(points, "size"), column(points, "queries"), **look)
        axes.set(xlabel=variable.symbol, ylabel="queries" if name == "overlap" else None)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def section() -> Section:
    curves = [row for scheme in PAPER_SCHEMES for name in VARIABLES for row in _curve(scheme, name)]
    points = [row for name in VARIABLES for row in simulated_points(name)]
    held = f"ε = {EPS}; where not varied, p = {BASE['overlap']}, Δ = {BASE['phase_gap']} and ℓ = {BASE['stages']}."
    fits = (
        "Least-squares exponents of the exact query counts: raw, and after dividing by ln(ℓ/ε)·ln(ℓ·ln(ℓ/ε)/(ε·q)), "
        f"where q is √p for fpaa and p for pi3. {held}"
    )
    drawn = (
        "Queries against the inverse overlap, the inverse phase gap and the number of stages. Markers are exact "
        "simulations on four-state chains with that overlap and gap; each made the queries that its curve gives "
        f"and met its error bound. {held}"
    )
    return Section(
        [
            Exhibit("scaling", "Exponents", fits, exponents(), is_on_page=False),
            Exhibit("scaling_curves", "Scaling, counted and simulated", drawn, curves + points, _draw),
        ],
        checks={
            "simulated points lie on the curves": all(map(is_on_its_curve, points)),
            "simulated points meet their bounds": all(
                row["trace_distance"] <= row["error_bound"] <= EPS for row in points
            ),
        },
    )
