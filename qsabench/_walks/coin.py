"""The coin walk for single-flip chains, after Lemieux et al. (arXiv:1910.01659)."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from qsabench._walks.kind import Precision, WalkBlocks, WalkKind
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import qubits_for

if TYPE_CHECKING:
    from qsabench._problems.family import Family
    from qsabench._problems.gibbs import GibbsFamily
    from qsabench_estimators.walks.walk import Walk

#: The coin's rotation for a spin looks up all its neighbours, at 2^(neighbours + 2) rotations.
MOST_NEIGHBOURS = 12


def binary_energy(family: "Family", walk: str) -> "GibbsFamily":
    from qsabench._problems.gibbs import GibbsFamily

    if not isinstance(family, GibbsFamily) or not family.model.binary:
        raise InputError(
            f"the {walk} walk needs an energy on binary variables, with a state for every value of the bits. "
            "Use --walk szegedy."
        )
    return family


class Coin(WalkKind):
    scope = "binary energies, with few qubits"
    compiled = False

    def require(self, family: "Family") -> None:
        if (degree := max(map(len, binary_energy(family, "coin").neighbourhoods)) - 1) > MOST_NEIGHBOURS:
            raise InputError(
                f"the energy's degree is too high for the coin walk: a spin has {degree} neighbours, the coin's "
                f"circuit doubles with each, and the limit is {MOST_NEIGHBOURS}. --walk fast takes any degree."
            )

    def own_qubits(self, state_qubits: int) -> int:
        """The move, and the coin."""
        return qubits_for(state_qubits) + 1

    def reachable(self, family: "Family") -> int:
        return family.states << self.own_qubits(family.state_qubits)

    def operators(self, family: "Family", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        from qsabench_estimators.walks.coin import CoinWalk, coin_space

        energy, space = binary_energy(family, "coin"), coin_space(family.state_qubits)
        return lambda index: CoinWalk(energy.chain(betas[index]), space, energy.acceptance(betas[index]))

    def blocks(self, family: "Family", precision: Precision) -> WalkBlocks:
        from qsabench._walks.coin_blocks import CoinBlocks

        return CoinBlocks(binary_energy(family, "coin"))
