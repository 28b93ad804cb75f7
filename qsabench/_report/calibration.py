"""Monte Carlo estimates against exact answers: on the built-in models that they were tuned on, and on others."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qsabench._problems.chains.base import Recipe
from qsabench._problems.models.builtins import build
from qsabench._problems.models.model import Model
from qsabench._problems.problem import Origin, estimated
from qsabench._problems.sources.large import Needs
from qsabench._problems.sources.monte_carlo import MonteCarlo
from qsabench._report.held_out import FAMILIES
from qsabench._report.section import Section
from qsabench._report.solvable import Solved, enumerated
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.gap import GapEstimate

FILES = file_names(tables=["calibration"], figures=["calibration_gaps"])
# A small share of the default, which keeps the report short and makes the test a harder one.
_EFFORT = 0.03
_SEEDS = 12
_LEAST_COVERAGE, _WORST_FACTOR = 0.9, 2.0
_QUANTITIES = ("gap", "overlap", "log_partition")
_TUNED = "tuned on"


def _built_ins() -> Iterator[tuple[str, float, bool]]:
    """The problem, β, and whether the gap is that among even vectors."""
    for beta in (0.5, 0.9, 1.4, 2.5):
        for problem in ("3x4", "4x4,periodic", "3x5,field=0.15", "3x4,periodic,field=0.3"):
            yield f"ising:{problem}", beta, False
        yield "ising:4x4", beta, True
    for seed in range(8):
        field, even = ",field=0.2" if seed % 4 == 0 else "", seed % 4 == 1
        periodic, gaussian = (",periodic", ",gaussian") if seed % 3 == 0 else ("", "")
        for beta in (1.0, 2.0, 3.5):
            yield f"glass:{3 + seed % 2}x4,seed={seed}{periodic}{field}", beta, even
        for beta in (0.8, 1.5, 2.5):
            yield f"sk:{12 + seed % 5},seed={seed}{gaussian}{field}", beta, even
        for beta in (1.0, 2.5, 4.5):
            yield f"sat:{12 + seed % 5},seed={seed}", beta, False
    for problem, beta in (("3x4", 0.6), ("3x4", 1.4), ("3x4,periodic", 1.0), ("2x6", 2.0)):
        yield f"potts:{problem}", beta, False
    yield from (("ising:4x5,periodic", 0.88, False), ("glass:3x6,seed=9", 2.0, False))
    yield from (("sk:18,seed=9", 1.2, False), ("sk:20,seed=9", 0.8, False))
    yield from (("sat:18,seed=9", 2.0, False), ("sat:20,seed=9", 1.0, False))


def instances() -> list[tuple[Any, ...]]:
    """The arguments of ``calibrated``."""
    drawn = [(kind, name, seed) for kind, own in FAMILIES.items() for name in own for seed in range(_SEEDS)]
    return [*drawn, *((_TUNED, *each) for each in _built_ins())]


def _beside(name: str, exact: float, interval: Interval | None) -> dict[str, Any]:
    low, high = (interval.low, interval.high) if interval else (None, None)
    return {name: exact, f"{name}_low": low, f"{name}_high": high}


def _compared(exact: Solved, beta: float, even: bool, seed: int) -> dict[str, Any]:
    sampled = estimated(Origin(), Recipe(exact.model), Needs(beta, False, False, True, seed, _EFFORT), MonteCarlo)
    assert sampled.large and sampled.runs
    # It goes without elimination, as a wide model must.
    sampled.large.elimination = None
    gap, overlap, log_z = sampled.runs.gap(beta, even), sampled.overlaps.between(beta / 2, beta), exact.log_partition
    assert isinstance(gap, GapEstimate)
    row = {"variables": sampled.chains.variables, "beta": beta, "even": even} | _beside(
        "gap", exact.gap(beta), gap.interval
    )
    row |= {"gap_at_most": None if gap.interval else gap.at_most}
    interval = Interval(overlap.value, overlap.value, overlap.at_most) if overlap.at_most else None
    row |= _beside("overlap", float(np.exp(2 * log_z(0.75 * beta) - log_z(beta / 2) - log_z(beta))), interval)
    return row | _beside("log_partition", log_z(beta), sampled.overlaps.log_partition_interval(beta))


def calibrated(kind: str, name: str, *settings: Any) -> Row:
    """The exact figures and the estimates: of a built-in at its β and parity, or of a held-out family at a seed."""
    if kind == _TUNED:
        (beta, even), model = settings, build(name)
        assert isinstance(model, Model)
        return {"kind": kind, "problem": name} | _compared(enumerated(model, even), beta, even, seed=0)
    (seed,) = settings
    exact, beta = FAMILIES[kind][name](np.random.default_rng([seed, *name.encode()]))
    return {"kind": kind, "problem": f"{name} {seed}"} | _compared(exact, beta, False, seed)


def _given(rows: Sequence[Row], name: str) -> list[Row]:
    return [row for row in rows if row[f"{name}_low"] is not None]


def _held(rows: Sequence[Row], name: str) -> int:
    return sum(row[f"{name}_low"] <= row[name] <= row[f"{name}_high"] for row in _given(rows, name))


def summary(kind: str, rows: Sequence[Row]) -> Row:
    ceilings = [row for row in rows if row["gap_at_most"] is not None]
    row: dict[str, Any] = {"kind": kind, "instances": len(rows)}
    for name, title in zip(_QUANTITIES, ("gaps", "overlaps", "ln_Z"), strict=True):
        row |= {f"{title}_given": len(_given(rows, name)), f"{title}_held": _held(rows, name)}
    factors = [max(each["gap_high"] / each["gap"], each["gap"] / each["gap_low"]) for each in _given(rows, "gap")]
    row |= {"worst_factor_of_a_gap": max(factors, default=None), "ceilings_given": len(ceilings)}
    return row | {"ceilings_held": sum(each["gap"] <= each["gap_at_most"] for each in ceilings)}


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    intervals, ceilings = figure.subplots(1, 2, width_ratios=[2, 1])
    for index, kind in enumerate(distinct(rows, "kind")):
        own, look = _given(where(rows, kind=kind), "gap"), style.line(index, linestyle="", markersize=2.5)
        low, high = ([row[f"gap_{end}"] / row["gap"] for row in own] for end in ("low", "high"))
        intervals.vlines(column(own, "gap"), low, high, color=look["color"], linewidth=0.7)
        intervals.plot(column(own, "gap"), low, label=kind, **look)
        own = where(rows, kind=kind, gap_low=None)
        ceilings.plot(column(own, "gap"), [row["gap_at_most"] / row["gap"] for row in own], **look)
    intervals.set(xscale="log", xlabel="exact gap", ylabel="interval over the exact gap", title="a gap is claimed")
    ceilings.set(
        xscale="log", yscale="log", xlabel="exact gap", ylabel="ceiling over the exact gap", title="none is claimed"
    )
    for axes in (intervals, ceilings):
        axes.axhline(1, **style.GUIDE)
    figure.legend(loc="outside lower center", ncols=5)


def section() -> Section:
    rows = [calibrated(*instance) for instance in instances()]
    held_out = [row for row in rows if row["kind"] != _TUNED]
    table = [summary(kind, where(rows, kind=kind)) for kind in FAMILIES]
    table += [total := summary("all held out", held_out), summary(_TUNED, where(rows, kind=_TUNED))]
    method = (
        f"Monte Carlo at an effort of {_EFFORT} against exact answers, from warm to far too cold to mix. No constant "
        f"was tuned on the {len(held_out)} instances of the first four kinds, which have "
        f"{min(column(held_out, 'variables')):.0f} to {max(column(held_out, 'variables')):.0f} variables. The other "
        f"{len(rows) - len(held_out)} are small built-in models, on which the estimates were developed."
    )
    counted = (
        f"{method} An interval is given at 95%, and held if the exact value lies in it. The overlap is that of β/2 "
        "and β. The factor is that between a gap and the farther end of its interval. Where no gap is claimed, only "
        "a ceiling is given."
    )
    drawn = f"{method} The markers on the left are the low ends, which plans use."
    finding = (
        f"On {len(held_out)} instances that it was not tuned on, Monte Carlo claims {total['gaps_given']} gaps; "
        f"{total['gaps_held']} of those intervals hold the exact gap, and no end is off by more than "
        f"{total['worst_factor_of_a_gap']:.2f}×."
    )
    covered = all(_held(held_out, name) >= _LEAST_COVERAGE * len(_given(held_out, name)) for name in _QUANTITIES)
    return Section(
        [
            Exhibit("calibration", "Calibration of the estimates", counted, table),
            Exhibit("calibration_gaps", "Estimated gaps against exact ones", drawn, rows, _draw),
        ],
        [Finding(finding, "calibration")],
        {
            "nine in ten estimated intervals hold the truth": covered,
            "no estimated gap is off by a factor of two": total["worst_factor_of_a_gap"] < _WORST_FACTOR,
        },
    )
