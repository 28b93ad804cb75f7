"""The schemes side by side, with a line for each key that declares a title."""

from collections.abc import Callable
from typing import Any

from qsabench._records.comparison import Findings
from qsabench._records.costs import LogicalResult
from qsabench._records.record import flat_keys, flat_values
from qsabench._records.schemes import SchemeResult, TightResult
from qsabench._rendering.formats import error_text, show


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


def side_by_side(result: Findings, cell: Callable[[str, Any], str] = console_cell) -> list[dict[str, str]]:
    schemes, names, rows = result.schemes, result.names(), []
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
                each[declared.name] if each.budget == "tight" else own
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
            rows.append({"quantity": f"{declared.title}, ratio to the first", **ratios, "kind": ""})
    return rows


def as_table(result: Findings) -> list[str]:
    rows = side_by_side(result)
    grid = [["", *list(rows[0])[1:-1], ""], *(list(row.values()) for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
    table = [
        "   ".join([cells[0].ljust(widths[0]), *map(str.rjust, cells[1:-1], widths[1:]), cells[-1]]).rstrip()
        for cells in grid
    ]
    table.insert(1, "-" * max(map(len, table)))
    return table
