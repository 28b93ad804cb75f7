"""The cost of a mean and of ln Z on the benchmark, as the accuracy rises, and the paper's claim about the second."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from qsabench._commands.answer.command import answer
from qsabench._report.section import BENCHMARK, BETAS, Section
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, file_names, where
from qsabench._results.rendering.formats import Row

FILES = file_names(tables=["answer_slopes"], figures=["answers"])
_QUANTITIES = {"energy": "the mean energy", "log-partition": "ln Z"}
_ACCURACIES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
_QUOTED = 0.01
_PAPER, _BASELINE, _ONE_ANCILLA, _WINDOW = "gqsp-fpaa", "qpe-pi3", "cheb-fpaa", "window-fpaa"
_METHODS = (_PAPER, _BASELINE, _ONE_ANCILLA, _WINDOW, "tilted")


def _row(of: str, within: float) -> Row:
    result = answer(BENCHMARK, beta=BETAS[-1], of=of, within=within, method=_METHODS, simulate=False)
    row = {"of": of, "within": within, "classical": result.classical.steps}
    row["best_rival"] = result.classical.best_rival.updates
    row |= {each.name: each.queries for each in result.methods}
    return row | {f"{each.name}_qubits": each.qubits for each in result.methods}


def _crossing(rows: Sequence[Row], name: str) -> float | None:
    """The τ below which a method stays under the classical steps, between the two points around it."""
    logs = [(math.log(row["within"]), math.log(row[name] / row["classical"])) for row in rows]
    for (coarse, before), (fine, after) in reversed(list(pairwise(logs))):
        if before >= 0 > after:
            return math.exp(coarse + (fine - coarse) * before / (before - after))
    return None


def _slopes(rows: Sequence[Row]) -> Iterator[Row]:
    for of, name in product(_QUANTITIES, (*_METHODS, "classical")):
        own = where(rows, of=of)
        (quoted,), finest = where(own, within=_QUOTED), own[-1]
        yield {
            "answer": _QUANTITIES[of],
            "method": name,
            "queries_or_steps": quoted[name],
            "qubits": quoted.get(f"{name}_qubits"),
            "slope": round(math.log(finest[name] / quoted[name]) / math.log(finest["within"] / _QUOTED), 2),
            "ahead_below": (within := _crossing(own, name)) and float(f"{within:.2g}"),
        }


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    for axes, (of, title) in zip(figure.subplots(1, 2, sharey=True), _QUANTITIES.items(), strict=True):
        accuracies = column(own := where(rows, of=of), "within")
        for name in (_PAPER, _ONE_ANCILLA, "tilted"):
            axes.loglog(accuracies, column(own, name), label=name, **style.of_scheme(name))
        axes.loglog(accuracies, column(own, "classical"), color="black", label="classical")
        axes.set(title=title, xlabel="half-width τ")
        axes.invert_xaxis()
    figure.axes[0].set_ylabel("queries or steps")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6)


def _findings(rows: Sequence[Row]) -> list[Finding]:
    (row,) = where(rows, of="log-partition", within=_QUOTED)
    saved, against_the_best = (
        row[f"{one}_qubits"] - row[f"{other}_qubits"] for one, other in ((_BASELINE, _PAPER), (_WINDOW, _ONE_ANCILLA))
    )
    return [
        Finding(
            f"For ln Z to ±{_QUOTED}, the paper's scheme makes {row[_PAPER]:,} queries and phase estimation "
            f"{row[_BASELINE]:,}. The gain that the paper claims for partition functions is "
            f"{row[_BASELINE] / row[_PAPER]:.2f}× in queries here, and {saved} of {row[f'{_BASELINE}_qubits']} qubits, "
            f"not counting workspace; against the best phase estimation, one ancilla saves {against_the_best}.",
            "answer_slopes",
        ),
        Finding(
            f"A tilted walk, which needs no reflection, gives the same ln Z in {row['tilted']:,} queries, and the "
            f"classical side in {row['classical']:,} far cheaper steps. Neither is how one would answer on so small "
            f"a grid, where summing over the states is exact and takes {row['best_rival']:,} updates.",
            "answers",
        ),
    ]


def section() -> Section:
    rows = [_row(*each) for each in product(_QUANTITIES, _ACCURACIES)]
    slopes = list(_slopes(rows))
    setting = (
        f"on the 2×4 Ising grid at β = {BETAS[-1]}, with 95% confidence. Both sides know the variances and the "
        "symmetry. Queries include all preparations; they are exact counts, or for the tilted walk proven bounds on "
        "the mean. The classical steps, of the better of the chain and the scan, are modelled by the central limit "
        "theorem. Neither side uses control variates, which would save the classical side more."
    )
    twins = ((_BASELINE, _PAPER), (_WINDOW, _ONE_ANCILLA))
    apart = max(abs(row[twin] / row[ours] - 1) for row in rows if row["within"] <= _QUOTED for twin, ours in twins)
    drawn = (
        f"The cost of an answer to ±τ {setting} Phase estimation is not drawn, since it would hide the one-ancilla "
        f"lines: from τ = {_QUOTED} on, {_BASELINE} and {_WINDOW} are within {math.ceil(100 * apart)}% of them."
    )
    listed = (
        f"The cost at τ = {_QUOTED} {setting} Qubits include the estimate's register, and leave out the walk's "
        f"workspace. The slope is that of the logarithms from there to τ = {_ACCURACIES[-1]}. The last column is the τ "
        "below which a method makes fewer queries than the classical side makes steps, by interpolation."
    )
    return Section(
        [
            Exhibit("answers", "The cost of an answer", drawn, rows, _draw, height=2.8),
            Exhibit("answer_slopes", "Slopes and crossings", listed, slopes),
        ],
        _findings(rows),
        {
            "an answer's queries grow about as 1/τ, and its classical steps as 1/τ²": all(
                abs(each["slope"] + (2 if each["method"] == "classical" else 1)) < 0.2 for each in slopes
            )
        },
    )
