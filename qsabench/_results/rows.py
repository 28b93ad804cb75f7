"""A comparison as flat rows, for frames, CSV files and figures. New columns go at the end."""

from typing import Any

from qsabench._results import evidence, text
from qsabench._results.evidence import Data
from qsabench._results.verdict import counterpart

_COUNTS = ("queries", "walk_calls", "selective_phases", "ancillas", "qubits", "error_bound")
_SIMULATED = ("trace_distance", "total_variation", "leakage", "within_bound", "engine")
_LATER_COSTS = ("measured_ands", "rounding_error", "construction", "factory", "ccz_states", "slow_down")
_OF_A_STAGE = ("stage", "repeats", "overlap", "queries", "selective_phases", "ancillas", "qubits")


def _scheme_row(data: Data, scheme: Data) -> dict[str, Any]:
    problem, run = data["problem"], scheme["simulation"] or {}
    row = {"problem": problem["name"], "eps": data["eps"], "scheme": scheme["name"]}
    row |= {key: scheme[key] for key in _COUNTS}
    row |= {key: run.get(key) for key in _SIMULATED}
    row |= {
        "stages": sum(stage["repeats"] for stage in scheme["stages"]),
        "walk": scheme["walk"],
        "role": scheme["role"],
    }
    row |= {key: " or ".join(dict.fromkeys(problem[key])) for key in ("overlap_evidence", "gap_evidence")}
    if classical := data["classical"]:
        row |= {"classical_steps": classical["steps"], "classical_evidence": evidence.classical_evidence(data)}
    costs = (scheme["logical"] or {}) | (scheme["hardware"] or {})
    later = {key: costs.pop(key) for key in _LATER_COSTS if key in costs}
    later |= {f"break_even_{key}": value for key, value in (costs.pop("break_even", None) or {}).items()}
    row |= {key: value for key, value in costs.items() if key not in ("assumptions", "frontier", "unfinished")}
    row |= {f"tight_{key}": (scheme.get("tight") or {}).get(key) for key in ("queries", "ancillas")}
    row |= {"error_bound_evidence": evidence.bound_evidence(problem, scheme)}
    row |= {"queries_evidence": evidence.count_evidence(problem, scheme)}
    row |= {key: scheme.get(key) for key in ("expected_queries", "queries_99th_percentile")}
    row |= {"miss_probability": run.get("miss_probability")} | later
    row |= {key: classical.get(key) for key in ("worst_start_steps", "worst_start_evidence") if classical}
    row |= _of_the_problem(problem) | (_classical_counterparts(classical, scheme) if classical else {})
    row["overlap_tolerance"] = scheme.get("overlap_tolerance")
    return row | ({"unfinished": scheme["hardware"].get("unfinished")} if scheme["hardware"] else {})


def _classical_counterparts(classical: Data, scheme: Data) -> dict[str, Any]:
    """A lower bound from the worst start, with the symmetry if the scheme has it; and on a machine, the times."""
    least = counterpart(classical, fitted=False, symmetric=bool(scheme.get("symmetric"))).get("at_least")
    row = {"worst_start_at_least": least}
    if "classical_step_time" in (machine := (scheme["hardware"] or {}).get("assumptions", {})):
        per_step = machine["classical_step_time"] * 1e-9 / machine["classical_cores"]
        for key, steps in (("classical_seconds", classical["steps"]), ("worst_start_seconds_at_least", least)):
            row[key] = steps * per_step if steps is not None and steps < 1e250 else None
    return row


def _of_the_problem(problem: Data) -> dict[str, Any]:
    """The gap is the least of the first scheme's schedule. A problem that is no energy counts its state qubits."""
    gaps = problem["spectral_gaps"]
    least = gaps.index(min(gaps))
    intervals = problem.get("spectral_gap_intervals") or []
    return {
        "variables": problem.get("variables") or problem["state_qubits"],
        "spectral_gap": gaps[least],
        "spectral_gap_high": intervals[least][1] if least < len(intervals) and intervals[least] else None,
        "read_as": problem.get("read_as"),
        "states": problem["states"],
        "state_qubits": problem["state_qubits"],
        "phase_gap": min(problem["phase_gaps"], default=None),
        "least_overlap": min(problem["overlaps"]),
        "last_beta": problem["betas"][-1] if problem["betas"] else None,
    }


def scheme_rows(data: Data) -> list[dict[str, Any]]:
    return [_scheme_row(data, scheme) for scheme in data["schemes"]]


def stage_rows(data: Data) -> list[dict[str, Any]]:
    rows = []
    for name, scheme in zip(text.labels(data), data["schemes"], strict=True):
        bound = 0.0
        for stage in scheme["stages"]:
            bound = stage.get("bound_so_far", bound + stage["error_bound"])
            after = scheme["simulation"]["stages"][stage["stage"]] if scheme["simulation"] else {}
            row = {"scheme": name} | {key: stage[key] for key in _OF_A_STAGE} | {"bound_so_far": bound}
            row |= {key: after.get(key) for key in ("trace_distance", "total_variation")}
            rows.append(row | {"bound_evidence": evidence.bound_evidence(data["problem"], scheme)})
    return rows
