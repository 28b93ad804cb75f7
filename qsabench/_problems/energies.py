"""Which kind of family an energy gets."""

from dataclasses import replace
from functools import cached_property

from qsabench import _limits as limits
from qsabench._problems.family import Family, Needs
from qsabench._problems.gibbs import GibbsFamily, is_listable
from qsabench._problems.large import EnumeratedFamily, LargeGibbsFamily
from qsabench._problems.recipe import Recipe
from qsabench._problems.restricted import RestrictedFamily
from qsabench_estimators.support.errors import InputError


class _BoundedFamily(LargeGibbsFamily):
    """Bounds are instant, so they are kept wherever they give an answer and nothing more is asked for."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self._estimated: dict[Needs, Family] = {}

    @cached_property
    def _enumerated(self) -> EnumeratedFamily:
        return EnumeratedFamily(self.recipe)

    def needs_estimates(self, needs: Needs) -> bool:
        return not (
            needs.gap_is_promised or self.proven_gap(needs.last_beta) > 0 or self.suited_to(needs).is_enumerated
        )

    def suited_to(self, needs: Needs) -> Family:
        has_answer = needs.gap_is_promised or self.proven_gap(needs.last_beta) > 0
        # Moves may be too many for a chain to be written out, where the states are not too many for its gap.
        if has_answer and not (needs.enumerate or needs.monte_carlo or self.states <= limits.MOST_STATES):
            return self
        if self.matrix_free and self._enumerated.weights_fit(needs.last_beta):
            return self._enumerated
        if needs.monte_carlo and needs not in self._estimated:
            from qsabench._problems.estimated import EstimatedFamily
            from qsabench._problems.flooded import FloodedFamily, can_be_flooded

            kind = FloodedFamily if can_be_flooded(self.recipe) else EstimatedFamily
            self._estimated = {needs: kind(self.recipe, needs)}
        return self._estimated.get(needs, self)


def gibbs_family(recipe: Recipe) -> Family:
    recipe = replace(recipe, family_for=gibbs_family)
    if recipe.model.forbids_states:
        try:
            return RestrictedFamily(recipe)
        except InputError as error:
            raise InputError(f"{recipe.names[0]}: {error}") from None
    recipe.move_set.require_connected()
    return (GibbsFamily if is_listable(recipe) else _BoundedFamily)(recipe)
