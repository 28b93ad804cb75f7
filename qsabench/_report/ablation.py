"""Which of the paper's two changes buys what, on the benchmark and across overlaps and gaps."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from qsabench._rendering.exhibits import Exhibit, Finding, column, distinct, file_names
from qsabench._rendering.formats import Row
from qsabench._report.scaling import BASE, counts
from qsabench._report.section import ABOUT_BENCHMARK, EPS, Section, on_benchmark
from qsabench._schemes.registry import PAPER_SCHEMES

FILES = file_names(tables=["ablation"], figures=["savings_map"])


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


def _grid() -> list[Row]:
    rows: list[Row] = []
    for gap, overlap in product(np.logspace(-6, -0.25, 24).tolist(), np.logspace(-6, -0.25, 24).tolist()):
        ours, theirs = (counts(scheme, overlap=overlap, phase_gap=gap) for scheme in PAPER_SCHEMES)
        saved = {"query_ratio": theirs.queries / ours.queries, "qubits_saved": theirs.qubits - ours.qubits}
        saved |= {
            "tight_query_ratio": theirs.tight.queries / ours.tight.queries,
            "tight_qubits_saved": theirs.tight.ancillas - ours.tight.ancillas,
        }
        rows.append({"overlap": overlap, "phase_gap": gap} | saved)
    return rows


def _draw_map(figure: Any, rows: Sequence[Row]) -> None:
    overlaps, gaps = distinct(rows, "overlap"), distinct(rows, "phase_gap")
    panels = (
        ("tight_query_ratio", "queries, qpe-pi3 ÷ gqsp-fpaa", LogNorm()),
        ("tight_qubits_saved", "qubits saved", None),
    )
    for axes, (key, title, norm) in zip(figure.subplots(1, 2), panels, strict=True):
        values = np.reshape(column(rows, key), (len(gaps), -1))
        edges = (
            np.geomspace(each[0], each[-1] * each[1] / each[0], len(each) + 1) / (each[1] / each[0]) ** 0.5
            for each in (overlaps, gaps)
        )
        figure.colorbar(axes.pcolormesh(*edges, values, cmap="cividis", norm=norm, rasterized=True), label=title)
        axes.set(xscale="log", yscale="log", xlabel="overlap p", ylabel="phase gap Δ")


def section() -> Section:
    pairings = _pairings()
    table = (
        f"All four pairings on {ABOUT_BENCHMARK} and ε = {EPS}. Counts are exact, the bound is proven, the trace "
        "distance is simulated, and the saving is the ratio of queries to qpe-pi3. The even budget charges qpe more "
        "loosely than gqsp, so the fair savings are those under the tight one. The constants of qpe and pi3 are ours."
    )
    drawn = (
        "What the paper's scheme saves over phase estimation with π/3, in exact "
        f"counts under the tight budget, at ε = {EPS} and ℓ = {BASE['stages']}. The data holds the even budget's too."
    )
    baseline, same_amplifier, _, paper = pairings
    return Section(
        [
            Exhibit("ablation", "Gadget × amplifier", table, pairings),
            Exhibit("savings_map", "Savings over overlap and gap", drawn, _grid(), _draw_map, height=2.6),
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
