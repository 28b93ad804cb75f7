"""Results that take too long to compute with every report. ``make stored`` computes them again."""

import csv
from importlib import resources
from typing import Any

from qsabench._results.rendering.formats import Row


def _value(cell: str) -> Any:
    for kind in (int, float):
        try:
            return kind(cell)
        except ValueError:
            continue
    return cell or None


def stored_rows(name: str) -> list[Row]:
    with resources.files(__package__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return [{key: _value(cell) for key, cell in row.items()} for row in csv.DictReader(file)]
