"""What a section hands to the report, and the benchmark that most of them share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from qsabench._commands.compare.command import compare
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering.exhibits import Exhibit, Finding

BENCHMARK = "ising:2x4"
BETAS = (0, 0.3, 0.6, 0.9, 1.2)
EPS = 1e-3
ABOUT_BENCHMARK = "the 2×4 Ising grid with β = 0, 0.3, 0.6, 0.9, 1.2"
TUNED: dict[str, Any] = {"budget": "tight", "two_way": True}


@dataclass(frozen=True)
class Section:
    exhibits: Sequence[Exhibit]
    #: For the top of the page.
    findings: Sequence[Finding] = ()
    #: Whether each named check passed.
    checks: dict[str, bool] = field(default_factory=dict)
    #: What its chapter says of it, beyond the findings.
    discussion: Sequence[str] = ()


@cache
def on_benchmark(scheme: str, eps: float = EPS, simulate: bool = False, **options: Any) -> SchemeResult:
    """The scheme's record, on the published schedule unless the options choose another."""
    schedule = {"beta": BETAS[-1]} if "schedule" in options else {"betas": BETAS}
    return compare(BENCHMARK, scheme=scheme, eps=eps, simulate=simulate, **schedule, **options).scheme(scheme)
