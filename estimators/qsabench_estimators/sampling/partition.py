"""What may be claimed of ln Z and the overlaps, once the annealing has been checked."""

import math

from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.annealing import Annealing
from qsabench_estimators.sampling.reheating import Reheating

# Where the populations are in doubt, their scatter says too little, and ln p is trusted only to within this factor.
_DOUBTFUL_FACTOR = 2.0
# An estimate that falls short of a known value by this many half-widths, and by this much, is more than unlucky.
_CONTRADICTING_WIDTHS, _LEAST_CONTRADICTION = 3.0, 0.1


def missed_share(annealing: Annealing, beta: float, log_partition: float) -> float:
    """The share of a known Z, or of a floor under it, that the populations have missed. 0 if noise explains it."""
    value, _, high = annealing.combination({beta: 1.0})
    is_contradicted = log_partition - value > max(_CONTRADICTING_WIDTHS * (high - value), _LEAST_CONTRADICTION)
    return -math.expm1(value - log_partition) if is_contradicted else 0.0


class PartitionEstimate:
    """ln Z and ln p from an annealing. Past a β at which a check fails, ln Z is withheld and ln p is widened."""

    def __init__(self, annealing: Annealing, reheating: Reheating) -> None:
        self._annealing, self._reheating = annealing, reheating
        betas = [stop.beta for stop in annealing.stops]
        # Each check that fails, with the last β that it leaves alone.
        self._failed: dict[str, float] = {}
        if reheating.trusted_up_to < betas[-1]:
            cause = "the lowest state, heated again, stays apart from the cooled populations, as at a first-order "
            self._failed[cause + "transition"] = reheating.trusted_up_to
        if missed := [at for at, beta in enumerate(betas) if missed_share(annealing, beta, reheating.log_floor(beta))]:
            cause = "states found by quenching outweigh all that the annealed populations hold"
            self._failed[cause] = betas[max(0, missed[0] - 1)]
        if not annealing.is_settled(betas[-1]):
            self._failed["the annealed populations disagree, which more --effort may mend"] = annealing.settled_up_to()
        self._trusted_up_to = min(self._failed.values(), default=math.inf)

    def doubts(self) -> list[str]:
        if not self._failed:
            return []
        causes = "; and ".join(f"from about beta = {beta:.3g} on, {cause}" for cause, beta in self._failed.items())
        return [
            f"ln Z is not estimated: {causes}. The intervals of the overlaps there are widened, which makes the "
            "schedule longer, by a rule that no calibration backs."
        ]

    def log_partition(self, beta: float) -> Interval | None:
        if beta > self._trusted_up_to:
            return None
        return self._annealing.combination({beta: 1.0}).above(self._reheating.log_floor(beta))

    def log_overlap(self, low: float, high: float) -> Interval:
        """ln p is the integral of the mean energy over the step's second half, less that over its first."""
        middle = (low + high) / 2
        value, least, most = self._annealing.combination({middle: 2.0, low: -1.0, high: -1.0})
        if high > self._trusted_up_to:
            least, most = min(least, _DOUBTFUL_FACTOR * value), max(most, value / _DOUBTFUL_FACTOR)
            if lag := self._reheating.lag(low, high):
                least, most = least - lag * (high - middle), most + lag * (middle - low)
        return Interval(value, least, min(0.0, most))
