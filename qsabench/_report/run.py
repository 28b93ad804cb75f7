"""Everything that a paper on this comparison would hold."""

import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qsabench._report import (
    ablation,
    answers,
    calibration,
    circuits,
    cold,
    crossover,
    flooding,
    gibbs,
    headline,
    league,
    machines,
    rivals,
    scaling,
    table1,
    tuning,
    validation,
    winners,
)
from qsabench._report.section import ABOUT_BENCHMARK, Section
from qsabench._results.rendering.exhibits import README, Chapter, Exhibit, file_names, render_chapters
from qsabench._results.storage.output import OutputFolder
from qsabench_estimators.support.errors import CheckError
from qsabench_estimators.support.progress import listening, progress

#: Each chapter's title, how it begins, and its sections.
CHAPTERS: list[tuple[str, str, tuple[Any, ...]]] = [
    (
        "Which count to quote",
        "The same 2×4 Ising grid has many query counts in this report and in the README. They differ in what the "
        "algorithm is allowed to do, and in what it must know beforehand. Quote the row whose assumptions are yours, "
        "and compare only within a row.",
        (headline,),
    ),
    (
        "Does the paper's scheme do what it says?",
        "A schedule of ℓ stages carries the sample from one chain to the next. Its cost depends on the overlap p of "
        "neighbouring samples, on the phase gap Δ of each chain's quantum walk, and on the error ε. Here the paper's "
        "claims about those are set beside exact counts, simulations and circuits. The benchmark is the paper's own: "
        f"{ABOUT_BENCHMARK}.",
        (table1, scaling, validation, gibbs, circuits),
    ),
    (
        "Against phase estimation, like for like",
        "A scheme has a gadget, which builds a phase about a chain's sample, and an amplifier, which chooses those "
        "phases; the paper's is gqsp-fpaa. A budget divides ε among them. The even budget is the paper's, and the "
        "tight one takes the cheapest integers that are still proven to reach ε.",
        (ablation, tuning),
    ),
    (
        "Measuring mid-circuit",
        "If the result need not be a unitary, the ancillas can be measured on the way. That shortens the filters, and "
        "admits two schemes that do not amplify at all: Zeno's starts again after a miss, and rewinding steps back.",
        (league,),
    ),
    (
        "Against the classical side",
        "A classical sampler gives a sample of π and not the coherent state, but it is what a quantum sampler has to "
        "beat. The rivals are the chain itself, a scan of the spins in turn, annealing, simulated and parallel "
        "tempering, rejection, cluster updates and exact sampling. A side wins only if it does so on the footing "
        "that favours the other.",
        (crossover, winners, cold),
    ),
    (
        "The cost of an answer",
        "People prepare a sample to learn a mean or ln Z. Amplitude estimation does that with a scheme's reflections, "
        "as the paper has in mind. The tilted walk does it with no filter, by giving each state a small phase.",
        (answers,),
    ),
    (
        "Gates and machines",
        "A query is a circuit, and error correction makes each of its gates slow. Our cheapest circuits are the fast "
        "walk, and for real weights the lean walk.",
        (machines,),
    ),
    (
        "Estimates beyond enumeration",
        "Past 26 spins, gaps and overlaps are estimated by Monte Carlo, or for a cold chain from its lowest states, "
        "which is called flooding. Classical rivals are estimated from runs. This chapter tests all three where the "
        "answers are known.",
        (calibration, flooding, rivals),
    ),
]
_TITLE = "One ancilla against phase estimation: the cost of a quantum sample"
_OPENING = (
    "What does it cost to prepare the quantum sample Σ√π(x)|x⟩ of a reversible Markov chain? N. Zhao's "
    "Ancilla-Efficient QSample Preparation for Reversible Markov Chains (arXiv:2605.23442), called the paper below, "
    "does it with one ancilla, by generalised quantum signal processing (GQSP) and fixed-point amplitude amplification "
    "(FPAA). This report sets that scheme against quantum phase estimation (QPE) with π/3 amplification, and against "
    "the best methods that we know. Costs are in queries, the calls of the oracle for one step of the chain. The "
    "benchmark is the paper's 2×4 Ising grid, and a plan is a scheme with all its parameters fixed. qsabench computed "
    "every number that is not called published."
)


def _chapter(title: str, opening: str, sections: Sequence[Section]) -> Chapter:
    paragraphs = [opening, *(paragraph for section in sections for paragraph in section.discussion)]
    exhibits = [exhibit for section in sections for exhibit in section.exhibits]
    return Chapter(title, paragraphs, exhibits, [finding for section in sections for finding in section.findings])


def _chapter_of_checks(checks: Mapping[str, bool]) -> Chapter:
    rows = [{"check": name, "passed": passed} for name, passed in checks.items()]
    listed = Exhibit("checks", "the list of checks", "Every check that the report makes.", rows, is_on_page=False)
    said = (
        f"{sum(checks.values())} of the report's {len(checks)} checks passed. A failure would head the findings, and "
        "give exit status 1."
    )
    return Chapter("Checks", [said], [listed])


def report(out: str | os.PathLike[str] = "reports", force: bool = False) -> Path:
    """Write the report and return the path of its page. A failed check raises ``CheckError``, after the writing.

    Args:
        out: The folder to write.
        force: Let it replace files that qsabench did not write.

    Example:
        >>> import qsabench
        >>> page = qsabench.report("reports")  # doctest: +SKIP
    """
    folder = Path(out)
    output = OutputFolder(folder, force)
    modules = [module for *_, own in CHAPTERS for module in own]
    output.require_room([*file_names(tables=["checks"]), *(name for module in modules for name in module.FILES)])
    sections: dict[Any, Section] = {}
    for module in modules:
        progress("Computing the report", len(sections) / len(modules))
        with listening(None):
            sections[module] = module.section()
    progress("Computing the report", 1)
    checks = {name: bool(passed) for section in sections.values() for name, passed in section.checks.items()}
    failed = [name for name, passed in checks.items() if not passed]
    chapters = [_chapter(title, opening, [sections[module] for module in own]) for title, opening, own in CHAPTERS]
    command = shlex.join(["qsabench", "report", "--out", str(out)])
    failures = [f"FAILED: {name}." for name in failed]
    files = render_chapters(_TITLE, command, failures, [*chapters, _chapter_of_checks(checks)], _OPENING)
    output.write(output.without_taken(files, [README]))
    if failed:
        raise CheckError(f"{'; '.join(failed)}. See {folder / 'index.html'}.")
    return folder / "index.html"
