"""The Gibbs corollary, on growing Ising grids."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from qsabench._commands.compare.command import compare
from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._planning.schedules.greedy import greedy_schedule
from qsabench._report.section import EPS, Section
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, file_names
from qsabench._results.rendering.formats import Row
from qsabench_estimators.support.fits import fit_exponent, fit_line

FILES = file_names(tables=["gibbs"], figures=["gibbs_growth"])
_SIDES = (2, 3, 4, 6, 8, 10, 12, 14)
_MIN_OVERLAP = 1 / 15
_COLD = 10.0
#: Below the end of Dobrushin's bound, so that every size has a proven gap.
WARM = 0.4


def _row(side: int) -> Row:
    problem = f"ising:{side}x{side}"
    loaded = load_problem([problem], Options())
    betas = greedy_schedule(loaded, _COLD, _MIN_OVERLAP)
    warm = compare(problem, beta=WARM, eps=EPS, simulate=False)
    return {
        "grid": f"{side}×{side}",
        "spins": side**2,
        "scale": math.sqrt(side**2 * math.log(2) * math.log(2 * side * (side - 1))),
        "stages_cold": len(betas) - 1,
        "least_overlap": min(loaded.overlaps.between(*pair).value for pair in pairwise(betas)),
        "stages_warm": warm.problem.stages,
        "gap_warm": warm.problem.gap_evidence[-1],
        **{f"{scheme.name}_qubits": scheme.qubits for scheme in warm.schemes},
    }


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    lengths, qubits = figure.subplots(1, 2)
    scale, spins = column(rows, "scale"), column(rows, "spins")
    for index, (key, beta) in enumerate((("stages_cold", _COLD), ("stages_warm", WARM))):
        lengths.plot(scale, column(rows, key), **style.line(index + 4, linestyle="", label=f"to β = {beta:g}"))
    fit, ends = fit_line(np.log(scale), np.log(column(rows, "stages_cold"))), np.linspace(scale[0], scale[-1])
    lengths.plot(ends, np.exp(fit.intercept) * ends**fit.slope, label=f"fit, power {fit.slope:.2f}", **style.GUIDE)
    lengths.set(xlabel=r"$\sqrt{\ln|\Omega|\,\ln n}$", ylabel="stages")
    lengths.yaxis.set_major_locator(MaxNLocator(integer=True))
    for scheme in ("gqsp-fpaa", "qpe-pi3"):
        qubits.plot(spins, column(rows, f"{scheme}_qubits"), label=scheme, **style.of_scheme(scheme))
    qubits.set(xlabel="spins", ylabel=f"total qubits at β = {WARM}")
    for axes in (lengths, qubits):
        axes.set_ylim(bottom=0)
        axes.legend()


def section() -> Section:
    rows = [_row(side) for side in _SIDES]
    exponent = fit_exponent(column(rows, "scale"), column(rows, "stages_cold"))
    caption = (
        f"Greedy schedules with every overlap at least 1/15, from exact partition functions, to β = {_COLD:g} (cold) "
        f"and β = {WARM} (warm). The scale is √(ln|Ω|·ln n), n being the number of edges, which bounds the energy. "
        f"Qubits are exact counts for the warm schedule at ε = {EPS}; past 4×4 "
        "they rest on Dobrushin's bound on the gap."
    )
    share = 1 - rows[-1]["gqsp-fpaa_qubits"] / rows[-1]["qpe-pi3_qubits"]
    caption += f" On the {rows[-1]['grid']} grid, the paper's scheme saves {share:.0%} of them."
    return Section(
        [
            Exhibit("gibbs_growth", "The Gibbs corollary", caption, rows, _draw),
            Exhibit("gibbs", "The Gibbs corollary, in numbers", caption, rows, is_on_page=False),
        ],
        [
            Finding(
                "As the Gibbs corollary allows, a schedule's length grows only as √(ln|Ω|·ln n) to the power "
                f"{exponent:.2f}.",
                "gibbs_growth",
            )
        ],
        {
            "schedules keep the overlap": all(row["least_overlap"] >= _MIN_OVERLAP for row in rows),
            "schedules grow no faster than the corollary says": exponent <= 1.1,
        },
    )
