"""Quadratic energies in qbsolv's format and in dimod's COO. H is the objective to be minimised, as written.

The variables are the node numbers that the file names, in rising order.
"""

import re

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.foreign import quadratic_model
from qsabench._problems.readers.matrix import PAIRS_ADVICE
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import (
    COMMENTS,
    Source,
    content_lines,
    integer,
    no_more_than,
    require_count,
    require_few_lines,
    triplets,
)
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

VARTYPE = re.compile(r"^[ \t]*#.*?vartype[:=][ \t]*(\w+)", re.MULTILINE | re.IGNORECASE)


def _model(pairs: Array, biases: Array, spin: bool) -> Reading:
    limits.require_within(len(pairs), limits.MOST_TERMS, "terms")
    nodes, renamed = np.unique(pairs, return_inverse=True)
    meaning = (
        f"biases, with H = Σ bias·v_i·v_j, a pair (i, i) being linear, and v in {'{−1, +1}' if spin else '{0, 1}'}"
    )
    return Reading(quadratic_model(len(nodes), renamed.reshape(-1, 2), biases, spin), meaning)


def read_coo(source: Source, vartype: str | None = None) -> Reading:
    declared = match[1].upper() if (match := VARTYPE.search(source.text)) else vartype
    if declared not in ("BINARY", "SPIN"):
        raise InputError(
            "these lines 'i j bias' do not say whether the variables are 0/1 or ±1. Pass --format coo-binary "
            "or --format coo-spin, or begin the file with '# vartype=BINARY' or '# vartype=SPIN'. " + PAIRS_ADVICE
        )
    if vartype not in (None, declared):
        raise InputError(f"the file declares vartype={declared}, against the format given. Drop --format.")
    require_few_lines(source.text, limits.MOST_TERMS, "terms")
    return _model(*triplets(content_lines(source.text), range(2**62)), spin=declared == "SPIN")


def read_qubo(source: Source) -> Reading:
    lines = content_lines(source.text, (*COMMENTS, "c", "C"))
    line, header = next(lines, (1, ""))
    words = header.lower().split(None, 6)
    if words and words[0] != "p":
        return read_coo(source, None if VARTYPE.search(source.text) else "BINARY")
    if len(words) != 6 or words[1] != "qubo":
        raise InputError(f"line {line}: expected 'p qubo topology maxNodes nNodes nCouplers'.")
    most_nodes, nodes, couplers = (integer(word, line) for word in words[3:])
    limits.require_within(most_nodes, limits.MOST_VARIABLES, "nodes declared")
    limits.require_within(nodes + couplers, limits.MOST_TERMS, "terms declared")
    pairs, biases = triplets(no_more_than(nodes + couplers, lines, "terms"), range(most_nodes))
    diagonal = int(np.sum(pairs[:, 0] == pairs[:, 1]))
    notes = []
    for found, declared, what in ((diagonal, nodes, "nodes"), (len(pairs) - diagonal, couplers, "couplers")):
        # Some programs count only the entries that are not 0, and then write the others too.
        if found > declared and not biases.all():
            notes.append(f"it lists {found:,} {what} where its header declares {declared:,}. All were read.")
        else:
            require_count(found, declared, what)
    distinct, counts = np.unique(np.sort(pairs, axis=1), axis=0, return_counts=True)
    if len(distinct) < len(pairs):
        first, second = distinct[np.argmax(counts)]
        raise InputError(f"the entry {first} {second} stands twice, which the format forbids. Add the two up.")
    return _model(pairs, biases, spin=False).noted(*notes)
