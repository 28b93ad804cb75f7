"""A family of chains along one parameter β, from which a schedule picks."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qsabench._problems.penalty import on_forbidden_states
from qsabench_estimators.chains import spectrum
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import Laplacian, SparseLaplacian
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.plans.promises import Gap, Interval, Overlap
from qsabench_estimators.support.errors import InputError, UnresolvableError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import Array, qubits_for

if TYPE_CHECKING:
    from qsabench._problems.models.model import Model
    from qsabench._problems.recipe import Recipe
    from qsabench_estimators.chains.variance import Spread

USED_AS_GIVEN = "--kernel, --moves and --laziness build the chain for an energy. A transition matrix is used as given."
#: The rounding of a sum of logarithms, per unit of their size: a few units of the last place.
LOG_ROUNDING = 1e-15
# A law is uniform if its logarithms differ by no more than the rounding of finding it from a matrix.
_UNIFORM = 1e-14
# The most that one move raises β·H: where a chain is called frozen, and where any chain that can be listed still mixes.
_FROZEN_RISE, _WARM_RISE = 50.0, 4.0


def log_sum_exp(values: Array) -> float:
    top = values.max()
    return float(top + np.log(np.exp(values - top).sum()))


@dataclass(frozen=True)
class Needs:
    """What a run asks of a family, which decides how one that is too large to list goes about it."""

    last_beta: float
    gap_is_promised: bool
    enumerate: bool
    monte_carlo: bool
    seed: int
    effort: float


class UnmixedError(InputError):
    """No gap is claimed at this β. It is ``at_most`` so much, and that of any other chain of the family ``widest``."""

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


class Family(ABC):
    """The defaults here serve every family whose chains can be written out."""

    #: Whether ``chain`` works.
    listable = True
    #: Whether ``laplacian`` works without it.
    matrix_free = False
    #: Whether one gap may take a minute or more.
    gaps_take_long = False
    #: The format of the input, and what its numbers were taken to mean.
    read_as = ""
    #: The names of its states, if the input gave any.
    labels: Sequence[str] | None = None
    #: Under --penalty, the energy as it was given, which forbids some of the states.
    forbidding: "Model | None" = None
    #: Of an energy.
    variables: int | None = None
    model: "Model | None" = None
    recipe: "Recipe | None" = None
    #: The largest β that makes sense.
    last_beta = math.inf
    #: Whether there is a chain at every β up to that, and not only a list of them.
    has_any_beta = True
    #: What was added to an energy's chain, and whether that chain could be periodic without it.
    laziness, may_need_laziness = 0.0, False

    def __init__(self, names: list[str], states: int, nonzeros: int, notes: list[str]) -> None:
        self.names, self.states, self.nonzeros, self.notes = names, states, nonzeros, notes
        self.chain: Callable[[float], Chain] = lru_cache(1 if nonzeros > 1e6 else 16)(self._chain)
        self._gaps: dict[tuple[float, bool], Gap | InputError] = {}
        self.overlap: Callable[[float, float], Overlap] = cache(self._overlap)
        self.lower_end: Callable[[float, float], float] = cache(self._lower_end)
        self._computed_lower_end = cache(lambda beta: spectrum.lower_end(self.laplacian(beta)))

    @property
    def name(self) -> str:
        return " ".join(self.names)

    @property
    def state_qubits(self) -> int:
        return qubits_for(self.states)

    @property
    def is_enumerated(self) -> bool:
        """Whether gaps, overlaps and classical steps are computed from all the states."""
        return self.listable

    def notes_at(self, beta: float, eps: float) -> list[str]:
        """Give the notes on how it was read, for a run that ends at this β."""
        if not (self.forbidding and self.model):
            return self.notes
        return [*self.notes, f"{self.name}: {on_forbidden_states(self.forbidding, self.model, beta, eps)}"]

    def remarks(self) -> list[str]:
        """Notes on how its figures were found."""
        return []

    def doubts(self) -> list[str]:
        """Give those of the remarks that weaken its figures."""
        return []

    def suited_to(self, needs: Needs) -> "Family":
        """The same chains, with the ways of finding gaps and overlaps that this run calls for."""
        return self

    def with_laziness(self, laziness: float) -> "Family":
        """Build the chains of the same energy with another laziness. Matrices are used as they are given."""
        return self

    def with_chain(self, **changes: Any) -> "Family":
        """Build the chains of the same energy with another ``kernel``, ``laziness`` or ``moves``."""
        if not (self.recipe and self.recipe.family_for):
            raise InputError(USED_AS_GIVEN)
        if all(getattr(self.recipe, name) == value for name, value in changes.items()):
            return self
        family: Family = self.recipe.family_for(replace(self.recipe, **changes))
        family.read_as = self.read_as
        return family

    @property
    def kernel_name(self) -> str | None:
        """What tells its kernel from others on the same problem."""
        return self.recipe.kernel if self.recipe else None

    def sites_view(self) -> Sites | None:
        """Give an energy's states and moves, for samplers that choose which move to make."""
        return None

    @property
    def has_energy(self) -> bool:
        """Whether its laws are proportional to e^{−β·H} for one H."""
        return self.model is not None

    def energies(self) -> Array:
        """List that H for each state."""
        assert self.model
        return self.values_of(self.model)

    def values_of(self, model: "Model") -> Array:
        """List, for each state, a function of the same variables."""
        return model.energies()[: self.states]

    def sampled_spread(
        self, function: Callable[[Array, Array], Array], beta: float, gap: float, share: float
    ) -> "Spread | None":
        """Estimate the variances of a function of the variables and the energy, with this share of the work."""
        return None

    def needs_estimates(self, needs: Needs) -> bool:
        """Whether the gap at the last β can be neither computed nor bounded."""
        return False

    def other_samplers(self) -> list[str]:
        """Name the classical methods that suit this problem and are not among the rivals."""
        return [f"listing all {self.states:,} states, which is exact"] if self.is_enumerated else []

    @abstractmethod
    def _chain(self, beta: float) -> Chain: ...

    @abstractmethod
    def log_stationary(self, beta: float) -> Array: ...

    def sample(self, beta: float) -> Array:
        return np.exp(self.log_stationary(beta) / 2)

    def _written_out(self, beta: float, even: bool) -> Chain:
        return self.chain(beta).folded() if even else self.chain(beta)

    def laplacian(self, beta: float, even: bool = False) -> Laplacian:
        """I − D, on all vectors or on the ``even`` ones of a symmetric family."""
        return SparseLaplacian(self._written_out(beta, even))

    def flips_without_a_matrix(self, beta: float) -> bool:
        """Whether ``laplacian`` is a chain of single flips that is held as its weights alone."""
        return False

    def log_partition(self, beta: float) -> float | None:
        return None

    def log_partition_bounds(self, beta: float) -> tuple[float, float] | None:
        """Given only where ln Z itself is out of reach."""
        return None

    def log_partition_interval(self, beta: float) -> Interval | None:
        """Given only where ln Z is estimated."""
        return None

    @property
    def why_not_symmetric(self) -> str | None:
        """None if flipping every bit commutes with every chain."""
        return "it is read from the terms of an energy on bits, and this problem is given by its matrices"

    def is_uniform(self, beta: float) -> bool:
        return bool(np.ptp(self.log_stationary(beta)) <= _UNIFORM)

    def log_least_probability(self, beta: float) -> float:
        """ln min π, or a lower bound on it."""
        return float(self.log_stationary(beta).min())

    def gap(self, beta: float, even: bool = False) -> Gap:
        """Find the gap among all vectors, or among the ``even`` ones of a symmetric family.

        It is found once. A refusal is remembered too, since it comes only after the slowest solvers have run.
        """
        if (beta, even) not in self._gaps:
            try:
                self._gaps[beta, even] = self._gap(beta, even)
            except UnresolvableError as error:
                self._gaps[beta, even] = UnresolvableError(f"{error} {self._why_frozen(beta)}".rstrip())
            except UnmixedError as error:
                self._gaps[beta, even] = error.with_traceback(None)
        if isinstance(found := self._gaps[beta, even], InputError):
            raise copy.copy(found)
        return found

    def _why_frozen(self, beta: float) -> str:
        """For an energy whose units make this β far colder than its author may think: a β that suits them."""
        if self.variables is None or not self.listable:
            return ""
        chain = self.chain(beta)
        rise = float(
            np.abs(chain.log_stationary[chain.pattern.rows] - chain.log_stationary[chain.pattern.columns]).max()
        )
        if rise < _FROZEN_RISE:
            return ""
        move = "Changing one variable moves" if self.recipe and self.recipe.move_set.is_single else "One move changes"
        return (
            f"{move} this energy by up to {rise / beta:.3g}, so at beta = {beta:g} the chain is "
            f"frozen. On that scale, try --beta {_WARM_RISE * beta / rise:.1g}."
        )

    def _solved_gap(self, beta: float, even: bool, write_out: Callable[[], Chain] | None) -> float:
        return spectrum.spectral_gap(self.laplacian(beta, even), write_out)

    def _gap(self, beta: float, even: bool) -> Gap:
        write_out = partial(self._written_out, beta, even) if self.listable else None
        return Gap.of_spectrum(self._solved_gap(beta, even, write_out), Evidence.COMPUTED)

    def gap_is_computed(self, beta: float) -> bool:
        return self.is_enumerated

    def _known_lower_end(self, beta: float) -> float:
        """Gershgorin's bound on 1 + λ_min."""
        chain = self.chain(beta)
        return 2 * float(chain.probabilities[chain.pattern.diagonal].min())

    def _lower_end(self, beta: float, gap: float) -> float:
        """A lower bound on 1 + λ_min, computed only where a free bound falls short of the gap."""
        known = self._known_lower_end(beta)
        return known if known >= gap or not self.is_enumerated else max(known, self._computed_lower_end(beta))

    def log_overlap(self, low: float, high: float) -> float:
        """ln p, or a lower bound on it."""
        return min(0.0, 2 * log_sum_exp((self.log_stationary(low) + self.log_stationary(high)) / 2))

    def _log_overlap_size(self, low: float, high: float) -> float:
        """The size of the logarithms that ln p is summed from, on the states that matter."""
        return 1 + math.log(self.states) - self.log_overlap(low, high)

    def _overlap(self, low: float, high: float) -> Overlap:
        value = math.exp(self.log_overlap(low, high))
        source, target = self.sample(low), self.sample(high)
        distance = math.sqrt(np.sum((source - math.sqrt(value) * target) ** 2))
        # Rounded up, since a stage without phases errs by exactly this much.
        distance = min(1.0, distance * (1 + 1e-11) + 2e-15)
        return Overlap(value, distance, Evidence.COMPUTED, True, LOG_ROUNDING * self._log_overlap_size(low, high))

    def log_second_moment(self, first: float, last: float) -> float:
        """ln Σ π_first²/π_last, or an upper bound on it."""
        return log_sum_exp(2 * self.log_stationary(first) - self.log_stationary(last))

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        """(ln c, g) with d_TV ≤ c·(1 − g)^t from any start, where a coupling proves one."""
        return None

    def on_one_pattern(self, betas: Sequence[float]) -> Callable[[int], Chain]:
        """A maker of each chain of a schedule, all with one pattern of entries, so that their walks share a space."""
        return lambda index: self.chain(betas[index])
