"""The circuits: a drawing of the selective phase, and three witnesses that agree."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qsabench._algorithm.circuits.counting import count_queries
from qsabench._commands.circuit.command import circuit, plan_one, state_vector
from qsabench._commands.circuit.pieces import Pieces
from qsabench._report.section import Section
from qsabench._results.rendering.exhibits import Exhibit, distinct, file_names, where
from qsabench._results.rendering.formats import Row

FILES = file_names(tables=["agreement"], figures=["selective_phase"])
_FIELD = "ising:1x1,field=1"
_PAIR = "ising:1x2,field=0.5"
_CASES: list[tuple[str, str, dict[str, Any]]] = [
    (_PAIR, "gqsp-fpaa", {}),
    (_PAIR, "gqsp-pi3", {}),
    (_FIELD, "qpe-pi3", {"budget": "tight"}),
    (_FIELD, "qpe-fpaa", {"budget": "tight", "two_way": True}),
    (_PAIR, "cheb-exact", {"budget": "tight", "two_way": True}),
    (_PAIR, "window-fpaa", {}),
    ("ising:1x3,field=0.5", "cheb-exact", {"walk": "coin", "two_way": True}),
]
_EPS, _BETAS, _SHOTS, _TOLERANCE = 0.2, (0, 0.6, 1.2), 100_000, 1e-9
_WIRES = ("ancilla", "state", "step")
_NAMES = {"oracle": "$O$", "filter": "$C$", "walk": r"$W^{\pm1}$", "p": r"$P(\varphi)$", "ry": "$R_y$", "x": "$X$"}


def _agreement(problem: str, scheme: str, extra: dict[str, Any]) -> Row:
    from qiskit.quantum_info import Statevector

    options: dict[str, Any] = {"scheme": scheme, "eps": _EPS, "betas": _BETAS} | extra
    planned, built = plan_one((problem,), options), circuit(problem, **options)
    theirs = Statevector(built)
    theirs.seed(0)
    target = planned.chains.sample(_BETAS[-1]) ** 2
    shots = theirs.sample_counts(_SHOTS, range(planned.chains.state_qubits))
    sampled = np.bincount([int(bits, 2) for bits in shots], list(shots.values()), len(target)) / _SHOTS
    return {
        "problem": problem,
        "scheme": scheme,
        "options": ", ".join("two-way" if value is True else value for value in extra.values()) or None,
        "queries_planned": planned.plan.queries,
        "queries_in_circuit": count_queries(built),
        "qubits_planned": planned.system_qubits + planned.plan.ancillas,
        "qubits_in_circuit": built.num_qubits,
        "state_difference": float(np.linalg.norm(theirs.data - state_vector(problem, **options))),
        "shots_from_π": float(np.abs(sampled - target).sum() / 2),
        "error_bound": planned.plan.error_bound,
    }


def _layout() -> list[Row]:
    """The instructions of a real selective phase and of its filter, with the registers that each touches."""
    pieces, rows = Pieces("ising:1x2", leak=0.4, two_way=True), []
    for level, built in (
        ("selective phase", pieces.selective_phase(math.pi / 3)),
        ("filter C", pieces.filter()),
    ):
        for instruction in built.data:
            touched = {built.find_bit(qubit).registers[0][0].name for qubit in instruction.qubits}
            rows.append(
                {
                    "block": level,
                    "gate": instruction.name,
                    "registers": " ".join(w for w in _WIRES if w in touched),
                }
            )
    return list(rows)


def _draw_circuit(figure: Any, rows: Sequence[Row]) -> None:
    from matplotlib.patches import Rectangle

    for axes, block in zip(figure.subplots(2, 1), distinct(rows, "block"), strict=True):
        gates = where(rows, block=block)
        axes.hlines(range(3), -0.7, len(gates) - 0.3, color="black", linewidth=[0.7, 1.8, 1.8], zorder=0)
        for place, gate in enumerate(gates):
            wires, kind = (
                [_WIRES.index(name) for name in gate["registers"].split()],
                gate["gate"].partition("_")[0],
            )
            if kind == "walk":
                axes.plot([place, place], [0, 1], color="black", linewidth=0.7, zorder=0)
                axes.plot(place, 0, "o", color="black", markersize=7, fillstyle="right", markerfacecoloralt="white")
                wires = wires[1:]
            corner, height = (place - 0.33, wires[0] - 0.36), wires[-1] - wires[0] + 0.72
            axes.add_patch(Rectangle(corner, 0.66, height, facecolor="0.92", edgecolor="black", linewidth=0.7))
            # The Szegedy oracle is its own inverse, so the closing one has no mark of its own.
            adjoint = gate["gate"].endswith("_dg") or (kind == "oracle" and place > 0)
            axes.text(
                place, np.mean(wires), _NAMES[kind] + (r"$^\dagger$" if adjoint else ""), ha="center", va="center"
            )
        axes.set(ylim=(2.5, -0.5), xlim=(-0.7, len(gates) - 0.3), xticks=[])
        axes.set_title(block, loc="left")
        axes.set_yticks(range(3), _WIRES)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)


def section() -> Section:
    rows = [_agreement(*case) for case in _CASES]
    drawn = (
        "One selective phase and its GQSP filter, drawn from the Qiskit circuit for two spins at a loose tolerance. "
        "The half-filled circle is two-way control: W acts where the ancilla is 0, and its inverse where it is 1."
    )
    table = (
        f"Three witnesses, at β = 0, 0.6, 1.2 and ε = {_EPS}: the plan's exact "
        "counts beside those found by walking the "
        "circuit; the norm of the difference between Qiskit's state vector and our simulator's, on all qubits; and the "
        f"total variation from π of {_SHOTS:,} shots, which the proven bound covers up to shot noise."
    )
    return Section(
        [
            Exhibit("selective_phase", "The selective phase", drawn, _layout(), _draw_circuit, height=2.5),
            Exhibit("agreement", "Counts, simulator and circuits agree", table, rows),
        ],
        checks={
            "circuits have the planned counts": all(
                row[f"{key}_planned"] == row[f"{key}_in_circuit"] for row in rows for key in ("queries", "qubits")
            ),
            "circuits end in the simulated state": all(row["state_difference"] <= _TOLERANCE for row in rows),
            "shots match π": all(row["shots_from_π"] <= row["error_bound"] + 5 / math.sqrt(_SHOTS) for row in rows),
        },
    )
