"""Who wins, and the finding in words. A side wins only on the footing that favours the other."""

import math
from collections.abc import Sequence

from qsabench._models.move_sets import SINGLE
from qsabench._records import roles
from qsabench._records.classical import ClassicalResult, RivalResult, VerdictResult
from qsabench._records.comparison import Findings
from qsabench._records.costs import MOST_TIMED_STEPS
from qsabench._records.schemes import SchemeResult
from qsabench._rendering.formats import counted, percentage, rough, short
from qsabench_estimators.support.evidence import Claim, Evidence

QUANTUM, CLASSICAL, UNDECIDED = "quantum", "classical", "undecided"
_ASSUMPTIONS = {Evidence.PROMISED: "your promised gap", Evidence.ESTIMATED: "Monte Carlo estimates"}


def _worst_start(classical: ClassicalResult) -> float | None:
    """The chain's steps from its worst start, with the symmetry where the plans have it."""
    found = [classical.counterpart(fitted=False, symmetric=each).steps for each in (False, True)]
    return min((each for each in found if each is not None), default=None)


def _known_to_exceed(rival: RivalResult) -> float:
    """The updates that a rival surely needs. A mere upper bound says nothing of that."""
    if rival.evidence and rival.evidence.evidence is Evidence.COMPUTED:
        return rival.updates or 0
    return rival.at_least or 0


def winner(proven: float, fitted: float | None, classical: ClassicalResult, unit: float = 1.0) -> str:
    """Judge the costs of the cheapest proven plan and of any fitted one. ``unit`` is the cost of one update."""
    if all(proven / unit < _known_to_exceed(rival) for rival in classical.rivals):
        return QUANTUM
    if fitted is None:
        steps, to_beat = _worst_start(classical), proven
    else:
        steps, to_beat = classical.best_rival.updates if classical.best_rival else None, min(fitted, proven)
    return CLASSICAL if steps is not None and steps < to_beat / unit else UNDECIDED


def _at_most(claim: Claim | None) -> str:
    return "at most " if claim and claim.evidence is Evidence.BOUND else ""


def _on_steps(
    who: str, proven: SchemeResult, fitted: SchemeResult | None, classical: ClassicalResult, grounds: Sequence[Evidence]
) -> str:
    assumed = " and ".join(words for evidence, words in _ASSUMPTIONS.items() if evidence in grounds)
    plans = f"the best {'' if assumed else 'proven '}plan makes {short(proven.queries)} queries"
    plans += " on average" if proven.expected_queries else ""
    if proven.overlap_tolerance is not None:
        plans += f" if it knows each overlap to {percentage(proven.overlap_tolerance)}"
    if fitted:
        plans += f" and one fitted to this instance {short(fitted.queries)}"
    if who == CLASSICAL and not fitted:
        others = f"the chain takes at most {short(int(_worst_start(classical) or 0))} steps from its worst start"
    elif (rival := classical.best_rival) and rival.updates is not None:
        updates = f"{_at_most(rival.evidence)}{short(math.ceil(rival.updates))} updates"
        with_moves = " with single flips" if rival.settings.get("moves") == SINGLE else ""
        others = f"the best classical rival, {rival.name}{with_moves}, makes {updates}"
    else:
        others = "no classical rival could be computed or bounded"
    opening = "Neither side is shown to make fewer steps" if who == UNDECIDED else f"The {who} side makes fewer steps"
    if who == UNDECIDED and classical.best_rival:
        if not fitted and (classical.best_rival.updates or 0) < proven.queries:
            others += ", but no plan could be fitted to this instance to match it"
        elif any(_known_to_exceed(each) <= proven.queries and each.updates is None for each in classical.rivals):
            others += ", and not every rival could be run"
    return f"{opening}{f', given {assumed}' if assumed else ''}: {plans}, while {others}."


def _seconds(scheme: SchemeResult | None) -> float | None:
    return scheme.hardware.runtime_seconds if scheme and scheme.hardware else None


def _on_time(
    proven: Sequence[SchemeResult], fitted: SchemeResult | None, classical: ClassicalResult, grounds: str
) -> tuple[str | None, str]:
    if not (timed := {seconds: each.hardware for each in proven if (seconds := _seconds(each)) is not None}):
        if any(each.hardware for each in proven):
            return None, "No machine was found for any plan, so run times are not compared."
        if any(each.logical for each in proven):
            return None, "Run times are not compared, for want of the extra 'hardware'."
        return None, "Run times are not compared, since this walk has no circuit but a table of the whole chain."
    machine = timed[seconds := min(timed)]
    unit = machine.assumptions.classical_seconds(1)
    who = winner(seconds, _seconds(fitted), classical, unit)
    opening = "Neither is shown to finish first" if who == UNDECIDED else f"The {who} side finishes first"
    text = f"{opening} {grounds}: a plan takes {rough(seconds)} s on {short(machine.physical_qubits)} physical qubits"
    if (rival := classical.best_rival) and rival.updates is not None and rival.updates < MOST_TIMED_STEPS:
        cores = counted(machine.assumptions.classical_cores, "core")
        text += f", and {rival.name} {_at_most(rival.evidence)}{rough(rival.updates * unit)} s on {cores}"
    return who, f"{text}."


def _on_ancillas(schemes: Sequence[SchemeResult]) -> str:
    savings = []
    for role, name in ((roles.PHASE_ESTIMATION, "the best phase estimation"), (roles.BASELINE, "the baseline")):
        for scheme in (each for each in schemes if each.role == role):
            saved = max(0, scheme.ancillas - 1)
            share = f"{percentage(saved / scheme.qubits)} of its qubits, without workspace"
            if scheme.logical:
                share = f"{percentage(saved / scheme.logical.logical_qubits)} of its logical qubits"
            if scheme.hardware and scheme.hardware.physical_qubits:
                share = f"{percentage(scheme.hardware.ancilla_share)} of its machine"
            savings.append(f"{counted(saved, 'qubit')} against {name} ({share if saved else 'none'})")
    if not savings:
        return "Only plans with one ancilla fit in the qubits allowed."
    return f"One ancilla saves {' and '.join(savings)}."


def verdict_result(
    findings: Findings, classical: ClassicalResult, left_out: list[str], cautions: list[str], commands: list[str]
) -> VerdictResult:
    proven = [each for each in findings.schemes if not each.is_fitted]
    fitted = next((each for each in findings.schemes if each.is_fitted), None)
    cheapest = min(proven, key=lambda each: each.queries)
    who = winner(
        cheapest.expected_queries or cheapest.queries,
        (fitted.expected_queries or fitted.queries) if fitted else None,
        classical,
    )
    grounds = "in the model, on the same grounds" if any(map(findings.rests_on, _ASSUMPTIONS)) else "in the model"
    runtime, on_time = _on_time(proven, fitted, classical, grounds)
    on_steps = _on_steps(who, cheapest, fitted, classical, findings.grounds_of(cheapest))
    # A rival that was followed for longer than the best one needs is known to be worse.
    fewest = classical.best_rival.updates if classical.best_rival else None
    not_run = [
        each.name for each in classical.rivals if each.updates is None and (each.at_least or 0) < (fewest or math.inf)
    ]
    return VerdictResult(
        queries=who,
        runtime=runtime,
        text=f"{on_steps} {on_time} {_on_ancillas(proven)}",
        left_out=[*left_out, *([f"the rivals {', '.join(not_run)}, which were out of reach"] if not_run else [])],
        cautions=cautions,
        commands=commands,
    )
