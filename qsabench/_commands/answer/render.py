"""An answer's cost in words, on one screen, and as flat rows."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from qsabench._commands.answer.keys import AnswerRecord, AveragingResult, MethodResult, QuestionResult
from qsabench._commands.compare.render.rows import columns_in, of_the_problem, of_the_rivals
from qsabench._commands.verdict import render as screen
from qsabench._problems.models.moves import SINGLE
from qsabench._results.records import rules
from qsabench._results.records.classical import RivalResult
from qsabench._results.records.comparison import either
from qsabench._results.records.record import flat_values, plain
from qsabench._results.rendering import machines
from qsabench._results.rendering.exhibits import Exhibit, label_suffix
from qsabench._results.rendering.formats import percentage, rough, scientific, sentences, short, wrapped
from qsabench._results.rendering.rivals import costs_of, kind_of, on_the_speed_up, rival_cells, roughly, time_in_words
from qsabench_estimators.support.evidence import PROVEN_BOUND, Evidence

_NAMES = {
    "log-partition": "ln Z",
    "energy": "the mean energy",
    "magnetisation": "the mean magnetisation",
    "magnetisation-squared": "the mean squared magnetisation",
}
_HINT = "--verbose has the rest, with each method's rounds."


def _task(question: QuestionResult) -> str:
    name = _NAMES.get(question.of, f"the mean of {question.of[-40:]}")
    return f"{name} to ±{question.within:g} with {100 * question.confidence:.10g}% confidence"


def _is_bound(classical: AveragingResult) -> bool:
    return classical.evidence.evidence is Evidence.BOUND


def _way(rival: RivalResult) -> str:
    """Say how a rival gets the answer."""
    if draws := rival.settings.get("draws"):
        return f"for {short(draws)} independent draws"
    if rival.settings["way"] != "sum":
        return "for an average along its run"
    return "to sum over the states" + (", one variable at a time" if rival.settings["method"] == "elimination" else "")


def _on_steps(question: QuestionResult, best: MethodResult, classical: AveragingResult) -> str:
    text = f"To learn {_task(question)}, {best.name} makes {short(best.queries)} queries"
    text += "" if best.cost_is_fixed else " on average"
    if not (rival := classical.best_rival):
        return f"{text}, and the classical steps are too many to count."
    with_moves = " with single flips" if rival.settings.get("moves") == SINGLE != best.moves else ""
    updates = f"{roughly(rival)}{short(math.ceil(rival.updates or 0))} updates"
    text += f". The best classical rival, {rival.name}{with_moves}, makes {updates}, {_way(rival)}"
    if best.queries < rival.most and classical.is_worst_case and rival.settings["way"] != "sum":
        return f"{text}. Both counts are for the worst case that the gap and the range allow, and may be far too high."
    return f"{text}."


def _on_time(methods: Sequence[MethodResult], classical: AveragingResult) -> Iterator[str]:
    timed = {each.hardware.runtime_seconds: each for each in methods if each.hardware and each.hardware.runtime_seconds}
    fastest = timed[seconds := min(timed)] if timed else None
    if fastest and (quickest := classical.quickest(machine := fastest.hardware.assumptions)):
        yield (
            f"In the model, {fastest.name} takes {rough(seconds)} s on {short(fastest.hardware.physical_qubits)} "
            f"physical qubits, and {time_in_words(*quickest, machine)}.{on_the_speed_up(seconds, quickest[1])}"
        )


def _on_ancillas(methods: Sequence[MethodResult]) -> Iterator[str]:
    by_name = {each.name: each for each in methods if each.queries}
    if (paper := by_name.get("gqsp-fpaa")) and (baseline := by_name.get("qpe-pi3")):
        saved, of_what = 1 - paper.qubits / baseline.qubits, "the qubits if workspace is not counted"
        if paper.logical and baseline.logical:
            saved, of_what = 1 - paper.logical.logical_qubits / baseline.logical.logical_qubits, "the logical qubits"
        share = f", which saves {percentage(saved)} of {of_what}" if saved > 0 else ""
        counts = f"gqsp-fpaa needs {paper.ancillas} ancillas and qpe-pi3 {baseline.ancillas}"
        yield f"Counting the qubits that hold the estimate, {counts}{share}."


def finding(question: QuestionResult, methods: Sequence[MethodResult], classical: AveragingResult) -> str:
    best, free = min(methods, key=lambda each: each.queries), [question.free] if question.free else []
    if not best.queries and not classical.steps:
        return " ".join([*free, f"Neither side needs a step to learn {_task(question)}."])
    return " ".join(
        [*free, _on_steps(question, best, classical), *_on_time(methods, classical), *_on_ancillas(methods)]
    )


def _chance(value: float, upward: bool = False) -> str:
    text = scientific(value, 3, upward)
    return f"{float(text):g}" if value >= 1e-3 else text


def rows_of(result: AnswerRecord) -> list[dict[str, str]]:
    """Make a row for each method, one for the plain classical average, and one for the best rival."""
    rows = []
    for each in result.methods:
        rows.append({"method": each.name, "miss bound": _chance(each.failure_bound, upward=True)})
        if any(method.simulation for method in result.methods):
            rows[-1]["simulated"] = _chance(each.simulation.failure_probability) if each.simulation else "–"
        rows[-1] |= screen.cost_cells(each)
    classical, bound = result.classical, "≤" if _is_bound(result.classical) else ""
    rows.append({"method": f"classical {classical.name}", "queries": bound + short(classical.steps)})
    if classical.runtime_seconds is not None:
        rows[-1]["seconds"] = bound + rough(classical.runtime_seconds)
    for rival, cells in rival_cells(classical, result.methods):
        rows.append({"method": f"best rival, {rival.name}" if rival.seconds is None else "yours, promised", **cells})
    return screen.filled(rows)


def kinds(result: AnswerRecord) -> str:
    """Say what kind of figure each column holds."""
    methods, claim = result.methods, result.classical.evidence
    text = f"Miss bound: {either(each.failure_bound_evidence for each in methods)}."
    if simulated := {each.simulation.evidence for each in methods if each.simulation}:
        text += " Simulated: the chance of a miss, if every sample is perfect"
        text += ", and every reflection about it too." if Evidence.IDEAL in simulated else "."
    text += f" Queries, with all preparations: {either(each.queries_evidence for each in methods)}."
    text += f" {screen.on_qubits(methods)}"
    text += f" Classical steps: {PROVEN_BOUND.resting_on(claim.given) if _is_bound(result.classical) else claim}."
    text += f" Best rival: {kind_of(rival)}." if (rival := result.classical.best_rival) else ""
    failed = [each.name for each in methods if each.simulation and not each.simulation.within_bound]
    return f"FAILED: the simulation of {', '.join(failed)} exceeded its bound. {text}" if failed else text


def heading(result: AnswerRecord) -> Iterator[str]:
    question = result.answer
    yield from screen.about(result.problem, result.methods)
    value = f". It is {question.value:.7g} ({question.value_evidence})" if question.value is not None else ""
    yield f"Asked: {_task(question)}{value}"


def _without_notes(result: AnswerRecord) -> list[str]:
    lines = [line for each in heading(result) for line in wrapped(each, most_lines=2)]
    lines += ["", *screen.fitted_table(rows_of(result), left=("method",)), *wrapped(kinds(result), indent=""), ""]
    return [*lines, *wrapped(result.text, indent="")]


def as_screen(result: AnswerRecord) -> str:
    lines = _without_notes(result)
    lines += wrapped(f"Note: {' '.join(result.notes)}", most_lines=max(1, screen.LINES - 1 - len(lines)))
    return "\n".join([*lines, _HINT])


def _round_rows(method: MethodResult) -> Iterator[dict[str, str]]:
    for mean in method.means:
        for each in mean.rounds:
            yield {
                "β": f"{mean.beta:.4g}",
                "within": f"{each.within:.3g}",
                "calls": short(each.calls),
                "filter": short(each.filter_degree),
                "queries": short(each.queries),
                "its sample": short(round(mean.preparation_queries)),
                "attempts": f"{each.attempts:.3g}",
                "miss bound": _chance(each.failure_bound, upward=True),
            }


def in_full(result: AnswerRecord) -> str:
    remarks = [*machines.assumptions(result.methods), *(f"Note: {note}" for note in result.notes)]
    if rivals := result.classical.rivals:
        remarks.append(f"Classical rivals, for the whole answer: {costs_of(rivals)}.")
    lines = [*_without_notes(result), *(line for remark in remarks for line in wrapped(remark))]
    for each in result.methods:
        lines += ["", *wrapped(f"{each.name}, with samples by {each.preparation} to ε = {each.eps:.3g}:")]
        lines += screen.fitted_table(rows, left=()) if (rows := list(_round_rows(each))) else ["It needs no round."]
        lines += wrapped(f"Not simulated: {each.not_simulated}") if each.not_simulated else []
    return "\n".join(lines)


def method_rows(result: AnswerRecord) -> list[dict[str, Any]]:
    """Make a flat row for each method. Its name is also under ``scheme``, where plots and sweeps look for it."""
    shared, rows = columns_in(result.answer) | columns_in(result.classical) | of_the_problem(result.problem), []
    for method in result.methods:
        own = {declared.column: value for declared, value in flat_values(method).items() if declared.column}
        row = {"problem": None, "scheme": method.name} | own | shared | machines.column(method)
        row |= {each.column: each.claim(method, result) for each in (rules.QUBITS, rules.MODELS) if each.column}
        rows.append(plain(row | of_the_rivals(result.classical, method.hardware)))
    return rows


def exhibits(result: AnswerRecord) -> list[Exhibit]:
    about = [*screen.about(result.problem, result.methods), *machines.assumptions(result.methods)]
    caption = f"The cost of learning {_task(result.answer)}. {sentences([*about, kinds(result), result.text])}"
    suffix = label_suffix(result.problem.name, result.command)
    return [
        Exhibit(
            "answer", "The cost of the answer", caption, method_rows(result), shown=rows_of(result), label_suffix=suffix
        )
    ]
