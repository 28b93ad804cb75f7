"""DIMACS CNF. H = the number of violated clauses; variable v is bit v − 1, and 1 is true."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model, Terms
from qsabench._readers.source import Source, content_lines, integer, no_more_than, require_count, words
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

MOST_LITERALS = 22


def _clauses(lines: Iterator[tuple[int, str]], variables: int) -> Iterator[set[int]]:
    """A clause runs to its 0, over any number of lines. SATLIB ends the formula with a line '%'."""
    clause: set[int] = set()
    written = 0
    for line, text in lines:
        if text.startswith("%"):
            break
        for cell in words(text):
            literal = integer(cell, line, None)
            if abs(literal) > variables:
                raise InputError(f"line {line}: variable {abs(literal)} is past the {variables} declared.")
            if literal:
                clause.add(literal)
                written += 1
                limits.require_within(written, 2 * limits.MOST_VARIABLES, "literals without the 0 that ends a clause")
            else:
                yield clause
                clause, written = set(), 0
    if clause:
        yield clause


def read_cnf(source: Source) -> Model:
    lines = content_lines(source.text, ("c", "C", "#"))
    line, header = next(lines, (1, ""))
    cells = header.lower().split(None, 4)
    if len(cells) != 4 or cells[:2] != ["p", "cnf"]:
        raise InputError(f"line {line}: expected 'p cnf VARIABLES CLAUSES'. Weighted formulas are not read.")
    variables, declared = integer(cells[2], line, 1), integer(cells[3], line)
    limits.require_within(variables, limits.MOST_VARIABLES, "variables declared")
    limits.require_within(declared, limits.MOST_TERMS, "clauses declared")
    by_length: dict[int, list[int]] = defaultdict(list)
    found = empty = 0
    for clause in no_more_than(declared, _clauses(lines, variables), "clauses"):
        found += 1
        if clause and not any(-literal in clause for literal in clause):
            limits.require_within(len(clause), MOST_LITERALS, f"literals in clause {found}")
            by_length[len(clause)] += clause
        empty += not clause
    require_count(found, declared, "clauses")
    entries = sum(len(literals) // length << length for length, literals in by_length.items())
    limits.require_within(entries, limits.MOST_TABLE_ENTRIES, "table entries (2^k for a clause of k literals)")
    require_memory(18.0 * entries, "holding these clauses", "Use a machine with more memory.")
    groups = []
    for length, flat in by_length.items():
        literals = np.array(flat).reshape(-1, length)
        tables = np.zeros((len(literals), *[2] * length))
        tables[(np.arange(len(literals)), *(literals < 0).astype(int).T)] = 1
        groups.append(Terms(np.abs(literals) - 1, tables))
    return Model((2,) * variables, tuple(groups), offset=empty)
