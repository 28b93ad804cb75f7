"""What kind of figure each number is. A figure takes the weakest evidence that it rests on."""

from collections.abc import Mapping, Sequence
from typing import Any

from qsabench_estimators.plans.promises import Evidence

Data = Mapping[str, Any]

PROVEN = "proven bound"
#: For a bound that holds only if the user's overlap or gap does.
GIVEN_A_PROMISE = "bound given a promise"

_COUNTS = ("queries", "walk_calls", "selective_phases", "ancillas", "qubits", "logical_qubits", "toffolis", "rotations")
_MODELLED = ("t_count", "physical_qubits", "runtime_seconds", "synthesis_error", "hardware_error")


def promised_parts(problem: Data) -> list[str]:
    """Which of "overlaps" and "gaps" are the user's word."""
    return [f"{part}s" for part in ("overlap", "gap") if Evidence.PROMISED in problem[f"{part}_evidence"]]


def evidence_record(problem: Data, schemes: Sequence[Data]) -> dict[str, str]:
    """Derived from the rest of a result, so a stored one with looser labels is shown with these too."""
    ideal = any(scheme["simulation"]["engine"] == "ideal" for scheme in schemes if scheme["simulation"])
    return {
        **dict.fromkeys(_COUNTS, "exact count"),
        "error_bound": GIVEN_A_PROMISE if promised_parts(problem) else PROVEN,
        **dict.fromkeys(["trace_distance", "total_variation", "leakage"], "ideal control" if ideal else "simulated"),
        **dict.fromkeys(_MODELLED, "modelled"),
    }


def bound_evidence(data: Data) -> str:
    return evidence_record(data["problem"], data["schemes"])["error_bound"]


def classical_evidence(data: Data) -> str | None:
    """The first release called every bound proven, and did not record whether it had used a promised gap."""
    evidence: str | None = data["classical"]["evidence"]
    unsure = evidence == "bound" and data["evidence"]["error_bound"] != bound_evidence(data)
    return GIVEN_A_PROMISE if unsure else evidence
