"""Plans that anneal only to a warm β*, and reweight from there; and the choice of that β*."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from qsabench._algorithm.flags import CoinFlag, FlagCircuit, PromisedFlag, TabledFlag, WarmStart
from qsabench._algorithm.schemes.registry import AMPLIFIERS
from qsabench._algorithm.walks import WALKS
from qsabench._algorithm.walks.fast.kind import MOST_TERM_VARIABLES
from qsabench._options import Options
from qsabench._options.scheme import pairing_of
from qsabench._planning.knowledge import Promises
from qsabench._planning.levers import request_for
from qsabench._planning.schedules.greedy import thinned
from qsabench._planning.schedules.grid import is_costly
from qsabench._problems.models.evaluation import fits_in_bits
from qsabench._problems.rounding import allowed_spread
from qsabench_estimators.plans.amplifier import PhaseAmplifier
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.budgets.warm import WARM_SHARES, warm_started
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Flag, Overlap, Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.progress import progress

# Where gaps are dear, the search for β* ends once the cost has risen by this factor, or is foreseen to.
_RISEN = 1.1


class WarmStarts:
    """Makes the plans with a warm start that share some promises."""

    def __init__(self, promises: Promises, options: Options) -> None:
        self._promises, self._problem, self._options = promises, promises.problem, options
        if reason := promises.problem.chains.why_no_energy:
            raise InputError(f"--warm-start reweights by an energy, and {reason}. Drop it.")
        self._cold, self._known = options.last_beta, dict[float, tuple[Step, WarmStart]]()

    @cached_property
    def _flag(self) -> FlagCircuit:
        chains, options = self._problem.chains, self._options
        reference, walk = self._problem.overlaps.reweighed(self._cold, self._cold).reference, WALKS[options.walk]
        if options.query_toffolis is not None:
            return PromisedFlag(chains, reference, self._cold, options.query_toffolis)
        if walk.is_a_circuit and chains.model and fits_in_bits(chains.model, MOST_TERM_VARIABLES):
            return CoinFlag(chains, reference, self._cold, allowed_spread(self._cold, self._promises.rounded_within))
        return TabledFlag(chains, reference, self._cold, walk)

    def _after_rounding(self, chance: Overlap, warm: float, reach: float) -> Overlap:
        """Give the chance of the circuit's own F on its own warm sample, which is within a factor of e^reach."""
        if not reach:
            return chance
        if chance.exact and self._problem.is_enumerated:
            law = self._promises.rounding.problem.chains.sample(warm) ** 2
            value = min(1.0, float(law @ np.exp(-(self._cold - warm) * self._flag.excess())))
            chance, reach = replace(chance, value=value, rounding=2 * chance.rounding), 0.0
        rounding = chance.rounding + reach
        distance = math.sqrt(-math.expm1(math.log(chance.value) - rounding))
        return replace(chance, distance=distance, rounding=rounding, exact=chance.exact and not reach)

    def _last_step(self, warm: float) -> tuple[Step, WarmStart]:
        if warm not in self._known:
            chains, flag, rounding = self._problem.chains, self._flag, self._promises.rounding
            reference, chance = self._problem.overlaps.reweighed(warm, self._cold)
            reach = warm * rounding.spread + (self._cold - warm) * flag.spread
            gap = rounding.gap(self._promises.gap(warm), warm)
            step = Step(self._after_rounding(chance, warm, reach), gap, gap, flag=Flag(flag.queries, flag.qubits))
            # A uniform first sample is made without a walk, whether or not the free start was asked for.
            is_free = warm == self._options.first_beta and chains.is_uniform(warm)
            step = replace(self._promises.with_levers(step, is_first=False), free_source=is_free)
            self._known[warm] = step, WarmStart(flag, chains.energy_from(reference), chance, math.tanh(reach / 4))
        return self._known[warm]

    def plan(
        self, options: Options, warm_betas: Sequence[float], shares: Sequence[float] = WARM_SHARES
    ) -> tuple[Plan, WarmStart]:
        """Plan the one scheme of these options along a warm schedule. FPAA serves an amplifier that only measures."""
        if options.budget == FITTED:
            raise InputError("a plan with --warm-start cannot be fitted. Use --budget tight.")
        scheme, request, (step, found) = (
            pairing_of(options.schemes[0]),
            request_for(options),
            self._last_step(warm_betas[-1]),
        )
        carrier = scheme.amplifier if scheme.amplifier.is_unitary else AMPLIFIERS["fpaa"]
        assert isinstance(carrier, PhaseAmplifier)
        steps = [*self._promises.steps(warm_betas), step]
        return warm_started(scheme, carrier, steps, replace(request, eps=request.eps - found.distance), shares), found

    def _cannot_pay(self, stops: Sequence[float], following: float) -> bool:
        """Whether the gap, falling as it has, would lose more than the chance gains. Costs go as the root of each."""
        before, last = stops[-2:]
        chances = [self._problem.overlaps.reweighed(each, self._cold).chance.value for each in (last, following)]
        fall = math.log(self._promises.gap(before).spectral / self._promises.gap(last).spectral)
        return fall * (following - last) / (last - before) > math.log(chances[1] / chances[0] * _RISEN**2)

    def best_schedule(self, options: Options, grid: Sequence[float], min_overlap: float) -> list[float]:
        """Try the grid's stops for β*, from warm to cold, and give the warm schedule of the cheapest plan.

        It ends at the first stop that has no gap; and where gaps are dear, once the cost stops falling.
        """
        stops, found, faults = list[float](), list[tuple[float, list[float]]](), list[InputError]()
        gaps_are_dear = self._problem.gaps.take_long or is_costly(self._problem)
        for beta in (each for each in grid if each < self._cold):
            progress("Choosing the warm start", len(stops) / len(grid))
            # The plan that needs no walk says nothing of how the others' costs go on.
            walking = [queries for queries, betas in found if len(betas) > 1]
            if gaps_are_dear and walking and (walking[-1] > _RISEN * min(walking) or self._cannot_pay(stops, beta)):
                break
            try:
                self._promises.gap(beta)
                stops.append(beta)
                betas = thinned(self._problem, stops, min_overlap)
                found.append((self.plan(options, betas, WARM_SHARES[:1])[0].queries, betas))
            except InputError as fault:
                faults.append(fault)
                if beta not in stops:
                    break
        progress("Choosing the warm start", 1)
        if not found:
            raise faults[-1]
        return min(found)[1]
