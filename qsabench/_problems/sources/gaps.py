"""The spectral gaps of a problem's chains: computed, bounded, estimated, or promised by the user."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from qsabench._problems.chains.base import MarkovChains
from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.sources.large import LargeModel
from qsabench_estimators.chains import spectrum
from qsabench_estimators.chains.spectrum.lanczos import gap_at_most
from qsabench_estimators.plans.promises import Gap, phase_gap
from qsabench_estimators.support.errors import InputError, UnresolvableError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import SMALLEST

if TYPE_CHECKING:
    from qsabench._problems.sources.monte_carlo import MonteCarlo

# The most that one move raises β·H: where a chain is called frozen, and where any chain that can be listed still mixes.
_FROZEN_RISE, _WARM_RISE = 50.0, 4.0


class UnmixedError(InputError):
    """No gap is claimed at this β. It is ``at_most`` so much, and that of any other chain of the problem ``widest``."""

    def __init__(self, beta: float, at_most: float, widest: float, reason: str, advice: str, cost: str = "") -> None:
        super().__init__(beta, at_most, widest, reason, advice, cost)
        self.beta, self.at_most, self.widest, self._reason, self._advice, self._cost = self.args

    def with_cost(self, cost: str) -> "UnmixedError":
        return UnmixedError(*self.args[:-1], cost)  # type: ignore[call-arg]

    def __str__(self) -> str:
        return (
            f"no gap is claimed at beta = {self.beta:g}: {self._reason}. The spectral gap is at most "
            f"{self.at_most:.2g} (estimated), and may be far smaller. {self._cost}{self._advice} A lower beta, or a "
            "promise with --spectral-gap, also gives a plan."
        )


class Gaps(ABC):
    """A source of gaps. A subclass says how to find one where no formula gives it."""

    #: Whether they are computed from all the states; and whether one of them may take a minute or more.
    are_computed, take_long = False, False

    def __init__(self, chains: MarkovChains) -> None:
        self.chains, self._found = chains, dict[tuple[float, bool], Gap | InputError]()

    @abstractmethod
    def _find(self, beta: float, even: bool) -> Gap: ...

    def at(self, beta: float, even: bool = False) -> Gap:
        """Give the gap among all vectors, or among the ``even`` ones of symmetric chains.

        It is found once. A refusal is remembered too, since it comes only after the slowest solvers have run.
        """
        if (beta, even) not in self._found:
            try:
                known = self.chains.closed_form_gap(beta, even, self.are_computed)
                found = self._find(beta, even) if known is None else Gap.of_spectrum(known, Evidence.COMPUTED)
                self._found[beta, even] = found
            except (UnresolvableError, UnmixedError) as error:
                self._found[beta, even] = error.with_traceback(None)
        if isinstance(outcome := self._found[beta, even], InputError):
            raise copy.copy(outcome)
        return outcome

    def is_computed(self, beta: float) -> bool:
        return self.are_computed

    def lower_end(self, beta: float, gap: float) -> float:
        """Bound 1 + λ_min from below. Two-way control needs it to be no less than the ``gap``."""
        return self.chains.known_lower_end(beta)

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        """Give (ln c, g) with d_TV ≤ c·(1 − g)^t after t steps from any start, where a coupling proves that."""
        return None

    def remarks(self) -> list[str]:
        """Give notes on how the gaps were found."""
        return []


class ComputedGaps(Gaps):
    """Eigenvalues of the chain itself. For a ``large`` model, they are found without a matrix."""

    are_computed = True

    def __init__(self, chains: MarkovChains, large: LargeModel | None = None) -> None:
        super().__init__(chains)
        self._large, self.take_long, self._known_lower_end = large, bool(large), cache(chains.known_lower_end)
        self._solved_lower_end = cache(lambda beta: spectrum.lower_end(chains.laplacian(beta)))

    def _find(self, beta: float, even: bool) -> Gap:
        try:
            return Gap.of_spectrum(self.chains.solved_gap(beta, even), Evidence.COMPUTED)
        except UnresolvableError as error:
            reason = f"{error} {self._why_frozen(beta)}".rstrip()
        raise UnresolvableError(reason)

    def _why_frozen(self, beta: float) -> str:
        """Suggest a β for an energy whose units make this one far colder than its author may think."""
        if not (self.chains.recipe and self.chains.listable):
            return ""
        logs, pattern = (chain := self.chains.chain(beta)).log_stationary, chain.pattern
        if (rise := float(np.abs(logs[pattern.rows] - logs[pattern.columns]).max())) < _FROZEN_RISE:
            return ""
        return (
            f"One {self.chains.recipe.move_set.one_in_words} moves this energy by up to {rise / beta:.3g}, so at "
            f"beta = {beta:g} the chain is frozen. On that scale, try --beta {_WARM_RISE * beta / rise:.1g}."
        )

    def lower_end(self, beta: float, gap: float) -> float:
        """Bound 1 + λ_min from below. The eigenvalue is solved for only if the known bound is less than the gap."""
        known = self._known_lower_end(beta)
        return known if known >= gap else max(known, self._solved_lower_end(beta))

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        return self._large.coupling_bound(beta) if self._large else None


class BoundedGaps(Gaps):
    """Proven lower bounds for a large model: Dobrushin's, and for uniform moves 1/(N·max π)."""

    chains: GibbsChains

    def __init__(self, large: LargeModel) -> None:
        super().__init__(large.chains)
        self._large, self._redraw_share = large, large.chains.moves.redraw_share(large.chains.kernel)

    @property
    def _bound_is_exact(self) -> bool:
        return self._redraw_share == 1 and self._large.elimination is not None

    def is_computed(self, beta: float) -> bool:
        return self.chains.closed_form_gap(beta, False, False) is not None or self._bound_is_exact

    def _of_redrawing(self, log_weight: float) -> float:
        """Bound the gap of moves that propose every state, given −ln max π."""
        share = (1 - self.chains.laziness) * self._redraw_share
        return share * math.exp(min(0.0, log_weight - self._large.bounds.log_states))

    def proven(self, beta: float) -> float:
        """Give the best bound, which is not positive where none holds. It holds among even vectors too."""
        chains, bounds, log_z = self.chains, self._large.bounds, self._large.log_z if self._redraw_share else None
        share = (1 - chains.laziness) * chains.kernel.heat_bath_share(max(chains.model.cardinalities))
        gap = share * chains.moves.single_share * bounds.heat_bath_gap(beta)
        if self._redraw_share:
            least_log_z = log_z(beta) if log_z else bounds.log_partition(beta)[0] + beta * chains.constant
            return max(gap, self._of_redrawing(max(0.0, least_log_z + beta * self._large.least_energy)))
        # Since the moves connect the states, every product of spins is changed by one of them at least.
        return max(gap, (1 - chains.laziness) * chains.kernel.free_gap(2) / chains.moves.count) if beta == 0 else gap

    def _why_no_bound(self, beta: float) -> str:
        if not self.chains.moves.single_share:
            return "Dobrushin's bound needs every single flip among the moves"
        reach = self._large.bounds.reach(beta)
        return f"Dobrushin's bound does not reach beta = {beta:g}: it proves a gap up to beta = {reach:.3g}"

    def _find(self, beta: float, even: bool) -> Gap:
        if (gap := self.proven(beta)) >= SMALLEST:
            return Gap.of_spectrum(gap, Evidence.COMPUTED if self._bound_is_exact else Evidence.BOUND)
        if self.chains.moves.why_not_in_turn:
            raise InputError(f"the gap of uniform moves cannot be shown to be above {SMALLEST:g} here. Lower beta.")
        raise InputError(
            f"this model is too large for its spectral gap to be computed (about 2^{self.chains.state_qubits} states), "
            f"and {self._why_no_bound(beta)}. Pass --monte-carlo to estimate the gaps, lower beta, or promise a lower "
            "bound with --spectral-gap."
        )

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        return self._large.coupling_bound(beta)

    def remarks(self) -> list[str]:
        if self.chains.matrix_free and not (self.take_long or self._bound_is_exact):
            return ["Nothing here rests on a computed gap. --enumerate computes the gaps, in up to a few minutes each."]
        return []


class EstimatedGaps(BoundedGaps):
    """Estimates by Monte Carlo, wherever they are better than the proven bounds. Plans use their low ends."""

    take_long = True

    def __init__(self, large: LargeModel, estimator: "MonteCarlo") -> None:
        super().__init__(large)
        self._estimator = estimator

    def _from_the_weights(self, beta: float) -> Gap | None:
        """Estimate 1/(N·max π), from ln Z and the lowest state found. Runs could never time so slow a chain."""
        if not (weight := self._estimator.log_weight_of_the_lowest(beta)):
            return None
        low, high = self._of_redrawing(max(0.0, weight.low)), self._of_redrawing(weight.high)
        if low <= max(self.proven(beta), SMALLEST):
            return None
        return Gap(low, phase_gap(low), Evidence.ESTIMATED, at_most=high / self._redraw_share)

    def _find(self, beta: float, even: bool) -> Gap:
        if self.chains.moves.why_not_in_turn:
            return self._from_the_weights(beta) or super()._find(beta, even)
        if beta == 0:
            return super()._find(beta, even)
        proven, found = self.proven(beta), self._estimator.gap(beta, even)
        if not isinstance(found, str) and (interval := found.interval) and interval.low > proven:
            gap = Gap(interval.low, phase_gap(interval.low), Evidence.ESTIMATED, at_most=interval.high)
            return replace(gap, note=self._estimator.note_on(beta, even))
        if proven > 0:
            return Gap.of_spectrum(proven, Evidence.BOUND)
        if isinstance(found, str):
            raise InputError(
                f"{found}, and {self._why_no_bound(beta)}. Lower beta, or promise a lower bound with --spectral-gap."
            )
        widest, advice = self._estimator.widest_gap(even), self._estimator.advice(found, even)
        raise UnmixedError(beta, found.at_most, widest, found.reason, advice)


class PromisedGaps:
    """One lower bound for every chain, on the user's word. It is refused where a computed gap contradicts it."""

    def __init__(self, promised: float, truth: Gaps) -> None:
        self._promised, self._truth, self.at = promised, truth, cache(self._checked)

    def _checked(self, beta: float, even: bool) -> Gap:
        if self._truth.is_computed(beta):
            try:
                actual = self._truth.at(beta, even).spectral
                found = f"{actual:.10g}"
            except UnresolvableError:
                actual = gap_at_most(self._truth.chains.laplacian(beta, even))
                found = f"at most {actual:.3g}"
            if self._promised > actual * (1 + 1e-9):
                where = f"at beta = {beta:g}" if self._truth.chains.has_any_beta else f"of chain {beta + 1:g}"
                raise InputError(
                    f"the promised --spectral-gap {self._promised:g} is contradicted: the computed gap {where} is "
                    f"{found}. Lower the promise; it must hold for every chain."
                )
        return Gap.of_spectrum(self._promised, Evidence.PROMISED)
