"""A map of who wins over two axes of a sweep of verdicts, shaded by the speed-up that the quantum machine needs."""

import math
import statistics
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

from qsabench._commands.sweep.render.captions import problems_and_machines, setting_text, shared_settings
from qsabench._results.records import roles
from qsabench._results.records.classical import UNDECIDED
from qsabench._results.rendering.exhibits import Exhibit, distinct, where
from qsabench._results.rendering.formats import Row, heading, rough

NAME = "who_wins"
_MOST_LABELLED = 8


def _agreed(rows: Sequence[Row], column: str) -> str | None:
    """Give the winner of a cell's points, which is undecided unless they all have the same."""
    found = distinct(rows, column)
    return found[0] if len(found) == 1 else UNDECIDED


def _median(values: Sequence[float]) -> float | None:
    return math.exp(statistics.median(map(math.log, values))) if values else None


def _cell(rows: Sequence[Row]) -> Row:
    """Sum up the proven plans of a cell's points, by the median over those points."""
    points = [min(where(rows, point=each), key=lambda row: row["queries"]) for each in distinct(rows, "point")]
    ratios = [
        each["queries"] / updates
        for each in points
        if (updates := each.get("best_rival_updates") or 0) > 0 and 0 < each["queries"] < 1e250
    ]
    return {
        "finishes_first": _agreed(points, "verdict_runtime"),
        "speed_up_needed": _median([each["speed_up_needed"] for each in points if each.get("speed_up_needed")]),
        "fewer_steps": _agreed(points, "verdict_queries"),
        "queries_per_update": _median(ratios),
        "best_rival": " or ".join(dict.fromkeys(each["best_rival"] for each in points if each.get("best_rival"))),
    }


def _draw(figure: Any, cells: Sequence[Row], x: str, y: str) -> None:
    import numpy as np
    from matplotlib.colors import CenteredNorm

    from qsabench._results.rendering.style import literal

    across, up = distinct(cells, x), distinct(cells, y)
    panels = [
        ("finishes_first", "speed_up_needed", "who finishes first", "speed-up needed"),
        ("fewer_steps", "queries_per_update", "who makes fewer steps", "queries per update"),
    ]
    panels = [each for each in panels if any(cell[each[1]] for cell in cells)] or panels[1:]
    for axes, (winner, ratio, title, key) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
    ):
        logs = np.full((len(up), len(across)), np.nan)
        for cell in cells:
            logs[up.index(cell[y]), across.index(cell[x])] = math.log10(cell[ratio]) if cell[ratio] else np.nan
        # The middle of the scale is a tie. Its ends are kept light, so that the text can be read on them.
        scale = CenteredNorm(0, 1.7 * max(1.0, float(np.abs(np.nan_to_num(logs)).max())))
        image = axes.imshow(logs, origin="lower", aspect="auto", cmap="PuOr_r", norm=scale)
        for cell in (each for each in cells if each[winner]):
            text = f"{cell[winner]}\n{rough(cell[ratio]) if cell[ratio] else '–'}"
            text = text if max(len(across), len(up)) <= _MOST_LABELLED else cell[winner][0].upper()
            axes.text(across.index(cell[x]), up.index(cell[y]), text, ha="center", va="center", fontsize=6)
        axes.set(title=title, xlabel=literal(heading(x)), ylabel=literal(heading(y)))
        for place_ticks, values in ((axes.set_xticks, across), (axes.set_yticks, up)):
            place_ticks(range(len(values)), [literal(setting_text(each)[-14:]) for each in values])
        figure.colorbar(image, label=f"{key}, log$_{{10}}$")


def who_wins_map(rows: Sequence[Row], axes: Sequence[str]) -> list[Exhibit]:
    """Make the map over the first two of these axes. There is none unless the rows are verdicts along two."""
    proven = [row for row in rows if row.get("verdict_queries") and row["role"] != roles.FITTED]
    if len(varied := [name for name in axes if len({row.get(name) for row in proven}) > 1]) < 2:
        return []
    x, y = varied[:2]
    places = [{x: first, y: second} for first, second in product(distinct(proven, x), distinct(proven, y))]
    cells = [{**place, **_cell(own)} for place in places if (own := where(proven, **place))]
    caption = (
        f"The verdicts by {heading(x)} and {heading(y)}. Orange is the classical side ahead, and purple the quantum. "
        "The speed-up needed is the seconds of the quickest proven plan over those of the quickest rival, and is "
        "modelled. The other ratio is the cheapest proven plan's queries over the best rival's updates, which may be "
        "estimated. A cell of several points has their median, and is undecided unless they agree."
    )
    about = [f"All points have {shared}." for shared in filter(None, [shared_settings(proven)])]
    caption = " ".join([caption, *about, *problems_and_machines(proven)])
    return [Exhibit(NAME, "Who wins", caption, cells, partial(_draw, x=x, y=y), height=2.6)]
