"""What kind of figure each number is. A figure takes the weakest evidence that it rests on."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.promises import Evidence

Data = Mapping[str, Any]

EXACT, PROVEN, IDEAL = "exact count", "proven bound", "ideal control"
#: For a bound that holds only if the user's overlap or gap does.
GIVEN_A_PROMISE = "bound given a promise"

_COUNTS = ("queries", "walk_calls", "selective_phases", "toffolis", "rotations", "measured_ands")
_QUBITS = ("ancillas", "qubits", "logical_qubits")
_SIMULATED = ("trace_distance", "total_variation", "leakage", "miss_probability")
_MODELLED = ("t_count", "physical_qubits", "runtime_seconds", "synthesis_error", "hardware_error", "break_even")


def promised_parts(problem: Data) -> list[str]:
    """Which of "overlaps" and "gaps" are the user's word."""
    return [f"{part}s" for part in ("overlap", "gap") if Evidence.PROMISED in problem[f"{part}_evidence"]]


def is_fitted(scheme: Data) -> bool:
    return bool(scheme.get("budget") == FITTED)


def bound_evidence(problem: Data, scheme: Data) -> str:
    if is_fitted(scheme):
        return "simulated"
    return GIVEN_A_PROMISE if promised_parts(problem) else PROVEN


def count_evidence(problem: Data, scheme: Data) -> str:
    """Of its queries, and of whatever else it makes more of when a measurement misses."""
    if scheme.get("expected_queries") is None:
        return EXACT
    if is_fitted(scheme):
        return "simulated mean"
    return "bound on the mean, given a promise" if promised_parts(problem) else "proven bound on the mean"


def _of_all(kinds: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(kinds))


def evidence_record(problem: Data, schemes: Sequence[Data]) -> dict[str, str]:
    """Derived from the rest of a result, so a stored one with looser labels is shown with these too."""
    ideal = any(scheme["simulation"]["engine"] == "ideal" for scheme in schemes if scheme["simulation"])
    return {
        **dict.fromkeys(_COUNTS, _of_all(count_evidence(problem, scheme) for scheme in schemes)),
        **dict.fromkeys(_QUBITS, EXACT),
        "queries_99th_percentile": "modelled",
        "rounding_error": "bound",
        "error_bound": _of_all(bound_evidence(problem, scheme) for scheme in schemes),
        **dict.fromkeys(_SIMULATED, IDEAL if ideal else "simulated"),
        **dict.fromkeys(_MODELLED, "modelled"),
    }


def evidence_of(data: Data) -> dict[str, str]:
    return evidence_record(data["problem"], data["schemes"])


def classical_evidence(data: Data) -> str | None:
    """The first release called every bound proven, and did not record whether it had used a promised gap."""
    evidence: str | None = data["classical"]["evidence"]
    unsure = evidence == "bound" and data["evidence"]["error_bound"] != evidence_of(data)["error_bound"]
    return GIVEN_A_PROMISE if unsure else evidence
