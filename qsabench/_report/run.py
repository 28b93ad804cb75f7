"""Everything that a paper on this comparison would hold."""

import os
import shlex
from pathlib import Path

from qsabench._report import (
    ablation,
    calibration,
    circuits,
    crossover,
    gibbs,
    league,
    machines,
    scaling,
    table1,
    tuning,
    validation,
)
from qsabench._results.exhibits import Exhibit, file_names, render
from qsabench._results.output import OutputFolder
from qsabench_estimators.support.errors import CheckError
from qsabench_estimators.support.progress import listening, progress

SECTIONS = (table1, scaling, validation, ablation, gibbs, tuning, league, crossover, circuits, machines, calibration)
_TITLE = "One ancilla against phase estimation: the cost of a quantum sample"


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
    output.require_room([*file_names(tables=["checks"]), *(name for module in SECTIONS for name in module.FILES)])
    sections = []
    for done, module in enumerate(SECTIONS):
        progress("Computing the report", done / len(SECTIONS))
        with listening(None):
            sections.append(module.section())
    progress("Computing the report", 1)
    checks = {name: bool(passed) for section in sections for name, passed in section.checks.items()}
    failed = [name for name, passed in checks.items() if not passed]
    summary = [f"FAILED: {name}." for name in failed] + [line for section in sections for line in section.findings]
    rows = [{"check": name, "passed": passed} for name, passed in checks.items()]
    exhibits = [exhibit for section in sections for exhibit in section.exhibits]
    exhibits.append(
        Exhibit("checks", "Checks", "Every check that the report makes. A failure gives exit status 1.", rows)
    )
    output.write(render(_TITLE, shlex.join(["qsabench", "report", "--out", str(out)]), summary, exhibits))
    if failed:
        raise CheckError(f"{'; '.join(failed)}. See {folder / 'index.html'}.")
    return folder / "index.html"
