"""Verdicts up to the sizes that people quote: who wins, by how much, and where the two sides would break even.

``python -m qsabench._report.winners FOLDER …`` prints the table that is stored, from saved verdicts and sweeps of them.
"""

import sys
from collections.abc import Sequence

from qsabench._commands.load import load
from qsabench._commands.sweep.render.winners import NAME, who_wins_map
from qsabench._commands.verdict.evaluate import MOST_FITTING_GAIN
from qsabench._report.section import EPS, Section
from qsabench._report.stored import stored_rows
from qsabench._results.records import roles
from qsabench._results.rendering.exhibits import Exhibit, Finding, distinct, file_names, where
from qsabench._results.rendering.formats import Row, rough, to_csv

FILES = file_names(tables=["quoted", "break_even"], figures=[NAME])
_KEPT = (
    "problem", "point", "last_beta", "eps", "variables", "role", "scheme", "queries", "queries_evidence",
    "physical_qubits", "runtime_seconds", "verdict_queries", "verdict_runtime", "speed_up_needed", "best_rival",
    "best_rival_updates", "best_rival_evidence", "best_rival_seconds", "break_even_spectral_gap",
    "break_even_runtime_seconds", "machine",
)  # fmt: skip
#: The verdicts on more spins than this are listed one by one.
_QUOTED_SPINS = 64
_YEAR = 365.25 * 86400


def _quickest(rows: Sequence[Row]) -> list[Row]:
    """Give each verdict's quickest proven plan, for the largest grids and for all other problems."""
    proven = [row for row in rows if row["role"] != roles.FITTED and row["runtime_seconds"]]
    large = [row for row in proven if row["variables"] > _QUOTED_SPINS or not row["problem"].startswith("ising")]
    return [min(where(large, point=each), key=lambda row: row["runtime_seconds"]) for each in distinct(large, "point")]


def _fitting_gains(rows: Sequence[Row]) -> list[float]:
    fitted = where(rows, role=roles.FITTED)
    return [
        where(rows, point=each["point"], role=roles.MEASURED)[0]["queries"] / each["queries"]
        for each in fitted
        if each["queries"]
    ]


def _quoted(row: Row) -> Row:
    about = {
        "problem": row["problem"],
        "beta": row["last_beta"],
        "queries": row["queries"],
        "best_rival": row["best_rival"],
    }
    return about | {
        "its_updates": row["best_rival_updates"],
        "fewer_steps": row["verdict_queries"],
        "finishes_first": row["verdict_runtime"],
        "speed_up_needed": row["speed_up_needed"],
    }


def _break_even(row: Row) -> Row:
    about = {"problem": row["problem"], "beta": row["last_beta"]}
    about |= {key: row[key] for key in ("physical_qubits", "runtime_seconds", "best_rival_seconds")}
    gap = row["break_even_spectral_gap"]
    # The result's own spectral_gap is that of the last β, which a warm start does not use.
    plans_gap = gap * (row["runtime_seconds"] / row["best_rival_seconds"]) ** 2
    return about | {
        "gap_used": plans_gap,
        "break_even_gap": gap,
        "break_even_years": row["break_even_runtime_seconds"] / _YEAR,
    }


def _findings(large: Sequence[Row], points: Sequence[Row]) -> list[Finding]:
    needed, years = (
        [row[key] for row in rows] for rows, key in ((points, "speed_up_needed"), (large, "break_even_runtime_seconds"))
    )
    on_steps, on_time = (len(where(points, **{key: "quantum"})) for key in ("verdict_queries", "verdict_runtime"))
    return [
        Finding(
            f"In {len(points)} verdicts on up to {max(distinct(points, 'variables'))} spins, the quantum side makes "
            f"fewer steps in {on_steps} and finishes first in {on_time}. Its machine would have to be "
            f"{rough(min(needed))} to {rough(max(needed))} times faster.",
            NAME,
        ),
        Finding(
            "At the quoted sizes, the two sides would break even only on chains so slow that both run for "
            f"{rough(min(years) / _YEAR)} years or more.",
            "break_even",
        ),
    ]


def section() -> Section:
    rows = stored_rows("verdicts")
    grids = [
        {**row, "spins": row["variables"], "beta": row["last_beta"]}
        for row in rows
        if row["problem"].startswith("ising")
    ]
    large, gains, points = _quickest(rows), _fitting_gains(rows), where(rows, role=roles.WARM_START)
    listed = (
        f"What qsabench verdict finds at ε = {EPS}, with its quickest proven plan. Its queries are a bound on the "
        "mean, which rests on estimated gaps except on the warm grids. The rivals' updates are estimated, and the "
        "speed-up is modelled. These verdicts and those of the map are stored; make stored computes them again."
    )
    even = (
        f"The same plans against their best rivals. The machine: {large[0]['machine']}. All is modelled: the rival's "
        "time is taken to grow as 1/gap, a plan's as 1/√gap, and the machine stays as it is. Clusters and parallel "
        "tempering exist to grow more slowly than that, so these points favour the plans."
    )
    fitting = (
        f"Rivals are tuned on their instance. Where no plan can be, a rival wins only if it is {MOST_FITTING_GAIN} "
        f"times ahead. On the {len(gains)} grids of the map that have a fitted plan, fitting gains at most "
        f"{max(gains):.1f} times."
    )
    return Section(
        [
            *who_wins_map(grids, ["spins", "beta"]),
            Exhibit("quoted", "At the sizes that people quote", listed, list(map(_quoted, large))),
            Exhibit("break_even", "Break-even", even, list(map(_break_even, large))),
        ],
        _findings(large, points),
        {"fitting gains less than half of what the verdict allows for": 2 * max(gains) < MOST_FITTING_GAIN},
        [fitting],
    )


if __name__ == "__main__":
    found = [{"point": row["problem"]} | row for folder in sys.argv[1:] for row in load(folder).rows()]
    sys.stdout.write(to_csv([{key: row.get(key) for key in _KEPT} for row in found]))
