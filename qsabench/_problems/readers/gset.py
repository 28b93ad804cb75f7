"""Lists of weighted pairs of nodes: a line "nodes pairs", then "i j weight" from 1. Several energies share the form."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.foreign import quadratic_model
from qsabench._problems.models.model import Model
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import (
    ROUNDED_SUM,
    Source,
    content_lines,
    fields,
    integer,
    lines_from,
    no_more_than,
    parse_number,
    require_count,
    require_few_lines,
    triplets,
    without_tag,
)
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

_BOTH_WAYS = "some {} are listed both ways, and each line counts. Keep one if they mean the same."
#: The line of sizes in a DIMACS graph.
DIMACS_GRAPH = re.compile(r"^[ \t]*p[ \t]+(?:edges?|col)[ \t]+", re.MULTILINE | re.IGNORECASE)


def without_dimacs_marks(source: Source) -> Source:
    """Turn a DIMACS graph, with "p edge N M" and "e i j", into the same lines as Gset has them."""
    if not DIMACS_GRAPH.search(source.text[: 1 << 20]):
        return source
    text = re.sub(r"(?m)^[ \t]*[cC]\b", "#", DIMACS_GRAPH.sub("", source.text, count=1))
    text = re.sub(r"(?m)^[ \t]*e[ \t]+(\d+[ \t]+\d+)[ \t]*$", r"\1 1", text)
    return Source(source.name, re.sub(r"(?m)^[ \t]*e[ \t]+", "", text).encode())


class _Pairs(NamedTuple):
    """``pairs`` count from 0."""

    nodes: int
    pairs: Array
    weights: Array
    notes: tuple[str, ...] = ()


def _counted_pairs(source: Source, default: float | None = None, fewest_sizes: int = 2) -> _Pairs:
    """Nodes count from 1, unless one of them is 0. With one size, the first line gives only the nodes."""
    lines = content_lines(source.text)
    line, header = next(lines, (1, ""))
    if len(sizes := fields(without_tag(header))) not in (fewest_sizes, 2):
        raise InputError(f"line {line}: expected the numbers of nodes and of edges.")
    nodes = integer(sizes[0], line, 1)
    edges = integer(sizes[1], line) if sizes[1:] else sum(1 for _ in content_lines(source.text)) - 1
    limits.require_within(nodes, limits.MOST_VARIABLES, "nodes declared")
    limits.require_within(edges, limits.MOST_TERMS, "edges declared")
    pairs, weights = triplets(no_more_than(edges, lines, "edges"), range(nodes + 1), default)
    require_count(len(pairs), edges, "edges")
    notes = [] if without_tag(header) == header else [f"the words after the sizes on line {line} were left out."]
    if pairs.all():
        return _Pairs(nodes, pairs - 1, weights, tuple(notes))
    if pairs.max() == nodes:
        raise InputError(f"its indices run from 0 to {nodes}, which is one more than the {nodes} nodes it declares.")
    return _Pairs(nodes, pairs, weights, (*notes, "one of its nodes is 0, so they were counted from 0 and not from 1."))


def has_tagged_sizes(text: str) -> bool:
    """Whether a first line such as "3 2 ring" gives the sizes of the edges under it, and is no table's title."""
    header = next(content_lines(text), (1, ""))[1]
    with suppress(InputError):
        if without_tag(header) != header:
            pairs = _counted_pairs(Source("", text.encode()), default=1.0).pairs
            return len(pairs) != 3 or bool((pairs[:, 0] != pairs[:, 1]).all())
    return False


def _other_meanings(nodes: int, pairs: Array, weights: Array) -> str:
    """Name the other formats that this list of pairs could be meant as, the likeliest first."""
    others = ["Ising couplings (--format ising)", "a QUBO (--format mqlib-qubo, or biqmac-qubo)"]
    if (weights > 0).all():
        others.append("a graph to walk on (--format graph)")
    if (weights >= 0).all() and (np.abs(np.bincount(pairs[:, 0], weights, nodes) - 1) <= ROUNDED_SUM).all():
        others.insert(0, "a chain, since its rows sum to 1 (--format edges)")
    return f"{'; '.join(others[:-1])}; or {others[-1]}"


def read_gset(source: Source) -> Reading:
    nodes, pairs, weights, notes = _counted_pairs(source, default=1.0)
    with np.errstate(all="ignore"):
        others = _other_meanings(nodes, pairs, weights)
    if len(loops := pairs[pairs[:, 0] == pairs[:, 1], 0]):
        raise InputError(
            f"node {loops[0] + 1} has an edge to itself, which no cut holds. Remove it, or say that this is {others}."
        )
    model = Model.pairwise(nodes, pairs, -weights, 1 - np.eye(2))
    notes += (_BOTH_WAYS.format("edges"),) if _listed_both_ways(pairs).any() else ()
    doubt = f"it was read as Max-Cut. The same lines could be {others}."
    return Reading(model, "Max-Cut, with H = −(weight of the cut)", notes, doubts=(doubt,))


def _listed_both_ways(pairs: Array) -> Array:
    """Which lines have their mirror image in the list too."""
    codes, mirrored = (each[:, 0] << 32 | each[:, 1] for each in (pairs, pairs[:, ::-1]))
    return np.isin(mirrored, codes) & (codes != mirrored)


def read_ising(source: Source) -> Reading:
    """Read lines of "i j J". The line of sizes may be absent or give the spins alone, and nodes may count from 0."""
    lines = content_lines(source.text)
    line, header = next(lines, (1, ""))
    top = fields(without_tag(header))
    first = 1
    if len(top) == 2 or (len(top) == 1 and top[0].isdecimal()):
        nodes, pairs, weights, notes = _counted_pairs(source, fewest_sizes=1)
    else:
        require_few_lines(source.text, limits.MOST_TERMS, "terms")
        has_heading = not top or parse_number(top[0]) is None
        first = line + has_heading
        pairs, weights = triplets(lines if has_heading else content_lines(source.text), range(2**31))
        names, renamed = np.unique(pairs, return_inverse=True)
        nodes, pairs, notes = len(names), renamed.reshape(-1, 2), ()
    if _listed_both_ways(pairs).any():
        notes += (_BOTH_WAYS.format("couplings"),)
    model = quadratic_model(nodes, pairs, weights, spin=True)
    meaning = "couplings, with H = Σ J·s·s + Σ h·s, h on the diagonal, and bit 1 for s = +1"
    return Reading(model, meaning, notes, lines=lines_from(first))


def read_symmetric_qubo(source: Source, sign: int) -> Reading:
    """Read a QUBO in which each line sets both Q_ij and Q_ji."""
    nodes, pairs, weights, notes = _counted_pairs(source)
    ordered = np.sort(pairs, axis=1)
    distinct, first, which = np.unique(ordered, axis=0, return_index=True, return_inverse=True)
    model = quadratic_model(
        nodes, distinct, sign * weights[first] * np.where(distinct[:, 0] == distinct[:, 1], 1, 2), spin=False
    )
    if len(clashes := ordered[weights != weights[first][which.ravel()]]):
        raise InputError(f"the entry {clashes[0, 0] + 1} {clashes[0, 1] + 1} has two values, but Q is symmetric.")
    aim = "to maximise, with H = −xᵀQx" if sign < 0 else "to minimise, with H = xᵀQx"
    if sign < 0 and re.search(r"\.sparse$|biq", source.name.lower()):
        notes += ("BiqMac's files have the same form, but are to be minimised: for those, pass --format biqmac-qubo.",)
    return Reading(model, f"a QUBO {aim}, Q symmetric, and x in {{0, 1}}", notes)
