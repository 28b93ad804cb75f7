"""Small chains whose overlap and gap can be set separately."""

import math

import numpy as np

from qsabench import _limits as limits
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array


def dial(overlap: float = 0.5, gap: float = 0.1, stages: int = 1) -> list[Array]:
    """Four-state chains that redraw from π with chance ``gap``, with π leaning to each half in turn."""
    if not (0 < overlap <= 1 and 0 < gap <= 1 and stages >= 1):
        raise InputError("dial needs overlap and gap in (0, 1], and at least one stage.")
    limits.require_within(stages, limits.MOST_STAGES, "stages")
    # The halves (w, 1 − w) and (1 − w, w) have overlap 4w(1 − w).
    light = overlap / (2 + 2 * math.sqrt(1 - overlap))
    laws = [np.kron(halves, [1 / 3, 2 / 3]) for halves in ([1 - light, light], [light, 1 - light])]
    chains = [(1 - gap) * np.eye(4) + gap * law for law in laws]
    return [chains[index % 2] for index in range(stages + 1)]
