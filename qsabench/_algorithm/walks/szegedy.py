"""The qubitized Szegedy walk of Definition II.3 in arXiv:2605.23442."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from qsabench._algorithm.walks.kind import Precision, WalkBlocks, WalkKind
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains
    from qsabench_estimators.walks.walk import Walk


class Szegedy(WalkKind):
    """W = (2·T·T† − I)·S, where T|x⟩ = Σ_y √P(x, y)·|x, y⟩ and S swaps the registers (Szegedy, FOCS 2004).

    An eigenvalue cos θ of the chain becomes the pair e^{±iθ}, so a spectral gap δ becomes a phase gap Δ ≥ √(2δ). A call
    costs two queries, O and O†, and the walk needs a second copy of the state register.
    """

    scope = "any chain"
    compiled, is_a_circuit = True, False
    gates_note = (
        "The Szegedy oracle is a table of the whole chain, at about 2·4^n rotations per query. --query-toffolis counts "
        "a circuit of your own instead."
    )

    def require_circuit(self, chains: "MarkovChains") -> None:
        if not chains.listable:
            raise InputError(
                "too large: the Szegedy oracle is a table of the whole chain, and this one cannot be listed. "
                "Use --walk coin or fast for an energy; compare --gates counts the gates without building them."
            )

    def same_gates_for_all(self, chains: "MarkovChains") -> bool:
        # In a table too large to list, no row is looked at to see whether it is idle.
        return not chains.listable

    def own_qubits(self, state_qubits: int) -> int:
        return state_qubits

    def reachable(self, chains: "MarkovChains", count: int) -> int:
        return min(chains.states**2, chains.nonzeros + 2 * chains.states)

    def needs_no_matrix(self, chains: "MarkovChains", beta: float) -> bool:
        return chains.flips_without_a_matrix(beta)

    def operators(self, chains: "MarkovChains", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        from qsabench_estimators.walks.szegedy import SzegedyWalk, reachable_pairs

        chain_at, space = chains.on_one_pattern(betas), cache(reachable_pairs)
        return lambda index: SzegedyWalk(chain := chain_at(index), space(chain.pattern))

    def blocks(self, chains: "MarkovChains", precision: Precision) -> WalkBlocks:
        from qsabench._algorithm.walks.szegedy_blocks import SzegedyBlocks

        return SzegedyBlocks(chains)
