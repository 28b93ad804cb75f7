"""The chance that a whole run misses, from the exact law of each round's outcome.

A round depends on the estimate before it, which is continuous. So each round is run from a grid of guesses, and the
law of that estimate is shared out between its two nearest guesses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsabench_estimators.answers.plan import MeanPlan, Truth
from qsabench_estimators.support.numerics import Array

#: The guesses, in half-widths from the mean. They thin out where few runs come.
_OFFSETS = np.array([0.33, 0.67, 1.0, 1.4, 2.2, 4.0, 9.0, 25.0])
MOST_GUESSES = 2 * len(_OFFSETS) + 3
_BINS_BETWEEN_GUESSES = 24
# The errors of several terms are added on a grid with so many bins to the half-width, out to so many half-widths.
_BINS, _REACH = 400, 12


class Term(NamedTuple):
    """One mean of an answer. With a ``sign``, the answer has so many times its logarithm; without, it is the mean."""

    plan: MeanPlan
    truth: Truth
    #: The mean that is asked for. That of the chain which is run differs if its energy was rounded.
    wanted: float
    sign: int = 0


def _guesses(plan: MeanPlan, mean: float, within: float) -> Array:
    offsets = within * np.concatenate([-_OFFSETS, [0], _OFFSETS])
    return np.unique(np.clip([plan.known.low, *(mean + offsets), plan.known.high], plan.known.low, plan.known.high))


def chances_up_to(plan: MeanPlan, truth: Truth, estimates: Array) -> Array:
    """The chance that the plan's last estimate is at most each of these."""
    guesses, weights = np.array([plan.known.middle]), np.ones(1)
    if not plan.rounds:
        return (estimates >= guesses[0]).astype(float)
    for each in plan.rounds[:-1]:
        later = _guesses(plan, truth.mean, each.within)
        places = np.arange((len(later) - 1) * _BINS_BETWEEN_GUESSES + 1) / _BINS_BETWEEN_GUESSES
        so_far = weights @ each.chances_up_to(truth, guesses, np.interp(places, np.arange(len(later)), later))
        masses, centres = np.diff(so_far, prepend=0), np.concatenate([[0], (places[1:] + places[:-1]) / 2])
        guesses, weights = later, np.maximum(1 - np.abs(centres - np.arange(len(later))[:, None]), 0) @ masses
    return weights @ plan.rounds[-1].chances_up_to(truth, guesses, estimates)


def _masses(term: Term, errors: Array) -> Array:
    """The chance that a term's error lies between each two of these, which are symmetric about 0."""
    if not term.sign:
        return np.diff(chances_up_to(term.plan, term.truth, term.wanted + errors))
    return np.diff(chances_up_to(term.plan, term.truth, term.wanted * np.exp(np.minimum(errors, 500))))[:: term.sign]


def chance_of_a_miss(terms: Sequence[Term], within: float) -> float:
    """The chance that the errors of the terms add up to more than ``within``. A wild error counts as a miss."""
    from scipy.signal import fftconvolve

    side = _BINS * _REACH
    edges = (np.arange(-side, side + 2) - 0.5) * (within / (_BINS + 0.5))
    # An error of just the half-width is no miss.
    edges = edges * (1 + 1e-9)
    total = (np.arange(-side, side + 1) == 0).astype(float)
    for term in terms:
        total = fftconvolve(total, _masses(term, edges), mode="same")
    return min(1.0, max(0.0, 1 - math.fsum(total[side - _BINS : side + _BINS + 1])))
