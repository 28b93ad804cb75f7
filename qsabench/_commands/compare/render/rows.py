"""A comparison as flat rows, for frames, CSV files and figures."""

from typing import Any

from qsabench._results.records import rules
from qsabench._results.records.classical import WithRivals
from qsabench._results.records.comparison import ComparisonRecord, ProblemResult, either
from qsabench._results.records.costs import MOST_TIMED_STEPS, HardwareResult
from qsabench._results.records.record import Record, Rule, flat_keys, flat_values, plain
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering import machines
from qsabench_estimators.plans.promises import phase_gap

#: The columns that were released, in their order. Any others follow them, so a new one needs no place here.
_RELEASED = """
    problem eps scheme queries walk_calls selective_phases ancillas qubits error_bound trace_distance total_variation
    leakage within_bound engine stages walk role overlap_evidence gap_evidence classical_steps classical_evidence
    logical_qubits system_qubits workspace toffolis rotations t_count t_per_rotation synthesis_error infeasible
    physical_qubits factory_qubits runtime_seconds code_distance hardware_error tight_queries tight_ancillas
    error_bound_evidence queries_evidence expected_queries queries_99th_percentile miss_probability measured_ands
    rounding_error construction factory ccz_states slow_down break_even_spectral_gap break_even_runtime_seconds
    break_even_classical_runtime_seconds break_even_classical_steps break_even_classical_evidence worst_start_steps
    worst_start_evidence variables spectral_gap spectral_gap_high read_as states state_qubits phase_gap least_overlap
    last_beta worst_start_at_least classical_seconds worst_start_seconds_at_least overlap_tolerance unfinished
    distance_evidence
""".split()  # noqa: SIM905
#: The keys that are columns even where a scheme lacks them. Those of gates and machines come only when asked for.
_ALWAYS = [each for each in flat_keys(SchemeResult) if each.column and each not in flat_keys(HardwareResult)]


def columns_in(record: Record) -> dict[Any, Any]:
    return {each.column: getattr(record, name) for name, each in record._keys.items() if each.column}


def of_the_problem(problem: ProblemResult) -> dict[str, Any]:
    """Sum up the first scheme's schedule. A problem that is no energy counts its state qubits as its variables."""
    least = problem.spectral_gaps.index(gap := min(problem.spectral_gaps))
    interval = dict(enumerate(problem.spectral_gap_intervals or [])).get(least)
    return columns_in(problem) | {
        "overlap_evidence": either(problem.overlap_evidence),
        "gap_evidence": either(problem.gap_evidence),
        "variables": problem.variables or problem.state_qubits,
        "spectral_gap": gap,
        "spectral_gap_high": interval[1] if interval else None,
        "phase_gap": min(problem.phase_gaps, default=None),
        "least_overlap": min(problem.overlaps),
        "last_beta": problem.betas[-1] if problem.betas else None,
    }


def of_the_rivals(classical: WithRivals, hardware: HardwareResult | None) -> dict[str, Any]:
    """Give each rival's updates, and the best one's; and beside a machine, the seconds of the quickest."""
    row: dict[str, Any] = {}
    for rival in classical.rivals or ():
        cost = {"updates": rival.updates} if rival.seconds is None else {"seconds": rival.seconds}
        row |= {f"{rival.name}_{name}": value for name, value in {**cost, "evidence": rival.evidence}.items()}
    if best := classical.best_rival:
        row |= {"best_rival": best.name, "best_rival_updates": best.updates, "best_rival_evidence": best.evidence}
    if hardware and (quickest := classical.quickest(hardware.assumptions)):
        row["best_rival_seconds"] = quickest[1]
    return row


def _of_the_classical_side(result: ComparisonRecord, scheme: SchemeResult) -> dict[str, Any]:
    """Give the chain's steps, a lower bound from the worst start with the scheme's symmetry, and their times."""
    classical = scheme.classical or result.classical
    least = classical.counterpart(fitted=False, symmetric=scheme.symmetric).at_least
    row = columns_in(classical) | {"worst_start_at_least": least}
    if not scheme.classical:
        row["classical_evidence"] = result.first_law_evidence
    timed: dict[str, float | None] = {"classical_seconds": classical.steps, "worst_start_seconds_at_least": least}
    row |= of_the_rivals(classical, scheme.hardware)
    if scheme.hardware and (machine := scheme.hardware.assumptions).classical_step_time:
        for name, steps in timed.items():
            row[name] = machine.classical_seconds(steps) if steps is not None and steps < MOST_TIMED_STEPS else None
    return row


def scheme_rows(result: ComparisonRecord) -> list[dict[str, Any]]:
    rows, shared = [], columns_in(result) | of_the_problem(result.problem)
    if result.verdict:
        shared |= columns_in(result.verdict)
    for scheme in result.schemes:
        values = dict.fromkeys(_ALWAYS) | flat_values(scheme)
        row: dict[Any, Any] = shared | {declared.column: value for declared, value in values.items() if declared.column}
        for rule in (declared.evidence for declared in values):
            if isinstance(rule, Rule) and rule.column and rule.column not in row:
                row[rule.column] = rule.claim(scheme, result)
        row["stages"] = sum(stage.repeats for stage in scheme.stages)
        if scheme.classical:
            gap = min(scheme.spectral_gaps)
            row |= {"spectral_gap": gap, "spectral_gap_high": None, "gap_evidence": either(scheme.gap_evidence)}
            row["phase_gap"] = phase_gap(gap)
        if result.classical:
            row |= _of_the_classical_side(result, scheme)
        rows.append(plain({name: row[name] for name in _RELEASED if name in row} | row | machines.column(scheme)))
    return rows


def stage_rows(result: ComparisonRecord) -> list[dict[str, Any]]:
    rows = []
    for name, scheme in zip(result.names(), result.schemes, strict=True):
        bound, label = 0.0, str(rules.BOUND.claim(scheme, result))
        simulated = scheme.simulation.stages if scheme.simulation else None
        for stage in scheme.stages:
            # Version 0.1 stored no running bound.
            bound = stage.get("bound_so_far", bound + stage.error_bound)
            row = {"scheme": name} | columns_in(stage) | {"bound_so_far": bound}
            for distance in ("trace_distance", "total_variation"):
                row[distance] = simulated[stage.stage][distance] if simulated else None
            rows.append(row | {"bound_evidence": label})
    return rows
