"""Whether the rivals that are run reach ε with the settings that they state, and how much they are overcharged."""

from collections.abc import Sequence
from statistics import median

from qsabench._report.section import Section
from qsabench._report.stored import stored_rows
from qsabench._results.rendering.exhibits import Exhibit, Finding, distinct, file_names, where
from qsabench._results.rendering.formats import Row, counted

FILES = file_names(tables=["rival_calibration", "rival_distances"])
_LEAST_SHARE, _MOST_OVERCHARGE = 0.95, 3.0


def _summary(name: str, rows: Sequence[Row]) -> Row:
    estimated = [row for row in rows if row["updates"] is not None]
    timed = [row for row in estimated if row["needed"]]
    overcharges = [row["updates"] / row["needed"] for row in timed]
    return {
        "rival": name,
        "cases": len(rows),
        "estimated": len(estimated),
        "reach_eps": sum(row["distance"] <= row["eps"] for row in estimated),
        "need_in_interval": sum(row["low"] <= row["needed"] <= row["high"] for row in timed),
        "median_overcharge": round(median(overcharges), 2),
        "over_three_times": sum(each > _MOST_OVERCHARGE for each in overcharges),
        "worst_overcharge": round(max(overcharges), 2),
    }


def section() -> Section:
    rows = stored_rows("rival_distances")
    table = [
        *(_summary(name, where(rows, rival=name)) for name in distinct(rows, "rival")),
        total := _summary("all", rows),
    ]
    (followed,), (sampled,) = (distinct(where(rows, rival=name), "eps") for name in ("scan", "cluster"))
    caption = (
        "Each rival was estimated from runs, on instances that no constant was tuned on, and then checked with the "
        f"settings that it stated. The laws of scan and anneal were followed exactly, to ε = {followed}. The others "
        "were run afresh, and counted on groups of states with a noise of "
        f"{max(row['noise'] or 0 for row in rows):.1g}, to ε = {sampled}; that measures their distance from below. At "
        "30 to 40 spins the law is that on the lowest states of a flood. The overcharge is the stated updates over "
        "those that were needed. These rows are stored; make stored computes them again."
    )
    finding = (
        f"Of {total['estimated']} estimates of a rival's cost, {total['reach_eps']} reach ε. They charge "
        f"{total['median_overcharge']:.1f} times what is needed in the median, but over three times in "
        f"{counted(total['over_three_times'], 'case')}, and {total['worst_overcharge']:.0f} times at worst."
    )
    return Section(
        [
            Exhibit("rival_calibration", "The rivals that are run", caption, table),
            Exhibit("rival_distances", "The same, case by case", caption, rows, is_on_page=False),
        ],
        [Finding(finding, "rival_calibration")],
        {
            "95% of the rivals' estimates reach ε": total["reach_eps"] >= _LEAST_SHARE * total["estimated"],
        },
    )
