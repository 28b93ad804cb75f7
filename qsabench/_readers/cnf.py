"""DIMACS CNF and weighted CNF. H = the weight of the violated clauses; variable v is bit v − 1, and 1 is true."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model, Terms
from qsabench._readers.reading import Reading
from qsabench._readers.source import Source, content_lines, integer, no_more_than, number, require_count, words
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

MOST_LITERALS = 22
_COMMENTS = ("c", "C", "#")


class _Clause(NamedTuple):
    weight: float
    literals: set[int]


def _weight(cell: str, line: int, top: float) -> float:
    """A hard clause has the weight "h", or one of at least ``top``."""
    if not (weight := math.inf if cell.lower() == "h" else number(cell, line)) >= 0:
        raise InputError(f"line {line}: a clause's weight must not be negative, as {cell[:40]} is.")
    return math.inf if weight >= top else weight


def _clauses(lines: Iterator[tuple[int, str]], variables: int, top: float | None) -> Iterator[_Clause]:
    """A clause runs to its 0, over any number of lines. SATLIB ends the formula with a line '%'.

    Unless ``top`` is None, each begins with its weight.
    """
    clause, written = None, 0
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
    if clause and clause.literals:
        yield clause


def _model(clauses: Iterator[_Clause], variables: int | None, declared: int | None) -> Model:
    """Without a header, the variables run up to the last that is named."""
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
    groups = []
    for length, flat in by_length.items():
        literals = np.array(flat).reshape(-1, length)
        tables = np.zeros((len(literals), *[2] * length))
        tables[(np.arange(len(literals)), *(literals < 0).astype(int).T)] = weights[length]
        groups.append(Terms(np.abs(literals) - 1, tables))
    return Model((2,) * (variables or last), tuple(groups), offset=always)


def _sizes(cells: list[str], line: int) -> tuple[int, int]:
    variables, declared = integer(cells[2], line, 1), integer(cells[3], line)
    limits.require_within(variables, limits.MOST_VARIABLES, "variables declared")
    limits.require_within(declared, limits.MOST_TERMS, "clauses declared")
    return variables, declared


def read_cnf(source: Source) -> Reading:
    lines = content_lines(source.text, _COMMENTS)
    line, header = next(lines, (1, ""))
    cells = header.lower().split(None, 4)
    if len(cells) != 4 or cells[:2] != ["p", "cnf"]:
        raise InputError(
            f"line {line}: expected 'p cnf VARIABLES CLAUSES'. For a weighted formula, pass --format wcnf."
        )
    variables, declared = _sizes(cells, line)
    model = _model(_clauses(lines, variables, None), variables, declared)
    return Reading(model, "a formula, with H = the number of violated clauses")


def read_wcnf(source: Source) -> Reading:
    """With a line 'p wcnf', or without one, as the MaxSAT Evaluations have it since 2022."""
    lines = content_lines(source.text, _COMMENTS)
    line, header = next(lines, (1, ""))
    cells = header.lower().split(None, 5)
    if cells[:1] != ["p"]:
        model = _model(_clauses(chain([(line, header)], lines), limits.MOST_VARIABLES, math.inf), None, None)
    elif len(cells) in (4, 5) and cells[1] == "wcnf":
        variables, declared = _sizes(cells, line)
        top = number(cells[4], line) if cells[4:] else math.inf
        model = _model(_clauses(lines, variables, top), variables, declared)
    else:
        raise InputError(f"line {line}: expected 'p wcnf VARIABLES CLAUSES', and perhaps the weight of a hard clause.")
    return Reading(model, "a formula, with H = the weight of the violated soft clauses; hard ones forbid states")
