"""Excel workbooks, of which one sheet is read. No formula or macro is run."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any

from qsabench import _limits as limits
from qsabench._problems.readers.arrays import chosen, damaged
from qsabench._problems.readers.ledger import Holding
from qsabench._problems.readers.source import Source, as_csv, parse_number
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.progress import progress

_MOST_CELLS, _MOST_ROWS, _MOST_COLUMNS = 5_000_000, 1 << 20, 1 << 14
# Unpacked: all the sheets, which are read a row at a time; and the other parts, which are held whole.
_MOST_SHEET_BYTES, _MOST_OTHER_BYTES = 400 << 20, 32 << 20
# Each real cell names its own place, so no workbook of any size packs to less than a hundredth.
_MOST_PACKING, _SMALL_BYTES = 100, 8 << 20
# A sheet is judged to hold numbers by so many of its first rows and cells.
_JUDGED_ROWS, _JUDGED_CELLS = 1000, 100_000
_PIECE = 1 << 22
_CELL, _ROW = re.compile(rb"[<:]c[\s>/]"), re.compile(rb"[<:]row[\s>/]")
# A cell with a formula and no value. A formula that gave empty text has its type marked, and is left alone.
_UNSTORED = re.compile(rb'<c\b(?![^>]*t="str")([^>]*)>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>|</c>)')
_TASK = "Reading the workbook, of the cells allowed"


def _require_small(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is too large, by the sizes that its archive declares, before anything is unpacked."""
    parts = [each for each in archive.infolist() if each.filename.endswith((".xml", ".rels"))]
    total, packed = sum(each.file_size for each in parts), sum(each.compress_size for each in parts)
    if total > max(_SMALL_BYTES, _MOST_PACKING * packed):
        raise InputError(
            f"too large: it declares {total:,} bytes unpacked, over {_MOST_PACKING} times its own size. Save the sheet "
            "as CSV."
        )
    held = sum(
        each.file_size for each in parts if re.search("sharedStrings|styles|workbook|_rels|Types", each.filename)
    )
    limits.require_within(total - held, _MOST_SHEET_BYTES, "bytes declared for its sheets (save one as CSV)")
    limits.require_within(held, _MOST_OTHER_BYTES, "bytes declared for its text and styles (save the sheet as CSV)")
    require_memory(20.0 * held + total, "unpacking this workbook", "Save the sheet as CSV.")


def _survey(archive: zipfile.ZipFile, sheet: Any) -> str | None:
    """Refuse a sheet with too many cells, before it is parsed. Returns the first formula that has no stored value."""
    cells, rows, unstored, tail = 0, 0, None, b""
    with archive.open(sheet._worksheet_path) as file:
        while piece := file.read(_PIECE):
            cells, rows = cells + len(_CELL.findall(piece)), rows + len(_ROW.findall(piece))
            limits.require_within(cells, _MOST_CELLS, "cells in a sheet (save it as CSV)")
            limits.require_within(cells // (rows + 1), _MOST_COLUMNS, "cells in a row")
            unstored = unstored or (b"<f" in (both := tail + piece) and _UNSTORED.search(both))
            tail = piece[-(1 << 14) :]
    if not unstored:
        return None
    place = re.search(rb'\br="(\w{1,12})"', unstored[1])
    return f"cell {place[1].decode()}" if place else "a cell"


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    # The size that a sheet declares need not be true.
    sheet.reset_dimensions()
    cells = 0
    for row in limits.at_most(sheet.iter_rows(values_only=True), _MOST_ROWS, "rows in a sheet"):
        limits.require_within(cells := cells + len(row), _MOST_CELLS, "cells in a sheet (save it as CSV)")
        progress(_TASK, cells / (_MOST_CELLS + 1))
        yield [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row]


def _holds_numbers(rows: Iterable[Sequence[Any]]) -> bool:
    cells = islice((cell for row in islice(rows, _JUDGED_ROWS) for cell in row), _JUDGED_CELLS)
    return (
        len(list(islice((cell for cell in cells if cell is not None and parse_number(str(cell)) is not None), 2))) > 1
    )


def _chosen_sheet(book: Any, archive: zipfile.ZipFile, select: str | None) -> Any:
    """Pick the sheet to read. A hidden one is often an old copy, so it is read only if it is named."""
    sheets = {each.title: each for each in book.worksheets}
    if select is None:
        shown = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    else:
        shown = [chosen("sheet", list(sheets), [], select)]
    for name in shown:
        if cell := _survey(archive, sheets[name]):
            raise InputError(
                f"{cell} of the sheet {name[:40]!r} is a formula with no stored value. Open the workbook and save it "
                "once, which stores the values."
            )
    likely = [name for name in shown if select or len(sheets) == 1 or _holds_numbers(_rows(sheets[name]))]
    if not likely:
        hidden = ", ".join(repr(name[:40]) for name in sheets if name not in shown)
        raise InputError(
            "no visible sheet holds numbers." + (f" To read a hidden one, --select {hidden}." if hidden else "")
        )
    return sheets[chosen("sheet", list(sheets), likely, select)]


def _is_blank(sheet: Any) -> bool:
    """Tell whether a sheet is empty by the size that it declares, without reading it."""
    return sheet.max_row == sheet.max_column == 1


def sheet_as_text(source: Source, select: str | None) -> Holding:
    """The sheet that is selected, or else the only visible one with numbers, as CSV."""
    import openpyxl

    with damaged(".xlsx"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        _require_small(archive)
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
        try:
            with closing(book):
                sheet = _chosen_sheet(book, archive, select)
                others = [each.title for each in book.worksheets if each is not sheet and not _is_blank(each)]
                return Holding(as_csv(_rows(sheet)), parts=dict.fromkeys(others))
        finally:
            progress(_TASK, 1)
