"""The operation F of a warm start, which leaves a flag at 0 with the amplitude e^{−(β − β*)(H − H₀)/2}.

It evaluates the whole energy, so each use is charged one query for each variable, as a trial of ``rejection`` is.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from qsabench._algorithm.walks.kind import WalkKind
from qsabench._algorithm.walks.lean.blocks import toss_coins
from qsabench._algorithm.walks.lean.sums import LeanAdder, less
from qsabench._problems.chains.base import MarkovChains
from qsabench._problems.models.evaluation import in_bits
from qsabench._problems.models.weights import Weights
from qsabench_estimators.gates.arithmetic import Arithmetic, Parity
from qsabench_estimators.gates.blocks import Block, Call, Multiplexor, Operation
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.coins import coin_angles, on_every_coin
from qsabench_estimators.walks.values import codes_of


class FlagCircuit(ABC):
    """F for chains up to ``beta``, and a ``reference`` H₀ without the energy's constant. A ``rise`` is β − β*."""

    construction: str
    qubits = 1
    #: The range of the error in the energy that it evaluates.
    spread = 0.0

    def __init__(self, chains: MarkovChains, reference: float, beta: float) -> None:
        self._chains, self._reference, self._beta, self.queries = chains, reference, beta, chains.variables or 1

    def excess(self) -> Array:
        """List H − H₀ at each state, as the circuit finds it."""
        logs = self._chains.log_stationary(self._beta) / self._beta
        return np.maximum(logs.max() - logs + (self._chains.least_excitation - self._reference), 0)

    def _angles(self, rise: float) -> Array:
        """Give, for each state, the angle by which each qubit of the flag is turned."""
        return np.arctan2(np.sqrt(-np.expm1(-(exponents := rise * self.excess()))), np.exp(-exponents / 2))[:, None]

    def turned(self, rise: float) -> Array:
        """List F|0⟩ on the flag's qubits, for each state."""
        return on_every_coin(-self._angles(rise))

    def _named(self, flag: range, operations: list[Operation], promised_toffolis: int = 0) -> Block:
        """``count_queries`` reads the charge from this name."""
        return Block(f"flag_for_{self.queries}_queries", flag.stop, operations, promised_toffolis=promised_toffolis)

    @abstractmethod
    def block(self, rise: float, state: range, flag: range) -> Block: ...


class TabledFlag(FlagCircuit):
    construction = "F from a table of all the states"

    def __init__(self, chains: MarkovChains, reference: float, beta: float, walk: WalkKind) -> None:
        super().__init__(chains, reference, beta)
        self._walk = walk

    def block(self, rise: float, state: range, flag: range) -> Block:
        def angles() -> Array:
            return self._walk.in_register_order(self._chains, 2 * self._angles(rise)[:, 0])

        return self._named(flag, [Multiplexor(state, flag[0], angles)])


class PromisedFlag(FlagCircuit):
    construction = "F at one of those queries for each variable"

    def __init__(self, chains: MarkovChains, reference: float, beta: float, toffolis: int) -> None:
        super().__init__(chains, reference, beta)
        self._toffolis = toffolis

    def block(self, rise: float, state: range, flag: range) -> Block:
        return self._named(flag, [], self.queries * self._toffolis)


class CoinFlag(FlagCircuit):
    """Adds up the rounded energy in one register, and turns a coin for each binary place, as the lean walk does.

    The flag is 0 where all the coins are. A state below H₀ is taken to lie at it.
    """

    def __init__(self, chains: MarkovChains, reference: float, beta: float, allowed_spread: float) -> None:
        super().__init__(chains, reference, beta)
        assert chains.model
        self._model, unit, self.spread = Weights.of(in_bits(chains.model.without_constants()[0])).rounded(
            allowed_spread
        )
        weights = Weights.of(self._model)
        # The rounded energy is base + unit·v for a whole number v, of which H₀ is the least that the states can have.
        self._unit, largest = 2 * unit, int(np.rint(np.abs(weights.values) / unit).sum())
        self._base = weights.constant - unit * largest
        self._least = max(0, math.ceil((reference - self.spread / 2 - self._base) / self._unit - 1e-6))
        self.qubits = max(1, max(largest - self._least, self._least).bit_length())
        self.construction = f"F from the whole energy, with {self.qubits} coins"
        self._load: Callable[[int], tuple[Block, list[int], list[int]]] = cache(self._loading)

    def _in_units(self) -> Array:
        assert self._chains.model
        energies = self._model.energies()
        energies = energies if self._chains.model.binary else energies[codes_of(self._chains.model.cardinalities)]
        return np.maximum(np.rint((energies - self._base) / self._unit).astype(np.int64) - self._least, 0)

    def excess(self) -> Array:
        return self._unit * self._in_units()

    def _angles(self, rise: float) -> Array:
        return coin_angles(rise * self._unit, self.qubits) * (self._in_units()[:, None] >> np.arange(self.qubits) & 1)

    def _loading(self, width: int) -> tuple[Block, list[int], list[int]]:
        total = LeanAdder.of(self._model).in_units(work := Arithmetic(), self._unit)
        bits, spare = less(work, total.bits, self._least, self.qubits).bits, work.spare(1)
        return Block("energy", width, work.operations, workspace=work.used), bits, spare

    def block(self, rise: float, state: range, flag: range) -> Block:
        load, bits, spare = self._load(len(state))
        toss_coins(work := Arithmetic(spare=spare), bits[: self.qubits], ~Parity.of(bits[-1]), flag, rise * self._unit)
        return self._named(flag, [Call(load, state), *work.operations, Call(load, state, inverse=True)])


class WarmStart(NamedTuple):
    """What a plan's last stage rests on: F, the reference H₀ with its chance p, and the distance that rounding adds."""

    flag: FlagCircuit
    reference_energy: float
    chance: Overlap
    distance: float
