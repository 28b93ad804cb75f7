"""A verdict on one screen."""

from collections.abc import Iterator, Mapping, Sequence

from qsabench._commands.compare.render.table import Additions, aligned
from qsabench._commands.compare.render.text import as_text, size_of
from qsabench._problems.models.moves import SINGLE
from qsabench._results.records import rules
from qsabench._results.records.comparison import ComparisonRecord, ProblemResult, either
from qsabench._results.records.costs import CostedPlan
from qsabench._results.rendering.formats import WIDTH, columns_of, counted, rough, short, wrapped
from qsabench._results.rendering.rivals import kind_of, rival_cells
from qsabench_estimators.support.evidence import Evidence

LINES = 30
_HINT = "--verbose has the rest, with the compare command for each row."


def cost_cells(plan: CostedPlan) -> dict[str, str]:
    costs, machine = plan.hardware or plan.logical, plan.hardware
    row = {"queries": short(plan.queries), "ancillas": short(plan.ancillas), "qubits": short(plan.qubits)}
    if costs:
        row |= {"logical qubits": short(costs.logical_qubits), "T gates": short(costs.t_count)}
    if machine and machine.runtime_seconds is not None:
        row |= {"physical qubits": short(machine.physical_qubits), "seconds": rough(machine.runtime_seconds)}
    return row


def rows_of(result: ComparisonRecord) -> list[dict[str, str]]:
    """Make a row for each plan, and one for the best rival."""
    rows = [{"": each.role or "", "scheme": each.name, **cost_cells(each)} for each in result.schemes]
    for rival, cells in rival_cells(result.classical, result.schemes):
        rows.append({"": "best rival" if rival.seconds is None else "promised rival", "scheme": rival.name, **cells})
    return filled(rows)


def filled(rows: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    return [{name: row.get(name, "–") for name in columns_of(rows)} for row in rows]


def fitted_table(rows: Sequence[Mapping[str, str]], left: Sequence[str]) -> list[str]:
    """Set rows in columns for the console, where "logical qubits" and "physical qubits" lose their second word."""
    rows = [{name.removesuffix(" qubits"): cell for name, cell in row.items()} for row in rows]
    roomy, narrow = (aligned(rows, gap, left) for gap in (2, 1))
    return roomy if max(map(len, roomy)) <= WIDTH else narrow


def on_qubits(plans: Sequence[CostedPlan]) -> str:
    """Say what the columns of qubits, gates and machines hold."""
    if not any(each.logical for each in plans):
        return "Qubits, without workspace: exact count."
    if any(each.logical and each.logical.query_toffolis is not None for each in plans):
        return "Qubits: promised. T gates, physical qubits and seconds: modelled, given your cost of a query."
    return "Qubits, and logical qubits with workspace: exact count. T gates, physical qubits and seconds: modelled."


def kinds(result: ComparisonRecord) -> str:
    """Say what kind of figure each column holds, and what the simulations showed."""
    proven = [each for each in result.schemes if not each.is_fitted]
    text = f"Queries: {either(rules.COUNTS.claim(each, result) for each in proven)}"
    text += "; if fitted, simulated." if len(proven) < len(result.schemes) else "."
    text += f" {on_qubits(result.schemes)}"
    if rival := result.classical.best_rival:
        text += f" Rival, in updates: {kind_of(rival)}."
    if failed := [each.name for each in result.schemes if each.simulation and not each.simulation.within_bound]:
        return f"FAILED: the simulation of {', '.join(failed)} exceeded its bound. {text}"
    if simulated := sum(bool(each.simulation) for each in result.schemes):
        text += f" Simulated, and within ε: {simulated} of {counted(len(result.schemes), 'plan')}."
    return text


def about(problem: ProblemResult, plans: Sequence[CostedPlan], aim: str = "") -> Iterator[str]:
    name = problem.name if len(problem.name) <= 40 else f"…{problem.name[-39:]}"
    beta = f", β = {problem.betas[-1]:g}" if problem.betas else ""
    aim += f", moves {moves[:30]}" if (moves := plans[0].moves) not in (None, SINGLE) and moves else ""
    yield f"{name}: {size_of(problem)} states{beta}{aim}, {either(each.walk for each in plans)} walk"
    yield f"Read as {problem.read_as}"


def heading(result: ComparisonRecord) -> Iterator[str]:
    return about(result.problem, result.schemes, f", ε = {result.eps:g}")


def findings(result: ComparisonRecord) -> Iterator[str]:
    yield result.verdict.text
    if result.verdict.left_out:
        yield f"Left out: {'; '.join(result.verdict.left_out)}."


def as_screen(result: ComparisonRecord) -> str:
    lines = [line for each in heading(result) for line in wrapped(each, most_lines=2)]
    lines += ["", *fitted_table(rows_of(result), left=("", "scheme")), *wrapped(kinds(result), indent=""), ""]
    text, *left_out = findings(result)
    lines += [*wrapped(text, indent=""), *(line for each in left_out for line in wrapped(each, most_lines=3))]
    if cautions := " ".join(result.verdict.cautions):
        lines += wrapped(f"Note: {cautions}", most_lines=max(1, LINES - 1 - len(lines)))
    return "\n".join([*lines, _HINT])


def in_full(result: ComparisonRecord) -> str:
    """Show a verdict, then all that ``compare`` would show, and the command that gives each row."""
    commands = []
    for scheme, command in zip(result.schemes, result.verdict.commands, strict=True):
        commands += [f"{scheme.role}:", *wrapped(command, is_command=True)]
    return "\n\n".join([as_screen(result).removesuffix(f"\n{_HINT}"), as_text(result), "\n".join(commands)])


def _further_lines(result: ComparisonRecord) -> list[dict[str, str]]:
    """Make the lines of a verdict's table that a comparison lacks: each plan's role, and the screen's rivals."""
    names, lines = result.names(), [("role", [each.role or "" for each in result.schemes], "")]
    for rival, cells in rival_cells(result.classical, result.schemes):
        who, timed = ("best rival", Evidence.MODELLED) if rival.seconds is None else ("your rival", rival.evidence)
        for title, cell, kind in (("updates", "queries", rival.evidence), ("seconds", "seconds", timed)):
            if cell in cells:
                lines.append((f"{who}, {rival.name}: {title}", [cells[cell]] * len(names), str(kind)))
    ratio = {"ratio": ""} if len(names) == 2 else {}
    return [
        {"quantity": title, **dict(zip(names, cells, strict=True)), **ratio, "kind": kind}
        for title, cells, kind in lines
    ]


def additions(result: ComparisonRecord) -> Additions:
    """Give what the tables and figures of a verdict have beyond those of a comparison; nothing, if it is no verdict."""
    if not result.verdict:
        return Additions()
    return Additions(list(findings(result)), _further_lines(result), result.classical.best_rival)
