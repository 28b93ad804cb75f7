"""Gates, physical qubits and run time on growing Ising grids."""

import importlib.util
from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import EngFormatter

from qsabench._jobs.compare import compare
from qsabench._report.gibbs import WARM
from qsabench._report.section import EPS, Section
from qsabench._results import style
from qsabench._results.exhibits import Exhibit, column, distinct, file_names, where
from qsabench._results.formats import Row
from qsabench._results.shapes import HardwareResult
from qsabench_estimators.gates.counts import GateCount
from qsabench_estimators.gates.hardware import Machine, physical_cost

FILES = file_names(tables=["machines"], figures=["machine_growth"])
_SIDES = (2, 3, 6, 10, 16)


def _ancilla_share(cost: HardwareResult) -> float | None:
    """The share of the machine that would go if the same gates needed one ancilla."""
    if cost.physical_qubits is None or cost.toffolis is None or cost.rotations is None:
        return None
    gates = GateCount(cost.toffolis, cost.rotations)
    slim = physical_cost(cost.logical_qubits - cost.ancillas + 1, gates, Machine()).physical_qubits
    return None if slim is None else 1 - slim / cost.physical_qubits


def _rows(side: int, hardware: bool) -> list[Row]:
    result = compare(
        f"ising:{side}x{side}",
        beta=WARM,
        eps=EPS,
        walk="coin",
        best=True,
        simulate=False,
        gates=True,
        hardware=hardware,
    )
    rows: list[Row] = []
    for scheme in result.schemes:
        row = {
            "spins": side**2,
            "scheme": scheme.name,
            "plan": scheme.role or scheme.name,
            "queries": scheme.queries,
        }
        row |= {key: scheme.logical[key] for key in ("ancillas", "logical_qubits", "toffolis", "rotations", "t_count")}
        if hardware:
            row |= {key: scheme.hardware[key] for key in ("physical_qubits", "runtime_seconds")}
            row["ancilla_share"] = _ancilla_share(scheme.hardware)
        rows.append(row)
    return rows


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    titles = {"logical_qubits": "logical qubits", "t_count": "T gates"}
    if "physical_qubits" in rows[0]:
        titles |= {"physical_qubits": "physical qubits", "runtime_seconds": "run time, seconds"}
    for axes, (key, title) in zip(figure.subplots(1, len(titles)), titles.items(), strict=True):
        for index, plan in enumerate(distinct(rows, "plan")):
            own = where(rows, plan=plan)
            axes.loglog(
                column(own, "spins"),
                column(own, key),
                **style.line(index, label=plan, markerfacecolor="none"),
            )
        axes.set(xlabel="spins", title=title)
        if key.endswith("qubits"):
            axes.set(yscale="linear", ylim=(0, None))
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _finding(rows: Sequence[Row]) -> str:
    ours, theirs, _, best = where(rows, spins=_SIDES[-1] ** 2)
    small = where(rows, spins=_SIDES[0] ** 2, plan="qpe-pi3")[0]
    return (
        f"In the modelled machine, the ancillas that the paper saves are {small['ancilla_share']:.0%} of the physical "
        f"qubits of qpe-pi3 at {small['spins']} spins and {theirs['ancilla_share']:.0%} "
        f"at {theirs['spins']}. There the "
        f"paper's scheme as a whole needs {1 - ours['physical_qubits'] / theirs['physical_qubits']:.0%} fewer physical "
        f"qubits and is {theirs['runtime_seconds'] / ours['runtime_seconds']:.0f} times faster, under the even budget. "
        "For the best phase "
        f"estimation, the share is {best['ancilla_share']:.1%}."
    )


def section() -> Section:
    hardware, machine = importlib.util.find_spec("qdk") is not None, Machine()
    rows = [row for side in _SIDES for row in _rows(side, hardware)]
    caption = (
        f"Square Ising grids to β = {WARM} at ε = {EPS}, with the coin walk. "
        "From 36 spins on, the gaps are Dobrushin's "
        "bounds. gqsp-fpaa and qpe-pi3 have the even budget, which is looser for qpe; the best plans have the tight "
        "one. Queries, qubits, Toffolis and rotations are exact counts; T gates are modelled. "
    )
    if hardware:
        caption += (
            "So are physical qubits and run time, by Microsoft's qdk.qre: surface "
            f"code, error rate {machine.error_rate}, "
            f"{machine.gate_time} ns gates, {machine.measurement_time} ns measurements, failure budget "
            f"{machine.failure_budget}. The ancilla share is the part of the machine that would go if the same gates "
            "needed one ancilla."
        )
    table = [{key: value for key, value in row.items() if key != "plan"} for row in rows]
    return Section(
        [
            Exhibit("machine_growth", "From queries to machines", caption, rows, _draw, height=2.3),
            Exhibit("machines", "From queries to machines, in numbers", caption, table),
        ],
        [_finding(rows) if hardware else "Physical costs are left out. To add them, install the extra 'hardware'."],
    )
