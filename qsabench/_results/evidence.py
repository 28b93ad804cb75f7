"""What kind of figure each number is. A figure takes the weakest evidence that it rests on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.promises import Evidence

Data = Mapping[str, Any]

EXACT, PROVEN, IDEAL = "exact count", "proven bound", "ideal control"
#: For a bound that holds only if the user's overlap or gap does; or the low end of an interval.
GIVEN_A_PROMISE, GIVEN_AN_ESTIMATE = "bound given a promise", "bound given an estimate"
ESTIMATED_LOWER_BOUND = "lower bound given an estimate"
_ASSUMPTIONS = {Evidence.PROMISED: "a promise", Evidence.ESTIMATED: "an estimate"}

_COUNTS = ("queries", "walk_calls", "selective_phases", "toffolis", "rotations", "measured_ands")
_QUBITS = ("ancillas", "qubits", "logical_qubits")
_SIMULATED = ("trace_distance", "total_variation", "leakage", "miss_probability")
_MODELLED = ("t_count", "physical_qubits", "runtime_seconds", "synthesis_error", "hardware_error", "break_even")
#: The kinds that do not depend on the result.
FIXED_KINDS = {
    **dict.fromkeys(_QUBITS, EXACT),
    "queries_99th_percentile": "modelled",
    "rounding_error": "bound",
    "overlap_tolerance": "computed",
    **dict.fromkeys(_SIMULATED, "simulated"),
    **dict.fromkeys(_MODELLED, "modelled"),
}


def _assumed(kinds: Collection[str]) -> str:
    return " and ".join(words for kind, words in _ASSUMPTIONS.items() if kind in kinds)


def bound_given(kinds: Collection[str]) -> str | None:
    """The label of a bound that rests on these kinds of evidence; None if it is proven."""
    return f"bound given {assumed}" if (assumed := _assumed(kinds)) else None


def _rests_on(problem: Data, scheme: Data) -> list[str]:
    """A scheme with a schedule of its own may rest on other evidence than the problem's record shows."""
    return list(scheme.get("rests_on") or [*problem["overlap_evidence"], *problem["gap_evidence"]])


def parts_that_are(kind: Evidence, problem: Data) -> list[str]:
    """Which of "overlaps" and "gaps" have this evidence."""
    return [f"{part}s" for part in ("overlap", "gap") if kind in problem[f"{part}_evidence"]]


def any_rests_on(kind: Evidence, data: Data) -> bool:
    return any(kind in _rests_on(data["problem"], scheme) for scheme in data["schemes"])


def is_fitted(scheme: Data) -> bool:
    return bool(scheme.get("budget") == FITTED)


def bound_evidence(problem: Data, scheme: Data) -> str:
    if is_fitted(scheme):
        return "simulated"
    return bound_given(_rests_on(problem, scheme)) or PROVEN


def count_evidence(problem: Data, scheme: Data) -> str:
    """Of its queries, and of whatever else it makes more of when a measurement misses."""
    if scheme.get("expected_queries") is None:
        return EXACT
    if is_fitted(scheme):
        return "simulated mean"
    assumed = _assumed(_rests_on(problem, scheme))
    return f"bound on the mean, given {assumed}" if assumed else "proven bound on the mean"


def _of_all(kinds: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(kinds))


def evidence_record(problem: Data, schemes: Sequence[Data]) -> dict[str, str]:
    """Derived from the rest of a result, so a stored one with looser labels is shown with these too."""
    ideal = any(scheme["simulation"]["engine"] == "ideal" for scheme in schemes if scheme["simulation"])
    return {
        **dict.fromkeys(_COUNTS, _of_all(count_evidence(problem, scheme) for scheme in schemes)),
        **FIXED_KINDS,
        "error_bound": _of_all(bound_evidence(problem, scheme) for scheme in schemes),
        **dict.fromkeys(_SIMULATED, IDEAL if ideal else "simulated"),
    }


def evidence_of(data: Data) -> dict[str, str]:
    return evidence_record(data["problem"], data["schemes"])


def classical_evidence(data: Data) -> str | None:
    """The first release called every bound proven, and did not record whether it had used a promised gap."""
    evidence: str | None = data["classical"]["evidence"]
    unsure = evidence == "bound" and data["evidence"]["error_bound"] != evidence_of(data)["error_bound"]
    return GIVEN_A_PROMISE if unsure else evidence
