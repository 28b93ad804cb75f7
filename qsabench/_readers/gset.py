"""Gset and MQLib edge lists: a line "nodes edges", then "i j weight" from 1. H = −(weight of the cut)."""

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model
from qsabench._readers.source import Source, content_lines, fields, integer, no_more_than, require_count, triplets
from qsabench_estimators.support.errors import InputError


def read_gset(source: Source) -> Model:
    lines = content_lines(source.text)
    line, header = next(lines, (1, ""))
    if len(sizes := fields(header)) != 2:
        raise InputError(f"line {line}: expected the numbers of nodes and of edges.")
    nodes, edges = integer(sizes[0], line, 1), integer(sizes[1], line)
    limits.require_within(nodes, limits.MOST_VARIABLES, "nodes declared")
    limits.require_within(edges, limits.MOST_TERMS, "edges declared")
    pairs, weights = triplets(no_more_than(edges, lines, "edges"), range(1, nodes + 1), default=1.0)
    require_count(len(pairs), edges, "edges")
    if len(loops := pairs[pairs[:, 0] == pairs[:, 1], 0]):
        raise InputError(
            f"node {loops[0] + 1} has an edge to itself, which no cut holds. Remove it; "
            "or if this is a QUBO, write it in qbsolv's or dimod's format."
        )
    return Model.pairwise(nodes, pairs, -weights, 1 - np.eye(2))
