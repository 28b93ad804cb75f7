"""Which plans to simulate, and what their simulations show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from qsabench._options import Options
from qsabench._planning.planner import Planned, why_too_large
from qsabench._problems.family import Family
from qsabench._results.formats import show
from qsabench._schemes.scheme import pairing_of
from qsabench._walks import WALKS
from qsabench_estimators.simulation.effort import (
    least_memory,
    rounding_floor,
    usual_engine,
)
from qsabench_estimators.simulation.engine import Distances
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

_SECONDS, _LONG_SECONDS = 60.0, 5.0
# A simulated mean may pass its bound by this share, where the two are equal but for rounding.
_MEAN_ROUNDING = 1e-8


def require_simulable(family: Family, options: Options) -> None:
    """Refuse what no plan could make fit, before any gap is computed."""
    for choice in options.schemes:
        scheme, own = pairing_of(choice), options.for_scheme(choice)
        unitary = scheme.amplifier.is_unitary
        engine = usual_engine(scheme, own.request().measure or not unitary, unitary and not own.restart, own.engine)
        if reason := why_too_large(family, engine):
            raise InputError(f"too large to simulate: {reason} (about 2^{family.state_qubits}). Drop --simulate.")
        size = least_memory(engine, WALKS[own.walk].size(family))
        require_memory(size, f"simulating {scheme.name}", "Drop --simulate, or that scheme.")


def _distances(distances: Distances) -> dict[str, float]:
    return {key: value for key, value in asdict(distances).items() if value is not None}


def _record(planned: Planned) -> dict[str, Any]:
    plan, run, floor = planned.plan, planned.run(planned.engine), rounding_floor(planned.plan, planned.engine)
    # A fitted plan has no bound but ε.
    bound = plan.request.eps if plan.simulated_errors else plan.error_bound
    within_bound = run.final.trace_distance <= bound + floor and run.engine.queries <= plan.queries * (
        1 + _MEAN_ROUNDING
    )
    return asdict(run.final) | {
        "within_bound": bool(within_bound),
        "rounding": floor,
        "queries": math.ceil(run.engine.queries),
        "expected_queries": None if plan.cost_is_fixed else float(run.engine.queries),
        "engine": planned.engine,
        "walk": planned.options.walk,
        "stages": list(map(_distances, run.stages)),
    }


def simulations(
    plans: Sequence[Planned], insist: bool | None, before_a_wait: Callable[[float], None]
) -> list[dict[str, Any]]:
    """For each plan its ``simulation``, or why it is ``not_simulated``. The quickest go first.

    If they will take long, ``before_a_wait`` is told the seconds.
    """
    if insist is False:
        return [{"not_simulated": "--no-simulate was given."} for _ in plans]
    reasons = [planned.obstacle(planned.engine) for planned in plans]
    left = _SECONDS
    for seconds, index in sorted(
        (planned.effort(planned.engine).seconds, index) for index, planned in enumerate(plans)
    ):
        if reasons[index] and insist:
            raise InputError(f"cannot simulate {plans[index].plan.scheme.name}: {reasons[index]} Drop --simulate.")
        if not reasons[index] and not insist and (left := left - seconds) < 0:
            reasons[index] = (
                f"it would take roughly {show(round(float(f'{seconds:.2g}')))} seconds, and a comparison gets about a "
                "minute in all. Pass --simulate to insist."
            )
    seconds = sum(each.effort(each.engine).seconds for each, reason in zip(plans, reasons, strict=True) if not reason)
    if seconds > _LONG_SECONDS:
        before_a_wait(seconds)
    return [
        {"not_simulated": reason} if reason else {"simulation": _record(planned)}
        for planned, reason in zip(plans, reasons, strict=True)
    ]
