"""Against the classical chain, like with like: proven plans against its worst start, fitted ones against its run."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from qsabench._jobs.compare import compare
from qsabench._options.scheme import Scheme
from qsabench._rendering import style
from qsabench._rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._rendering.formats import Row, percentage, scientific
from qsabench._report.section import BENCHMARK, BETAS, EPS, TUNED, Section

FILES = file_names(tables=["crossover", "verdicts"], figures=["classical"])

_OVERLAP = 0.35
_TUNED = Scheme("cheb", "exact", name="cheb-exact, tuned", **TUNED)
_MEASURED: dict[str, Any] = TUNED | {"measure": True, "free_start": True}
_FITTED: dict[str, Any] = _MEASURED | {"budget": "fitted"}
_QUANTUM = ("gqsp-fpaa", "qpe-pi3", _TUNED.name)
_FIELDS = {"no field": BENCHMARK, "field 0.02": f"{BENCHMARK},field=0.02"}
_LAZINESSES = (0.5, 0.0)


def _row(family: str, problem: str, **options: Any) -> Row:
    result = compare(problem, eps=EPS, simulate=False, schemes=["gqsp-fpaa", "qpe-pi3", _TUNED], **options)
    return {
        "family": family,
        "beta": options.get("beta"),
        "spectral_gap": result.problem.spectral_gaps[-1],
        **{scheme.name: scheme.queries for scheme in result.schemes},
        "classical_steps": result.classical.steps,
        "classical_evidence": result.classical.evidence,
        "worst_start_steps": result.classical.worst_start_steps,
        "worst_start_evidence": result.classical.worst_start_evidence,
    }


def _crossing(rows: Sequence[Row], scheme: str) -> float | str:
    """The gap below which the scheme stays ahead of the worst start, interpolated in logarithms."""
    lead = np.log(np.divide(column(rows, "worst_start_steps"), column(rows, scheme)))
    if lead[-1] <= 0 or lead.min() > 0:
        return "nowhere" if lead[-1] <= 0 else "throughout"
    behind = int(np.flatnonzero(lead <= 0)[-1])
    between = slice(behind, behind + 2)
    return float(np.exp(np.interp(0, lead[between], np.log(column(rows, "spectral_gap"))[between])))


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    families = [family for family in distinct(rows, "family") if "laziness 0.5" not in family]
    for axes, family in zip(figure.subplots(1, 3, sharey=True), families, strict=True):
        own = where(rows, family=family)
        gaps = column(own, "spectral_gap")
        for scheme in _QUANTUM:
            look = style.of_scheme(scheme.removesuffix(", tuned"))
            axes.loglog(gaps, column(own, scheme), label=scheme, markevery=2, **look)
            if isinstance(crossing := _crossing(own, scheme), float):
                axes.axvline(crossing, color=look["color"], linewidth=0.5)
        axes.loglog(gaps, column(own, "worst_start_steps"), color="black", label="chain, worst start")
        axes.loglog(gaps, column(own, "classical_steps"), label="chain, first law", **style.GUIDE)
        axes.set(title=family, xlabel="spectral gap δ")
        axes.invert_xaxis()
    figure.axes[0].set_ylabel("queries or steps")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)


def _verdict(field: str, laziness: float) -> Row:
    schemes = [
        Scheme("gqsp", "fpaa", betas=BETAS),
        Scheme("cheb", "exact", **TUNED),
        Scheme("cheb", "exact", **_MEASURED),
        Scheme("cheb", "exact", **_FITTED),
    ]
    result = compare(_FIELDS[field], betas=[0, BETAS[-1]], eps=EPS, laziness=laziness, schemes=schemes, simulate=False)
    (paper, unitary, measured, fitted), classical = (scheme.queries for scheme in result.schemes), result.classical
    assert classical.steps is not None and classical.worst_start_steps is not None
    return {
        "grid": field,
        "laziness": laziness,
        "paper's_plan": paper,
        "proven,_unitary": unitary,
        "proven,_measured": measured,
        "overlap_tolerance": result.schemes[2].overlap_tolerance,
        "worst_start": classical.worst_start_steps,
        "fewer,_proven": "queries" if min(unitary, measured) < classical.worst_start_steps else "steps",
        "fitted": fitted,
        "first_law": classical.steps,
        "fewer,_fitted": "queries" if fitted < classical.steps else "steps",
    }


def _finding(verdicts: Sequence[Row]) -> Finding:
    (row,), paper = where(verdicts, grid="no field", laziness=0), "paper's_plan"
    return Finding(
        f"Without laziness, the classical chain takes {row['first_law']:,} steps from the uniform law, and "
        f"{row['worst_start']:,} from its worst start. The paper's plan then makes {row[paper]:,} queries, and the "
        f"best proven one {row['proven,_measured']:,}, given each overlap to {percentage(row['overlap_tolerance'])}. "
        "Other classical samplers, such as an ordered scan, need fewer steps than this chain.",
        "verdicts",
    )


def _discussion(crossings: Sequence[Row], verdicts: Sequence[Row]) -> list[str]:
    def below(gap: float | str) -> str:
        return f"{gap} in the range" if isinstance(gap, str) else f"below a gap of {scientific(gap, 2)}"

    lazy, eager = where(verdicts, grid="no field")
    (crossing,) = where(crossings, family="2×4 Ising, no field, laziness 0")
    paper = "paper's_plan"
    return [
        "A proven plan knows only the gap and the overlaps, so it is set against the chain's worst start. The chain's "
        "run from the uniform law is set against a plan that is fitted to the instance too. With the default "
        f"laziness, those pairs are {lazy['worst_start']:,} steps against {lazy['proven,_measured']:,} queries, and "
        f"{lazy['first_law']:,} against {lazy['fitted']:,}.",
        f"The default laziness of 1/2, which the heat bath does not need, costs the chain "
        f"{lazy['worst_start'] / eager['worst_start']:.2f} times the steps and the paper's plan only "
        f"{lazy[paper] / eager[paper]:.2f} times the queries. Without it, those pairs are {eager['worst_start']:,} "
        f"against {eager['proven,_measured']:,}, and {eager['first_law']:,} against {eager['fitted']:,}. As that grid "
        f"cools, the paper's scheme then makes fewer queries than the worst start takes steps "
        f"{below(crossing['gqsp-fpaa'])}, and the tuned one {below(crossing[_TUNED.name])}.",
    ]


def section() -> Section:
    dial, betas = f"four states, p = {_OVERLAP}", np.linspace(0.5, 6, 12).tolist()
    rows = [_row(dial, f"dial:overlap={_OVERLAP},gap={gap}") for gap in np.logspace(-1, -8, 15).tolist()]
    for (field, problem), laziness, beta in product(_FIELDS.items(), _LAZINESSES, betas):
        rows.append(_row(f"2×4 Ising, {field}, laziness {laziness:g}", problem, beta=beta, laziness=laziness))
    crossings = [
        {"family": family} | {scheme: _crossing(where(rows, family=family), scheme) for scheme in _QUANTUM}
        for family in distinct(rows, "family")
    ]
    verdicts = [_verdict(*case) for case in product(_FIELDS, _LAZINESSES)]
    drawn = (
        f"Exact queries of proven plans against the computed steps of the final classical chain, at ε = {EPS}; the "
        "Ising grids cool from β = 0.5 to 6. A proven plan knows only the gap, so its counterpart is the worst start, "
        "and vertical lines mark where it crosses that. The chain yields a sample and not a coherent state, and a step "
        "costs far less than a query. Without a field, the uniform law has no part in the slow mode. Tuned means the "
        "tight budget and two-way control; all schedules are greedy."
    )
    table = (
        "The spectral gap below which each scheme makes fewer queries than the chain takes steps from its worst start, "
        "interpolated; or whether it does so nowhere or throughout in the range of the figure."
    )
    like_for_like = (
        f"The 2×4 Ising grid at β = {BETAS[-1]} and ε = {EPS}. Proven plans, in exact queries, are set against the "
        "chain's computed steps from its worst start. A plan fitted by simulation is set against its computed steps "
        "from the uniform law. All but the paper's plan are cheb-exact in one stage with two-way control; the measured "
        "and the fitted one also have a free start. They need the exact overlap, which the chain does not; the "
        "tolerance is the relative error in it that the measured plan can stand."
    )
    return Section(
        [
            Exhibit("verdicts", "Like for like with the classical chain", like_for_like, verdicts),
            Exhibit("classical", "Against the classical chain", drawn, rows, _draw, height=2.6),
            Exhibit("crossover", "Where the quantum count wins", table, crossings, is_on_page=False),
        ],
        [_finding(verdicts)],
        {
            "classical steps are computed, not bounded": all(
                row["classical_evidence"] == row["worst_start_evidence"] == "computed" for row in rows
            )
        },
        _discussion(crossings, verdicts),
    )
