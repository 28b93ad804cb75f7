"""An energy under --monte-carlo: what cannot be computed is estimated, unless a proven bound is better."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from qsabench._limits import MOST_EFFORT
from qsabench._problems.family import Family, Needs, UnmixedError
from qsabench._problems.large import LargeGibbsFamily
from qsabench._problems.models.evaluation import values_at
from qsabench._problems.models.hints import planted_states
from qsabench._problems.models.local import local_energy
from qsabench._problems.recipe import Recipe
from qsabench_estimators.chains.variance import Spread
from qsabench_estimators.plans.promises import Gap, Interval, Overlap, phase_gap
from qsabench_estimators.sampling.annealing import Annealing, TooLongError
from qsabench_estimators.sampling.averages import estimate_spread
from qsabench_estimators.sampling.gap import MOST_SLOTS, GapEstimate, estimate_gap
from qsabench_estimators.sampling.partition import PartitionEstimate, missed_share
from qsabench_estimators.sampling.reheating import Reheating
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.sampling.starts import Starts
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import SMALLEST, Array, CompiledRule
from qsabench_estimators.support.threads import one_blas_thread

# At an effort of 1: the most work, in nanoseconds of one core, for the annealing and for each gap; and the half-widths
# at which they stop early, of ln Z and as a share of the gap.
_ANNEALING_WORK, GAP_WORK = 2e10, 1e11
_LOG_PARTITION_PRECISION, GAP_PRECISION = 0.02, 0.04
# The streams of random numbers for the checks of the annealing.
_QUENCHING, _HEATING = (0, 2), (0, 3)
# The most work for the variances of one answer, and the stream that follows their β.
_VARIANCE_WORK, _AVERAGING = 6e10, 4


class EstimatedFamily(LargeGibbsFamily):
    gaps_take_long = True

    def __init__(self, recipe: Recipe, needs: Needs) -> None:
        super().__init__(recipe)
        self._needs, self._energy = needs, local_energy(self.varying)

    def with_laziness(self, laziness: float) -> Family:
        return type(self)(replace(self.recipe, laziness=laziness), self._needs)

    def _sampler(self, rule: CompiledRule, work: float, task: str, *stream: int) -> Sampler:
        """Each estimate has a stream of its own, so that it does not depend on which others were made."""
        random = np.random.default_rng([self._needs.seed, *stream])
        return Sampler(self._energy, rule, random, work * self._needs.effort, f"{task}, of the work allowed")

    def _own_chain(self, work: float, task: str, *stream: int) -> Sampler:
        """Run the chain itself. The annealing and its checks make single flips by the heat bath, whatever it is."""
        assert self.kernel.compiled_as
        sampler = self._sampler(self.kernel.compiled_as, work, task, *stream)
        return sampler if self.moves.is_single else sampler.flipping(self.moves.sets)

    @cached_property
    def _annealing(self) -> Annealing | None:
        sampler = self._sampler(CompiledRule.HEAT_BATH, _ANNEALING_WORK, "Annealing")
        precision = _LOG_PARTITION_PRECISION / math.sqrt(self._needs.effort)
        try:
            with one_blas_thread():
                return Annealing.of(sampler, self._needs.last_beta, self._bounds.spread, precision)
        except TooLongError:
            return None

    @cached_property
    def _starts(self) -> Starts:
        assert self._annealing
        hints = planted_states(self.varying)
        if self._elimination:
            hints = np.vstack([hints, self._elimination.lowest_state()])
        sampler = self._sampler(CompiledRule.HEAT_BATH, _ANNEALING_WORK, "Quenching", *_QUENCHING)
        try:
            return Starts(sampler, self._annealing, hints)
        finally:
            sampler.finish()

    @cached_property
    def _lowest_energy(self) -> float:
        """The lowest that was found, without the energy's constant."""
        return float(values_at(self.varying, self._starts.lowest[0]))

    @cached_property
    def _partition(self) -> PartitionEstimate | None:
        """The estimate of ln Z and the overlaps, unless they are computed."""
        if self._log_z or not self._annealing:
            return None
        starts, sampler = (
            self._starts,
            self._sampler(CompiledRule.HEAT_BATH, _ANNEALING_WORK, "Heating again", *_HEATING),
        )
        try:
            with one_blas_thread():
                return PartitionEstimate(self._annealing, Reheating(sampler, self._annealing, starts))
        finally:
            sampler.finish()

    def remarks(self) -> list[str]:
        return self.doubts()

    def doubts(self) -> list[str]:
        if self._log_z is None and self._annealing is None:
            return ["Annealing this model needs more --effort, so its overlaps and ln Z are proven bounds."]
        return self._partition.doubts() if self._partition else []

    def log_partition_interval(self, beta: float) -> Interval | None:
        if not (interval := self._partition and self._partition.log_partition(beta)):
            return None
        return Interval(*(each - beta * self._constant for each in interval))

    def _log_overlap_interval(self, low: float, high: float) -> Interval | None:
        """None where the overlap is computed, or its proven bound is the better."""
        if not self._partition or not low < (low + high) / 2 < high:
            return None
        interval = self._partition.log_overlap(low, high)
        return interval if interval.low > super().log_overlap(low, high) else None

    def log_overlap(self, low: float, high: float) -> float:
        interval = self._log_overlap_interval(low, high)
        return interval.low if interval else super().log_overlap(low, high)

    def _overlap(self, low: float, high: float) -> Overlap:
        if (interval := self._log_overlap_interval(low, high)) is None:
            return super()._overlap(low, high)
        distance = math.sqrt(-math.expm1(interval.low))
        return Overlap(math.exp(interval.low), distance, Evidence.ESTIMATED, False, at_most=math.exp(interval.high))

    def gap_estimate(self, beta: float, even: bool) -> GapEstimate | str:
        """Estimate the gap of the chain with its laziness, or say why that cannot be tried."""
        if len(self._energy.fields) > MOST_SLOTS:
            return f"--monte-carlo estimates gaps for up to {MOST_SLOTS:,} spins (a variable of q values is q − 1)"
        if self.kernel.compiled_as is None:
            return "--monte-carlo has no compiled loop for this kernel"
        if self._annealing is None:
            return "annealing this model needs more --effort"
        stream = int(np.float64(beta).view(np.uint64)), even
        sampler = self._own_chain(GAP_WORK, f"Estimating the gap at beta = {beta:.4g}", *stream)
        precision = GAP_PRECISION / math.sqrt(self._needs.effort)
        found = estimate_gap(sampler, self._annealing, self._starts, beta, even, precision)
        if not even and max(map(len, self.moves.sets)) > max(2, self.sites / 2):
            # A move that flips most spins makes every function that is linear in them fast, and hides the slow modes.
            sampler = self._own_chain(GAP_WORK, f"Estimating the even gap at beta = {beta:.4g}", stream[0], True)
            found = found.or_less(estimate_gap(sampler, self._annealing, self._starts, beta, True, precision))
        if self._log_z and (share := missed_share(self._annealing, beta, self._log_z(beta))):
            reason = f"the exact ln Z shows that the runs never reach states that hold {share:.0%} of the weight"
            found = GapEstimate(None, found.at_most, reason)
        found = found.times(1 - self.laziness)
        return found._replace(at_most=min(found.at_most, self.widest_gap(even)))

    def sampled_spread(
        self, function: Callable[[Array, Array], Array], beta: float, gap: float, share: float
    ) -> Spread | None:
        if self.kernel.compiled_as is None or self.moves.is_uniform or self._annealing is None:
            return None
        stream, moving = (int(np.float64(beta).view(np.uint64)), _AVERAGING), 1 - self.laziness
        task = f"Estimating a variance at beta = {beta:.4g}"
        sampler = self._own_chain(share * _VARIANCE_WORK, task, *stream)
        try:
            found = estimate_spread(
                sampler,
                self._annealing,
                beta,
                gap / moving,
                lambda run: function(run.states, run.energies + self._constant),
            )
        finally:
            sampler.finish()
        return found and found._replace(
            dynamic_variance=found.dynamic_variance / moving, dynamic_at_most=found.dynamic_at_most / moving
        )

    def widest_gap(self, even: bool) -> float:
        """No chain forgets one variable, or a product of two, faster than its moves change it."""
        return (1 - self.laziness) * self.kernel.free_gap(2) * self.moves.flipping_share(2 if even else 1)

    def _uniform_estimate(self, beta: float) -> Gap | None:
        """From the estimate of ln Z and the lowest state found. Runs could never time so slow a chain."""
        if not (interval := self._partition and self._partition.log_partition(beta)):
            return None
        least = beta * self._lowest_energy
        low, high = self.uniform_gap(max(0.0, interval.low + least)), self.uniform_gap(interval.high + least)
        if low <= max(self.proven_gap(beta), SMALLEST):
            return None
        return Gap(low, phase_gap(low), Evidence.ESTIMATED, at_most=high / self.kernel.metropolis_share)

    def _interacting_gap(self, beta: float, even: bool) -> Gap:
        if self.moves.is_uniform:
            return self._uniform_estimate(beta) or super()._interacting_gap(beta, even)
        if beta == 0:
            return super()._interacting_gap(beta, even)
        proven, found = self.proven_gap(beta), self.gap_estimate(beta, even)
        if isinstance(found, GapEstimate) and found.interval and found.interval.low > proven:
            return Gap(
                found.interval.low, phase_gap(found.interval.low), Evidence.ESTIMATED, at_most=found.interval.high
            )
        if proven > 0:
            return Gap.of_spectrum(proven, Evidence.BOUND)
        if isinstance(found, str):
            raise InputError(
                f"{found}, and {self.why_no_bound(beta)}. Lower beta, or promise a lower bound with --spectral-gap."
            )
        advice = "The runs do not show how much --effort would be enough, if any."
        if (effort := self._needs.effort * found.more_effort) <= MOST_EFFORT:
            advice = f"At the rate that was seen, --effort {float(f'{effort:.1g}'):g} should be enough."
        if not even and self.why_not_symmetric is None:
            advice += " --symmetric may do more: this energy has the symmetry, which spares a plan the slowest flip."
        raise UnmixedError(beta, found.at_most, self.widest_gap(even), found.reason, advice)
