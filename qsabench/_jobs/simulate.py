"""Which plans to simulate, and what their simulations show."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from qsabench._options import Options
from qsabench._planning.planner import Planned
from qsabench._problems.family import Family
from qsabench._results.formats import show
from qsabench._schemes.scheme import pairing_of
from qsabench._walks import WALKS
from qsabench_estimators.simulation.effort import (
    SMALLEST_SIMULATED_GAP,
    Effort,
    effort,
    engine_for,
    least_memory,
    rounding_floor,
)
from qsabench_estimators.support.errors import InputError, UnresolvableError
from qsabench_estimators.support.memory import free_memory, gigabytes, require_memory

_SECONDS = 60.0
_UNLISTABLE = "the states are too many to hold in memory"


def require_simulable(family: Family, options: Options) -> None:
    """Refuse what no plan could make fit, before any gap is computed."""
    if not family.listable:
        raise InputError(f"too large to simulate: {_UNLISTABLE} (about 2^{family.state_qubits}). Drop --simulate.")
    for choice in options.schemes:
        scheme, walk = pairing_of(choice), WALKS[options.for_scheme(choice).walk]
        size = least_memory(engine_for(scheme, options.engine), walk.size(family))
        require_memory(size, f"simulating {scheme.name}", "Drop --simulate, or that scheme.")


def _effort(planned: Planned) -> Effort:
    if not planned.family.listable:
        return Effort(math.inf, math.inf)
    return effort(planned.plan, planned.engine, planned.walk.size(planned.family))


def obstacle(planned: Planned) -> str | None:
    """Why this plan cannot be simulated however long one waits."""
    if not planned.family.listable:
        return f"{_UNLISTABLE}."
    walked = {chain for chain, _ in planned.plan.projectors()}
    try:
        smallest = min((planned.family.gap(planned.betas[chain])[0] for chain in walked), default=1.0)
    except UnresolvableError:
        smallest = 0.0
    if smallest < SMALLEST_SIMULATED_GAP and planned.options.engine != "ideal":
        return f"double precision cannot follow a walk whose spectral gap is below {SMALLEST_SIMULATED_GAP:g}."
    if (memory := _effort(planned).memory) > (free := free_memory()):
        needed = f"about {gigabytes(memory)} of memory" if memory < math.inf else "more memory than any machine has"
        return f"it would need {needed}, and {gigabytes(free)} is free."
    return None


def _record(planned: Planned) -> dict[str, Any]:
    run, floor = planned.run(planned.engine), rounding_floor(planned.plan, planned.engine)
    return asdict(run.final) | {
        "within_bound": run.final.trace_distance <= planned.plan.error_bound + floor,
        "rounding": floor,
        "queries": run.engine.queries,
        "engine": planned.engine,
        "walk": planned.options.walk,
        "stages": [asdict(distances) for distances in run.stages],
    }


def simulations(plans: Sequence[Planned], insist: bool | None) -> list[dict[str, Any]]:
    """For each plan its ``simulation``, or why it is ``not_simulated``. The quickest go first."""
    if insist is False:
        return [{"not_simulated": "--no-simulate was given."} for _ in plans]
    reasons = [obstacle(planned) for planned in plans]
    left = _SECONDS
    for seconds, index in sorted((_effort(planned).seconds, index) for index, planned in enumerate(plans)):
        if reasons[index] and insist:
            raise InputError(f"cannot simulate {plans[index].plan.scheme.name}: {reasons[index]} Drop --simulate.")
        if not reasons[index] and not insist and (left := left - seconds) < 0:
            reasons[index] = (
                f"it would take roughly {show(round(float(f'{seconds:.2g}')))} seconds, and a comparison gets about a "
                "minute in all. Pass --simulate to insist."
            )
    return [
        {"not_simulated": reason} if reason else {"simulation": _record(planned)}
        for planned, reason in zip(plans, reasons, strict=True)
    ]
