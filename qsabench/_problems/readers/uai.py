"""UAI Markov networks. H = −ln of the product of the factors; a scope's last variable changes fastest."""

import math
from itertools import islice

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.model import Model
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import COMMENTS, ROUNDED_SUM, Source, content_lines, integer, number, words
from qsabench_estimators.support.errors import InputError


def read_uai(source: Source) -> Reading:
    lines = content_lines(source.text, (*COMMENTS, "c "))
    tokens = ((cell, line) for line, text in lines for cell in words(text.partition("#")[0]))

    def take(count: int, what: str) -> list[tuple[str, int]]:
        if len(cells := list(islice(tokens, count))) < count:
            raise InputError(f"the file ends inside {what}. Is it cut short?")
        return cells

    def size(what: str, limit: int) -> int:
        value = integer(*take(1, f"the number of {what}")[0])
        limits.require_within(value, limit, f"{what} declared")
        return value

    if (kind := take(1, "the preamble")[0][0].upper()) not in ("MARKOV", "BAYES"):
        raise InputError("a UAI model must begin with MARKOV or BAYES. The sparse variant is not read.")
    variables = size("variables", limits.MOST_VARIABLES)
    sizes = [integer(*token, least=1) for token in take(variables, "the cardinalities")]
    limits.require_within(max(sizes, default=0), limits.MOST_STATES, "values of one variable")
    scopes = [
        [integer(*token) for token in take(size("variables in a scope", 32), "a scope")]
        for _ in range(size("factors", limits.MOST_TERMS))
    ]
    if any(variable >= variables for scope in scopes for variable in scope):
        raise InputError(f"a scope names a variable past the {variables} declared; they count from 0.")
    shapes = [[sizes[variable] for variable in scope] for scope in scopes]
    limits.require_within(sum(map(math.prod, shapes)), limits.MOST_TABLE_ENTRIES, "table entries declared")
    terms, improper = [], []
    for index, (scope, shape) in enumerate(zip(scopes, shapes, strict=True)):
        if (count := size("table entries", limits.MOST_TABLE_ENTRIES)) != math.prod(shape):
            raise InputError(f"factor {index} declares {count} entries, but its scope needs {math.prod(shape)}.")
        cells = take(count, f"factor {index}")
        values = [number(*token) for token in cells]
        for value, (cell, line) in zip(values, cells, strict=True):
            if not 0 <= value < math.inf:
                raise InputError(f"line {line}: a factor must be finite and not negative, not {cell[:40]}.")
        if kind == "BAYES" and scope and np.abs(np.reshape(values, shape).sum(axis=-1) - 1).max() > ROUNDED_SUM:
            improper.append(index)
        with np.errstate(divide="ignore"):
            terms.append((scope, -np.log(values).reshape(shape)))
    if extra := next(tokens, None):
        raise InputError(f"line {extra[1]}: {extra[0][:40]!r} follows the last declared factor.")
    reading = Reading(Model.from_terms(sizes, terms), "a network, with H = −ln of the product of its factors")
    return reading.noted(_on_improper_tables(improper)) if improper else reading


def _on_improper_tables(factors: list[int]) -> str:
    which = f"factor {factors[0]}" + (f" and {len(factors) - 1:,} more" if factors[1:] else "")
    return (
        f"Warning: it says BAYES, but the table of {which} does not sum to 1 over its last variable. The tables were "
        "taken as they are, so this may not be the network that was meant. pgmpy writes a Bayesian network's tables in "
        "another order; there, use UAIWriter(model.to_markov_model())."
    )
