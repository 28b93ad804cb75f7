"""The schemes side by side, with a line for each key that declares a title."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from qsabench._results.records.classical import RivalResult
from qsabench._results.records.comparison import Findings, either
from qsabench._results.records.costs import LogicalResult
from qsabench._results.records.record import flat_keys, flat_values
from qsabench._results.records.schemes import SchemeResult, TightResult
from qsabench._results.rendering.formats import WIDTH, Row, error_text, show, wrapped

_LONGEST_KIND, _RATIO = 13, "ratio to the first"


def _ratio(value: Any, reference: Any) -> str:
    if not value or not reference:
        return "–"
    try:
        return f"{show(float(f'{value / reference:.3g}'))}×"
    except OverflowError:
        return "over 1e308×"


def console_cell(name: str, value: Any) -> str:
    """Show a value on the console, where the main errors have the digits to check a result by."""
    return error_text(name, value, 7) if name in ("error_bound", "trace_distance", "total_variation") else show(value)


def _of_the_chains(result: Findings, cell: Callable[[str, Any], str]) -> Iterator[dict[str, str]]:
    """Where the schemes have different chains, give each one's least gap and its classical steps."""
    schemes = result.schemes
    lines: dict[str, list[tuple[Any, Any]]] = {
        "least spectral gap": [(min(each.spectral_gaps), either(each.gap_evidence)) for each in schemes],
        "classical steps": [(each.classical.steps, each.classical.evidence) for each in schemes],
    }
    for title, figures in lines.items():
        if kinds := [kind for value, kind in figures if value is not None]:
            cells = {name: cell(title, value) for name, (value, _) in zip(result.names(), figures, strict=True)}
            ratio = {"ratio": _ratio(figures[1][0], figures[0][0])} if len(schemes) == 2 else {}
            yield {"quantity": title, **cells, **ratio, "kind": either(kinds)}


def side_by_side(result: Findings, cell: Callable[[str, Any], str] = console_cell) -> list[dict[str, str]]:
    schemes, names = result.schemes, result.names()
    rows = list(_of_the_chains(result, cell)) if all(each.classical for each in schemes) else []
    figures = list(map(flat_values, schemes))
    for declared in flat_keys(SchemeResult):
        values = [each.get(declared) for each in figures]
        # Only the fast walk has measured ANDs.
        is_idle = declared is LogicalResult._keys["measured_ands"] and not any(values)
        if not declared.title or is_idle or all(value is None for value in values):
            continue
        if declared in flat_keys(TightResult):
            # A scheme that is tight already stands for itself.
            values = [
                each.get(declared.name, (each.logical or {}).get(declared.name)) if each.budget == "tight" else own
                for each, own in zip(schemes, values, strict=True)
            ]
        row = {"quantity": declared.title} | {
            name: cell(declared.name, value) for name, value in zip(names, values, strict=True)
        }
        if len(schemes) == 2:
            row["ratio"] = _ratio(values[1], values[0]) if declared.has_ratio else ""
        rows.append(row | {"kind": result.label(declared)})
        if len(schemes) > 2 and declared.name in ("queries", "qubits"):
            ratios = {name: _ratio(value, values[0]) for name, value in zip(names, values, strict=True)}
            rows.append({"quantity": f"{declared.title}, {_RATIO}", **ratios, "kind": ""})
    return rows


def aligned(rows: Sequence[Mapping[str, str]], gap: int = 3, left: Collection[str] = ("quantity", "kind")) -> list[str]:
    """Set rows of cells in columns, under their names and a rule."""
    # What a name has in brackets goes under it.
    parts = {
        name: ["", ""] if name in ("quantity", "kind") else [*re.split(r" (?=\()", name, maxsplit=1), ""]
        for name in rows[0]
    }
    heads = [{name: own[line] for name, own in parts.items()} for line in (0, 1)]
    heads = [head for head in heads if any(head.values())]
    widths = {name: max(len(row[name]) for row in (*heads, *rows)) for name in rows[0]}
    lines = [
        (" " * gap)
        .join((str.ljust if name in left else str.rjust)(row[name], widths[name]) for name in widths)
        .rstrip()
        for row in (*heads, *rows)
    ]
    return [*lines[: len(heads)], "-" * max(map(len, lines)), *lines[len(heads) :]]


def as_table(result: Findings) -> list[str]:
    """Fit the table to the console. Long labels become footnotes, and schemes that still do not fit go in blocks."""
    rows, footnotes = side_by_side(result), dict[str, str]()
    for row in rows:
        row["quantity"] = re.sub(f".*, (?={_RATIO})", "  ", row["quantity"])
    if is_tight := max(map(len, aligned(rows))) > WIDTH:
        for row in rows:
            if len(row["kind"]) > _LONGEST_KIND:
                row["kind"] = footnotes.setdefault(row["kind"], f"see [{len(footnotes) + 1}]")

    def block(names: Sequence[str]) -> list[str]:
        return aligned(
            [{name: row[name] for name in ("quantity", *names, "kind")} for row in rows], 2 if is_tight else 3
        )

    blocks: list[list[str]] = []
    for name in list(rows[0])[1:-1]:
        if blocks and max(map(len, block([*blocks[-1], name]))) <= WIDTH:
            blocks[-1].append(name)
        else:
            blocks.append([name])
    lines = [line for names in blocks for line in ("", *block(names))][1:]
    return [*lines, *(line for kind, mark in footnotes.items() for line in wrapped(f"{mark[4:]} {kind}"))]


class Additions(NamedTuple):
    """What a verdict adds to a comparison's exhibits: sentences of the captions, lines of the table, and its rival."""

    sentences: Sequence[str] = ()
    lines: Sequence[Row] = ()
    rival: RivalResult | None = None
