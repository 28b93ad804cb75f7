"""The fast walk as a registered walk."""

from typing import TYPE_CHECKING

import numpy as np

from qsabench._algorithm.walks.coin import Coin, an_energy
from qsabench._algorithm.walks.kind import Precision, WalkBlocks
from qsabench._problems.models.kernels.kernel import SmoothKernel
from qsabench._problems.models.moves import AnySet, FlippedSets
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains
    from qsabench._problems.chains.gibbs import GibbsChains

#: A term on k variables has 2^k products of bits, and each takes a few Toffolis.
MOST_TERM_VARIABLES = 10
MOST_PRODUCTS = 3_000_000


def require_few_products(energy: "GibbsChains", walk: str) -> None:
    """Refuse an energy on bits whose local fields would take too many products to add up."""
    groups = energy.model.groups
    if (widest := max((group.scopes.shape[1] for group in groups), default=0)) > MOST_TERM_VARIABLES:
        raise InputError(
            f"the {walk} walk needs terms of at most {MOST_TERM_VARIABLES} variables, and this energy has one of "
            f"{widest}. Give it as a sum of smaller terms; or compare it with --walk szegedy, a table of the chain."
        )
    products = sum(group.tables.size for group in groups) // 2
    if isinstance(energy.moves, FlippedSets):
        # Each move has its own copy of the terms that it touches.
        uses = np.bincount(np.concatenate(energy.moves.sets))
        products = sum(int(uses[group.scopes].sum()) * group.flat.shape[1] for group in groups) // 4
    if products > MOST_PRODUCTS:
        raise InputError(
            f"too large: the {walk} walk needs {products:,} products of bits, and the limit is {MOST_PRODUCTS:,}."
        )


class Fast(Coin):
    scope = "energies, with few T gates"
    has_workspace = True
    advice = "--walk fast applies to this energy, and needs far fewer T gates at the price of more qubits."
    note = "The qubits leave out the fast walk's workspace. --gates counts it among the logical qubits."

    def require(self, chains: "MarkovChains") -> None:
        if not (energy := an_energy(chains, "fast")).model.binary:
            from qsabench._algorithm.walks.fast.many_values import Kinds
            from qsabench._algorithm.walks.value_blocks import ValueRegisters

            Kinds(ValueRegisters(energy))
            return
        if not isinstance(energy.kernel, SmoothKernel):
            raise InputError("the fast walk has no bounds on the angles of this kernel. Use --walk coin.")
        require_few_products(energy, "fast")

    def better_walk(self, chains: "MarkovChains") -> str | None:
        """Name the lean walk where the weights share no unit, since rounding them for every query takes many qubits."""
        from qsabench._algorithm.walks.fast.fields import LocalFields
        from qsabench._algorithm.walks.fast.sums import Adder
        from qsabench._algorithm.walks.fast.values import own_unit

        if not (energy := an_energy(chains, "fast")).model.binary:
            return None
        if isinstance(energy.moves, AnySet):
            return None if Adder.of(energy.varying).own_unit else "lean"
        return None if own_unit(LocalFields.of(energy.varying, energy.moves))[0] else "lean"

    def blocks(self, chains: "MarkovChains", precision: Precision) -> WalkBlocks:
        from qsabench._algorithm.walks.fast.blocks import FastBlocks
        from qsabench._algorithm.walks.fast.many_values import FastValueBlocks

        energy = an_energy(chains, "fast")
        return FastBlocks(energy, precision) if energy.model.binary else FastValueBlocks(energy, precision)
