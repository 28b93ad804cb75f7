"""A list of energies as text."""

from qsabench import _limits as limits
from qsabench._models.model import Model
from qsabench._readers.source import (
    Source,
    content_lines,
    fields,
    number,
    parse_number,
    require_few_lines,
)


def read_energies(source: Source) -> Model:
    """One energy per state, in a column or a row, under an optional heading."""
    require_few_lines(source.text, limits.MOST_STATES, "states")
    lines = list(limits.at_most(content_lines(source.text), limits.MOST_STATES + 1, "states"))
    if len(lines) > 1 and any(parse_number(cell) is None for cell in fields(lines[0][1])):
        lines = lines[1:]
    if len(lines) == 1:
        cells = list(limits.at_most(fields(lines[0][1], limits.MOST_STATES), limits.MOST_STATES, "states"))
        return Model.from_energies([number(cell, lines[0][0]) for cell in cells])
    return Model.from_energies([number(text, line) for line, text in lines])
