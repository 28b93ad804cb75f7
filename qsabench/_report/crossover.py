"""The gap at which a quantum count falls below the classical chain's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qsabench._jobs.compare import compare
from qsabench._report.section import BENCHMARK, BETAS, EPS, TUNED, Section
from qsabench._results import style
from qsabench._results.exhibits import Exhibit, column, distinct, file_names, where
from qsabench._results.formats import Row, scientific

FILES = file_names(tables=["crossover"], figures=["classical"])
_OVERLAP = 0.35
_TUNED = "cheb-exact, tuned"
_QUANTUM = ("gqsp-fpaa", "qpe-pi3", _TUNED)


def _row(family: str, problem: str, **options: Any) -> Row:
    paper = compare(problem, eps=EPS, simulate=False, **options)
    tuned = compare(problem, eps=EPS, simulate=False, scheme="cheb-exact", **TUNED, **options)
    return {
        "family": family,
        "beta": options.get("beta"),
        "spectral_gap": paper.problem.spectral_gaps[-1],
        **{scheme.name: scheme.queries for scheme in paper.schemes},
        _TUNED: tuned.schemes[0].queries,
        "classical_steps": paper.classical.steps,
        "classical_evidence": paper.classical.evidence,
    }


def _crossing(rows: Sequence[Row], scheme: str) -> float | None:
    """The gap below which the scheme stays ahead, interpolated in logarithms; None if it ends behind."""
    lead = np.log(np.divide(column(rows, "classical_steps"), column(rows, scheme)))
    if lead[-1] <= 0:
        return None
    behind = int(np.flatnonzero(lead <= 0)[-1])
    between = slice(behind, behind + 2)
    return float(np.exp(np.interp(0, lead[between], np.log(column(rows, "spectral_gap"))[between])))


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    for axes, family in zip(figure.subplots(1, 3, sharey=True), distinct(rows, "family"), strict=True):
        own = where(rows, family=family)
        gaps = column(own, "spectral_gap")
        for index, scheme in enumerate(_QUANTUM):
            axes.loglog(gaps, column(own, scheme), **style.line(index, label=scheme, markevery=4))
            if crossing := _crossing(own, scheme):
                axes.axvline(crossing, color=style.COLOURS[index], linewidth=0.5)
        axes.loglog(gaps, column(own, "classical_steps"), color="black", label="classical chain")
        axes.set(title=family, xlabel="spectral gap δ")
        axes.invert_xaxis()
    figure.axes[0].set_ylabel("queries or steps")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _laziness() -> str:
    lazy, eager = (compare(BENCHMARK, betas=BETAS, eps=EPS, simulate=False, laziness=each) for each in (0.5, 0))
    return (
        "The default laziness of 1/2, which the heat bath does not need, favours the quantum side. On the benchmark it "
        f"costs the classical chain {lazy.classical['steps'] / eager.classical['steps']:.2f} times the steps, and the "
        f"paper's scheme only {lazy.schemes[0].queries / eager.schemes[0].queries:.2f} times the queries."
    )


def section() -> Section:
    dial, betas = f"four states, p = {_OVERLAP}", np.linspace(0.5, 6, 23).tolist()
    rows = [_row(dial, f"dial:overlap={_OVERLAP},gap={gap}") for gap in np.logspace(-1, -8, 29).tolist()]
    rows += [_row("2×4 Ising, field 0.02", f"{BENCHMARK},field=0.02", beta=beta) for beta in betas]
    rows += [_row("2×4 Ising, no field", BENCHMARK, beta=beta) for beta in betas]
    crossings = [
        {"family": family} | {scheme: _crossing(where(rows, family=family), scheme) for scheme in _QUANTUM}
        for family in distinct(rows, "family")
    ]
    drawn = (
        f"Exact queries against the computed steps of the final classical chain, from the first law, at ε = {EPS}; "
        "the Ising grids cool from β = 0.5 to 6. Vertical lines mark the crossings. The chain yields a sample and not "
        "a coherent state, and a step costs far less than a query. Without a field, the uniform start has no part "
        "in the slow mode. Tuned means the tight budget and two-way control; all schedules are greedy."
    )
    table = (
        "The spectral gap below which each scheme makes fewer queries than the chain "
        "takes steps, interpolated; – if it never does."
    )
    paper, tuned = (crossings[1][scheme] for scheme in ("gqsp-fpaa", _TUNED))

    def below(gap: Any) -> str:
        return f"below a gap of {scientific(gap, 2)}" if gap else "nowhere in the range"

    return Section(
        [
            Exhibit("classical", "Against the classical chain", drawn, rows, _draw, height=2.6),
            Exhibit("crossover", "Where the quantum count wins", table, crossings),
        ],
        [
            f"Against the classical chain on the 2×4 grid in a weak field, the paper's scheme wins {below(paper)} and "
            f"the tuned one {below(tuned)}. Without a field the tuned one wins {below(crossings[2][_TUNED])}.",
            _laziness(),
        ],
        {"classical steps are computed, not bounded": distinct(rows, "classical_evidence") == ["computed"]},
    )
