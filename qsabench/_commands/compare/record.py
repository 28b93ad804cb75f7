"""Plans, promises and evaluations as records."""

import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from qsabench._options import Options
from qsabench._options.commands import PLANNING
from qsabench._options.group import flag
from qsabench._planning.entry import Entry
from qsabench._planning.levers import asked_in
from qsabench._problems.models.moves import words_for
from qsabench._results.records.classical import ClassicalResult
from qsabench._results.records.comparison import ComparisonRecord, Findings, ProblemResult
from qsabench._results.records.costs import MOST_WRITTEN_BITS, LogicalResult
from qsabench._results.records.schemes import ChainParts, Evaluation, SchemeResult, TightResult, WarmStartResult
from qsabench._results.records.stages import AmplifierResult, FilterResult, StageFilters, StageResult
from qsabench._results.storage.files import FORMAT_VERSION
from qsabench._version import VERSION
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.plans.percentile import percentile
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Gap, Overlap, Step
from qsabench_estimators.plans.reweighting import Reweighting
from qsabench_estimators.plans.stage import Count
from qsabench_estimators.plans.tolerance import overlap_tolerance
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence

if TYPE_CHECKING:
    from qsabench._commands.compare.plan import Plans
    from qsabench._planning.runnable import Planned
    from qsabench._problems.chains.base import MarkovChains
    from qsabench._problems.problem import Problem


def _filter(projector: Projector) -> FilterResult:
    filter = projector.filter
    own = {"degree": filter.degree, "ancillas": filter.ancillas, "two_way": projector.two_way}
    return FilterResult.of(own | {"log_leak": projector.log_leak, **filter.parameters})._backed_by(filter)


def _stages(entry: Entry) -> Iterator[StageResult]:
    """Record the stages so that their counts add up to the totals: means are rounded up as running totals."""
    first, so_far = 0, dict[str, Count](queries=0, walk_calls=0, selective_phases=0)
    # The rounding of the energy is charged to the first stage, since it moves every sample.
    shift = entry.error_bound - entry.plan.error_bound
    for stage, (own_bound, bound_so_far) in zip(entry.plan.stages, entry.plan.bounds_so_far(), strict=True):
        counts: dict[str, Any] = {}
        for name, before in so_far.items():
            so_far[name] += stage.step.repeats * getattr(stage, name)
            counts[name] = math.ceil(so_far[name]) - math.ceil(before)
        ancillas = stage.ancillas + (stage.step.flag.qubits if stage.step.flag else 0)
        yield StageResult(
            stage=first,
            repeats=stage.step.repeats,
            overlap=stage.step.overlap.value,
            **counts,
            error_bound=own_bound if first else own_bound + shift,
            bound_so_far=bound_so_far + shift,
            ancillas=ancillas,
            amplifier=AmplifierResult.of(stage.outline.parameters),
            filters=StageFilters(**{side.value: _filter(each) for side, each in stage.projectors.items()}),
            qubits=entry.system_qubits + ancillas,
        )._backed_by(stage.outline)
        first += stage.step.repeats


def _tight(plan: Plan, gates: LogicalResult | None) -> TightResult:
    counts: dict[str, Any] = {name: gates[name] for name in ("toffolis", "t_count")} if gates else {}
    return TightResult(queries=math.ceil(plan.queries), ancillas=plan.ancillas, **counts)


def _used_in(step: Step) -> Sequence[Overlap | Gap]:
    """A reweighting from the uniform law needs no gap."""
    return [step.overlap] if step.flag and step.free_source else [step.overlap, step.source, step.target]


def _warm_start(entry: Entry) -> WarmStartResult | None:
    if not (entry.warm and isinstance(last := entry.plan.stages[-1].outline, Reweighting)):
        return None
    return WarmStartResult(
        beta=float(entry.betas[-2]),
        reference_energy=entry.warm.reference_energy,
        chance=entry.warm.chance.value,
        evidence=entry.warm.chance.evidence,
        rounds=last.amplification.rounds,
        energy_evaluations=last.evaluations,
    )


def of_the_chain(chains: "MarkovChains | None") -> dict[str, Any]:
    """Record the kernel, the moves and the laziness, as far as there are chains and they have any."""
    recipe = chains.recipe if chains else None
    moves, laziness = (words_for(recipe.moves), recipe.laziness) if recipe else (None, None)
    return {"kernel": chains and chains.kernel_name, "moves": moves, "laziness": laziness}


def scheme_result(
    entry: Entry, flags: Sequence[str], found: Evaluation, chain_at: Callable[[int], ChainParts] | None
) -> SchemeResult:
    plan, steps = entry.plan, [stage.step for stage in entry.plan.stages]
    gaps = _of_the_steps(steps)
    varies = not (plan.cost_is_fixed and plan.scheme.amplifier.is_unitary)
    return SchemeResult(
        name=plan.scheme.name,
        queries=math.ceil(plan.queries),
        walk_calls=math.ceil(plan.walk_calls),
        selective_phases=math.ceil(plan.selective_phases),
        expected_queries=float(plan.queries) if varies else None,
        queries_99th_percentile=percentile(plan, 0.99) if varies else None,
        ancillas=plan.ancillas,
        qubits=entry.system_qubits + plan.ancillas,
        error_bound=entry.error_bound,
        energy_rounding=entry.rounding_distance or None,
        overlap_tolerance=overlap_tolerance(plan),
        tight=_tight(entry.tight.plan, found.tight) if entry.tight else None,
        role=entry.role,
        walk=entry.options.walk,
        flags=shlex.join(flags),
        budget=plan.request.budget,
        levers=" ".join(flag(lever.option) for lever in asked_in(entry.options)) or "none",
        **of_the_chain(entry.chains),
        spectral_gaps=gaps["spectral_gaps"],
        gap_evidence=gaps["gap_evidence"],
        own_options=entry.options.own_flags(),
        measured=plan.measures,
        free_start=any(step.free_source for step in steps),
        symmetric=entry.symmetric,
        warm_start=_warm_start(entry),
        rests_on=sorted({each.evidence for step in steps for each in _used_in(step)}),
        betas=entry.shown_betas,
        stages=list(_stages(entry)),
        simulation=found.simulation,
        not_simulated=found.not_simulated,
        logical=found.logical,
        hardware=found.hardware,
        classical=found.classical,
    )._backed_by(chain_at)


def _of_the_steps(steps: Sequence[Step]) -> dict[str, Any]:
    gaps = [steps[0].source, *(step.target for step in steps if not step.flag)]
    return {
        "stages": sum(step.repeats for step in steps),
        "overlaps": [step.overlap.value for step in steps],
        "spectral_gaps": [gap.spectral for gap in gaps],
        "phase_gaps": [gap.phase for gap in gaps],
        "overlap_evidence": [step.overlap.evidence for step in steps],
        "gap_evidence": [gap.evidence for gap in gaps],
        "overlap_intervals": [step.overlap.at_most and [step.overlap.value, step.overlap.at_most] for step in steps],
        "spectral_gap_intervals": [gap.at_most and [gap.spectral, gap.at_most] for gap in gaps],
    }


def promised_problem(step: Step, state_qubits: int) -> ProblemResult:
    return ProblemResult(
        name="Promises",
        states=1 << state_qubits if state_qubits <= MOST_WRITTEN_BITS else None,
        state_qubits=state_qubits,
        betas=[],
        **_of_the_steps([step]),
        log_partition=None,
        read_as="promises: lower bounds that you gave, with no chain behind them",
    )


def problem_result(planned: "Planned") -> ProblemResult:
    """Record a problem along the schedule of one plan."""
    problem, last = planned.problem, planned.betas[-1]
    bounds, estimate = problem.overlaps.log_partition_bounds(last), problem.overlaps.log_partition_interval(last)
    log_partition = estimate.value if estimate else problem.overlaps.log_partition(last)
    evidence = Evidence.ESTIMATED if estimate else Evidence.COMPUTED
    return ProblemResult(
        name=problem.origin.name,
        states=problem.chains.states if problem.chains.state_qubits <= MOST_WRITTEN_BITS else None,
        state_qubits=problem.chains.state_qubits,
        betas=planned.shown_betas,
        **_of_the_steps(planned.facts()),
        symmetric=planned.symmetric,
        log_partition=log_partition,
        log_partition_bounds=list(bounds) if bounds else None,
        log_partition_interval=[estimate.low, estimate.high] if estimate else None,
        log_partition_evidence=None if log_partition is None else evidence,
        variables=problem.chains.variables,
        read_as=problem.origin.read_as,
    )


def comparison_record(
    findings: Findings, eps: float, command: Sequence[str], notes: list[str], classical: ClassicalResult | None = None
) -> ComparisonRecord:
    return ComparisonRecord(
        format_version=FORMAT_VERSION,
        eps=eps,
        problem=findings.problem,
        schemes=findings.schemes,
        classical=classical,
        notes=notes,
        evidence=findings.labels(),
        command=shlex.join(["qsabench", *command]),
        qsabench_version=VERSION,
    )


def _chain_parts(
    make_problem: Callable[[], "Problem"], options: Options, betas: Sequence[float], index: int
) -> ChainParts:
    """Build one chain anew, since a result that held on to its chains would keep gigabytes alive."""
    if not -len(betas) <= index < len(betas):
        raise InputError(f"the schedule has chains 0 to {len(betas) - 1}, and no chain {index}.")
    if (problem := make_problem()).chains.recipe:
        problem = problem.with_chain(kernel=options.kernel, moves=options.moves, laziness=options.laziness)
    if not problem.chains.listable:
        raise InputError("too large: this problem has too many states for its chains to be written out.")
    chain = problem.chains.chain(betas[index])
    transition = chain.transition().sorted_indices()
    transition.eliminate_zeros()
    return ChainParts(transition, chain.sample**2)


def findings_of(
    plans: "Plans", evaluations: Sequence[Evaluation], make_problem: Callable[[], "Problem"] | None
) -> Findings:
    """Record the plans and what was found of them. With ``make_problem``, each scheme can then give its chains."""
    schemes = []
    for each, found in zip(plans.entries, evaluations, strict=True):
        chain_at = partial(_chain_parts, make_problem, each.options, each.betas) if make_problem else None
        schemes.append(scheme_result(each, each.options.flags(PLANNING, with_own=True), found, chain_at))
    return Findings(problem=problem_result(plans.entries[0]), schemes=schemes)
