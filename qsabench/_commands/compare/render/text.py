"""A comparison as text: what it is about, its table, and the remarks under that."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from qsabench._commands.compare.render.classical import classical_remarks
from qsabench._commands.compare.render.table import as_table
from qsabench._results.records.comparison import ComparisonRecord, ProblemResult, either
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering import machines
from qsabench._results.rendering.formats import counted, scientific, wrapped
from qsabench_estimators.plans.budgets import LOOSE_BUDGETS
from qsabench_estimators.support.evidence import Evidence

_SHOWN_ELSEWHERE = ("--scheme", "--plugin", "--eps", "--betas", "--beta", "--walk")
_TO_REPRODUCE = "To reproduce it:"
_LOW_ENDS = {Evidence.BOUND: "proven lower bound", Evidence.ESTIMATED: "estimated, at the low end of a 95% interval"}


def _between(low: float, high: float) -> str:
    """Write an interval with as many digits as it takes to tell its ends apart."""
    for digits in range(6, 10):
        if f"{low:.{digits}g}" != f"{high:.{digits}g}":
            return f"between {low:.{digits}g} and {high:.{digits}g}"
    return f"{low:.9g}, to the last digit"


def _span(values: Sequence[float], evidence: Sequence[Evidence]) -> str:
    low, high = f"{min(values):.6g}", f"{max(values):.6g}"
    return f"{low if low == high else f'{low} to {high}'} ({either(_LOW_ENDS.get(each, each) for each in evidence)})"


def _betas(betas: Sequence[float]) -> str:
    shown = [f"{beta:.6g}" for beta in betas]
    return ", ".join(shown if len(shown) <= 9 else [*shown[:4], "…", *shown[-2:]])


def _options(scheme: SchemeResult) -> list[str]:
    """List a scheme's flags with their values, less those that the preamble shows in its own words."""
    flags = re.findall(r"""(--[\w-]+)((?: (?!--)(?:'[^']*'|"[^"]*"|[^\s'"])+)?)""", scheme.flags)
    return [flag + value for flag, value in flags if flag not in _SHOWN_ELSEWHERE]


def _options_of_plans(result: ComparisonRecord, is_brief: bool) -> Iterator[str]:
    each_ones = list(map(_options, result.schemes))
    if shared := [option for option in each_ones[0] if all(option in own for own in each_ones)]:
        yield f"Options: {' '.join(shared)}"
    for name, scheme, own in zip(result.names(), result.schemes, each_ones, strict=True):
        further = [option for option in own if option not in shared]
        if is_brief and scheme.role:
            yield from [f"Betas of {name}: {_betas(scheme.betas)}"] if scheme.betas != result.problem.betas else []
            continue
        if scheme.walk != result.schemes[0].walk:
            further.append(f"--walk {scheme.walk}")
        if scheme.betas != result.problem.betas:
            further.append(f"(betas {_betas(scheme.betas)})")
        if further:
            yield f"Options of {name}: {' '.join(further)}"


def size_of(problem: ProblemResult) -> str:
    if problem.states and problem.states < 10**15:
        return f"{problem.states:,}"
    return f"{'' if problem.states and problem.states.bit_count() == 1 else 'up to '}2^{problem.state_qubits}"


def preamble(result: ComparisonRecord, is_brief: bool = False) -> Iterator[str]:
    """Say what a result is about. ``is_brief`` leaves out the options of plans whose flags follow the table."""
    problem, stages = result.problem, counted(result.problem.stages, "stage")
    yield f"{problem.name}: {size_of(problem)} states, {stages}, ε = {result.eps:g}, {result.schemes[0].walk} walk"
    if problem.read_as:
        yield f"Read as {problem.read_as}"
    if problem.betas:
        yield f"Betas: {_betas(problem.betas)}"
    yield f"Overlaps: {_span(problem.overlaps, problem.overlap_evidence)}"
    among = " among even vectors" if problem.symmetric else ""
    among += f" of {result.names()[0]}" if result.schemes[0].classical else ""
    yield f"Spectral gaps{among}: {_span(problem.spectral_gaps, problem.gap_evidence)}"
    if estimated := [each for each in problem.spectral_gap_intervals or () if each]:
        low, high = min(estimated)
        yield f"The least estimated gap: between {low:.3g} and {high:.3g}, at 95%"
    if interval := problem.log_partition_interval:
        yield f"ln Z at the last beta: {_between(*interval)} (estimated, at 95%)"
    elif problem.log_partition is not None:
        yield f"ln Z at the last beta: {problem.log_partition:.12g} (computed)"
    elif bounds := problem.log_partition_bounds:
        yield f"ln Z at the last beta: between {bounds[0]:.6g} and {bounds[1]:.6g} (proven bounds)"
    yield from _options_of_plans(result, is_brief)


def _of_the_simulation(scheme: SchemeResult) -> Iterator[str]:
    """Say how a simulation came out. Its figures are in the table."""
    if (run := scheme.simulation) is None:
        yield from [f"not simulated: {scheme.not_simulated}"] if scheme.not_simulated else []
        return
    what = "the simulation"
    if run.engine == "ideal":
        what = "the control with ideal projectors, which is not the algorithm,"
    if not run.within_bound:
        yield f"FAILED: {what} exceeded its bound on the distance or on the mean queries."
    elif scheme.is_fitted:
        yield f"fitted to this instance, where {what} reached ε. Nothing is proven of it."
    elif run.trace_distance > scheme.error_bound:
        yield f"{what} met its bound as far as its rounding, {scientific(run.rounding, 1)}, lets it tell."
    else:
        yield f"{what} met its bound."


def _of_the_warm_start(scheme: SchemeResult) -> Iterator[str]:
    if warm := scheme.warm_start:
        start = f"anneals to β = {warm.beta:.4g}" if len(scheme.betas) > 2 else "starts from the first sample"
        chance = f"{warm.chance:.4g} ({_LOW_ENDS.get(warm.evidence, warm.evidence)})"
        yield (
            f"it {start}, and reweights in {counted(warm.rounds, 'round')}, with the reference energy "
            f"{warm.reference_energy:.7g} and the chance p = {chance}."
        )


def _fairness(result: ComparisonRecord) -> Iterator[str]:
    schemes, parts = result.schemes, {"overlaps": result.problem.overlap_evidence, "gaps": result.problem.gap_evidence}
    if promised := [part for part, evidence in parts.items() if Evidence.PROMISED in evidence]:
        yield (
            f"The {' and '.join(promised)} are your promise. The counts are those of these plans, which are "
            "sure to reach ε only if it holds."
        )
    if result.rests_on(Evidence.ESTIMATED):
        yield (
            "The plans rest on Monte Carlo estimates, and reach ε if the low end of every interval holds. A slow mode "
            "that no run met would make a gap smaller than its estimate."
        )
    if len(schemes) > 1 and any(scheme.budget in LOOSE_BUDGETS for scheme in schemes):
        yield "Compare schemes by the tight rows: the other budgets charge some filters more loosely than others."
    if varying := [name for name, scheme in zip(result.names(), schemes, strict=True) if scheme.expected_queries]:
        yield (
            f"The counts of {', '.join(varying)} are means, since they depend on measurements. The percentile is "
            "that of ideal measurements at the stated overlaps."
        )
    if any({"qpe", "pi3"} & set(scheme.name.split("-")) for scheme in schemes):
        yield "The constants of qpe and pi3 are qsabench's own, not Wocjan and Abeyesinghe's."


def _of_the_schemes(result: ComparisonRecord) -> Iterator[str]:
    """Say each thing once, after the names of the schemes that it is true of."""
    said: dict[str, list[str]] = defaultdict(list)
    for name, scheme in zip(names := result.names(), result.schemes, strict=True):
        for remark in (*_of_the_warm_start(scheme), *_of_the_simulation(scheme), *machines.scheme_remarks(scheme)):
            said[remark].append(name)
    for remark, own in said.items():
        yield f"{'All schemes' if len(own) == len(names) > 2 else ', '.join(own)}: {remark}"


def remarks(result: ComparisonRecord) -> Iterator[str]:
    yield from _of_the_schemes(result)
    for name, scheme in zip(result.names(), result.schemes, strict=True):
        if scheme.role and not result.verdict:
            yield f"{name}: the {scheme.role} plan. {_TO_REPRODUCE} {scheme.flags}"
    yield from _fairness(result)
    yield from classical_remarks(result)
    yield from machines.assumptions(result.schemes)
    yield from (f"Note: {note}" for note in result.notes)


def _lines(remark: str) -> list[str]:
    """Wrap a remark. Flags to reproduce a plan get lines of their own, to be pasted."""
    words, is_reproduced, flags = remark.partition(_TO_REPRODUCE)
    return [*wrapped(words + is_reproduced), *wrapped(f" {flags}", is_command=True)] if flags else wrapped(remark)


def as_text(result: ComparisonRecord) -> str:
    above, below = (
        [line for each in part for line in _lines(each)] for part in (preamble(result, is_brief=True), remarks(result))
    )
    return "\n\n".join("\n".join(part) for part in (above, as_table(result), below) if part)
