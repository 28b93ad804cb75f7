"""A comparison as text: what it is about, its table, and the remarks under that."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from qsabench._records.comparison import ComparisonRecord, either
from qsabench._records.schemes import SchemeResult
from qsabench._rendering import machines
from qsabench._rendering.formats import counted, printable, scientific
from qsabench._rendering.table import as_table, console_cell
from qsabench._rendering.verdict import classical_remarks
from qsabench_estimators.support.evidence import Evidence

_SHOWN_ELSEWHERE = ("--scheme", "--plugin", "--eps", "--betas", "--beta", "--walk")
_LOW_ENDS = {Evidence.BOUND: "proven lower bound", Evidence.ESTIMATED: "estimated, at the low end of a 95% interval"}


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


def _options_of_plans(result: ComparisonRecord) -> Iterator[str]:
    each_ones = list(map(_options, result.schemes))
    if shared := [option for option in each_ones[0] if all(option in own for own in each_ones)]:
        yield f"Options: {' '.join(shared)}"
    for name, scheme, own in zip(result.names(), result.schemes, each_ones, strict=True):
        further = [option for option in own if option not in shared]
        if scheme.walk != result.schemes[0].walk:
            further.append(f"--walk {scheme.walk}")
        if scheme.betas != result.problem.betas:
            further.append(f"(betas {_betas(scheme.betas)})")
        if further:
            yield f"Options of {name}: {' '.join(further)}"


def preamble(result: ComparisonRecord) -> Iterator[str]:
    problem = result.problem
    states = problem.states
    size = f"{'' if states and states.bit_count() == 1 else 'up to '}2^{problem.state_qubits}"
    if states and states < 10**15:
        size = f"{states:,}"
    stages = counted(problem.stages, "stage")
    yield f"{problem.name}: {size} states, {stages}, ε = {result.eps:g}, {result.schemes[0].walk} walk"
    if problem.read_as:
        yield f"Read as {problem.read_as}"
    if problem.betas:
        yield f"Betas: {_betas(problem.betas)}"
    yield f"Overlaps: {_span(problem.overlaps, problem.overlap_evidence)}"
    among = " among even vectors" if problem.symmetric else ""
    yield f"Spectral gaps{among}: {_span(problem.spectral_gaps, problem.gap_evidence)}"
    if estimated := [each for each in problem.spectral_gap_intervals or () if each]:
        low, high = min(estimated)
        yield f"The least estimated gap: between {low:.3g} and {high:.3g}, at 95%"
    if interval := problem.log_partition_interval:
        yield f"ln Z at the last beta: between {interval[0]:.6g} and {interval[1]:.6g} (estimated, at 95%)"
    elif problem.log_partition is not None:
        yield f"ln Z at the last beta: {problem.log_partition:.12g} (computed)"
    elif bounds := problem.log_partition_bounds:
        yield f"ln Z at the last beta: between {bounds[0]:.6g} and {bounds[1]:.6g} (proven bounds)"
    yield from _options_of_plans(result)


def _of_the_simulation(scheme: SchemeResult) -> str:
    if (run := scheme.simulation) is None:
        return f"not simulated: {scheme.not_simulated}"
    distance, bound = (
        console_cell("trace_distance", run.trace_distance),
        console_cell("error_bound", scheme.error_bound),
    )
    what = "the simulation"
    if run.engine == "ideal":
        what = "the control with ideal projectors, which is not the algorithm,"
    if not run.within_bound:
        return f"FAILED: {what} exceeded its bound on the distance ({distance} against {bound}) or on the mean queries."
    if scheme.is_fitted:
        return f"fitted to this instance: {what} reached {distance}. Nothing is proven of it."
    if run.trace_distance > scheme.error_bound:
        return f"{what} met its bound as far as its rounding, {scientific(run.rounding, 1)}, lets it tell."
    return f"{what} met its bound ({distance} ≤ {bound})."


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
    if len(schemes) > 1 and any(scheme.budget in ("even", "weighted") for scheme in schemes):
        yield "Compare schemes by the tight rows: the other budgets charge some filters more loosely than others."
    if varying := [name for name, scheme in zip(result.names(), schemes, strict=True) if scheme.expected_queries]:
        yield (
            f"The counts of {', '.join(varying)} are means, since they depend on measurements. The percentile is "
            "that of ideal measurements at the stated overlaps."
        )
    if any({"qpe", "pi3"} & set(scheme.name.split("-")) for scheme in schemes):
        yield "The constants of qpe and pi3 are qsabench's own, not Wocjan and Abeyesinghe's."


def remarks(result: ComparisonRecord) -> Iterator[str]:
    for name, scheme in zip(result.names(), result.schemes, strict=True):
        if scheme.simulation or scheme.not_simulated:
            yield f"{name}: {_of_the_simulation(scheme)}"
        if scheme.own_options:
            yield f"{name}: has its own options: {scheme.own_options}."
        if scheme.betas != result.problem.betas:
            yield f"{name}: uses its own betas: {_betas(scheme.betas)}."
        if scheme.role:
            yield f"{name}: the {scheme.role} plan. To reproduce it: {scheme.flags}"
        yield from (f"{name}: {remark}" for remark in machines.scheme_remarks(scheme))
    yield from _fairness(result)
    yield from classical_remarks(result)
    yield from machines.assumptions(result)
    yield from (f"Note: {note}" for note in result.notes)


def _wrapped(remark: str) -> str:
    """Flags stay on one line, to be copied."""
    if " --scheme " in remark:
        return remark
    return textwrap.fill(remark, 110, subsequent_indent="  ", break_on_hyphens=False)


def as_text(result: ComparisonRecord) -> str:
    parts = [map(printable, preamble(result)), as_table(result), map(_wrapped, map(printable, remarks(result)))]
    return "\n\n".join(filter(None, ("\n".join(part) for part in parts)))
