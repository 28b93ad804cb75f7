"""What was chosen for a scheme's gates and its machine, and what was assumed, in words."""

from collections.abc import Iterator

from qsabench._results.evidence import ESTIMATED_LOWER_BOUND, Data
from qsabench_estimators.gates.hardware import OUT_OF_TIME


def is_unfinished(scheme: Data) -> bool:
    """Whether its search for a machine ran out of time. Up to version 0.3, that was stored as a reason for none."""
    hardware = scheme["hardware"] or {}
    return bool(hardware.get("unfinished") or hardware.get("infeasible") == OUT_OF_TIME)


def scheme_remarks(scheme: Data) -> Iterator[str]:
    logical, hardware = scheme["logical"] or {}, scheme["hardware"] or {}
    if logical.get("construction"):
        rounded = f" Its rounding, at most {logical['rounding_error']:.1e}, is in the synthesis error."
        yield f"oracle from {logical['construction']}.{rounded if logical['rounding_error'] else ''}"
    if is_unfinished(scheme):
        yield f"no machine is given: {OUT_OF_TIME}. That is no result; run it again, or try --machine-search basic."
    elif hardware.get("infeasible"):
        yield f"infeasible on this machine: {hardware['infeasible']}."
    if hardware.get("factory"):
        speed = "at full speed" if hardware["slow_down"] == 1 else f"slowed {hardware['slow_down']:g} times"
        yield (
            f"code distance {hardware['code_distance']}, {hardware['factory']} factories of "
            f"{'CCZ and T' if hardware['ccz_states'] else 'T'} states, {speed}, "
            f"{hardware['t_per_rotation']} T gates per rotation."
        )


def assumptions(data: Data) -> Iterator[str]:
    if not (hardware := data["schemes"][0]["hardware"]):
        return
    machine = hardware["assumptions"]
    yield (
        f"Hardware assumptions: {machine['model']}; error rate {machine['error_rate']:g}, gates of "
        f"{machine['gate_time']} ns, measurements of {machine['measurement_time']} ns, failure budget "
        f"{machine['failure_budget']:g}. Synthesis and hardware errors come on top of ε."
    )
    if points := [point for scheme in data["schemes"] if (point := (scheme["hardware"] or {}).get("break_even"))]:
        kinds = {point["classical_evidence"] for point in points}
        bounded = kinds - {"computed", ESTIMATED_LOWER_BOUND}
        yield (
            f"Break-even is modelled: a classical step takes {machine['classical_step_time']:g} ns, shared by "
            f"{machine['classical_cores']:,} core{'s' * (machine['classical_cores'] > 1)}; the chain's time grows as "
            "1/gap and a plan's as 1/√gap, all else fixed."
            + (" The chain's steps are an upper bound, which favours the quantum side." if bounded else "")
            + " The chain's steps are a lower bound from the estimated gap, which favours it."
            * (ESTIMATED_LOWER_BOUND in kinds)
        )
