"""A problem: its chains, a source of gaps, a source of overlaps, and where it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from qsabench import _limits as limits
from qsabench._problems.chains.base import MarkovChains, Recipe
from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.chains.restricted import RestrictedChains, on_forbidden_states
from qsabench._problems.models.elimination import fewest_entries
from qsabench._problems.models.model import Model
from qsabench._problems.sources.gaps import BoundedGaps, ComputedGaps, EstimatedGaps, Gaps
from qsabench._problems.sources.large import EnumeratedModel, LargeModel, Needs
from qsabench._problems.sources.overlaps import (
    BoundedOverlaps,
    ComputedOverlaps,
    EnumeratedOverlaps,
    EstimatedOverlaps,
    Overlaps,
)
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qsabench._problems.sources.monte_carlo import MonteCarlo
    from qsabench_estimators.sampling.sampler import Runnable

USED_AS_GIVEN = "--kernel, --moves and --laziness build the chain for an energy. A transition matrix is used as given."


@dataclass(frozen=True)
class Origin:
    """What the user named, and how it was read."""

    names: Sequence[str] = ("model",)
    #: The format of the input, and what its numbers were taken to mean.
    read_as: str = ""
    notes: Sequence[str] = ()
    #: The names of the states, if the input gave any.
    labels: Sequence[str] | None = None
    #: Under --penalty, the energy as it was given, which forbids some of the states.
    forbidding: Model | None = None

    @property
    def name(self) -> str:
        return " ".join(self.names)


@dataclass(frozen=True, eq=False)
class Problem:
    """The functions below put one together. Its sources remember what they have found."""

    origin: Origin
    chains: MarkovChains
    gaps: Gaps
    overlaps: Overlaps
    #: For an energy, the function that made it, which makes its like from another recipe.
    remade: Callable[[Origin, Recipe], "Problem"] | None = None
    #: For an energy that is too large to list: what is proven of it, and under --monte-carlo its runs.
    large: LargeModel | None = None
    runs: "MonteCarlo | None" = None
    _suited: dict[Any, "Problem"] = field(default_factory=dict)

    @property
    def is_enumerated(self) -> bool:
        """Whether gaps, overlaps and classical steps are computed from all the states."""
        return self.gaps.are_computed

    def with_laziness(self, laziness: float) -> "Problem":
        """Give the same energy and kinds of source, with another laziness. Matrices are used as they are given."""
        if not (self.remade and self.chains.recipe) or laziness == self.chains.laziness:
            return self
        return self.remade(self.origin, replace(self.chains.recipe, laziness=laziness))

    def least_laziness(self) -> float:
        """Give no more laziness than keeps the spectrum's lower end as far from −1 as the gap is from 1.

        A computed spectrum needs none. Elsewhere, no gap of single flips is wider than this.
        """
        chains = self.chains
        if not (chains.variables and chains.may_need_laziness) or chains.states <= limits.MOST_STATES:
            return 0.0
        return 2 / (chains.variables + 2)

    def with_chain(self, **changes: Any) -> "Problem":
        """Give the same energy with another ``kernel``, ``laziness`` or ``moves``."""
        if not (recipe := self.chains.recipe):
            raise InputError(USED_AS_GIVEN)
        if all(getattr(recipe, name) == value for name, value in changes.items()):
            return self
        return of_an_energy(self.origin, replace(recipe, **changes))

    def _has_no_bound(self, needs: Needs) -> bool:
        return isinstance(self.gaps, BoundedGaps) and not (
            needs.gap_is_promised or self.gaps.proven(needs.last_beta) > 0
        )

    def suited_to(self, needs: Needs) -> "Problem":
        """Give the same chains with the sources that a command calls for.

        Only a large energy has a choice. Its bounds are instant, so they are kept wherever they give an answer and
        nothing more is asked for.
        """
        if self.remade is not bounded or not isinstance(chains := self.chains, GibbsChains):
            return self
        # Moves may be too many for a chain to be written out, where the states are not too many for its gap.
        if not (
            self._has_no_bound(needs) or needs.enumerate or needs.monte_carlo or chains.states <= limits.MOST_STATES
        ):
            return self
        can_enumerate = chains.weights_fit(needs.last_beta)
        if not (can_enumerate or needs.monte_carlo):
            return self
        if (key := None if can_enumerate else needs) not in self._suited:
            self._suited.clear()
            self._suited[key] = (
                _enumerated_from(self.origin, chains) if can_enumerate else estimated(self.origin, chains.recipe, needs)
            )
        return self._suited[key]

    def needs_estimates(self, needs: Needs) -> bool:
        """Whether the gap at the last β can be neither computed nor bounded."""
        return self.remade is bounded and self._has_no_bound(needs) and not self.suited_to(needs).is_enumerated

    def notes_at(self, beta: float, eps: float) -> list[str]:
        """Give the notes on how it was read, for a command that ends at this β."""
        notes, forbidding = [*self.origin.notes, *self.chains.notes], self.origin.forbidding
        if forbidding and self.chains.model:
            notes.append(f"{self.origin.name}: {on_forbidden_states(forbidding, self.chains.model, beta, eps)}")
        return notes

    def runnable(self) -> "Runnable | str":
        """Give the energy as the compiled loops take it, for the classical rivals; or say why they cannot."""
        if not isinstance(chains := self.chains, GibbsChains) or chains.model.cut_at:
            return "it needs an energy with a state for every value of its variables"
        from qsabench._problems.sources.monte_carlo import runnable

        return runnable(self.large or LargeModel(chains))

    def elimination_entries(self) -> int | None:
        """Count the entries of the tables that summing out an energy's variables takes, if that can be counted."""
        return fewest_entries(self.chains.model) if self.chains.model else None


def computed(origin: Origin, chains: MarkovChains) -> Problem:
    """Make a problem whose chains can be written out, so that all is computed."""
    return Problem(origin, chains, ComputedGaps(chains), ComputedOverlaps(chains), of_an_energy)


def bounded(origin: Origin, recipe: Recipe) -> Problem:
    """Make a large energy's problem from proven bounds."""
    large = LargeModel(GibbsChains(recipe))
    return Problem(origin, large.chains, BoundedGaps(large), BoundedOverlaps(large), bounded, large)


def _enumerated_from(origin: Origin, chains: GibbsChains) -> Problem:
    """Make a large energy's problem from a list of its energies, without a matrix."""
    large = EnumeratedModel(chains)
    return Problem(origin, chains, ComputedGaps(chains, large), EnumeratedOverlaps(large), _enumerated, large)


def _enumerated(origin: Origin, recipe: Recipe) -> Problem:
    return _enumerated_from(origin, GibbsChains(recipe))


def estimated(origin: Origin, recipe: Recipe, needs: Needs, kind: "type[MonteCarlo] | None" = None) -> Problem:
    """Make a large energy's problem from Monte Carlo. By default it gets floods too, where it can."""
    from qsabench._problems.sources.floods import FloodingMonteCarlo, can_be_flooded
    from qsabench._problems.sources.monte_carlo import MonteCarlo

    large = LargeModel(GibbsChains(recipe))
    runs = (kind or (FloodingMonteCarlo if can_be_flooded(large.chains) else MonteCarlo))(large, needs)
    sources = EstimatedGaps(large, runs), EstimatedOverlaps(large, runs)
    return Problem(origin, large.chains, *sources, partial(estimated, needs=needs, kind=kind), large, runs)


def of_an_energy(origin: Origin, recipe: Recipe) -> Problem:
    """Make an energy's problem. One that is too large to list starts with bounds; see ``Problem.suited_to``."""
    if recipe.model.forbids_states:
        try:
            return computed(origin, RestrictedChains(recipe))
        except InputError as error:
            raise InputError(f"{origin.names[0]}: {error}") from None
    recipe.move_set.require_connected()
    return computed(origin, chains) if (chains := GibbsChains(recipe)).listable else bounded(origin, recipe)
