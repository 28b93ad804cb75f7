"""How costs grow on cold spin glasses, from the stored results of examples/cold_sk.toml."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from qsabench._rendering import style
from qsabench._rendering.curves import exponent_of
from qsabench._rendering.exhibits import Exhibit, Finding, distinct, file_names, where
from qsabench._rendering.formats import Row, rough
from qsabench._report.section import Section
from qsabench._report.stored import stored_rows
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.fits import Growth

FILES = file_names(tables=["cold_sizes", "cold_fits"], figures=["cold_growth"])
ONE_ANCILLA, PHASE_ESTIMATION = "cheb-zeno", "window-zeno"
#: The size from which claims of advantage are usually extrapolated.
_SMALL = 16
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


def _fit(medians: dict[int, float], up_to: float = math.inf) -> Growth:
    sizes = [size for size in medians if size <= up_to]
    return Growth.of("exponential", sizes, [medians[size] for size in sizes])


def median_plans() -> list[Row]:
    """The stored rows of both schemes, on each size's median instance by queries."""
    rows = _instances()
    middles = filter(None, (_median(where(rows, spins=size), _QUERIES) for size in distinct(rows, "spins")))
    return [plan for row in middles for plan in where(_results(), n=row["spins"], instance=row["seed"])]


def _sizes(rows: Sequence[Row]) -> list[Row]:
    table: list[Row] = []
    for size in distinct(rows, "spins"):
        own = where(rows, spins=size)
        row = {"spins": size, "instances": len(own), "without_a_gap": len(where(own, spectral_gap=None))}
        row |= {key: round(middle[key]) if (middle := _median(own, key)) else None for key in _LOOKS}
        table.append({**row, "rivals_computed": len(own) - len(where(own, rival=None))})
    return table


def _fits(rows: Sequence[Row]) -> list[Row]:
    table: list[Row] = []
    for key in _LOOKS:
        medians = _medians(rows, key)
        small, largest = _fit(medians, _SMALL), max(medians)
        (exponent, width), (early, early_width) = exponent_of(_fit(medians)), exponent_of(small)
        row: dict[str, Any] = {"cost": key, "up_to_spins": largest, "exponent": exponent, "half-width": width}
        if largest > _SMALL:
            row |= {"small_exponent": early, "its_half-width": early_width}
            row["found_over_foreseen"] = medians[largest] / float(small.at(largest)[0])
        table.append(row)
    return table


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    axes, sizes = figure.subplots(), distinct(rows, "spins")
    for shift, (key, name) in zip((-0.3, 0, 0.3), _LOOKS.items(), strict=True):
        look, medians = style.of_scheme(name) | {"linestyle": ""}, _medians(rows, key)
        own, colour = [row for row in rows if row[key]], look["color"]
        places, costs = [row["spins"] + shift for row in own], [row[key] for row in own]
        axes.semilogy(places, costs, ".", color=colour, markersize=2.5, alpha=0.5)
        axes.semilogy(np.array(list(medians)) + shift, list(medians.values()), label=key, **look | {"markersize": 5})
        ends = [min(medians), max(medians)]
        axes.semilogy(ends, _fit(medians).at(ends)[0], color=colour)
        if max(medians) > _SMALL:
            axes.semilogy(ends, _fit(medians, _SMALL).at(ends)[0], ":", color=colour)
    axes.plot([], [], color="0.5", label="fit to all medians")
    axes.plot([], [], ":", color="0.5", label=f"fit up to {_SMALL} spins")
    missing = [len(where(rows, spins=size, spectral_gap=None)) for size in sizes]
    labels = [
        f"{size}\n{count} without a gap" if count else str(size) for size, count in zip(sizes, missing, strict=True)
    ]
    axes.set_xticks(sizes, labels)
    axes.set(xlabel="spins", ylabel="queries, steps or updates")
    figure.legend(loc="outside lower center", ncols=5)


def _law(exponent: float, half_width: float) -> str:
    return f"2^(({exponent:.2f} ± {half_width:.2f})·N)"


def _growth_finding(fits: Sequence[Row], rows: Sequence[Row]) -> Finding:
    quantum, chain, rival = (_law(row["exponent"], row["half-width"]) for row in fits)
    beside_it = _law(*exponent_of(_fit(_medians(rows, _QUERIES), fits[2]["up_to_spins"])))
    ahead = [row[_RIVAL] < row[_QUERIES] for row in rows if row[_RIVAL] and row[_QUERIES]]
    return Finding(
        f"On cold spin glasses of up to N = {fits[0]['up_to_spins']} spins, the median queries grow as {quantum} and "
        f"the chain's steps as {chain}. The best classical rival is computed up to {fits[2]['up_to_spins']} spins. "
        f"Over those sizes it grows as {rival} and the queries as {beside_it}, and it makes fewer steps on "
        f"{sum(ahead)} of {len(ahead)} instances.",
        "cold_growth",
    )


def _discussion(fits: Sequence[Row], rows: Sequence[Row]) -> list[str]:
    quantum, chain, _ = fits
    return [
        f"Set against a fit that ends at {_SMALL} spins, the median at {quantum['up_to_spins']} spins is "
        f"{rough(quantum['found_over_foreseen'])} times the foreseen queries and {rough(chain['found_over_foreseen'])} "
        "times the foreseen steps. Instances of one size differ by orders of magnitude, so a few small ones foretell "
        f"little, and with {len(distinct(rows, 'seed'))} of each size our own exponents are rough too. Of the "
        f"{len(rows)} instances, {len(rows) - len(where(rows, spectral_gap=None))} got a gap. The best rival is given "
        "only where simulated tempering could be computed. Nothing here says who is ahead beyond that size."
    ]


def section() -> Section:
    rows = _instances()
    fits = _fits(rows)
    kinds = (
        "Queries are proven bounds on the mean, and the chain's steps proven lower bounds; from 28 spins both rest on "
        "estimates. The rivals' updates are computed. An instance without a figure counts as the dearest of its size."
    )
    fitted = (
        "Least-squares fits of the medians to 2^(exponent·spins), with the half-widths of 95% intervals from their "
        f"scatter. The small exponent is that of the sizes up to {_SMALL} alone. The last column is the median at the "
        "largest size, over what that small fit foresees."
    )
    drawn = f"{ABOUT} Dots are instances, and markers their medians. {kinds}"
    return Section(
        [
            Exhibit("cold_growth", "Growth on cold spin glasses", drawn, rows, _draw, height=3.2),
            Exhibit("cold_sizes", "The same, in numbers", f"Medians over the instances. {kinds}", _sizes(rows)),
            Exhibit("cold_fits", "The exponents", fitted, fits),
        ],
        [_growth_finding(fits, rows)],
        discussion=_discussion(fits, rows),
    )
