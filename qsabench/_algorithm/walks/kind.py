"""All that the rest of the program asks of a walk. Every command loads this, so heavy imports wait until needed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from qsabench_estimators.gates.blocks import Block, Call, Operation
from qsabench_estimators.gates.preparation import padded
from qsabench_estimators.simulation.effort import Size
from qsabench_estimators.support.numerics import Array

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains
    from qsabench_estimators.walks.walk import Walk

#: The share of ε that a walk may take for rounding the energy.
SHARE_OF_EPS = 0.1


class Precision(NamedTuple):
    """How far rounding may move each query, in operator norm, for the chains up to this β."""

    per_query: float
    largest_beta: float


class WalkBlocks(Protocol):
    """Blocks on the state register and then the walk's own."""

    @property
    def construction(self) -> str:
        """How the oracle is built, in a few words."""

    def loading(self, beta: float) -> list[Call]:
        """What ``oracle`` leaves computed in the workspace, and ``swap`` expects to find there."""

    def oracle(self, name: str, beta: float) -> Block: ...

    def swap(self, control: int | None) -> list[Operation]:
        """S, where the control qubit is 1."""


class WalkKind(ABC):
    """A way to encode each chain's discriminant D as T†ST (Definition II.2 of arXiv:2605.23442)."""

    #: The chains that it is for, in a few words.
    scope: str
    #: What a reader of its counts should know; of its gate counts; and of another walk's, where this one applies.
    note: str | None = None
    gates_note: str | None = None
    advice: str | None = None
    #: Whether its oracle computes the chain, and is no mere table of it.
    is_a_circuit = True
    #: The one kernel that it can run, if it cannot run them all.
    kernel: str | None = None
    #: Whether it runs the energy rounded to a unit. Its registers, operators and blocks then take the rounded chains.
    rounds_the_energy = False
    #: Whether it spends qubits of workspace to save gates.
    has_workspace = False
    #: Whether its simulation has compiled loops.
    compiled: bool

    def require(self, chains: "MarkovChains") -> None:  # noqa: B027  (A walk for any chain has nothing to check.)
        """Refuse chains that it does not apply to."""

    def require_circuit(self, chains: "MarkovChains") -> None:  # noqa: B027
        """Refuse chains whose circuit can be counted but not built."""

    def better_walk(self, chains: "MarkovChains") -> str | None:
        """Name a walk that costs far less on these chains, once they have its kernel."""
        return None

    def same_gates_for_all(self, chains: "MarkovChains") -> bool:
        """Whether one chain's gate counts may stand for those of every other."""
        return False

    @abstractmethod
    def own_qubits(self, state_qubits: int) -> int:
        """The walk's own register beside a state register of spins, where nothing more is known of the chain."""

    def value_counts(self, chains: "MarkovChains") -> Sequence[int]:
        """Say how many values each part of the state register holds, where each part has qubits of its own."""
        return [chains.states]

    def registers(self, chains: "MarkovChains") -> tuple[int, int]:
        """The qubits of the state register, and of the walk's own."""
        return chains.state_qubits, self.own_qubits(chains.state_qubits)

    def in_register_order(self, chains: "MarkovChains", values: Array) -> Array:
        """Spread a value for each state over all that the state register can hold."""
        return padded(values, chains.state_qubits)

    @abstractmethod
    def reachable(self, chains: "MarkovChains", count: int) -> int:
        """Count the basis states that the walks of so many chains can reach, which a simulation must hold."""

    def needs_no_matrix(self, chains: "MarkovChains", beta: float) -> bool:
        """Whether one ancilla can be simulated from the states' weights alone, up to this β."""
        return False

    def size(self, chains: "MarkovChains", count: int) -> Size:
        reachable = self.reachable(chains, count)
        return Size(chains.states, chains.nonzeros, reachable, self.compiled, chains.matrix_free, chains.listable)

    @abstractmethod
    def operators(self, chains: "MarkovChains", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        """Give a function from a chain's place in the schedule to its walk. All the walks act on one space."""

    def operators_on_qubits(self, chains: "MarkovChains", betas: Sequence[float]) -> Callable[[int], "Walk"]:
        """Give the same walks in a space of the circuit's own basis states, from which its state can be read."""
        return self.operators(chains, betas)

    @abstractmethod
    def blocks(self, chains: "MarkovChains", precision: Precision) -> WalkBlocks: ...
