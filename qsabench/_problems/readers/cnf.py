"""DIMACS CNF and weighted CNF. H = the weight of the violated clauses; variable v is bit v − 1, and 1 is true."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.model import Model, Terms
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import Source, content_lines, integer, no_more_than, number, require_count, words
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

MOST_LITERALS = 22
_LARGEST_NAME = 2**62
_COMMENTS = ("c", "C", "#")


class _Clause(NamedTuple):
    weight: float
    literals: set[int]


def _exact(cell: str, line: int) -> float:
    """Whole numbers stay whole, since doubles cannot tell large weights from a ``top`` just above them."""
    if math.isnan(value := number(cell, line)):
        raise InputError(f"line {line}: {cell[:40]!r} is not a number.")
    return int(cell) if re.fullmatch("[-+]?[0-9]{1,300}", cell) else value


def _weight(cell: str, line: int, top: float) -> float:
    """Read a clause's weight. "h", or at least ``top``, makes it hard; a negative one is a reward."""
    weight = math.inf if cell.lower() == "h" else _exact(cell, line)
    return math.inf if weight >= top else float(weight)


def _clauses(lines: Iterator[tuple[int, str]], variables: int, top: float | None) -> Iterator[_Clause]:
    """A clause runs to its 0, over any number of lines. SATLIB ends the formula with a line '%'.

    Unless ``top`` is None, each begins with its weight.
    """
    clause, written, line = None, 0, 0
    for line, text in lines:
        if text.startswith("%"):
            break
        for cell in words(text):
            if clause is None:
                clause, written = _Clause(1.0 if top is None else _weight(cell, line, top), set()), 0
                if top is not None:
                    continue
            literal = integer(cell, line, None)
            if abs(literal) > variables:
                raise InputError(f"line {line}: variable {abs(literal)} is past the {variables} declared or allowed.")
            if literal:
                clause.literals.add(literal)
                written += 1
                limits.require_within(written, 2 * limits.MOST_VARIABLES, "literals without the 0 that ends a clause")
            else:
                yield clause
                clause = None
    if clause is not None:
        raise InputError(f"line {line}: the last clause has no closing 0. Is the file cut short? If not, add the 0.")


def _formula(clauses: Iterator[_Clause], variables: int | None, declared: int | None, meaning: str) -> Reading:
    """Build the energy of the clauses. With no header, the variables run to the last one named, if that is near."""
    by_length: dict[int, list[int]] = defaultdict(list)
    weights: dict[int, list[float]] = defaultdict(list)
    found, last, always = 0, 0, 0.0
    listed = (
        limits.at_most(clauses, limits.MOST_TERMS, "clauses")
        if declared is None
        else no_more_than(declared, clauses, "clauses")
    )
    for weight, clause in listed:
        found, last = found + 1, last if variables else max([last, *map(abs, clause)])
        if clause and not any(-literal in clause for literal in clause):
            limits.require_within(len(clause), MOST_LITERALS, f"literals in clause {found}")
            by_length[len(clause)] += clause
            weights[len(clause)].append(weight)
        always += 0 if clause else weight
    if declared is not None:
        require_count(found, declared, "clauses")
    if always == math.inf:
        raise InputError("a hard clause is empty, so no state is allowed.")
    entries = sum(len(literals) // length << length for length, literals in by_length.items())
    limits.require_within(entries, limits.MOST_TABLE_ENTRIES, "table entries (2^k for a clause of k literals)")
    require_memory(18.0 * entries, "holding these clauses", "Use a machine with more memory.")
    groups, named = [], None
    if last > limits.MOST_VARIABLES:
        named = np.unique(np.abs(np.concatenate([np.zeros(0, dtype=int), *by_length.values()])))
    for length, flat in by_length.items():
        literals = np.array(flat).reshape(-1, length)
        tables = np.zeros((len(literals), *[2] * length))
        tables[(np.arange(len(literals)), *(literals < 0).astype(int).T)] = weights[length]
        groups.append(
            Terms(np.abs(literals) - 1 if named is None else np.searchsorted(named, np.abs(literals)), tables)
        )
    if named is None:
        return Reading(Model((2,) * (variables or last), tuple(groups), offset=always), meaning)
    note = f"its variables are numbered up to {last:,}. The {len(named):,} that it names were kept, in rising order."
    return Reading(Model((2,) * len(named), tuple(groups), offset=always), meaning, (note,))


def _sizes(cells: list[str], line: int) -> tuple[int, int]:
    variables, declared = integer(cells[2], line, 1), integer(cells[3], line)
    limits.require_within(variables, limits.MOST_VARIABLES, "variables declared")
    limits.require_within(declared, limits.MOST_TERMS, "clauses declared")
    return variables, declared


def _after_the_end(source: Source) -> tuple[str, ...]:
    """Give the lines after a '%', but for the lone 0 that SATLIB has there."""
    _, *rest = re.split(r"\n[ \t]*%.*", source.text, maxsplit=1)
    return tuple(line for line in "".join(rest).split("\n", 100)[:100] if line.strip() != "0")


def read_cnf(source: Source) -> Reading:
    lines = content_lines(source.text, _COMMENTS)
    line, header = next(lines, (1, ""))
    cells = header.lower().split(None, 4)
    if len(cells) != 4 or cells[:2] != ["p", "cnf"]:
        raise InputError(
            f"line {line}: expected 'p cnf VARIABLES CLAUSES'. For a weighted formula, pass --format wcnf."
        )
    variables, declared = _sizes(cells, line)
    meaning = "a formula, with H = the number of violated clauses"
    reading = _formula(_clauses(lines, variables, None), variables, declared, meaning)
    return replace(reading, aside=_after_the_end(source))


def read_wcnf(source: Source) -> Reading:
    """Read weighted MaxSAT, with a line 'p wcnf' or without one, as the MaxSAT Evaluations have it since 2022."""
    lines = content_lines(source.text, _COMMENTS)
    line, header = next(lines, (1, ""))
    cells = header.lower().split(None, 5)
    meaning = "a formula, with H = the weight of the violated soft clauses; hard ones forbid states"
    if cells[:1] != ["p"]:
        clauses = _clauses(chain([(line, header)], lines), _LARGEST_NAME, math.inf)
        return replace(_formula(clauses, None, None, meaning), aside=_after_the_end(source))
    if len(cells) not in (4, 5) or cells[1] != "wcnf":
        raise InputError(f"line {line}: expected 'p wcnf VARIABLES CLAUSES', and perhaps the weight of a hard clause.")
    variables, declared = _sizes(cells, line)
    top = _exact(cells[4], line) if cells[4:] else math.inf
    reading = _formula(_clauses(lines, variables, top), variables, declared, meaning)
    return replace(reading, aside=_after_the_end(source))
