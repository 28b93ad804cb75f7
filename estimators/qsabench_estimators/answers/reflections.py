"""A mean by amplitude estimation: f turns a flag qubit, and each call reflects about the sample with that flag.

With f scaled to g in [0, 1], the product of that reflection and a Z on the flag has the phases ±θ, where
cos θ = 1 − 2·(mean of g). Only the Z is controlled, and both ways, so n reflections give 2(n + 1) levels.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from qsabench_estimators.answers.plan import Aim, Knowledge, MeanPlan, Round, Truth
from qsabench_estimators.answers.window import (
    WIDEST,
    Window,
    autocorrelation,
    chance_up_to,
    half_width_for,
    prolate_tail,
)
from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.support.numerics import Array

#: The shares of the root of the failure chance that are tried for the filters.
_FILTER_SHARES = np.geomspace(0.001, 0.4, 24)
#: The range of f is widened by this share at each end, where the flag's angle would be infinitely steep.
MARGIN = 1e-4


@dataclass(frozen=True, kw_only=True)
class ReflectingRound(Round):
    projector: Projector

    @property
    def queries(self) -> int:
        return self.calls * self.projector.queries

    @property
    def ancillas(self) -> int:
        """The filter's, the flag and the register."""
        return self.projector.filter.ancillas + 1 + self.window.qubits

    def coefficients(self, mean: float) -> Array:
        """The Fourier coefficients of the outcome's law, under ideal reflections."""
        orders = np.arange(self.window.levels)
        return autocorrelation(self.window.amplitudes()) * np.cos(orders * self.phase_of(np.array(mean)))

    def phase_of(self, values: Array) -> Array:
        """θ for a mean; and for a value of f, the angle by which RY turns the flag."""
        return 2 * np.arcsin(np.sqrt(np.clip((values - self.known.low) / self.known.span, 0, 1)))

    def chances_up_to(self, truth: Truth, guesses: Array, estimates: Array) -> Array:
        phases = self.phase_of(estimates)
        below, above = chance_up_to(self.coefficients(truth.mean), np.array([-phases, phases]))
        return np.tile(above - below, (len(guesses), 1))


def _projectors(gadget: FilterDesigner, known: Knowledge, log_leaks: list[float], two_way: bool) -> list[Projector]:
    found = [Projector(*each) for each in gadget.menu(known.gap.phase, log_leaks)]
    if two_way and known.gap.two_way_phase > known.gap.phase:
        found += [Projector(*each, two_way=True) for each in gadget.menu(known.gap.two_way_phase, log_leaks)]
    return found


def _with_filter(known: Knowledge, aim: Aim, projector: Projector, band: float) -> ReflectingRound | None:
    """Take the fewest reflections whose window leaves room for this filter's errors, if there are any.

    The errors call for a wider window, whose further reflections add to them. So the count is raised until it holds.
    """
    calls, allowed = 0, math.sqrt(aim.failure - aim.preparation_error)
    while (left := allowed - (drift := 2 * calls * math.exp(projector.log_leak))) > math.sqrt(prolate_tail(WIDEST)):
        window = Window(2 * (calls + 1), min(band * (calls + 1), WIDEST))
        if window.tail <= left**2:
            failure = (math.sqrt(window.tail) + drift) ** 2 + aim.preparation_error
            return ReflectingRound(
                known=known, calls=calls, window=window, within=aim.within, failure=failure,
                imperfection=failure - window.tail, projector=projector,
            )  # fmt: skip
        calls = max(calls + 1, math.ceil(half_width_for(left**2) / band) - 1)
    return None


def plan_reflections(known: Knowledge, aim: Aim, gadget: FilterDesigner, two_way: bool) -> MeanPlan:
    """Choose the filter and the window that make the fewest queries together."""
    if known.span <= 2 * aim.within:
        return MeanPlan(known, ())
    known = replace(known, low=known.low - MARGIN * known.span, high=known.high + MARGIN * known.span)
    band = 2 * math.asin(aim.within / known.span)
    calls = half_width_for(aim.failure - aim.preparation_error) / band + 1
    log_leaks = np.log(_FILTER_SHARES * math.sqrt(aim.failure - aim.preparation_error) / (2 * calls)).tolist()
    rounds = [_with_filter(known, aim, each, band) for each in _projectors(gadget, known, log_leaks, two_way)]
    return MeanPlan(known, [min(filter(None, rounds), key=lambda each: (each.queries, each.ancillas))])
