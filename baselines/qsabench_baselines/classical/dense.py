"""The steps of a chain that is small enough to hold as a dense matrix, from many starts at once."""

import math

import numpy as np

from qsabench_baselines.classical.bounds import SMALLEST_DISTANCE, first_time, least_worst_start_steps, tolerance
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.numerics import Array

MOST_SQUARED_STATES = 1024
#: Up to this size, squaring costs less than setting up anything cleverer.
MOST_SMALL_STATES = 256
# Past this, one step changes the distance by less than its rounding.
_MOST_DOUBLINGS = 32
# The error of a dense eigenvector's entries. These plain steps damp it at rare states, where 1/√π magnifies it.
_VECTOR_ROUNDING, _PLAIN_STEPS = 1e-14, 60


def by_squaring(chain: Chain, laws: Array, eps: float) -> int | None:
    """The steps until every row of ``laws`` is within ε. A distance never grows, so bisect on powers P^(2^k)."""
    target = chain.sample**2

    def still_far(rows: Array) -> Array:
        return rows[np.abs(rows - target).sum(axis=1) / 2 > eps]

    if not len(laws := still_far(laws)):
        return 0
    powers, steps = [chain.transition().toarray()], 0
    while len(later := still_far(laws @ powers[-1])):
        if len(powers) > _MOST_DOUBLINGS:
            return None
        laws, steps = later, steps + (1 << len(powers) - 1)
        square = powers[-1] @ powers[-1]
        powers.append(square / square.sum(axis=1, keepdims=True))
    for exponent in reversed(range(len(powers) - 1)):
        if len(later := still_far(laws @ powers[exponent])):
            laws, steps = later, steps + (1 << exponent)
    return steps + 1


def _by_modes(chain: Chain, eps: float) -> int | None:
    """From every state, by the few modes that are left near the end. None where they would not keep their digits."""
    if chain.sample.min() < 1e-150:
        return None
    rates, modes = np.linalg.eigh(chain.laplacian().toarray())
    gap = float(rates[1])
    if (error := tolerance(eps, gap)) is None:
        return None
    earliest, factors = least_worst_start_steps(gap, eps) - 1, 1 - rates[1:]
    plain = min(_PLAIN_STEPS, earliest)
    if plain < 1 or np.abs(factors).max() > 1 - gap / 100:
        return None
    # P^plain on the size that a right eigenvector can have, and then on those eigenvectors that matter.
    transition, sizes = chain.transition(), 1 / chain.sample
    for _ in range(plain):
        sizes = transition @ sizes
    if _VECTOR_ROUNDING * sizes.max() * (1 - gap) ** (earliest - plain) > error:
        return None
    kept = np.flatnonzero(sizes.max() * np.abs(factors) ** (earliest - plain) > error)
    factors, modes = factors[kept], modes[:, kept + 1]
    right, left = modes / chain.sample[:, None], modes.T * chain.sample
    for _ in range(plain):
        right = transition @ right

    def is_within(steps: int) -> bool:
        nonlocal right
        far = np.abs((right * factors ** (steps - plain)) @ left).sum(axis=1) / 2 > eps
        # Only later times are asked about next, so a start that has arrived can be forgotten.
        right = right[far] if far.any() else right
        return not far.any()

    latest = plain + math.ceil(math.log(eps / sizes.max()) / math.log(np.abs(factors).max()))
    return first_time(is_within, earliest, latest)


def worst_start_steps(chain: Chain, eps: float, fold: bool = False) -> int | None:
    """The least t with d_TV ≤ ε from every state, or None where out of reach. ``fold`` as in ``Chain.folded``."""
    if eps < SMALLEST_DISTANCE:
        return None
    chain = chain.folded() if fold else chain
    steps = _by_modes(chain, eps) if chain.states > MOST_SMALL_STATES else None
    return by_squaring(chain, np.eye(chain.states), eps) if steps is None else steps
