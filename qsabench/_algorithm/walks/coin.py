"""The coin walk for the chains of an energy, after Lemieux et al. (arXiv:1910.01659)."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from qsabench._algorithm.walks.kind import Precision, WalkBlocks, WalkKind
from qsabench._problems.models.moves import AnySet
from qsabench_estimators.simulation.effort import Size
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array, qubits_for

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains
    from qsabench._problems.chains.gibbs import GibbsChains
    from qsabench_estimators.walks.walk import Walk

#: The coin's rotation for a spin looks up all its neighbours, at 2^(neighbours + 2) rotations.
MOST_NEIGHBOURS = 12
#: Tables that are counted without being listed may have so many qubits: for uniform moves, and for many values.
MOST_TABLE_QUBITS = 24


def an_energy(chains: "MarkovChains", walk: str) -> "GibbsChains":
    from qsabench._problems.chains.gibbs import GibbsChains

    if not isinstance(chains, GibbsChains) or chains.model.cut_at is not None:
        raise InputError(
            f"the {walk} walk needs an energy on binary variables or other discrete ones, with a state for every "
            "value of them. Use --walk szegedy."
        )
    return chains


class Coin(WalkKind):
    scope = "energies, with few qubits"
    compiled = False

    def require(self, chains: "MarkovChains") -> None:
        energy = an_energy(chains, "coin")
        if not energy.model.binary:
            sizes = energy.model.cardinalities
            qubits, most = (
                max(sum(qubits_for(sizes[each]) for each in near) for near in energy.neighbourhoods),
                MOST_TABLE_QUBITS,
            )
            what = f"a variable and its neighbours take {qubits} qubits"
        elif isinstance(energy.moves, AnySet):
            qubits, most, what = (
                energy.variables,
                MOST_TABLE_QUBITS // 2,
                f"a uniform move looks at all {energy.variables} spins",
            )
        else:
            qubits, most = max(map(len, energy.move_neighbourhoods)) - 1, MOST_NEIGHBOURS
            what = f"one {energy.moves.one_in_words} looks at {qubits} neighbours"
        if qubits > most:
            advice = "--walk fast takes any degree." if energy.model.binary else "Use --walk szegedy."
            raise InputError(
                f"the energy's degree is too high for the coin walk: {what}, the coin's circuit doubles with each, and "
                f"the limit is {most}. {advice}"
            )

    def own_qubits(self, state_qubits: int) -> int:
        """Count the walk's own qubits: those that name the spin to flip, and the coin."""
        return qubits_for(state_qubits) + 1

    def value_counts(self, chains: "MarkovChains") -> Sequence[int]:
        return an_energy(chains, "coin").model.cardinalities

    def registers(self, chains: "MarkovChains") -> tuple[int, int]:
        """Count the qubits of the state and of the walk, which for more than two values holds the proposed one too."""
        energy = an_energy(chains, "coin")
        widths = list(map(qubits_for, energy.model.cardinalities))
        return sum(widths), qubits_for(energy.moves.count) + (0 if energy.model.binary else max(widths)) + 1

    def in_register_order(self, chains: "MarkovChains", values: Array) -> Array:
        from qsabench_estimators.walks.values import codes_of

        if (qubits := self.registers(chains)[0]) == chains.state_qubits and chains.states == 1 << qubits:
            return values
        spread = np.zeros(1 << qubits, dtype=values.dtype)
        spread[codes_of(self.value_counts(chains))] = values
        return spread

    def reachable(self, chains: "MarkovChains", count: int) -> int:
        return chains.states << self.registers(chains)[1]

    def size(self, chains: "MarkovChains", count: int) -> Size:
        energy = an_energy(chains, "coin")
        is_plain = energy.model.binary and energy.moves.has_flip_loops
        return super().size(chains, count)._replace(neighbours=0 if is_plain else energy.moves.row_length)

    def operators(self, chains: "MarkovChains", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        from qsabench_estimators.walks.coin import CoinWalk, coin_space
        from qsabench_estimators.walks.values import ValueWalk, value_space

        energy = an_energy(chains, "coin")
        if not energy.model.binary:
            space = value_space(energy.model.cardinalities)
            return lambda index: ValueWalk(
                energy.chain(betas[index]), space, energy.updates(betas[index]), energy.laziness
            )
        count, masks = energy.moves.count, energy.moves.masks
        space = coin_space(energy.variables, np.pad(masks, (count - len(masks), 0)))
        return lambda index: CoinWalk(energy.chain(betas[index]), space, energy.acceptance(betas[index]), count)

    def blocks(self, chains: "MarkovChains", precision: Precision) -> WalkBlocks:
        from qsabench._algorithm.walks.coin_blocks import CoinBlocks, UniformBlocks
        from qsabench._algorithm.walks.value_blocks import ValueBlocks

        energy = an_energy(chains, "coin")
        if not energy.model.binary:
            return ValueBlocks(energy)
        return UniformBlocks(energy) if isinstance(energy.moves, AnySet) else CoinBlocks(energy)
