"""Excel workbooks, of which one sheet is read. No formula or macro is run."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from qsabench import _limits as limits
from qsabench._readers.arrays import chosen, damaged, require_unpackable
from qsabench._readers.pasted import as_csv
from qsabench._readers.source import Source, parse_number
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

_MOST_CELLS, _MOST_ROWS = 5_000_000, 1 << 20


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    # The size that a sheet declares need not be true.
    sheet.reset_dimensions()
    cells = 0
    for row in limits.at_most(sheet.iter_rows(values_only=True), _MOST_ROWS, "rows in a sheet"):
        limits.require_within(cells := cells + len(row), _MOST_CELLS, "cells in a sheet (save it as CSV)")
        progress("Reading the workbook, of the cells allowed", cells / (_MOST_CELLS + 1))
        yield [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row]


def sheet_as_text(source: Source, select: str | None) -> str:
    """The sheet that is selected, or else the only one with numbers, as CSV."""
    import openpyxl

    with damaged(".xlsx"):
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            require_unpackable(archive)
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
        try:
            sheets = {each.title: list(_rows(each)) if select in (None, each.title) else [] for each in book.worksheets}
        finally:
            book.close()
            progress("Reading the workbook, of the cells allowed", 1)
    with_numbers = [
        name
        for name, rows in sheets.items()
        if sum(parse_number(str(cell)) is not None for row in rows[:1000] for cell in row) > 1
    ]
    if not (with_numbers or select):
        raise InputError(
            "no sheet holds numbers. If they are formulas, open the workbook and save it, to store their values."
        )
    return as_csv(sheets[chosen("sheet", list(sheets), with_numbers, select)])
