"""The lean walk as a registered walk."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from qsabench._algorithm.walks.coin import Coin, an_energy
from qsabench._algorithm.walks.fast.kind import require_few_products
from qsabench._algorithm.walks.kind import Precision, WalkBlocks
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array, qubits_for

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains
    from qsabench_estimators.walks.walk import Walk


class Lean(Coin):
    """Metropolis accepts a rise Δ = u·Σ b_k·2^k with the amplitude Π_k (e^{−β·u·2^k/2})^{b_k}.

    So the oracle adds up the rise, and turns coin k by a fixed angle where b_k is 1. The move is made where all the
    coins are 0. With n neighbours and b bits, a walk call takes about 2·n·b Toffolis and 3·b qubits beside the decoded
    move.
    """

    scope = "Metropolis on real weights, with few qubits and T gates"
    kernel, rounds_the_energy, has_workspace = "metropolis", True, True
    note = "The qubits leave out the lean walk's workspace. --gates counts it among the logical qubits."

    def require(self, chains: "MarkovChains") -> None:
        if not (energy := an_energy(chains, "lean")).model.binary:
            raise InputError("the lean walk needs an energy on binary variables. Use --walk fast.")
        if energy.kernel_name != self.kernel:
            raise InputError(f"the lean walk needs --kernel {self.kernel}. Drop --kernel, or use --walk fast.")
        require_few_products(energy, "lean")

    def own_qubits(self, state_qubits: int) -> int:
        raise InputError(
            "the lean walk's coins depend on an energy's weights, and promises have none. Give the size of your "
            "circuit with --query-qubits and --query-toffolis, or drop --walk."
        )

    def registers(self, chains: "MarkovChains") -> tuple[int, int]:
        from qsabench._algorithm.walks.lean.blocks import coins_of

        energy = an_energy(chains, "lean")
        return energy.variables, qubits_for(energy.moves.count) + coins_of(energy).qubits

    def in_register_order(self, chains: "MarkovChains", values: Array) -> Array:
        return values

    def reachable(self, chains: "MarkovChains", count: int) -> int:
        return (count + 1) * chains.states << qubits_for(an_energy(chains, "lean").moves.count)

    def _operators(
        self, chains: "MarkovChains", betas: Sequence[float], in_a_basis: Callable[[Array], Array]
    ) -> Callable[[int], "Walk"]:
        from qsabench._algorithm.walks.lean.blocks import coins_of
        from qsabench_estimators.walks.coins import CoinsWalk, coins_space

        energy = an_energy(chains, "lean")
        coins, energies = coins_of(energy), energy.varying.energies()
        masks = np.pad(energy.moves.masks, (energy.moves.count - len(energy.moves.masks), 0))
        changes = energies[np.arange(energy.states)[:, None] ^ masks] - energies[:, None]
        rises, which = np.unique(np.rint(np.maximum(changes, 0) / coins.unit).astype(np.int64), return_inverse=True)
        untossed = in_a_basis(np.stack([coins.turned(beta, rises) for beta in betas], axis=1))
        space = coins_space(energy.variables, masks, untossed.shape[-1])
        return lambda index: CoinsWalk(energy.chain(betas[index]), space, untossed[which.reshape(changes.shape), index])

    def operators(self, chains: "MarkovChains", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        from qsabench_estimators.walks.coins import in_their_own_span

        return self._operators(chains, betas, in_their_own_span)

    def operators_on_qubits(self, chains: "MarkovChains", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        from qsabench_estimators.walks.coins import on_every_coin

        return self._operators(chains, betas, on_every_coin)

    def blocks(self, chains: "MarkovChains", precision: Precision) -> WalkBlocks:
        from qsabench._algorithm.walks.lean.blocks import LeanBlocks

        return LeanBlocks(an_energy(chains, "lean"))
