"""The quantum plans against the best classical rival, on the benchmark and as three models cool."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

from qsabench._commands.compare.command import compare
from qsabench._commands.verdict.command import verdict
from qsabench._report.section import BENCHMARK, BETAS, EPS, TUNED, Section
from qsabench._results.records import roles
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row
from qsabench_estimators.support.evidence import UPPER_BOUND

FILES = file_names(tables=["crossover", "verdicts"], figures=["classical"])

BENCHMARK_GRID = "2×4 Ising"
_GRIDS = {BENCHMARK_GRID: BENCHMARK, "2×4 Ising, field 0.02": f"{BENCHMARK},field=0.02"}
_FAMILIES = _GRIDS | {"SK, 8 spins, field 0.2": "sk:8,gaussian,field=0.2"}
_COOLING = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0)
_SCHEMES = ("gqsp-fpaa", "qpe-pi3", "cheb-zeno")
#: What ``verdict`` would choose.
_FAIR: dict[str, Any] = TUNED | {"schedule": "optimal", "laziness": 0}
_FAIR |= dict.fromkeys(("free_start", "symmetric", "overlap_bounds"), True)


def _row(family: str, beta: float) -> Row:
    result = compare(_FAMILIES[family], beta=beta, eps=EPS, schemes=_SCHEMES, rival="all", simulate=False, **_FAIR)
    best = result.classical.best_rival
    return {
        "family": family,
        "beta": beta,
        **{scheme.name: scheme.queries for scheme in result.schemes},
        "worst_start_steps": result.classical.counterpart(fitted=False, symmetric=result.problem.symmetric).steps,
        "best_rival": best.name,
        "best_rival_updates": math.ceil(best.updates or 0),
        "best_rival_evidence": str(best.evidence),
    }


def _ahead(rows: Sequence[Row], scheme: str, classical: str) -> str:
    """List the betas at which a scheme makes fewer queries than this column has steps."""
    return ", ".join(f"{row['beta']:g}" for row in rows if row[scheme] < row[classical]) or "none"


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    for axes, family in zip(figure.subplots(1, len(_FAMILIES), sharey=True), distinct(rows, "family"), strict=True):
        betas = column(own := where(rows, family=family), "beta")
        for scheme in _SCHEMES:
            axes.semilogy(betas, column(own, scheme), label=scheme, **style.of_scheme(scheme))
        axes.semilogy(betas, column(own, "worst_start_steps"), label="chain, worst start", **style.GUIDE)
        axes.semilogy(betas, column(own, "best_rival_updates"), color="black", label="best rival")
        axes.set(title=family, xlabel="β")
    figure.axes[0].set_ylabel("queries or updates")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)


@cache
def verdict_row(grid: str) -> Row:
    result = verdict(_GRIDS[grid], beta=BETAS[-1], eps=EPS)
    shown = (
        *roles.PUBLISHED,
        roles.ONE_ANCILLA,
        roles.PHASE_ESTIMATION,
        roles.MEASURED,
        roles.FITTED,
        roles.WARM_START,
    )
    row: dict[str, Any] = {"grid": grid} | {role: result.scheme(role).queries for role in shown}
    row |= {rival.name: math.ceil(rival.updates or 0) for rival in result.classical.rivals}
    return row | {"best_rival": result.classical.best_rival.name, "winner": result.verdict.queries}


def _findings(verdicts: Sequence[Row], rows: Sequence[Row]) -> list[Finding]:
    row = verdicts[0]
    proven = min(row[roles.MEASURED], row[roles.WARM_START])
    winner = "neither side wins" if row["winner"] == "undecided" else f"the {row['winner']} side wins"
    wins = sum(min(each[scheme] for scheme in _SCHEMES) < each["best_rival_updates"] for each in rows)
    over_the_chain = sum(min(each[scheme] for scheme in _SCHEMES) < each["worst_start_steps"] for each in rows)
    return [
        Finding(
            f"On the benchmark {winner}. With neither side tuned, a scan makes {row['scan']:,} updates and the best "
            f"proven plan {proven:,} queries. With both tuned on the instance, the best rival, "
            f"{row['best_rival']}, makes {row[row['best_rival']]:,} and a fitted plan {row[roles.FITTED]:,}.",
            "verdicts",
        ),
        Finding(
            f"As three small models cool, a proven plan without a warm start makes fewer steps than the chain from its "
            f"worst start at {over_the_chain} of {len(rows)} points, and fewer than the best rival at {wins}.",
            "classical",
        ),
    ]


def section() -> Section:
    rows, verdicts = [_row(*each) for each in product(_FAMILIES, _COOLING)], list(map(verdict_row, _GRIDS))
    crossings = [
        {"family": family, "scheme": scheme}
        | {"ahead_of_the_worst_start": _ahead(where(rows, family=family), scheme, "worst_start_steps")}
        | {"ahead_of_the_best_rival": _ahead(where(rows, family=family), scheme, "best_rival_updates")}
        for family, scheme in product(_FAMILIES, _SCHEMES)
    ]
    fair = (
        "All plans have the tight budget, their optimal schedule, two-way control, a free start and any symmetry, and "
        "no chain is lazy. Proven plans know the overlaps only as lower bounds."
    )
    table = (
        f"What qsabench verdict finds at β = {BETAS[-1]} and ε = {EPS}: seven plans in queries, and eight classical "
        f"rivals in updates of one spin, from the uniform law. {fair} Queries are exact counts, or proven bounds on "
        "the mean; the fitted plan is simulated. Updates are computed or counted, but estimated for parallel tempering "
        "and clusters."
    )
    drawn = (
        f"Queries against updates as three models cool, at ε = {EPS}. {fair} The counts of cheb-zeno are "
        "proven bounds on the mean, and the others exact. The best rival is tuned on each instance, which the plans "
        "are not; once they are cold, it is a sum over the states. It yields a sample and not a coherent state, and "
        "an update costs far less than a query."
    )
    listed = "The betas of that figure at which each scheme makes fewer queries than the classical side makes updates."
    return Section(
        [
            Exhibit("verdicts", "Against the best classical rival", table, verdicts),
            Exhibit("classical", "Against the classical side, as the models cool", drawn, rows, _draw, height=2.6),
            Exhibit("crossover", "Where the quantum count wins", listed, crossings, is_on_page=False),
        ],
        _findings(verdicts, rows),
        {"no best rival is merely bounded": UPPER_BOUND not in distinct(rows, "best_rival_evidence")},
    )
