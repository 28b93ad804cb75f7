"""The third pass of ``verdict``: the record of a comparison, with the finding in words."""

import math
import shlex
from collections.abc import Callable, Sequence

from qsabench._commands.compare.notes import notes_on_a_problem, on_the_qubit_limit
from qsabench._commands.compare.plan import Plans
from qsabench._commands.compare.record import comparison_record, findings_of
from qsabench._commands.verdict.evaluate import Judgement, known_to_exceed, worst_start
from qsabench._commands.verdict.options import VERDICT, VerdictOptions
from qsabench._options.commands import COMPARE
from qsabench._problems.models.moves import SINGLE
from qsabench._problems.problem import Problem
from qsabench._results.records import roles
from qsabench._results.records.classical import CLASSICAL, UNDECIDED, ClassicalResult, VerdictResult
from qsabench._results.records.comparison import ComparisonRecord, Findings
from qsabench._results.records.costs import MOST_TIMED_STEPS
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering.formats import counted, percentage, rough, short
from qsabench_estimators.support.evidence import Claim, Evidence

_ASSUMPTIONS = {Evidence.PROMISED: "your promised gap", Evidence.ESTIMATED: "Monte Carlo estimates"}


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
        plans += f" and one tuned by simulating this instance {short(fitted.queries)}"
    if who == CLASSICAL and not fitted:
        others = f"the chain takes at most {short(int(worst_start(classical) or 0))} steps from its worst start"
    elif (rival := classical.best_rival) and rival.updates is not None:
        updates = f"{_at_most(rival.evidence)}{short(math.ceil(rival.updates))} updates"
        with_moves = " with single flips" if rival.settings.get("moves") == SINGLE else ""
        others = f"the best classical rival, {rival.name}{with_moves}, makes {updates}"
    else:
        others = "no classical rival could be computed or bounded"
    opening = "Neither side is shown to make fewer steps" if who == UNDECIDED else f"The {who} side makes fewer steps"
    if who == UNDECIDED and classical.best_rival:
        if not fitted and (classical.best_rival.updates or 0) < proven.queries:
            others += ", but it was tuned by running it, and no plan could be fitted by simulation in the same way"
        elif any(known_to_exceed(each) <= proven.queries and each.updates is None for each in classical.rivals):
            others += ", and not every rival could be run"
    return f"{opening}{f', given {assumed}' if assumed else ''}: {plans}, while {others}."


def _on_time(who: str | None, proven: Sequence[SchemeResult], classical: ClassicalResult, grounds: str) -> str:
    if who is None:
        if any(each.hardware for each in proven):
            return "No machine was found for any plan, so run times are not compared."
        if any(each.logical for each in proven):
            return "Run times are not compared, for want of the extra 'hardware'."
        return "Run times are not compared, since this walk has no circuit but a table of the whole chain."
    timed = {each.hardware.runtime_seconds: each.hardware for each in proven if each.hardware}
    machine = timed[seconds := min(each for each in timed if each is not None)]
    opening = "Neither is shown to finish first" if who == UNDECIDED else f"The {who} side finishes first"
    text = f"{opening} {grounds}: a plan takes {rough(seconds)} s on {short(machine.physical_qubits)} physical qubits"
    if (rival := classical.best_rival) and rival.updates is not None and rival.updates < MOST_TIMED_STEPS:
        seconds, cores = machine.assumptions.classical_seconds(rival.updates), machine.assumptions.classical_cores
        text += f", and {rival.name} {_at_most(rival.evidence)}{rough(seconds)} s on {counted(cores, 'core')}"
    return f"{text}."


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


def _finding(findings: Findings, judged: Judgement) -> str:
    """Put the verdict in three sentences: on steps, on time, and on what one ancilla saves."""
    proven = [each for each in findings.schemes if not each.is_fitted]
    fitted = next((each for each in findings.schemes if each.is_fitted), None)
    cheapest = min(proven, key=lambda each: each.queries)
    grounds = "in the model, on the same grounds" if any(map(findings.rests_on, _ASSUMPTIONS)) else "in the model"
    on_steps = _on_steps(judged.on_steps, cheapest, fitted, judged.classical, findings.grounds_of(cheapest))
    return f"{on_steps} {_on_time(judged.on_time, proven, judged.classical, grounds)} {_on_ancillas(proven)}"


def _not_run(classical: ClassicalResult) -> list[str]:
    """Name the rivals that might be the best. One that was followed for longer than the best one needs cannot be."""
    fewest = (classical.best_rival and classical.best_rival.updates) or math.inf
    names = [each.name for each in classical.rivals if each.updates is None and (each.at_least or 0) < fewest]
    return [f"the rivals {', '.join(names)}, which were out of reach"] if names else []


def verdict_record(
    problem: Problem, asked: VerdictOptions, plans: Plans, judged: Judgement, make_problem: Callable[[], Problem] | None
) -> ComparisonRecord:
    findings, first = findings_of(plans, judged.evaluations, make_problem), plans.entries[0]
    as_read, flags = problem.notes_at(asked.last_beta, asked.eps), [name for name in COMPARE if name != "rival"]
    verdict = VerdictResult(
        queries=judged.on_steps,
        runtime=judged.on_time,
        text=_finding(findings, judged),
        left_out=[*first.problem.other_samplers(), *_not_run(judged.classical)],
        cautions=[*on_the_qubit_limit(plans), *as_read, *first.problem.overlaps.doubts()],
        commands=[
            shlex.join(["qsabench", "compare", *problem.origin.names, *each.options.flags(flags)])
            for each in plans.entries
        ],
    )
    notes = [*as_read, *dict.fromkeys(notes_on_a_problem(plans, first.options, findings))]
    command = ["verdict", *problem.origin.names, *asked.flags(VERDICT)]
    return ComparisonRecord(**comparison_record(findings, asked.eps, command, notes, judged.classical), verdict=verdict)
