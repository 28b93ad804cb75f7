"""The evidence for a scheme's figures, where that depends on the scheme.

It is worked out afresh and not read from a stored result, because version 0.1 stored some labels that were too strong.
"""

from collections.abc import Callable
from typing import Any

from qsabench._results.records.record import Rule
from qsabench_estimators.support.evidence import (
    MEAN_BOUND,
    MODEL,
    PROMISE,
    PROVEN_BOUND,
    SIMULATED_MEAN,
    Claim,
    Evidence,
)


def _of_the_bound(scheme: Any, result: Any) -> Claim | Evidence:
    return Evidence.SIMULATED if scheme.is_fitted else PROVEN_BOUND.resting_on(result.grounds_of(scheme))


def _of_proven_counts(scheme: Any, result: Any) -> Claim | Evidence:
    return Evidence.EXACT if scheme.expected_queries is None else MEAN_BOUND.resting_on(result.grounds_of(scheme))


def _of_counts(scheme: Any, result: Any) -> Claim | Evidence:
    if scheme.is_fitted and scheme.expected_queries is not None:
        return SIMULATED_MEAN
    return _of_proven_counts(scheme, result)


def _of_distances(_: Any, result: Any) -> Evidence:
    is_control = any(each.simulation and each.simulation.engine == "ideal" for each in result.schemes)
    return Evidence.IDEAL if is_control else Evidence.SIMULATED


def _unless_promised(
    claim: Callable[[Any, Any], Claim | Evidence], promised: Claim = PROMISE
) -> Callable[[Any, Any], Claim | Evidence]:
    """Weaken a rule for schemes whose gates follow from the user's own cost of a query."""
    return lambda scheme, result: (
        promised if scheme.logical and scheme.logical.query_toffolis is not None else claim(scheme, result)
    )


BOUND = Rule(_of_the_bound, "error_bound_evidence")
#: Queries, and whatever else a plan makes more of when a measurement misses.
COUNTS = Rule(_of_counts, "queries_evidence")
TIGHT_COUNTS = Rule(_of_proven_counts)
DISTANCES = Rule(_of_distances, "distance_evidence")
QUBITS = Rule(_unless_promised(lambda *_: Evidence.EXACT), "qubits_evidence")
GATES, TIGHT_GATES = Rule(_unless_promised(_of_counts), "gates_evidence"), Rule(_unless_promised(_of_proven_counts))
#: T gates and machines.
MODELS = Rule(_unless_promised(lambda *_: Evidence.MODELLED, MODEL.resting_on([Evidence.PROMISED])), "model_evidence")
