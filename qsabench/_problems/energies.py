"""Which kind of family an energy gets."""

from functools import cached_property

from qsabench._models.model import Model
from qsabench._problems.family import Family, Needs
from qsabench._problems.gibbs import GibbsFamily, is_listable
from qsabench._problems.large import EnumeratedFamily, LargeGibbsFamily
from qsabench._problems.restricted import RestrictedFamily
from qsabench_estimators.support.errors import InputError


class _BoundedFamily(LargeGibbsFamily):
    """Bounds are instant, so they are kept wherever they give an answer and nothing more is asked for."""

    def __init__(self, names: list[str], model: Model, kernel: str, laziness: float) -> None:
        super().__init__(names, model, kernel, laziness)
        self._arguments = names, model, kernel, laziness
        self._estimated: dict[Needs, Family] = {}

    @cached_property
    def _enumerated(self) -> EnumeratedFamily:
        return EnumeratedFamily(*self._arguments)

    def needs_estimates(self, needs: Needs) -> bool:
        return not (
            needs.gap_is_promised or self.proven_gap(needs.last_beta) > 0 or self.suited_to(needs).is_enumerated
        )

    def suited_to(self, needs: Needs) -> Family:
        has_answer = needs.gap_is_promised or self.proven_gap(needs.last_beta) > 0
        if has_answer and not (needs.enumerate or needs.monte_carlo):
            return self
        if self.matrix_free and self._enumerated.weights_fit(needs.last_beta):
            return self._enumerated
        if needs.monte_carlo and needs not in self._estimated:
            from qsabench._problems.estimated import EstimatedFamily

            self._estimated = {needs: EstimatedFamily(*self._arguments, needs)}
        return self._estimated.get(needs, self)


def gibbs_family(names: list[str], model: Model, kernel: str, laziness: float) -> Family:
    if model.forbids_states:
        try:
            return RestrictedFamily(names, model, kernel, laziness)
        except InputError as error:
            raise InputError(f"{names[0]}: {error}") from None
    return (GibbsFamily if is_listable(model) else _BoundedFamily)(names, model, kernel, laziness)
