"""Powers of the moving average (1 + z + … + z^(t−1))/t, the response of several gadgets."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from qsabench_estimators.support.numerics import Array, pareto


def average_response(width: int, phases: Array) -> Array:
    """sin(tθ/2) / (t·sin(θ/2))."""
    turns = np.asarray(phases) / (2 * math.pi)
    return np.sinc(width * turns) / np.sinc(turns)


def log_envelope(width: int, gap: float) -> float:
    """ln of 1/(t·sin(Δ/2)), the simple bound on the average past the gap."""
    return -math.log(width * math.sin(gap / 2))


@lru_cache(maxsize=1 << 16)
def log_peak(width: int, gap: float) -> float:
    """ln of the true maximum of the average over Δ ≤ θ ≤ π.

    Lobes fall towards π, so it stands at the edge or on the first crest past the edge. In u = tθ/2 the
    crest of lobe j solves tan u = t·tan(u/t), a contraction on (jπ, jπ + π/2].
    """

    def height(u: float) -> float:
        return abs(math.sin(u)) / (width * math.sin(u / width))

    edge = width * gap / 2
    peak = height(edge)
    lobe = int(edge / math.pi)
    for index in (lobe, lobe + 1):
        if 0 < index <= (width - 1) // 2:
            crest = (index + 0.5) * math.pi
            for _ in range(14):
                crest = index * math.pi + math.atan2(width * math.sin(crest / width), math.cos(crest / width))
            if crest >= edge:
                peak = max(peak, height(crest))
    # Near a zero of the response, the last digit of a computed gap decides the value.
    return math.log(peak * (1 + 1e-12) + (1e-7 if gap > 3.14 else 1e-15))


def cheapest_powers(widths: Iterable[int], gap: float, log_leaks: Sequence[float]) -> list[tuple[int, int, float]]:
    """(width, power, ln η) of the filters worth having across ``log_leaks``, or the best for each of them."""
    found: list[tuple[int, int, float]] = []
    loosest, strictest = max(log_leaks), min(log_leaks)
    # Widest first: among equals in degree and leak, the fewest rounds win.
    peaks = [(width, log_peak(width, gap)) for width in sorted(set(widths), reverse=True)]
    peaks = [(width, peak) for width, peak in peaks if peak < -1e-3]
    ceiling = min(math.ceil(strictest / peak) * (width - 1) for width, peak in peaks)
    for width, peak in peaks:
        last = min(math.ceil(strictest / peak), ceiling // (width - 1))
        found += [(width, power, power * peak) for power in range(math.ceil(loosest / peak), last + 1)]
    leaks = np.array([leak for _, _, leak in found])
    front = pareto(np.array([float(power * (width - 1)) for width, power, _ in found]), leaks)
    if len(front) > len(log_leaks):
        first_within = np.searchsorted(-leaks[front], -np.asarray(log_leaks))
        front = front[sorted(set(np.minimum(first_within, len(front) - 1).tolist()))]
    return [found[index] for index in front]
