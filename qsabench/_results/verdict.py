"""The classical chain beside the plans, like with like.

A proven plan holds for any start and any chain with its gap, so it is set against the chain from the worst state.
A fitted plan is known to work on this instance, so it is set against the chain's computed steps on this instance.
"""

from collections.abc import Iterator

from qsabench._results import evidence
from qsabench._results.evidence import Data
from qsabench._results.formats import show
from qsabench_estimators.plans.promises import Evidence


def _steps(steps: int, kind: str | None) -> str:
    label = evidence.PROVEN if kind == "bound" else kind
    return f"{'at most ' * (kind != 'computed')}{show(steps)} steps ({label})"


def _worst_start(classical: Data, symmetric: bool) -> Data:
    if symmetric:
        return classical.get("symmetric_worst_start") or {"steps": None}
    return {key: classical.get(f"worst_start_{key}") for key in ("steps", "evidence", "at_least")}


def counterpart(classical: Data, fitted: bool, symmetric: bool) -> Data:
    """The ``steps`` that a plan of this kind is set against, their ``evidence``, and a lower bound ``at_least``."""
    if not fitted:
        return _worst_start(classical, symmetric)
    return {**classical, "at_least": classical["steps"] if classical["evidence"] == "computed" else None}


def _outcome(queries: int, chain: Data) -> str:
    if chain["steps"] < queries:
        return f"the chain wins, with fewer steps than the cheapest has queries ({show(queries)})."
    if chain["at_least"] is not None and queries < chain["at_least"]:
        least = "" if chain["evidence"] == "computed" else f", which are at least {show(chain['at_least'])}"
        return f"the cheapest makes fewer queries ({show(queries)}) than the chain takes steps{least}."
    if chain["evidence"] == "computed":
        return f"the cheapest makes as many queries ({show(queries)}) as the chain takes steps."
    return f"the cheapest makes {show(queries)} queries. The chain may need far less than its bound: no winner."


def _verdicts(data: Data) -> Iterator[str]:
    classical = data["classical"]
    fitted = [scheme for scheme in data["schemes"] if evidence.is_fitted(scheme)]
    for symmetric in (False, True):
        proven = [
            (scheme.get("tight") or scheme)["queries"]
            for scheme in data["schemes"]
            if bool(scheme.get("symmetric")) == symmetric and (scheme.get("tight") or not evidence.is_fitted(scheme))
        ]
        if proven and (chain := _worst_start(classical, symmetric))["steps"] is not None:
            both = ", both with the symmetry" if symmetric else ""
            kind = "Plans on estimates" if evidence.any_rests_on(Evidence.ESTIMATED, data) else "Proven plans"
            yield f"{kind} against the worst start{both}: {_outcome(min(proven), chain)}"
    if fitted and classical["steps"] is not None:
        outcome = _outcome(
            min(scheme["queries"] for scheme in fitted), counterpart(classical, fitted=True, symmetric=False)
        )
        yield f"Fitted plans against the first law: {outcome}"


def classical_remarks(data: Data) -> Iterator[str]:
    classical = data["classical"]
    starts = []
    if classical["steps"] is not None:
        starts.append(f"{_steps(classical['steps'], evidence.classical_evidence(data))} from the first law")
    if (worst := _worst_start(classical, symmetric=False))["steps"] is not None:
        starts.append(f"{_steps(worst['steps'], worst['evidence'])} from the worst state")
    if (flipped := classical.get("symmetric_worst_start")) and flipped["steps"] is not None:
        starts.append(
            f"{_steps(flipped['steps'], flipped['evidence'])} from there if it ends with a random global flip"
        )
    if not starts:
        yield "Classical chain: no number of steps could be computed or bounded; the chain may be periodic."
        return
    yield f"Classical chain, to total variation ε: {'; '.join(starts)}."
    yield "It yields a sample, not a coherent state, and one of its steps is far cheaper than a query."
    if evidence.any_rests_on(Evidence.PROMISED, data):
        yield "The plans rest on your promise, so no winner is named."
    else:
        yield from _verdicts(data)
