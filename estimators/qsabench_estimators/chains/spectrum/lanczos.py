"""An end of a large chain's spectrum, by Lanczos from two random starts. docs/theory/bounds.md derives the guarantee.

A small residual vouches for some eigenvalue, not for the lowest. So the runs go on until a lower one could only
have hidden by being almost absent from both starts, and the chance of that is at most ``MISS_CHANCE``.
"""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from qsabench_estimators.chains.krylov import Operator, Run, combinations, steps
from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

#: The relative error that a gap may have: half a unit of its sixth digit.
TOLERANCE = 5e-7
MISS_CHANCE = 1e-8
# Rounding moves a Ritz value by about 1e-15 of the matrix's norm, which is the whole tolerance of a gap this small.
_SMALLEST_RESOLVED = 1e-8
_MOST_STEPS = 6000
_STARTS = 2
# The largest chains get fewer steps: this many nonzeros in all, which takes about ten minutes on two cores.
_MOST_WORK = 1.2e12


def _runs(random: np.random.Generator, null: Array | None, size: int) -> list[Run]:
    """The generator is left as it was, so that the same runs can be made again."""
    random = copy.deepcopy(random)
    return [Run(random.standard_normal(size), null) for _ in range(_STARTS)]


@dataclass(frozen=True)
class Lowest:
    """An operator's lowest eigenvalue, and a way to its eigenvector, which repeats the run."""

    value: float
    vector: Callable[[], Array]


def lowest_eigenvalue(
    operator: Operator,
    null: Array | None,
    size: int,
    random: np.random.Generator,
    threshold_for: Callable[[float], float | None],
    most_steps: int,
) -> Lowest | None:
    """The lowest Ritz value v, once no eigenvalue can plausibly lie below ``threshold_for(v)``.

    None if the steps run out, or if ``threshold_for`` gives None to say that v is past resolving.
    """
    next_check = 2
    try:
        for done, runs in enumerate(islice(steps(operator, _runs(random, null, size)), most_steps + 1)):
            if done < next_check:
                continue
            next_check += 1 + done // 25
            progress("Lanczos steps, of those allowed", done / (most_steps + 1))
            ritz = [run.lowest() for run in runs]
            best = min(range(_STARTS), key=lambda index: ritz[index][0])
            value, weights = ritz[best]
            if (threshold := threshold_for(value)) is None:
                return None
            # A hidden vector's weights in the two starts add up to a χ² of two degrees, whose density is at most 1/2.
            if sum(run.hidden_weight(threshold) for run in runs) / 2 <= MISS_CHANCE:
                break
        else:
            return None
    finally:
        progress("Lanczos steps, of those allowed", 1)

    return Lowest(value, lambda: combinations(operator, _runs(random, null, size)[best], weights[:, None])[0])


def _lowest(laplacian: Laplacian, sign: float, threshold_for: Callable[[float], float | None]) -> Lowest | None:
    operator, allowed = partial(laplacian.combine, scale=sign), min(_MOST_STEPS, int(_MOST_WORK / laplacian.nonzeros))
    return lowest_eigenvalue(
        operator, laplacian.null, len(laplacian.sample), laplacian.random_source(), threshold_for, allowed
    )


def lowest_by_inverse(
    solved: Callable[[Array], Array], shift: float, null: Array, random: np.random.Generator, most_steps: int
) -> Lowest | None:
    """The gap, where ``solved`` multiplies by (I − D + shift)⁻¹."""

    def operator(vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float]) -> None:
        for vector, out, keep in zip(vectors, outs, keeps, strict=True):
            out *= keep
            out -= solved(vector)

    def threshold_for(value: float) -> float | None:
        gap = -1 / value - shift
        return -1 / (gap * (1 - TOLERANCE) + shift) if gap > 0 else None

    found = lowest_eigenvalue(operator, null, len(null), random, threshold_for, most_steps)
    return found and Lowest(-1 / found.value - shift, found.vector)


def lanczos_gap(laplacian: Laplacian, at_most: float = math.inf) -> float | None:
    """The least nonzero eigenvalue; None if it is too small for the rounding, or too slow to reach.

    Where only one below ``at_most`` matters, the runs stop as soon as they show that there is none.
    """
    smallest = _SMALLEST_RESOLVED * laplacian.typical_entry
    if inverse := laplacian.shifted_inverse():
        shift, solved = inverse
        found = lowest_by_inverse(solved, shift, laplacian.sample, laplacian.random_source(), _MOST_STEPS)
    else:
        found = _lowest(
            laplacian, 1.0, lambda value: min(value, at_most) * (1 - TOLERANCE) if value > smallest else None
        )
    return None if found is None else min(found.value, at_most)


def lanczos_top(laplacian: Laplacian) -> float | None:
    """An upper bound on the greatest eigenvalue, within two tolerances of it."""
    margin = 1 + 2 * TOLERANCE
    found = _lowest(laplacian, -1.0, lambda value: value * margin)
    return None if found is None else -found.value * margin


@one_blas_thread()
def gap_at_most(laplacian: Laplacian) -> float:
    """An upper bound on the least nonzero eigenvalue, which any Ritz value is."""
    stepping = steps(laplacian.combine, _runs(laplacian.random_source(), laplacian.null, len(laplacian.sample)))
    runs = next(islice(stepping, min(300, len(laplacian.sample) - 1), None))
    return max(0.0, min(run.lowest()[0] for run in runs)) + 1e-13
