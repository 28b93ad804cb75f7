"""A sweep as a table for a paper: some of its columns as rows, others as columns, and medians in the cells."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qsabench._commands.sweep.render.captions import kind_of, problems_and_machines, setting_text, shared_settings
from qsabench._commands.sweep.render.figures import sweep_suffix
from qsabench._results.records.comparison import with_primes
from qsabench._results.rendering import formats
from qsabench._results.rendering.exhibits import distinct, where
from qsabench._results.rendering.formats import Row, columns_of, counted, heading, show
from qsabench_estimators.plans.budgets import LOOSE_BUDGETS
from qsabench_estimators.support.errors import InputError, unknown_name

#: More columns of figures than this would not fit across a page.
_MOST_COLUMNS = 8

Place = tuple[Any, ...]


def _median(values: Sequence[float]) -> float:
    """Give the median. That of whole numbers keeps all its digits, and is rounded up if no float can hold it."""
    ordered = sorted(values)
    total = ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]
    if isinstance(total, int) and (total % 2 == 0 or total > 2**53):
        return (total + 1) // 2
    return total / 2


class Pivot:
    """Rows that agree in the columns ``down`` and ``across`` share a cell, which holds the median of each value."""

    def __init__(self, rows: Sequence[Row], down: Sequence[str], across: Sequence[str], values: Sequence[str]) -> None:
        known, names = columns_of(rows), [*down, *across, *values]
        for name in names:
            if name not in known:
                raise unknown_name("column", name, known)
        if len(set(names)) < len(names) or not (down and values):
            raise InputError("a table needs rows and values, and can use each column only once.")
        self.down, self.across, self.values = down, across, values
        cells: dict[Place, dict[Place, list[float]]] = defaultdict(lambda: defaultdict(list))
        for value in values:
            for row in (each for each in rows if each.get(value) is not None):
                if not isinstance(row[value], int | float):
                    raise InputError(f"the column {value!r} holds text, which has no median.")
                cells[(value, *map(row.get, across))][tuple(map(row.get, down))].append(row[value])
        if not cells:
            raise InputError(f"no result has a number for {' or '.join(map(repr, values))}.")
        # A failed point keeps its row, but it may not know its schemes.
        listed = [row for row in rows if "scheme" not in down or row["queries"] is not None]
        self.places = list(dict.fromkeys(tuple(map(row.get, down)) for row in listed))
        self.largest_cell = max(len(each) for column in cells.values() for each in column.values())
        self.columns = {
            head: [_median(column[place]) if place in column else None for place in self.places]
            for head, column in cells.items()
        }

    def frame(self) -> Any:
        import pandas

        def index(places: Sequence[Place], names: Sequence[str | None]) -> Any:
            if len(names) > 1:
                return pandas.MultiIndex.from_tuples(places, names=names)
            return pandas.Index([place[0] for place in places], name=names[0])

        lines = zip(*self.columns.values(), strict=True)
        frame = formats.to_frame([{str(place): cell for place, cell in enumerate(line)} for line in lines])
        # As in pandas' own pivot, a single value is not named above the columns.
        skipped = 1 if len(self.values) == 1 and self.across else 0
        frame.index = index(self.places, self.down)
        frame.columns = index([head[skipped:] for head in self.columns], [None, *self.across][skipped:])
        return frame

    def _heading(self, head: Place) -> str:
        value, *place = head
        words = [
            show(each) if name == "scheme" else f"{name} {setting_text(each)}"
            for name, each in zip(self.across, place, strict=True)
        ]
        return " ".join([*words, value] if len(self.values) > 1 or not words else words)

    def shown(self) -> list[Row]:
        """Rows for reading. A setting keeps all its digits, and an error is rounded as in every other table."""
        table: list[Row] = []
        headings = with_primes(map(self._heading, self.columns), taken=self.down)
        for line, place in enumerate(self.places):
            row = dict(zip(self.down, map(setting_text, place), strict=True))
            for name, (head, column) in zip(headings, self.columns.items(), strict=True):
                row[name] = _cell(head[0], column[line])
            table.append(row)
        return table


def _cell(name: str, value: float | None) -> str:
    is_between_counts = isinstance(value, float) and value % 1 == 0.5 and value > 100
    return f"{value:,.1f}" if is_between_counts else formats.error_text(name, value)


def default_axes(rows: Sequence[Row], axes: Sequence[str], values: int = 1) -> tuple[list[str], list[str]]:
    """Choose the rows and the columns. The schemes go across; or where there is only one, the last of several axes."""
    done = [row for row in rows if row["queries"] is not None]
    down = [name for name in axes if name != "scheme"] or ["problem"]
    across = [down.pop()] if len({row["scheme"] for row in done}) == 1 and len(down) > 1 else ["scheme"]
    if values * len({row[across[0]] for row in done}) > _MOST_COLUMNS:
        return [*down, *across], []
    return down, across


def _kinds(rows: Sequence[Row], column: str) -> str | None:
    """Say what kind of figure a column holds; and where the schemes differ in that, say it for each."""
    schemes = defaultdict(list)
    for scheme in distinct(rows, "scheme"):
        if kind := kind_of(where(rows, scheme=scheme), column):
            schemes[kind].append(scheme)
    if len(schemes) < 2:
        return next(iter(schemes), None)
    return "; ".join(f"{kind} for {', '.join(names)}" for kind, names in schemes.items())


def _caption(pivot: Pivot, rows: Sequence[Row], done: Sequence[Row]) -> str:
    # Tight counts are shown only beside those of a proven plan, and are of the same kind.
    kinds = {name: _kinds(done, name.removeprefix("tight_")) for name in pivot.values}
    figures = " and ".join(heading(name) + (f" ({kind})" if kind else "") for name, kind in kinds.items())
    shared = shared_settings(done, shown=(*pivot.down, *pivot.across))
    sentences = [f"The {figures}" + (f", for {shared}." if shared else "."), *problems_and_machines(done)]
    if "tight_queries" in pivot.values:
        sentences.append("The tight queries charge all schemes alike, and are the ones to compare.")
        if any(row.get("budget") == "tight" for row in done):
            sentences.append("A plan without them has the tight budget already.")
    if pivot.largest_cell > 1:
        sentences.append(f"Each is the median over up to {pivot.largest_cell:,} points of the study.")
    if failed := len({row["point"] for row in rows if row["queries"] is None}):
        sentences.append(f"Left out, for want of a result: {counted(failed, 'point')}.")
    return " ".join(sentences)


def table_files(rows: Sequence[Row], axes: Sequence[str], values: Sequence[str]) -> dict[str, str]:
    """Give results.tex and results.md; or nothing, if no point has a result."""
    done = [row for row in rows if row["queries"] is not None]
    if not done:
        return {}
    figures = {name for row in done for name, value in row.items() if isinstance(value, int | float)} - set(axes)
    values = [name for name in dict.fromkeys(values) if name in figures] or ["queries"]
    loose = [row for row in done if row.get("budget") != "tight"]
    has_twins = loose and all(row.get("budget") in LOOSE_BUDGETS and row.get("tight_queries") for row in loose)
    if has_twins and "queries" in values and "tight_queries" not in values and "budget" not in axes:
        values.append("tight_queries")
    pivot = Pivot(rows, *default_axes(rows, axes, len(values)), values)
    shown, caption = pivot.shown(), _caption(pivot, rows, done)
    label = "results" + sweep_suffix(rows)
    return {"results.tex": formats.to_latex(shown, caption, label), "results.md": formats.to_markdown(shown, caption)}
