"""Which of the paper's two changes buys what, on the benchmark and across overlaps and gaps."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._report.scaling import BASE, counts
from qsabench._report.section import ABOUT_BENCHMARK, EPS, Section, on_benchmark
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, file_names, where
from qsabench._results.rendering.formats import Row

FILES = file_names(tables=["ablation"], figures=["savings_map"])
_DECADES, _PER_DECADE = 4, 24


def _pairings() -> list[Row]:
    rows: list[Row] = []
    for gadget, amplifier in product(("qpe", "gqsp"), ("pi3", "fpaa")):
        record, baseline = on_benchmark(f"{gadget}-{amplifier}", simulate=True), on_benchmark("qpe-pi3")
        rows.append(
            {"gadget": gadget, "amplifier": amplifier}
            | {key: record[key] for key in ("queries", "selective_phases", "ancillas", "error_bound")}
            | {
                "trace_distance": record.simulation.trace_distance,
                "saving": baseline.queries / record.queries,
                "tight_queries": record.tight.queries,
                "tight_ancillas": record.tight.ancillas,
                "tight_saving": baseline.tight.queries / record.tight.queries,
            }
        )
    return rows


def _savings() -> list[Row]:
    rows: list[Row] = []
    for varied, value in product(("overlap", "phase_gap"), np.logspace(-_DECADES, -0.25, _DECADES * _PER_DECADE)):
        ours, theirs = (counts(scheme, budget="tight", **{varied: float(value)}) for scheme in PAPER_SCHEMES)
        saved = {"query_ratio": theirs.queries / ours.queries, "qubits_saved": theirs.qubits - ours.qubits}
        rows.append({"varied": varied, "value": float(value)} | saved)
    return rows


def _draw_savings(figure: Any, rows: Sequence[Row]) -> None:
    left, right = figure.subplots(1, 2)
    by_overlap, by_gap = where(rows, varied="overlap"), where(rows, varied="phase_gap")
    left.loglog(column(by_overlap, "value"), column(by_overlap, "query_ratio"), color=style.COLOURS[0])
    left.set(xlabel="overlap p", ylabel="queries, qpe-pi3 ÷ gqsp-fpaa")
    right.semilogx(column(by_gap, "value"), column(by_gap, "qubits_saved"), color=style.COLOURS[0])
    right.set(xlabel="phase gap Δ", ylabel="qubits saved", ylim=(0, None))


def section() -> Section:
    pairings = _pairings()
    table = (
        f"All four pairings on {ABOUT_BENCHMARK} and ε = {EPS}. Counts are exact, the bound is proven, the trace "
        "distance is simulated, and the saving is the ratio of queries to qpe-pi3. The even budget charges qpe more "
        "loosely than gqsp, so the fair savings are those under the tight one. The constants of qpe and pi3 are ours."
    )
    drawn = (
        "What the paper's scheme saves over phase estimation with π/3, in exact counts under the tight budget. It "
        "saves the more queries the smaller the overlap, and the more qubits the smaller the gap. The teeth come from "
        "the baseline's whole numbers. Each further level of the π/3 recursion triples its phases; and just before its "
        f"registers gain a bit, it needs more of them. ε = {EPS} and ℓ = {BASE['stages']}; where not varied, "
        f"p = {BASE['overlap']} and Δ = {BASE['phase_gap']}."
    )
    baseline, same_amplifier, _, paper = pairings
    return Section(
        [
            Exhibit("ablation", "Gadget × amplifier", table, pairings),
            Exhibit("savings_map", "Where the paper's scheme saves most", drawn, _savings(), _draw_savings),
        ],
        [
            Finding(
                f"Charged alike, the paper's scheme needs {paper['tight_saving']:.2f} times fewer queries on the "
                f"benchmark than phase estimation with π/3, and 1 ancilla against {baseline['tight_ancillas']}.",
                "ablation",
            ),
            Finding(
                "Most of that saving is the amplifier's: with FPAA on both sides, the GQSP gadget buys a factor of "
                f"{same_amplifier['tight_queries'] / paper['tight_queries']:.2f}.",
                "ablation",
            ),
        ],
        {"all pairings meet their bounds": all(row["trace_distance"] <= row["error_bound"] for row in pairings)},
        [
            f"Under the even budget the saving would read {paper['saving']:.2f}, and the ancillas "
            f"{baseline['ancillas']}. That is because our constants for phase estimation are looser there than the "
            "paper's are for its own filter."
        ],
    )
