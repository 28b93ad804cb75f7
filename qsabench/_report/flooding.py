"""Gaps of cold chains by flooding, against exact ones, on instances that no constant was tuned on."""

from itertools import product

from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.sources.floods import FloodingMonteCarlo
from qsabench._problems.sources.large import LargeModel, Needs
from qsabench._report.section import Section
from qsabench._report.stored import stored_rows
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, file_names, where
from qsabench._results.rendering.formats import Row, scientific, to_csv
from qsabench_estimators.cold.flood import SIZES

FILES = file_names(tables=["flooding", "flooded_gaps"])
#: Each kind's problem, its β, whether the gap is that among even vectors, and the sizes that take seconds.
_KINDS = {
    "SK with a field": ("sk:{},gaussian,field=0.2", 3.0, False, ("18", "19", "20")),
    "SK without a field": ("sk:{}", 2.5, False, ("18", "19", "20")),
    "SK, even vectors": ("sk:{},gaussian", 4.0, True, ("18", "20", "22")),
    "lattice glass": ("glass:{},periodic", 3.0, False, ("3x6", "2x9", "4x5")),
    "formula": ("sat:{}", 6.0, False, ("18", "19", "20")),
}
_SEEDS = (501, 502)
#: The sizes whose exact gaps take minutes, and so are stored.
_LARGE = {
    "SK with a field": ("23", "24", "26"),
    "SK without a field": ("23", "24"),
    "SK, even vectors": ("24", "26"),
    "lattice glass": ("4x6", "5x5"),
    "formula": ("23", "24"),
}
# The sets stop at the third size, so that they hold no more of these small models than they would of a large one.
_MOST_STATES = SIZES[2]


def instances() -> list[tuple[str, str, int]]:
    return [(kind, *each) for kind, (*_, sizes) in _KINDS.items() for each in product(sizes, _SEEDS)]


def _needs(beta: float, seed: int) -> Needs:
    return Needs(beta, False, True, False, seed, 1.0)


def exact(kind: str, size: str, seed: int) -> Row:
    pattern, beta, even, _ = _KINDS[kind]
    problem = f"{pattern.format(size)},seed={seed}"
    gaps = load_problem([problem], Options(laziness=0.0)).suited_to(_needs(beta, seed)).gaps
    return {"kind": kind, "problem": problem, "seed": seed, "beta": beta, "gap": gaps.at(beta, even).spectral}


def flooded(row: Row) -> Row:
    """Add the interval that flooding gives for a row's gap."""
    chains = load_problem([row["problem"]], Options(laziness=0.0)).chains
    assert isinstance(chains, GibbsChains)
    floods = FloodingMonteCarlo(LargeModel(chains), _needs(row["beta"], row["seed"]))
    interval = floods.flooded_gap(row["beta"], _KINDS[row["kind"]][2], _MOST_STATES).interval
    return {
        **row,
        "spins": chains.variables,
        "gap_low": interval and interval.low,
        "gap_high": interval and interval.high,
    }


def _summary(kind: str, rows: list[Row]) -> Row:
    given = [row for row in rows if row["gap_low"]]
    factors = [max(row["gap_high"] / row["gap"], row["gap"] / row["gap_low"]) for row in given]
    return {
        "kind": kind,
        "instances": len(rows),
        "gaps_given": len(given),
        "gaps_held": sum(row["gap_low"] <= row["gap"] <= row["gap_high"] for row in given),
        "worst_factor": round(max(factors, default=1.0), 2),
    }


def section() -> Section:
    rows = list(map(flooded, [*(exact(*each) for each in instances()), *stored_rows("exact_gaps")]))
    table = [*(_summary(kind, where(rows, kind=kind)) for kind in _KINDS), total := _summary("all", rows)]
    gaps, spins = column(rows, "gap"), column(rows, "spins")
    caption = (
        f"Estimates by flooding against computed gaps, from {scientific(min(gaps), 1)} to {scientific(max(gaps), 1)}, "
        f"on models of {min(spins):.0f} to {max(spins):.0f} spins that no constant was tuned on. The sets stop at "
        f"{_MOST_STATES:,} states. A gap is held if it lies in its interval, and the factor is that between it and the "
        "farther end. The computed gaps past 22 spins are stored; make stored computes them again."
    )
    finding = (
        f"On {len(rows)} cold instances, flooding claims {total['gaps_given']} gaps, and {total['gaps_held']} of those "
        "intervals hold the exact one."
    )
    return Section(
        [
            Exhibit("flooding", "Calibration of flooding", caption, table),
            Exhibit("flooded_gaps", "Each flooded gap", caption, rows, is_on_page=False),
        ],
        [Finding(finding, "flooding")],
        {"nine in ten flooded intervals hold the truth": total["gaps_held"] >= 0.9 * total["gaps_given"] > 0},
    )


if __name__ == "__main__":
    print(to_csv([exact(kind, size, _SEEDS[0]) for kind, sizes in _LARGE.items() for size in sizes]), end="")
