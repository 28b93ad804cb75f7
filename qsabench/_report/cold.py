"""The costs of cold spin glasses, from the stored results of examples/cold_sk.toml."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import median
from typing import Any

import numpy as np

from qsabench._commands.compare.command import compare
from qsabench._report.section import Section
from qsabench._report.stored import stored_rows
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, distinct, file_names, where
from qsabench._results.rendering.formats import Row
from qsabench_estimators.support.evidence import Evidence

FILES = file_names(tables=["cold_sizes"], figures=["cold_growth"])
ONE_ANCILLA, PHASE_ESTIMATION = "cheb-zeno", "window-zeno"
#: The largest size at which every rival is computed.
_FLIPPED_SPINS = 14
_QUERIES, _CHAIN, _RIVAL = "quantum queries", "chain, worst start", "best rival"
_LOOKS = {_QUERIES: ONE_ANCILLA, _CHAIN: "classical, worst start", _RIVAL: "classical, best rival"}
ABOUT = (
    "SK models with Gaussian couplings and a field of 0.1, annealed to β = 4 without laziness, at ε = 0.001. Both "
    "families use Zeno's scheme, on lower bounds of the overlaps. Gaps are computed up to 20 spins and estimated from "
    "28. The results are stored; make stored computes them again from examples/cold_sk.toml."
)


@cache
def _results() -> list[Row]:
    return stored_rows("cold_sk")


def _instances() -> list[Row]:
    """A row for each instance. One that got no gap has no costs."""
    rows: list[Row] = []
    for row in (each for each in _results() if each["scheme"] != PHASE_ESTIMATION):
        # Where tempering is out of reach, the best of the others is far dearer, and would flatter the plans.
        has_rival = row["tempering_evidence"] == Evidence.COMPUTED.value
        costs = {_QUERIES: row["queries"], _CHAIN: row["worst_start_at_least"]}
        costs[_RIVAL] = row["best_rival_updates"] if has_rival else None
        about = {"spins": row["n"], "seed": row["instance"], "spectral_gap": row["spectral_gap"]}
        rows.append({**about, **costs, "rival": row["best_rival"] if has_rival else None})
    return rows


def _median(rows: Sequence[Row], key: str) -> Row | None:
    """The middle instance, where those without a figure count as the dearest; None if they are most."""
    middle = sorted(rows, key=lambda row: row[key] or math.inf)[len(rows) // 2]
    return middle if middle[key] else None


def _medians(rows: Sequence[Row], key: str) -> dict[int, float]:
    middles = {size: _median(where(rows, spins=size), key) for size in distinct(rows, "spins")}
    return {size: row[key] for size, row in middles.items() if row}


def _sizes(rows: Sequence[Row]) -> list[Row]:
    table: list[Row] = []
    for size in distinct(rows, "spins"):
        own = where(rows, spins=size)
        row = {"spins": size, "instances": len(own), "without_a_gap": len(where(own, spectral_gap=None))}
        row |= {key: round(middle[key]) if (middle := _median(own, key)) else None for key in _LOOKS}
        table.append({**row, "rivals_computed": len(own) - len(where(own, rival=None))})
    return table


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    axes, sizes = figure.subplots(), distinct(rows, "spins")
    for shift, (key, name) in zip((-0.3, 0, 0.3), _LOOKS.items(), strict=True):
        look, medians = style.of_scheme(name) | {"linestyle": ""}, _medians(rows, key)
        own, colour = [row for row in rows if row[key]], look["color"]
        places, costs = [row["spins"] + shift for row in own], [row[key] for row in own]
        axes.semilogy(places, costs, ".", color=colour, markersize=2.5, alpha=0.5)
        axes.semilogy(np.array(list(medians)) + shift, list(medians.values()), label=key, **look | {"markersize": 5})
    missing = [len(where(rows, spins=size, spectral_gap=None)) for size in sizes]
    labels = [
        f"{size}\n{count} without a gap" if count else str(size) for size, count in zip(sizes, missing, strict=True)
    ]
    axes.set_xticks(sizes, labels)
    axes.set(xlabel="spins", ylabel="queries, steps or updates")
    figure.legend(loc="outside lower center", ncols=3)


def _with_the_global_flip(seed: int) -> int:
    """Count the queries for one instance of the study, if the chain may also flip all its spins at once."""
    levers = dict.fromkeys(("two_way", "measure", "free_start", "overlap_bounds"), True)
    options: dict[str, Any] = {"beta": 4, "laziness": 0, "min_overlap": 0.8, "budget": "tight"} | levers
    problem = f"sk:{_FLIPPED_SPINS},gaussian,field=0.1,seed={seed}"
    result = compare(problem, moves="single,global", scheme=ONE_ANCILLA, simulate=False, classical=False, **options)
    return result.schemes[0].queries


def _findings(rows: Sequence[Row]) -> list[Finding]:
    timed = [row for row in rows if row[_RIVAL] and row[_QUERIES]]
    ahead = sum(row[_RIVAL] < row[_QUERIES] for row in timed)
    own = where(rows, spins=_FLIPPED_SPINS)
    single, flipped = median(row[_QUERIES] for row in own), median(map(_with_the_global_flip, distinct(own, "seed")))
    return [
        Finding(
            f"On cold spin glasses of up to {max(distinct(timed, 'spins'))} spins, the best of the five plain rivals "
            f"makes fewer steps than the quantum plan on {ahead} of {len(timed)} instances.",
            "cold_growth",
        ),
        Finding(
            "The slowest mode of those glasses is mostly the flip of all spins. With that flip as one more move, the "
            f"median queries at {_FLIPPED_SPINS} spins fall from {single:,} to {flipped:,}.",
            "cold_sizes",
        ),
    ]


def section() -> Section:
    rows = _instances()
    kinds = (
        "Queries are proven bounds on the mean, and the chain's steps proven lower bounds; from 28 spins both rest on "
        "estimates. The rivals' updates are computed. An instance without a figure counts as the dearest of its size."
    )
    drawn = f"{ABOUT} Dots are instances, and markers their medians. {kinds}"
    discussion = (
        f"No law of growth is fitted. Instances of one size differ by orders of magnitude, and with "
        f"{len(distinct(rows, 'seed'))} of each size an exponential cannot be told from a power law. "
        f"Of the {len(rows)} instances, {len(rows) - len(where(rows, spectral_gap=None))} got a gap. The best rival "
        "is given only where simulated tempering could be computed. This study has only the rivals whose law can be "
        "followed."
    )
    return Section(
        [
            Exhibit("cold_growth", "Cold spin glasses under single flips", drawn, rows, _draw, height=3.2),
            Exhibit("cold_sizes", "The same, in numbers", f"Medians over {ABOUT} {kinds}", _sizes(rows)),
        ],
        _findings(rows),
        discussion=[discussion],
    )
