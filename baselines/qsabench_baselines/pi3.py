"""Grover's π/3 fixed-point search, as in Wocjan and Abeyesinghe (arXiv:0804.4259)."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from qsabench_estimators.plans.amplifier import PhaseAmplifier
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.plans.rounds import Amplification
from qsabench_estimators.support.numerics import Array


def _angles(depth: int) -> Array:
    """U_{m+1} = U_m S_s U_m† S_t U_m, in which target and source still alternate."""
    angles = np.zeros(0)
    for _ in range(depth):
        angles = np.concatenate([angles, [math.pi / 3], -angles[::-1], [math.pi / 3], angles])
    return angles.reshape(-1, 2)


def _error_at(depth: int, overlaps: Array) -> Array:
    return np.asarray(np.exp(3**depth / 2 * np.log1p(-overlaps)))


def _depth(overlap: Overlap, error: float) -> int:
    """The least m with (1 − p)^(3^m/2) ≤ δ_A."""
    depth = 0
    while 3**depth * overlap.log_distance > math.log(error):
        depth += 1
    return depth


def _recursion(overlap: Overlap, depth: int) -> Amplification:
    if depth == 0:
        return Amplification.idle(overlap)
    rounds = (3**depth - 1) // 2
    error = math.exp(3**depth * overlap.log_distance)
    angles, error_at = partial(_angles, depth), partial(_error_at, depth)
    return Amplification(rounds, error, (rounds / 2,) * 2, angles, error_at, {"depth": depth}, peak=0.5)


class Pi3Amplifier(PhaseAmplifier):
    """The baseline's amplifier: U_{m+1} = U_m·S_s(π/3)·U_m†·S_t(π/3)·U_m (Grover, arXiv:quant-ph/0503205).

    Each level cubes the chance of failure, so depth m leaves the distance (1 − p)^(3^m/2). It costs 3^m − 1 selective
    phases, which is O(ln(1/δ)/p) for a distance δ, where fixed-point amplification needs O(ln(1/δ)/√p).
    """

    def design(self, overlap: Overlap, error: float) -> Amplification:
        return _recursion(overlap, _depth(overlap, error))

    def menu(self, overlap: Overlap, errors: Sequence[float]) -> list[Amplification]:
        depths = range(_depth(overlap, max(errors)), _depth(overlap, min(errors)) + 1)
        return [_recursion(overlap, depth) for depth in depths]
