"""The costs of cold spin glasses, from the stored results of examples/cold_sk.toml."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qsabench._report.section import Section
from qsabench._report.stored import stored_rows
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row, rough
from qsabench_estimators.support.fits import LAWS, chance_of_the_misfit, fit_line

FILES = file_names(tables=["cold_sizes"], figures=["cold_growth"])
_BEST, _RIVAL = "best plan", "best rival"
_PLANS = {_BEST: "cheb-zeno", "paper": "gqsp-fpaa", "baseline": "qpe-pi3"}
_LOOKS = _PLANS | {_RIVAL: "classical, best rival"}
_UNITS = {"steps": "queries or updates", "seconds": "seconds"}
_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
#: A law is rejected if chance would give its misfit less often than this.
_SIGNIFICANCE = 0.05


def _instance(rows: Sequence[Row]) -> Row:
    """Give the costs of one instance, by side and unit. One that failed has a single row, and no costs."""
    first, costs = rows[0], dict[str, Any]()
    for side, scheme in _PLANS.items():
        for row in where(rows, scheme=scheme):
            costs |= {f"{side} steps": row["queries"], f"{side} seconds": row["runtime_seconds"]}
    # Without either kind of tempering, the best of the others is far dearer, and would flatter the plans.
    simulated, parallel = first["tempering_updates"], first["parallel-tempering_updates"]
    if simulated or parallel:
        costs |= {f"{_RIVAL} steps": first["best_rival_updates"], f"{_RIVAL} seconds": first["best_rival_seconds"]}
    gain = simulated and parallel and parallel / simulated
    return {"spins": first["n"], "warm_beta": first["warm_start_beta"], "tempering_gain": gain, **costs}


def _spread(instances: Sequence[Row], side: str, unit: str) -> Row:
    """Give the quartiles of the instances of one size. Those without a figure count as the dearest."""
    costs = [row.get(f"{side} {unit}") or math.inf for row in instances]
    with np.errstate(invalid="ignore"):
        found = {name: float(np.quantile(costs, share)) for name, share in _QUARTILES.items()}
    about = {"spins": instances[0]["spins"], "side": side, "unit": unit, "without_a_figure": costs.count(math.inf)}
    return about | {name: value if math.isfinite(value) else None for name, value in found.items()}


def _medians(spreads: Sequence[Row]) -> Row:
    """Give the table's row for one size."""
    steps, seconds = ({row["side"]: row for row in where(spreads, unit=unit)} for unit in _UNITS)
    counts = {side: row["median"] and round(row["median"]) for side, row in steps.items()}
    return {"spins": spreads[0]["spins"], **counts} | {
        "plan_seconds": seconds[_BEST]["median"],
        "rival_seconds": seconds[_RIVAL]["median"],
        "no_plan": steps[_BEST]["without_a_figure"],
        "no_rival": steps[_RIVAL]["without_a_figure"],
    }


def _draw(figure: Any, spreads: Sequence[Row]) -> None:
    for axes, (unit, label) in zip(figure.subplots(1, len(_UNITS)), _UNITS.items(), strict=True):
        for side, name in _LOOKS.items():
            own, look = where(spreads, side=side, unit=unit), style.of_scheme(name)
            sizes, low, middle, high = (column(own, key) for key in ("spins", *_QUARTILES))
            axes.fill_between(sizes, low, high, color=look["color"], alpha=0.2, linewidth=0)
            axes.semilogy(sizes, middle, label=side, **look)
        axes.set(xlabel="spins", ylabel=label, xticks=distinct(spreads, "spins"))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(_LOOKS))


def _on_growth(instances: Sequence[Row], side: str) -> str:
    """Name a law only if the scatter of the instances allows it, and rejects the other."""
    known = [row for row in instances if row.get(f"{side} steps")]
    sizes, steps = column(known, "spins"), column(known, f"{side} steps")
    fitting = [law for law in LAWS if chance_of_the_misfit(law, sizes, steps) >= _SIGNIFICANCE]
    if len(fitting) != 1:
        return f"the {side} fit {'both' if fitting else 'neither'}, so no law is given"
    slope = fit_line(LAWS[fitting[0]][0](np.array(sizes)), np.log(steps)).slope
    law = f"n^{slope:.1f}" if fitting == ["power"] else f"2^({slope / math.log(2):.2f}·n)"
    return f"the {side} fit only {law}, which says nothing of larger sizes"


def _finding(instances: Sequence[Row], largest: Row) -> Finding:
    both = [row for row in instances if row.get(f"{_BEST} steps") and row.get(f"{_RIVAL} steps")]
    fewer, sooner = (
        sum((row[f"{_BEST} {unit}"] or math.inf) < row[f"{_RIVAL} {unit}"] for row in both) for unit in _UNITS
    )
    return Finding(
        f"On cold spin glasses, a warm start that knows the lowest energy makes fewer steps than the best rival on "
        f"{fewer} of {len(both)} instances, and finishes first on {sooner}. At {largest['spins']} spins the "
        f"medians are {largest[_BEST]:,} queries against {largest[_RIVAL]:,} updates, and "
        f"{rough(largest['plan_seconds'])} s against {rough(largest['rival_seconds'])} s.",
        "cold_growth",
    )


def section() -> Section:
    rows = stored_rows("cold_sk")
    instances = [_instance(where(rows, problem=each)) for each in distinct(rows, "problem")]
    sizes = distinct(instances, "spins")
    spreads = [_spread(where(instances, spins=n), side, unit) for n in sizes for side in _LOOKS for unit in _UNITS]
    table = [_medians(where(spreads, spins=size)) for size in sizes]
    about = (
        f"{len(distinct(rows, 'instance'))} SK glasses of each size, with Gaussian couplings and a field of 0.1, at "
        "β = 4 and ε = 0.001. Past 26 spins the plans rest on estimates, as parallel tempering always does. Seconds "
        "are modelled"
    )
    drawn = (
        f"Medians and quartiles of {about}. Each plan starts warm, on the lean walk. The best is cheb-zeno, whose "
        f"queries are a bound on the mean; the other two are unitary. The machine: {rows[0]['machine']}."
    )
    listed = (
        f"Median steps and seconds of {about}, on the default surface-code machine. The last two columns count the "
        "instances without a figure, which are taken as the dearest."
    )
    walking = [size for size in sizes if all(row["warm_beta"] != 0 for row in where(instances, spins=size))]
    large = [row for row in instances if row["spins"] >= walking[0]]
    growth = (
        f"From {walking[0]} spins on, where a walk always pays, we test a power law and an exponential against the "
        f"scatter of the cold glasses. The steps of {_on_growth(large, _BEST)}. Those of {_on_growth(large, _RIVAL)}."
    )
    gains = [row["tempering_gain"] for row in instances if row["tempering_gain"]]
    fairness = (
        f"Simulated tempering, with exact weights, could be followed on {len(gains)} of those glasses. There it makes "
        f"{np.median(gains):.1f} times fewer updates than parallel tempering, which is the rival on the larger ones."
    )
    largest = [row for row in table if row[_BEST] and row[_RIVAL]][-1]
    return Section(
        [
            Exhibit("cold_growth", "Cold spin glasses", drawn, spreads, _draw, height=2.8),
            Exhibit("cold_sizes", "The same, in numbers", listed, table),
        ],
        [_finding(instances, largest)],
        discussion=[f"{growth} {fairness}"],
    )
