"""The third pass of ``verdict``: the record of a comparison, with the finding in words."""

import math
import shlex
from collections.abc import Callable, Sequence

from qsabench._commands.compare.notes import (
    OWN_QUERY,
    notes_on_a_problem,
    on_a_table,
    on_the_qubit_limit,
    on_warm_starts,
)
from qsabench._commands.compare.record import comparison_record, findings_of
from qsabench._commands.verdict.evaluate import MOST_FITTING_GAIN, Judgement, weighed, worst_start
from qsabench._commands.verdict.options import VERDICT, VerdictOptions
from qsabench._commands.verdict.plan import VerdictPlans
from qsabench._options.commands import COMPARE
from qsabench._problems.models.moves import SINGLE
from qsabench._problems.problem import Problem
from qsabench._results.records import roles
from qsabench._results.records.classical import CLASSICAL, UNDECIDED, ClassicalResult, RivalResult, VerdictResult
from qsabench._results.records.comparison import ComparisonRecord, Findings
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering.formats import counted, percentage, rough, short
from qsabench._results.rendering.rivals import not_run, on_the_speed_up, roughly, time_in_words
from qsabench_estimators.support.evidence import Evidence

_ASSUMPTIONS = {Evidence.PROMISED: "your promised gap", Evidence.ESTIMATED: "Monte Carlo estimates"}


def _on_the_best_rival(rival: RivalResult, moves: str | None) -> str:
    with_moves = " with single flips" if rival.settings.get("moves") == SINGLE != moves else ""
    updates = f"{roughly(rival)}{short(math.ceil(rival.updates or 0))} updates"
    return f"the best classical rival, {rival.name}{with_moves}, makes {updates}"


def _on_steps(
    who: str, proven: SchemeResult, fitted: SchemeResult | None, classical: ClassicalResult, grounds: Sequence[Evidence]
) -> str:
    assumed = " and ".join(words for evidence, words in _ASSUMPTIONS.items() if evidence in grounds)
    plans = f"the best {'' if assumed else 'proven '}plan makes {short(proven.queries)} queries"
    plans += " on average" if proven.expected_queries else ""
    plans += f", by reweighting from β = {proven.warm_start.beta:.3g}" if proven.warm_start else ""
    if proven.overlap_tolerance is not None:
        plans += f" if it knows each overlap to {percentage(proven.overlap_tolerance)}"
    if fitted and fitted.queries <= proven.queries:
        plans += f" and one tuned by simulating this instance {short(fitted.queries)}"
    rival = classical.best_rival
    if who == CLASSICAL and not fitted and not (rival and MOST_FITTING_GAIN * rival.most < proven.queries):
        others = f"the chain takes at most {short(int(worst_start(classical) or 0))} steps from its worst start"
    else:
        others = _on_the_best_rival(rival, proven.moves) if rival else "no classical rival could be computed or bounded"
    opening = "Neither side is shown to make fewer steps" if who == UNDECIDED else f"The {who} side makes fewer steps"
    if who == UNDECIDED and rival:
        if rival.interval and rival.least <= proven.queries <= rival.most:
            others += ", which is level with it within the estimate's interval"
        elif not fitted and (rival.updates or 0) < proven.queries:
            others += (
                f". No plan could be fitted by simulation, so a rival must be {MOST_FITTING_GAIN} times ahead to win"
            )
            others += ", even at the high end of its estimate" if rival.interval else ""
        elif any(each.least <= proven.queries for each in weighed(classical) if each.updates is None or each.is_bound):
            others += ", and not every rival could be run"
    return f"{opening}{f', given {assumed}' if assumed else ''}: {plans}, while {others}."


def _on_time(who: str | None, proven: Sequence[SchemeResult], classical: ClassicalResult, grounds: str) -> str:
    if who is None:
        if any(each.hardware for each in proven):
            return "No machine was found for any plan, so run times are not compared."
        if any(each.logical for each in proven):
            return "Run times are not compared, for want of the extra 'hardware'."
        return f"Run times are not compared, since this walk has no circuit but a table of the whole chain. {OWN_QUERY}"
    timed = {each.hardware.runtime_seconds: each.hardware for each in proven if each.hardware}
    machine = timed[seconds := min(each for each in timed if each is not None)]
    opening = "Neither is shown to finish first" if who == UNDECIDED else f"The {who} side finishes first"
    text = f"{opening} {grounds}: a plan takes {rough(seconds)} s on {short(machine.physical_qubits)} physical qubits"
    if not (quickest := classical.quickest(machine.assumptions)):
        return f"{text}."
    return f"{text}, and {time_in_words(*quickest, machine.assumptions)}.{on_the_speed_up(seconds, quickest[1])}"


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
        return " Only plans with one ancilla fit in the qubits allowed." if not schemes[0].warm_start else ""
    return f" One ancilla saves {' and '.join(savings)}."


def _finding(findings: Findings, judged: Judgement) -> str:
    """Put the verdict in three sentences: on steps, on time, and on what one ancilla saves."""
    proven = [each for each in findings.schemes if not each.is_fitted]
    cheapest = min(proven, key=lambda each: each.queries)
    fitted = next((each for each in findings.schemes if each.is_fitted), None)
    grounds = "in the model, on the same grounds" if any(map(findings.rests_on, _ASSUMPTIONS)) else "in the model"
    if cheapest.logical and cheapest.logical.query_toffolis is not None:
        grounds += ", at your cost of a query"
    on_steps = _on_steps(judged.on_steps, cheapest, fitted, judged.classical, findings.grounds_of(cheapest))
    return f"{on_steps} {_on_time(judged.on_time, proven, judged.classical, grounds)}{_on_ancillas(proven)}"


def verdict_record(
    problem: Problem,
    asked: VerdictOptions,
    planned: VerdictPlans,
    judged: Judgement,
    make_problem: Callable[[], Problem] | None,
) -> ComparisonRecord:
    plans, reason = planned.plans, planned.why_only_warm
    findings, first = findings_of(plans, judged.evaluations, make_problem), plans.entries[0]
    only_warm = ["The plans that anneal all the way are left out, for want of the gap at the last β."] if reason else []
    cheapest = min(plans.entries, key=lambda each: each.plan.queries)
    as_read, flags = problem.notes_at(asked.last_beta, asked.eps), [name for name in COMPARE if name != "rival"]
    verdict = VerdictResult(
        queries=judged.on_steps,
        runtime=judged.on_time,
        speed_up_needed=judged.speed_up_needed,
        text=_finding(findings, judged),
        left_out=not_run(judged.classical),
        cautions=[
            *only_warm,
            *on_the_qubit_limit(plans),
            *as_read,
            *on_warm_starts([cheapest]),
            *on_a_table(first),
            *first.problem.overlaps.doubts(),
        ],
        commands=[
            shlex.join(["qsabench", "compare", *problem.origin.names, *each.options.flags(flags)])
            for each in plans.entries
        ],
    )
    notes = [*as_read, *dict.fromkeys(notes_on_a_problem(plans, first.options, findings))]
    notes += [f"{each} The cause: {reason}" for each in only_warm]
    command = ["verdict", *problem.origin.names, *asked.flags(VERDICT)]
    return ComparisonRecord(**comparison_record(findings, asked.eps, command, notes, judged.classical), verdict=verdict)
