"""The lean walk's blocks. As in the fast walk, the field stays loaded from O through S to O†."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qsabench._algorithm.walks.fast.blocks import T_PER_ROTATION
from qsabench._algorithm.walks.fast.fields import LocalFields
from qsabench._algorithm.walks.fast.gathering import Chosen, gather_any_set, ways_to_gather
from qsabench._algorithm.walks.fast.rotations import half_turn, move_preparation, turn_by
from qsabench._algorithm.walks.lean.sums import LeanAdder, add_field, largest_field, less
from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.models.moves import AnySet
from qsabench._problems.models.weights import Weights
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity
from qsabench_estimators.gates.blocks import Block, Call, Operation
from qsabench_estimators.gates.counts import GateCounter
from qsabench_estimators.gates.in_place import Register
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coins import coin_angles


class Coins(NamedTuple):
    """A coin for each of so many binary places of a rise, which is a multiple of ``unit``; and one for any laziness."""

    unit: float
    places: int
    laziness: float

    @property
    def qubits(self) -> int:
        return self.places + bool(self.laziness)

    @property
    def lazy_angles(self) -> list[float]:
        return [math.asin(math.sqrt(self.laziness))] if self.laziness else []

    def turned(self, beta: float, rises: Array) -> Array:
        """Give a row of the angles by which the coins are turned, for each rise in units."""
        angles = coin_angles(beta * self.unit, self.places) * (rises[:, None] >> np.arange(self.places) & 1)
        return np.hstack([angles, np.tile(self.lazy_angles, (len(rises), 1))])


_coins: WeakKeyDictionary[GibbsChains, Coins] = WeakKeyDictionary()


def coins_of(chains: GibbsChains) -> Coins:
    """Find the coins for the chains of a rounded energy. A flip changes a product of spins by twice its weight."""
    assert chains.recipe.unit
    if chains not in _coins:
        unit = 2 * chains.recipe.unit
        if isinstance(chains.moves, AnySet):
            largest = int(np.rint(2 * np.abs(Weights.of(chains.varying).values) / unit).sum())
        else:
            largest = largest_field(LocalFields.of(chains.varying, chains.moves), unit)
        _coins[chains] = Coins(unit, max(1, largest.bit_length()), chains.laziness)
    return _coins[chains]


def toss_coins(work: Arithmetic, bits: Sequence[int], where: Parity, coins: Sequence[int], rate: float) -> None:
    """Where a bit is 1, leave the coins at 0 with the amplitude e^{−rate·E/2}, for the number E in ``bits``."""
    (both,) = work.spare(1)
    for bit, coin, angle in zip(bits, coins, coin_angles(rate, len(bits)).tolist(), strict=True):
        work.and_into(both, where, Parity.of(bit))
        work.operations += [turn_by(coin, angle), *half_turn(coin, 2 * angle, Parity.of(both))]
        work.and_into(both, where, Parity.of(bit), clears=True)


class _Construction(NamedTuple):
    """``load`` leaves the size of the change of energy in ``bits``, and whether it is a rise in ``rises``."""

    name: str
    load: Block
    chosen: Chosen
    bits: Sequence[int]
    rises: Parity
    #: Clean qubits within the workspace of ``load``.
    spare: Sequence[int]


class LeanBlocks:
    """Of the constructions that apply, it takes the one with the least product of logical qubits and T gates."""

    def __init__(self, chains: GibbsChains) -> None:
        self._layout = coins_of(chains)
        self._move = range(chains.variables, chains.variables + qubits_for(chains.moves.count))
        self._coins = range(self._move.stop, self._move.stop + self._layout.qubits)
        self._qubits, self._moves = range(self._coins.stop), move_preparation(chains.moves.count)
        self.best = min(self._constructions(chains), key=self._size)
        self.construction = f"{self.best.name}, a coin for each of {self._layout.places} bits of the rise"

    def _loaded(self, name: str, work: Arithmetic, chosen: Chosen, field: Register) -> _Construction:
        """Flipping a 0 raises the energy by the field, and flipping a 1 lowers it by as much."""
        bits, is_negative = field.to_size_and_sign()
        spare = work.spare(self._layout.qubits + 1)
        load = Block("load", len(self._qubits), work.operations, workspace=work.used)
        return _Construction(name, load, chosen, bits, ~(is_negative ^ Parity.of(chosen.own)), spare)

    def _constructions(self, chains: GibbsChains) -> Iterator[_Construction]:
        unit, places, _ = self._layout
        if isinstance(chains.moves, AnySet):
            chosen = gather_any_set(work := Arithmetic(), self._move)
            total = LeanAdder.of(chains.varying).change_under_flips().in_units(work, unit)
            yield self._loaded("both energies", work, chosen, less(work, total.bits, total.largest // 2, places))
            return
        fields = LocalFields.of(chains.varying, chains.moves)
        for way, gather in ways_to_gather(fields).items():
            for keeps_carries in (False, True):
                gathered = gather(work := Arithmetic(), fields, self._move)
                field = add_field(work, fields, gathered, unit, keeps_carries)
                carries = "kept" if keeps_carries else "cleared"
                yield self._loaded(f"{way}, carries {carries}", work, gathered.chosen, field)

    def _size(self, construction: _Construction) -> int:
        once = GateCounter().total([Call(construction.load, self._qubits), *self._toss(construction, 0.0)])
        return (len(self._qubits) + once.workspace) * (once + once.inverse()).t_count(T_PER_ROTATION)

    def _toss(self, construction: _Construction, beta: float) -> list[Operation]:
        work, places = Arithmetic(spare=construction.spare), self._layout.places
        toss_coins(work, construction.bits, construction.rises, self._coins[:places], beta * self._layout.unit)
        return [*work.operations, *(turn_by(self._coins[-1], 2 * angle) for angle in self._layout.lazy_angles)]

    def loading(self, beta: float) -> list[Call]:
        return [Call(self.best.load, self._qubits)]

    def oracle(self, name: str, beta: float) -> Block:
        moves = [Call(self._moves, self._move)] if self._move else []
        return Block(name, len(self._qubits), [*moves, *self.loading(beta), *self._toss(self.best, beta)])

    def swap(self, control: int | None) -> list[Operation]:
        """Flip the chosen spin where all the coins are 0. The spare qubits hold the ANDs that find that out."""
        work, chosen = Arithmetic(), self.best.chosen
        conditions = [~Parity.of(coin) for coin in self._coins] + [ONE if control is None else Parity.of(control)]
        held = [chosen.valid, *map(Parity.of, self.best.spare)]
        ands = list(zip(self.best.spare, held, conditions, strict=False))
        for each in ands:
            work.product_into(*each)
        work.add_to(chosen.own, held[-1])
        for each in reversed(ands):
            work.product_into(*each, clears=True)
        return work.operations
