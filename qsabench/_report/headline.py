"""The benchmark's query counts side by side, each with what it assumes."""

from typing import Any

from qsabench._report import crossover
from qsabench._report.section import BETAS, EPS, TUNED, Section, on_benchmark
from qsabench._results.records import roles
from qsabench._results.rendering.exhibits import Exhibit, Finding, file_names
from qsabench._results.rendering.formats import Row

FILES = file_names(tables=["headline"])
_PAPER, _FIXED_POINT, _EXACT = ("gqsp-fpaa", "qpe-pi3"), ("cheb-fpaa", "window-fpaa"), ("cheb-exact", "window-exact")
_OWN_SCHEDULE = TUNED | {"schedule": "optimal"}
#: On the paper's lazy chain: what each row assumes, its two schemes, and their options.
_COMPARED: list[tuple[str, tuple[str, str], dict[str, Any]]] = [
    ("the paper as published", _PAPER, {}),
    ("the same, with both schemes charged alike", _PAPER, {"budget": "tight"}),
    ("and with the best filter and two-way control", _FIXED_POINT, TUNED),
    ("and with exact overlaps, on any schedule", _EXACT, _OWN_SCHEDULE),
    ("and with measurement and a free start", _EXACT, _OWN_SCHEDULE | {"measure": True, "free_start": True}),
]
#: The same for the verdict, with the roles of its plans.
_OF_THE_VERDICT = [
    ("the paper's schemes, with every saving that is free", *roles.PUBLISHED),
    ("and with the best filter", roles.ONE_ANCILLA, roles.PHASE_ESTIMATION),
    ("and with measurement", roles.MEASURED, ""),
    ("and fitted to this instance, without a proof", roles.FITTED, ""),
]


def _row(command: str, assumes: str, ours: int, theirs: int | None) -> Row:
    return {"command": command, "assumes": assumes, "one_ancilla": ours, "phase_estimation": theirs}


def section() -> Section:
    compared = [
        _row("compare", assumes, *(on_benchmark(scheme, **options).queries for scheme in schemes))
        for assumes, schemes, options in _COMPARED
    ]
    verdict = crossover.verdict_row(crossover.BENCHMARK_GRID)
    judged = [_row("verdict", assumes, verdict[ours], verdict.get(theirs)) for assumes, ours, theirs in _OF_THE_VERDICT]
    caption = (
        f"Queries to reach β = {BETAS[-1]} on the 2×4 Ising grid, at ε = {EPS}. The rows of compare keep the paper's "
        "chain, which stays put half of the time. The verdict drops that laziness, chooses its own schedule, and uses "
        "the uniform start and the grid's symmetry; its proven plans need the overlaps only as lower bounds. Counts "
        "are exact, except in the last two rows: a proven bound on the mean, and a simulated figure."
    )
    published, alike, fair = (row["one_ancilla"] for row in (*compared[:2], judged[0]))
    finding = (
        f"On the benchmark the paper's scheme makes {published:,} queries as published, {alike:,} with its parameters "
        f"cut to the least that are proven, and {fair:,} with every saving that asks for no further knowledge."
    )
    return Section(
        [Exhibit("headline", "One grid, many counts", caption, [*compared, *judged])], [Finding(finding, "headline")]
    )
