"""The joint values of a term's variables, which can be slow where no single variable is.

The winding of a coloured ring is one example, and the winding of a frustrated lattice another.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.sampling.observables import Cells, Indicators
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import Array

# So many joint values are looked at, in so many samples of each run, and the most lasting of them are kept.
_MOST_SCREENED, _SCREENING_SAMPLES, _MOST_KEPT = 8192, 128, 512
# Each value of a larger table is too rare to learn from.
_LARGEST_TABLE = 256


def _scopes(energy: LocalEnergy, random: np.random.Generator) -> Iterator[Array]:
    """The variables of each term that has several, in random order."""
    coupled = np.repeat(energy.owners, np.diff(energy.coupling_starts)), energy.owners[energy.coupled_slots]
    count = len(energy.first_slots) - 1
    codes = np.unique((coupled[0].astype(np.int64) * count + coupled[1])[coupled[0] < coupled[1]])
    for term in random.permutation(len(codes) + len(energy.table_starts)).tolist():
        if (wide := term - len(codes)) < 0:
            yield np.array(divmod(codes[term], count))
        else:
            yield energy.members[energy.member_starts[wide] : energy.member_starts[wide + 1]]


def _cells(sampler: Sampler) -> Cells | None:
    """Joint values with two or more variables not at 0. With the slots, they span every function of a term."""
    listed: list[tuple[list[int], tuple[int, ...]]] = []
    for scope in _scopes(sampler.energy, sampler.random):
        if len(listed) >= _MOST_SCREENED:
            break
        if np.prod(sizes := sampler.sizes[scope], dtype=float) <= _LARGEST_TABLE:
            listed += [(scope.tolist(), each) for each in product(*map(range, sizes)) if np.count_nonzero(each) > 1]
    if not listed:
        return None
    # A narrower term repeats its variables, so that all are one array.
    width = max(len(scope) for scope, _ in listed)
    variables, values = (np.array([np.resize(each, width) for each in part]) for part in zip(*listed, strict=True))
    return Cells(variables, values.astype(np.uint8))


def joint_values(sampler: Sampler, indicators: Indicators, states: Array) -> Cells | None:
    """All the terms' joint values; or where they are too many, those that differ most between these runs."""
    if (cells := _cells(sampler)) is None or len(cells.values) <= _MOST_KEPT:
        return cells
    screened, every = indicators.with_cells(cells), 1 + states.shape[1] // _SCREENING_SAMPLES
    means = np.array([screened(run[::every])[:, sampler.slots :].mean(axis=0) for run in states])
    mean = means.mean(axis=0)
    lasting = means.var(axis=0) / (mean * (1 - mean) + 1 / _SCREENING_SAMPLES)
    kept = np.argsort(-lasting, kind="stable")[:_MOST_KEPT]
    return Cells(cells.variables[kept], cells.values[kept])
