"""Matrix Market files: coordinate or array, general or symmetric."""

import re

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.readers.matrix import Matrix, require_shape
from qsabench._problems.readers.source import (
    Source,
    content_lines,
    fields,
    integer,
    no_more_than,
    number,
    require_count,
    triplets,
    words,
)
from qsabench_estimators.support.errors import InputError

_BANNER = re.compile(
    r"%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)\s+(general|symmetric)\b",
    re.IGNORECASE,
)


def read_market(source: Source) -> Matrix:
    # Not scipy.io.mmread, which allocates what the header claims and names no line when it fails.
    if not (banner := _BANNER.search(source.text)):
        raise InputError(
            "expected a banner such as '%%MatrixMarket matrix coordinate real general'. "
            "The entries must be real, and the symmetry general or symmetric."
        )
    layout, kind, symmetry = (word.lower() for word in banner.groups())
    banner_line = source.text.count("\n", 0, banner.end()) + 1
    lines = (each for each in content_lines(source.text) if each[0] > banner_line)
    line, text = next(lines, (banner_line + 1, ""))
    sizes = [integer(cell, line) for cell in fields(text)]
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise InputError(f"line {line}: expected the rows, the columns and, for coordinates, the entries.")
    require_shape(sizes[:2], dense=layout == "array")
    states = sizes[0]
    if layout == "coordinate":
        limits.require_within(sizes[2], limits.MOST_NONZEROS, "entries declared")
        pairs, values = triplets(
            no_more_than(sizes[2], lines, "entries"), range(1, states + 1), 1.0 if kind == "pattern" else None
        )
        require_count(len(values), sizes[2], "entries")
        rows, columns = pairs.T
    else:
        cells = (number(cell, line) for line, text in lines for cell in words(text))
        values = np.fromiter(no_more_than(states**2, cells, "entries"), dtype=float)
        require_count(len(values), states**2 if symmetry == "general" else states * (states + 1) // 2, "entries")
        columns, rows = np.divmod(np.arange(states**2), states) if symmetry == "general" else np.triu_indices(states)
    if symmetry == "symmetric":
        off = rows != columns
        if (rows < columns).any() and (rows > columns).any():
            raise InputError("a symmetric file must hold one triangle only. Declare it general.")
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
        values = np.concatenate([values, values[off]])
    return Matrix.of(sparse.coo_array((values, (rows, columns)), shape=(states, states)))
