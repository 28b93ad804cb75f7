"""Tiny gaps to full relative accuracy, from an inverse that is computed without one subtraction."""

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import SMALLEST, Array

MOST_GREEN_STATES = 4096


def visits(moves: Array, exits: Array) -> Array:
    """The expected visits to y from x before an exit. The diagonal of ``moves`` is never read.

    This is block Gaussian elimination in the manner of Grassmann, Taksar and Heyman: a pivot is the sum of
    the ways out of a state, so every operation adds or multiplies positive numbers.
    """
    if len(exits) == 1:
        return 1 / exits[:, None]
    half = len(exits) // 2
    onward, back = moves[:half, half:], moves[half:, :half]
    first = visits(moves[:half, :half], exits[:half] + onward.sum(axis=1))
    entry = first @ onward
    second = visits(moves[half:, half:] + back @ entry, exits[half:] + back @ (first @ exits[:half]))
    returns = second @ (back @ first)
    return np.block([[first + entry @ returns, entry @ second], [returns, second]])


def green_gap(chain: Chain) -> float | None:
    """1/δ is the top eigenvalue of the pseudo-inverse of I − D, and top eigenvalues keep their digits.

    Grounding the likeliest state makes the inverse at most N times as large as that pseudo-inverse.
    """
    require_memory(48.0 * chain.states**2, "resolving a very small gap", "Promise one with --spectral-gap.")
    transition = chain.transition().toarray()
    ground = int(np.argmax(chain.log_stationary))
    rest = np.delete(np.arange(chain.states), ground)
    green = np.zeros_like(transition)
    with np.errstate(all="ignore"):
        roots = np.sqrt(visits(transition[np.ix_(rest, rest)], transition[rest, ground]))
        green[np.ix_(rest, rest)] = roots * roots.T
    scale = green.max()
    if not scale < 1 / (SMALLEST * chain.states):
        return None
    green /= scale
    green -= np.outer(chain.sample, chain.sample @ green)
    green -= np.outer(green @ chain.sample, chain.sample)
    return float(1 / (scale * np.linalg.eigvalsh(green)[-1]))
