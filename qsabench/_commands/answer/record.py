"""An answer's plans and evaluations as a record, with its finding and its notes."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence

from qsabench._commands.answer.evaluate import Evaluated
from qsabench._commands.answer.evaluate.gates import Costed
from qsabench._commands.answer.keys import (
    AnswerRecord,
    MeanResult,
    MethodResult,
    MissResult,
    QuestionResult,
    RoundResult,
)
from qsabench._commands.answer.options import GAP, TILTED
from qsabench._commands.answer.plan.bennett import knows_the_ratios
from qsabench._commands.answer.plan.methods import Part
from qsabench._commands.answer.plan.question import Question
from qsabench._commands.answer.quantity import ENERGY, LOG_PARTITION
from qsabench._commands.answer.render import finding
from qsabench._commands.compare.notes import on_a_table
from qsabench._commands.compare.record import of_the_chain, problem_result
from qsabench._planning.runnable import Planned
from qsabench._results.records.classical import WithRivals
from qsabench._results.records.comparison import ProblemResult
from qsabench._results.rendering.rivals import not_run
from qsabench._results.storage.files import FORMAT_VERSION
from qsabench._version import VERSION
from qsabench_estimators.answers.plan import Round
from qsabench_estimators.answers.tilted import TiltedRound
from qsabench_estimators.support.evidence import EXACT_COUNT, MEAN_BOUND, PROVEN_BOUND, Evidence


def _round(round: Round) -> RoundResult:
    tilted = round if isinstance(round, TiltedRound) else None
    return RoundResult(
        within=round.within,
        calls=round.calls,
        levels=round.window.levels,
        queries=round.queries,
        attempts=round.attempts,
        most_attempts=round.most_attempts,
        failure_bound=round.failure,
        filter_degree=round.projector.filter.degree if round.projector else None,
        range=[round.known.low, round.known.high],
        scale=tilted.scale if tilted else None,
        gain=float(tilted.tilt.gain) if tilted else None,
    )


def _mean(part: Part) -> MeanResult:
    known = part.mean.known
    return MeanResult(
        beta=float(part.mean.beta),
        sign=part.mean.sign,
        spectral_gap=known.gap.spectral,
        gap_evidence=known.gap.evidence,
        dynamic_variance=known.variance,
        preparation_queries=float(part.per_preparation),
        rounds=list(map(_round, part.plan.rounds)),
    )


def _method(costed: Costed, simulation: MissResult | None, not_simulated: str | None) -> MethodResult:
    method, last = costed.method, costed.method.last
    is_fixed = all(
        each.most_attempts == 1 and (part.preparation is None or part.preparation.plan.cost_is_fixed)
        for part in method.parts
        for each in part.plan.rounds
    )
    return MethodResult(
        name=method.name,
        queries=math.ceil(method.queries),
        queries_evidence=EXACT_COUNT if is_fixed else MEAN_BOUND.resting_on(method.grounds),
        cost_is_fixed=is_fixed,
        ancillas=method.ancillas,
        qubits=last.system_qubits + method.ancillas,
        failure_bound=method.failure,
        failure_bound_evidence=PROVEN_BOUND.resting_on(method.grounds),
        walk=last.options.walk,
        **of_the_chain(last.chains),
        preparation=last.plan.scheme.name,
        eps=last.options.eps,
        constant=method.ladder.constant,
        means=list(map(_mean, method.parts)),
        simulation=simulation,
        not_simulated=not_simulated,
        logical=costed.logical,
        hardware=costed.hardware,
    )


def _why_free(question: Question) -> str | None:
    asked, quantity, (low, high) = question.asked, question.quantity, question.quantity.range
    if asked.of == LOG_PARTITION:
        if not question.ladders[0].means:
            return "All states have the same weight, so ln Z needs no sample."
        if question.informant.problem.chains.model is None and question.options.last_beta == 1:
            return "For a transition matrix, ln Z is 0 at β = 1 by definition. The counts ignore that."
        told_to = min(len(each.betas) - 1 for each in question.ladders) / 2
        if told_to <= asked.within and knows_the_ratios(question.informant, question.options.last_beta):
            return (
                f"Both sides are told rough values that already give ln Z to ±{told_to:g}. The counts ignore that; "
                "--knows gap tells them less."
            )
        return None
    if high - low <= 2 * asked.within:
        return f"The middle of the range, {low + (high - low) / 2:.6g}, is within ±{asked.within:g} of every value."
    if quantity.is_odd:
        centre = 0.0 if abs(low + high) <= 1e-12 * (high - low) else (low + high) / 2
        return (
            f"The symmetry gives this mean for nothing: flipping every bit keeps the energy and mirrors the quantity, "
            f"so it is {centre:.6g}. The counts ignore that."
        )
    return None


def _question(question: Question, problem: ProblemResult) -> QuestionResult:
    asked = question.asked
    spread = None if asked.of == LOG_PARTITION else question.ladders[0].means[0].spread
    value, evidence = problem.log_partition, problem.log_partition_evidence
    if asked.of != LOG_PARTITION:
        is_estimated = spread and spread.evidence is Evidence.ESTIMATED
        value, evidence = (
            (spread.mean, Evidence.ESTIMATED if is_estimated else Evidence.COMPUTED) if spread else (None, None)
        )
    large = question.informant.problem.large
    if asked.of == ENERGY and evidence is not Evidence.COMPUTED and large and large.log_z:
        value, evidence = large.mean_energy(question.options.last_beta), Evidence.COMPUTED
    return QuestionResult(
        of=str(asked.of),
        within=asked.within,
        confidence=asked.confidence,
        knows=asked.knows,
        value=value,
        value_evidence=evidence,
        variance=spread.variance if spread else None,
        asymptotic_variance=max(0.0, spread.dynamic_variance - spread.variance) if spread else None,
        variance_evidence=spread.evidence if spread else None,
        free=_why_free(question),
    )


def _on_knowledge(question: Question) -> str:
    means, problem = [mean for ladder in question.ladders for mean in ladder.means], question.informant.problem
    if question.asked.knows == GAP:
        overlaps = "the overlaps' bounds" if question.options.overlap_bounds else "the exact overlaps"
        return f"Both sides know only the gaps, {overlaps} and the quantity's range."
    text = "Both sides know the variances"
    if not all(each.told for each in means):
        advice = "more --effort may find them" if question.options.monte_carlo else "--monte-carlo estimates them"
        some = "Some variances" if any(each.told for each in means) else "The variances"
        text = f"{some} are not known, so both sides fall back on the gap and the range; {advice}"
    if question.asked.of == LOG_PARTITION and knows_the_ratios(question.informant, question.options.last_beta):
        text += ". For each stage they also know the change in ln Z, to the nearest whole number"
    if any(each.promises.symmetric for each in means) and problem.is_enumerated:
        text += ". Flipping every spin keeps the energy, so neither side waits for the chain to make that flip"
    return f"{text}."


def _notes(
    question: Question, methods: Sequence[MethodResult], needed: Mapping[str, int], classical: WithRivals
) -> Iterator[str]:
    problem = question.informant.problem
    yield _on_knowledge(question)
    if question.quantity.is_of_the_energy and problem.chains.model is None:
        yield "The energy of a transition matrix is H = −ln π, so its mean at β = 1 is the entropy."
    for name, qubits in needed.items():
        yield f"{name} is left out: it needs {qubits:,} logical qubits."
    for each in methods:
        if each.hardware and (reason := each.hardware.infeasible or each.hardware.unfinished):
            yield f"No machine for {each.name}: {reason}."
    yield from problem.overlaps.doubts()
    yield from {mean.known.gap.note for ladder in question.ladders for mean in ladder.means if mean.known.gap.note}
    yield from (f"Left out on the classical side: {each}." for each in not_run(classical))
    yield "Neither side uses control variates, which can cut both costs many times."
    if question.asked.knows != GAP and any(each.name != TILTED for each in methods):
        yield "Only tilted gains from a small variance; the other quantum methods pay for the quantity's whole range."


def _on_gates(last: Planned) -> list[str | None]:
    if last.options.query_toffolis is None:
        return [last.walk.gates_note, *on_a_table(last)]
    return ["Finding the quantity at a state is taken to cost one of your queries, and undoing that another."]


def answer_record(question: Question, found: Evaluated) -> AnswerRecord:
    (costed, simulated, needed, classical), problem = found, question.informant.problem
    methods = [_method(each, *run) for each, run in zip(costed, simulated, strict=True)]
    about = problem_result(costed[0].method.last)
    asked = _question(question, about)
    on_gates = [note for each in costed if each.logical for note in _on_gates(each.method.last)]
    as_read = problem.notes_at(question.options.last_beta, question.options.eps)
    knowledge, *others = _notes(question, methods, needed, classical)
    return AnswerRecord(
        format_version=FORMAT_VERSION,
        qsabench_version=VERSION,
        command=shlex.join(["qsabench", "answer", *problem.origin.names, *question.asked.command_words()]),
        problem=about,
        answer=asked,
        methods=methods,
        classical=classical,
        text=finding(asked, methods, classical),
        notes=[
            knowledge,
            *as_read,
            *question.quantity.notes,
            *dict.fromkeys(filter(None, on_gates)),
            *others,
        ],
    )
