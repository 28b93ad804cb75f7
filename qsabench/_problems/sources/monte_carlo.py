"""Monte Carlo runs of a large energy's chains, which estimate its gaps, its ln Z and its variances."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from qsabench._limits import MOST_EFFORT
from qsabench._problems.chains.base import log_sum_exp
from qsabench._problems.models.evaluation import values_at
from qsabench._problems.models.hints import planted_states
from qsabench._problems.models.local import MOST_VALUES, local_energy
from qsabench._problems.sources.large import LargeModel, Needs
from qsabench_estimators.chains.variance import Spread
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.annealing import Annealing, TooLongError
from qsabench_estimators.sampling.averages import estimate_spread
from qsabench_estimators.sampling.gap import MOST_SLOTS, GapEstimate, estimate_gap
from qsabench_estimators.sampling.partition import PartitionEstimate, missed_share
from qsabench_estimators.sampling.reheating import Reheating
from qsabench_estimators.sampling.sampler import Runnable, Sampler
from qsabench_estimators.sampling.starts import Starts
from qsabench_estimators.support.numerics import Array, CompiledRule
from qsabench_estimators.support.threads import one_blas_thread

# At an effort of 1: the most work, in nanoseconds of one core, for the annealing and for each gap; and the half-widths
# at which they stop early, of ln Z and as a share of the gap.
_ANNEALING_WORK, GAP_WORK = 2e10, 1e11
_LOG_PARTITION_PRECISION, GAP_PRECISION = 0.02, 0.04
# The streams of random numbers for the checks of the annealing.
_QUENCHING, _HEATING = (0, 2), (0, 3)
# The most work for the variances of one answer, and the stream that follows their β.
_VARIANCE_WORK, _AVERAGING = 6e10, 4


def _hints(large: LargeModel) -> Array:
    """List the low states that the energy's own terms suggest, and the lowest of all if elimination finds it."""
    hints = planted_states(large.chains.varying)
    return np.vstack([hints, large.elimination.lowest_state()]) if large.elimination else hints


def runnable(large: LargeModel) -> Runnable | str:
    """Lay an energy out for the classical rivals, or say why it is too large for them."""
    chains, sizes = large.chains, large.chains.model.cardinalities
    if sum(sizes) - len(sizes) > MOST_SLOTS or max(sizes) > MOST_VALUES:
        return f"runs take up to {MOST_SLOTS:,} spins (a variable of q values is q − 1), and up to {MOST_VALUES} values"
    rule = None if chains.moves.why_not_in_turn else chains.kernel.compiled_as
    return Runnable(local_energy(chains.varying), _hints(large), rule, chains.moves.made_by)


class MonteCarlo:
    """The estimates under --monte-carlo. One annealing to the last β underlies them all."""

    def __init__(self, large: LargeModel, needs: Needs) -> None:
        self._large, self._chains, self._needs = large, large.chains, needs
        self._energy = local_energy(large.chains.varying)

    def _sampler(self, rule: CompiledRule, work: float, task: str, *stream: int) -> Sampler:
        """Make a sampler with a random stream of its own, so that no estimate depends on which others were made."""
        random = np.random.default_rng([self._needs.seed, *stream])
        return Sampler(self._energy, rule, random, work * self._needs.effort, f"{task}, of the work allowed")

    def _own_chain(self, work: float, task: str, *stream: int) -> Sampler:
        """Run the chain itself. The annealing and its checks make single flips by the heat bath, whatever it is."""
        assert self._chains.kernel.compiled_as
        sampler = self._sampler(self._chains.kernel.compiled_as, work, task, *stream)
        return self._chains.moves.made_by(sampler)

    @cached_property
    def _annealing(self) -> Annealing | None:
        sampler = self._sampler(CompiledRule.HEAT_BATH, _ANNEALING_WORK, "Annealing")
        precision = _LOG_PARTITION_PRECISION / math.sqrt(self._needs.effort)
        try:
            with one_blas_thread():
                return Annealing.of(sampler, self._needs.last_beta, self._large.bounds.spread, precision)
        except TooLongError:
            return None

    @cached_property
    def _starts(self) -> Starts:
        assert self._annealing
        hints = _hints(self._large)
        sampler = self._sampler(CompiledRule.HEAT_BATH, _ANNEALING_WORK, "Quenching", *_QUENCHING)
        try:
            beta = self._annealing.stops[-1].beta
            return Starts(sampler, beta, self._annealing.equilibrium_states(beta, 2, sampler.random), hints)
        finally:
            sampler.finish()

    @cached_property
    def _lowest_energy(self) -> float:
        """The lowest that was found, without the energy's constant."""
        return float(values_at(self._chains.varying, self._starts.lowest[0]))

    @cached_property
    def _partition(self) -> PartitionEstimate | None:
        """The estimate of ln Z and the overlaps, unless they are computed."""
        if self._large.log_z or not self._annealing:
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

    def doubts(self) -> list[str]:
        if self._large.log_z is None and self._annealing is None:
            return ["Annealing this model needs more --effort, so its overlaps and ln Z are proven bounds."]
        return self._partition.doubts() if self._partition else []

    def log_partition(self, beta: float) -> Interval | None:
        if not (interval := self._partition and self._partition.log_partition(beta)):
            return None
        return Interval(*(each - beta * self._chains.constant for each in interval))

    def log_weight_of_the_lowest(self, beta: float) -> Interval | None:
        """Estimate −ln max π, taking the lowest state that was found for the lowest there is."""
        interval = self._partition.log_partition(beta) if self._partition else None
        return interval and Interval(*(each + beta * self._lowest_energy for each in interval))

    def _seen(self, beta: float) -> tuple[float, float]:
        """Give the lowest energy that was met, and a floor under ln Z from the low states that were."""
        energies = values_at(self._chains.varying, self._starts.lowest)
        return float(energies.min()), log_sum_exp(-beta * energies)

    def reweighed(self, warm: float, cold: float) -> tuple[float, Interval] | None:
        """Give the lowest energy that was met, and with that for H₀ an estimate of ln p for a warm start."""
        if not self._partition:
            return None
        (lowest, floor), states, constant = self._seen(cold), self._large.bounds.log_states, self._chains.constant

        def log_z(beta: float, least: float) -> Interval:
            """Counted from the lowest state. Where there is no estimate, each state weighs at most 1."""
            if not (found := self.log_partition(beta) if beta else Interval(states, states, states)):
                return Interval(least, least, states)
            return Interval(*(max(least, each + beta * (lowest + constant)) for each in found))

        last, first = log_z(cold, floor + cold * lowest), log_z(warm, 0.0)
        return lowest, Interval(last.value - first.value, last.low - first.high, last.high - first.low)

    def log_overlap(self, low: float, high: float, proven: Callable[[], float]) -> Interval | None:
        """Estimate ln p. It is None where the overlap is computed, or its ``proven`` bound is the better."""
        if not self._partition or not low < (low + high) / 2 < high:
            return None
        interval = self._partition.log_overlap(low, high)
        return interval if interval.low > proven() else None

    def gap(self, beta: float, even: bool) -> GapEstimate | str:
        """Estimate the gap of the chain with its laziness, or say why that cannot be tried."""
        if len(self._energy.fields) > MOST_SLOTS:
            return f"--monte-carlo estimates gaps for up to {MOST_SLOTS:,} spins (a variable of q values is q − 1)"
        if self._chains.kernel.compiled_as is None:
            return "--monte-carlo has no compiled loop for this kernel"
        if self._annealing is None:
            return "annealing this model needs more --effort"
        stream = int(np.float64(beta).view(np.uint64)), even
        sampler = self._own_chain(GAP_WORK, f"Estimating the gap at beta = {beta:.4g}", *stream)
        precision = GAP_PRECISION / math.sqrt(self._needs.effort)
        found = estimate_gap(sampler, self._annealing, self._starts, beta, even, precision)
        if not even and max(map(len, self._chains.moves.sets)) > max(2, self._chains.variables / 2):
            # A move that flips most spins makes every function that is linear in them fast, and hides the slow modes.
            sampler = self._own_chain(GAP_WORK, f"Estimating the even gap at beta = {beta:.4g}", stream[0], True)
            found = found.or_less(estimate_gap(sampler, self._annealing, self._starts, beta, True, precision))
        if self._large.log_z and (share := missed_share(self._annealing, beta, self._large.log_z(beta))):
            reason = f"the exact ln Z shows that the runs never reach states that hold {share:.0%} of the weight"
            found = GapEstimate(None, found.at_most, reason)
        found = found.times(1 - self._chains.laziness)
        return found._replace(at_most=min(found.at_most, self.widest_gap(even)))

    def spread(self, function: Callable[[Array, Array], Array], beta: float, gap: float, share: float) -> Spread | None:
        """Estimate the variances of a function of the variables and the energy, with this share of the work."""
        if self._chains.kernel.compiled_as is None or self._chains.moves.why_not_in_turn or self._annealing is None:
            return None
        stream, moving = (int(np.float64(beta).view(np.uint64)), _AVERAGING), 1 - self._chains.laziness
        task = f"Estimating a variance at beta = {beta:.4g}"
        sampler = self._own_chain(share * _VARIANCE_WORK, task, *stream)
        try:
            found = estimate_spread(
                sampler,
                self._annealing,
                beta,
                gap / moving,
                lambda run: function(run.states, run.energies + self._chains.constant),
            )
        finally:
            sampler.finish()
        return found and found._replace(
            dynamic_variance=found.dynamic_variance / moving, dynamic_at_most=found.dynamic_at_most / moving
        )

    def widest_gap(self, even: bool) -> float:
        """Bound every gap from above: no chain forgets a variable, or a product of two, faster than moves change it."""
        return (
            (1 - self._chains.laziness)
            * self._chains.kernel.free_gap(2)
            * self._chains.moves.flipping_share(2 if even else 1)
        )

    def is_cold(self, beta: float) -> bool:
        """Whether a few low states are known to hold much of the weight. A gap there may take all the work allowed."""
        return False

    def note_on(self, beta: float, even: bool) -> str | None:
        """Say what a reader must know of how this gap was estimated."""
        return None

    def advice(self, refused: GapEstimate, even: bool) -> str:
        """Say what might turn a refusal into a gap."""
        advice = "The runs do not show how much --effort would be enough, if any."
        if (effort := self._needs.effort * refused.more_effort) <= MOST_EFFORT:
            advice = f"At the rate that was seen, --effort {float(f'{effort:.1g}'):g} should be enough."
        if not even and self._chains.why_not_symmetric is None:
            advice += " --symmetric may do more: this energy has the symmetry, which spares a plan the slowest flip."
        return advice
