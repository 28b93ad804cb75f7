"""An energy under --monte-carlo: what cannot be computed is estimated, unless a proven bound is better."""

import math
from functools import cache, cached_property

import numpy as np

from qsabench._models.local import local_energy
from qsabench._models.model import Model
from qsabench._problems.family import Needs, UnmixedError
from qsabench._problems.large import LargeGibbsFamily
from qsabench_estimators.plans.promises import Evidence, Gap, Interval, Overlap, phase_gap
from qsabench_estimators.sampling.annealing import Annealing, TooLongError
from qsabench_estimators.sampling.gap import MOST_SLOTS, GapEstimate, estimate_gap
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.threads import one_blas_thread

# At an effort of 1: the most work, in nanoseconds of one core, for the annealing and for each gap; and the half-widths
# at which they stop early, of ln Z and as a share of the gap.
_ANNEALING_WORK, _GAP_WORK = 2e10, 1e11
_LOG_PARTITION_PRECISION, _GAP_PRECISION = 0.02, 0.04
# Where the populations disagree, their scatter says too little, and ln p is trusted only to within this factor.
_UNSETTLED_FACTOR = 2.0


class EstimatedFamily(LargeGibbsFamily):
    gaps_take_long = True

    def __init__(self, names: list[str], model: Model, kernel: str, laziness: float, needs: Needs) -> None:
        super().__init__(names, model, kernel, laziness)
        self._needs, self._energy = needs, local_energy(self.varying)
        self.gap_estimate = cache(self._gap_estimate)

    def _sampler(self, metropolis: bool, work: float, task: str, *stream: int) -> Sampler:
        """Each estimate has a stream of its own, so that it does not depend on which others were made."""
        random = np.random.default_rng([self._needs.seed, *stream])
        return Sampler(self._energy, metropolis, random, work * self._needs.effort, f"{task}, of the work allowed")

    @cached_property
    def _annealing(self) -> Annealing | None:
        sampler = self._sampler(False, _ANNEALING_WORK, "Annealing")
        precision = _LOG_PARTITION_PRECISION / math.sqrt(self._needs.effort)
        try:
            with one_blas_thread():
                return Annealing.of(sampler, self._needs.last_beta, self._bounds.spread, precision)
        except TooLongError:
            return None

    @property
    def _estimator(self) -> Annealing | None:
        """Of ln Z and overlaps, unless they are computed."""
        return None if self._log_z else self._annealing

    def remarks(self) -> list[str]:
        if self._log_z is None and self._annealing is None:
            return ["Annealing this model needs more --effort, so its overlaps and ln Z are proven bounds."]
        if self._estimator and not self._estimator.is_settled(self._needs.last_beta):
            return [
                f"The annealed populations disagree from about beta = {self._settled_up_to:.3g} on. So ln Z "
                f"is not estimated, and the logarithms of the overlaps there are widened by a factor of "
                f"{_UNSETTLED_FACTOR:g}, which no calibration backs. More --effort may help."
            ]
        return []

    def log_partition_interval(self, beta: float) -> Interval | None:
        if not (self._estimator and self._estimator.is_settled(beta)):
            return None
        return Interval(*(each - beta * self._constant for each in self._estimator.combination({beta: 1.0})))

    def _log_overlap_interval(self, low: float, high: float) -> Interval | None:
        """None where the overlap is computed, or its proven bound is the better."""
        if not self._estimator or not low < (middle := (low + high) / 2) < high:
            return None
        value, least, most = self._estimator.combination({middle: 2.0, low: -1.0, high: -1.0})
        if not self._estimator.is_settled(self._needs.last_beta) and high > self._settled_up_to:
            least, most = min(least, _UNSETTLED_FACTOR * value), max(most, value / _UNSETTLED_FACTOR)
        return Interval(value, least, min(0.0, most)) if least > super().log_overlap(low, high) else None

    @cached_property
    def _settled_up_to(self) -> float:
        return self._estimator.settled_up_to() if self._estimator else 0.0

    def log_overlap(self, low: float, high: float) -> float:
        interval = self._log_overlap_interval(low, high)
        return interval.low if interval else super().log_overlap(low, high)

    def _overlap(self, low: float, high: float) -> Overlap:
        if (interval := self._log_overlap_interval(low, high)) is None:
            return super()._overlap(low, high)
        distance = math.sqrt(-math.expm1(interval.low))
        return Overlap(math.exp(interval.low), distance, Evidence.ESTIMATED, False, at_most=math.exp(interval.high))

    def _gap_estimate(self, beta: float, even: bool) -> GapEstimate | str:
        """Of the chain with its laziness; or why there is none."""
        if len(self._energy.fields) > MOST_SLOTS:
            return f"--monte-carlo estimates gaps for up to {MOST_SLOTS:,} spins (a variable of q values is q − 1)"
        if self._annealing is None:
            return "annealing this model needs more --effort"
        stream = int(np.float64(beta).view(np.uint64)), even
        sampler = self._sampler(
            self.kernel.is_metropolis, _GAP_WORK, f"Estimating the gap at beta = {beta:.4g}", *stream
        )
        found = estimate_gap(sampler, self._annealing, beta, even, _GAP_PRECISION / math.sqrt(self._needs.effort))
        moving = 1 - self.laziness
        interval = found.interval and Interval(*(moving * each for each in found.interval))
        return found._replace(interval=interval, at_most=min(moving * found.at_most, self.widest_gap(even)))

    def widest_gap(self, even: bool) -> float:
        """No single-site chain forgets one variable, or a product of two, faster than this."""
        return (1 - self.laziness) * (2 if self.kernel.is_metropolis else 1) * (2 if even else 1) / self.sites

    def _interacting_gap(self, beta: float, even: bool) -> Gap:
        proven, found = self.proven_gap(beta), self.gap_estimate(beta, even)
        if isinstance(found, GapEstimate) and found.interval and found.interval.low > proven:
            return Gap(
                found.interval.low, phase_gap(found.interval.low), Evidence.ESTIMATED, at_most=found.interval.high
            )
        if proven > 0:
            return Gap.of_spectrum(proven, Evidence.BOUND)
        if isinstance(found, str):
            raise InputError(
                f"{found}, and Dobrushin's bound proves a gap only up to beta = {self._bounds.reach(beta):.3g}. "
                "Lower beta, or promise a lower bound with --spectral-gap."
            )
        advice = "More --effort is unlikely to change that."
        if found.more_effort < math.inf:
            advice = f"--effort {self._needs.effort * found.more_effort:.2g} is the least that could be enough."
        if not even and self.why_not_symmetric is None:
            advice += " --symmetric may do more: this energy has the symmetry, which spares a plan the slowest flip."
        raise UnmixedError(beta, found.at_most, self.widest_gap(even), found.reason, advice)
