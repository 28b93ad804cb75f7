"""GQSP rotation angles for a real filter that reaches 1 at z = 1, in time near-linear in the degree."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qsabench_estimators.filters.filter import SignalFilter, half_circle
from qsabench_estimators.filters.rotations import Rotations, layer_product, multiply, y_rotations
from qsabench_estimators.support.errors import CheckError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

_DIRECT_LAYERS = 256


def require_room(filter: SignalFilter) -> None:
    job = f"finding the angles of a filter of degree {filter.degree:,}"
    require_memory(1500.0 * filter.degree, job, "Its counts need no angles: use --no-simulate.")


def _complement(filter: SignalFilter, curvature: float, oversampling: int) -> Array:
    """The minimum-phase Φ with |Υ|² + |Φ|² = 1.

    1 − |Υ|² has a double zero at z = 1, which would wreck the cepstrum. Divided by |1 − z|² it is
    positive, with limit ``curvature``; the factor 1 − z goes back on at the end.
    """
    from scipy import fft

    points = 2 * fft.next_fast_len(oversampling * (filter.degree + 8) // 2, real=True)
    phases, response = half_circle(points)[1:], filter.sizes_on_grid(points)[1:]
    density = np.concatenate([[curvature], (1 - response) * (1 + response) / (2 * np.sin(phases / 2)) ** 2])
    cepstrum = fft.irfft(np.log(density), points)
    cepstrum[0] /= 2
    cepstrum[points // 2 :] = 0
    factor = fft.irfft(np.exp(fft.rfft(cepstrum)), points)[: filter.degree]
    return np.diff(factor, prepend=0, append=0)


def _strip(pair: Array) -> tuple[Array, Array]:
    """Peel one layer R·Λ per coefficient off the column (Υ, Φ). Returns the angles and their product.

    The first n angles depend on the first n coefficients alone, so the halves are peeled in turn.
    """
    count = pair.shape[1]
    if count <= _DIRECT_LAYERS:
        angles = np.empty(count)
        upper, lower = pair
        for index in range(count):
            half = math.atan2(-upper[0], lower[0])
            cosine, sine = math.cos(half), math.sin(half)
            upper, lower = (cosine * upper + sine * lower)[1:], (cosine * lower - sine * upper)[:-1]
            angles[index] = 2 * half
        return angles, np.moveaxis(layer_product(y_rotations(angles)), 0, -1)
    middle = count // 2
    first, outer = _strip(pair[:, :middle])
    # On the circle the inverse of a real unitary polynomial is its transpose at 1/z.
    rest = multiply(outer.transpose(1, 0, 2)[..., ::-1], pair[:, None])[:, 0, middle:count]
    second, inner = _strip(rest)
    return np.concatenate([first, second]), multiply(outer, inner)


def response_error(filter: SignalFilter, rotations: Rotations) -> float:
    """A bound on the distance, over the whole circle, from what the rotations make to the closed form."""
    from scipy import fft

    points = 2 * fft.next_fast_len(2 * (filter.degree + 1), real=True)
    made = fft.fft(rotations.top_row()[:, 0], points)
    wanted = filter.on_grid(points)
    wanted = np.concatenate([wanted, wanted[-2:0:-1].conj()])
    # Between grid points a polynomial of degree d exceeds its largest sample by at most this factor.
    return float(np.abs(made - wanted).max() / math.cos(math.pi * filter.degree / (2 * points)))


def _tolerance(filter: SignalFilter) -> float:
    return 1e-10 if filter.degree <= 100_000 else 1e-9


def verified(filter: SignalFilter, rotations: Rotations) -> Rotations:
    error = response_error(filter, rotations)
    if not error <= _tolerance(filter):
        raise CheckError(f"the angles of {filter} miss its response by {error:.1e}.")
    rotations.angles.setflags(write=False)
    return replace(rotations, error=error)


def solve(filter: SignalFilter, curvature: float, oversampling: int = 16) -> Rotations:
    """Unverified angles. ``curvature`` is the limit of (1 − |Υ|²)/θ² at θ = 0."""
    pair = np.stack([filter.coefficients(), _complement(filter, curvature, oversampling)])
    angles, layers = _strip(pair[:, :-1])
    start = np.einsum("jik,jk->i", layers, pair)
    return Rotations(np.concatenate([[2 * math.atan2(start[1], start[0])], angles[::-1]]))


@lru_cache(maxsize=256)
def solved_rotations(filter: SignalFilter, curvature: float) -> Rotations:
    require_room(filter)
    try:
        return verified(filter, solve(filter, curvature))
    except CheckError:
        # A very loose filter has zeros close to the circle, and so a long cepstrum.
        return verified(filter, solve(filter, curvature, oversampling=128))
