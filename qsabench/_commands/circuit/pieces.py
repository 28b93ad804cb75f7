"""One chain's circuits, for use in an algorithm of the user's own."""

import math
from typing import TYPE_CHECKING, Any, Unpack

from qsabench._algorithm.circuits.building import require_buildable, to_qiskit
from qsabench._algorithm.schemes.own_gadget import Gadget
from qsabench._algorithm.schemes.registry import find_gadget
from qsabench._algorithm.selective_phase import Assembly
from qsabench._algorithm.walks import WALKS
from qsabench._algorithm.walks.compiled import compiled
from qsabench._algorithm.walks.kind import Precision
from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._options.commands import PiecesKeywords
from qsabench._options.group import shows_keywords
from qsabench._planning.planner import Planner
from qsabench_estimators.gates.blocks import Block, Call
from qsabench_estimators.gates.counts import GateCounter
from qsabench_estimators.plans.budgets.shares import design_projector
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# A walk that rounds its angles or its energy may add this share of the leak to a selective phase. The pieces can be
# used any number of times, so each query is also held to the second figure.
_ROUNDING_SHARE, _COARSEST_ROUNDING = 0.01, 1e-10


class Pieces:
    """The oracle, walk, filter and selective phase of one chain: the problem's at ``beta`` (default 1).

    Each method returns a circuit on the registers ``state``, ``step`` and, where it has them, ``ancilla``
    and ``workspace``. Each is a unitary that leaves a clean workspace clean.
    The numbers in their docstrings are those of arXiv:2605.23442.

    Args:
        problem: As for ``compare``, but one chain and no list of them.
        gadget: ``"gqsp"``, ``"cheb"``, ``"qpe"``, ``"window"``, or a ``Gadget``.
        leak: η, what the filter may let through past the gap.
        toffoli: Spell out many-controlled gates on a register ``workspace``.
        options: Those of ``compare`` that decide a chain and its walk.

    Example:
        >>> import qsabench
        >>> pieces = qsabench.Pieces("ising:1x2", beta=0.5, gadget="cheb", leak=0.01)
        >>> qsabench.count_queries(pieces.selective_phase(0.7)) == pieces.queries
        True
    """

    @shows_keywords(Options)
    def __init__(
        self,
        problem: Any,
        gadget: str | Gadget = "gqsp",
        leak: float = 1e-3,
        toffoli: bool = False,
        **options: Unpack[PiecesKeywords],
    ) -> None:
        designer = find_gadget(gadget)
        if not 0 < leak < 0.999:
            raise InputError(f"the leak must lie between 0 and 0.999, not {leak}.")
        chosen = Options.given(options)
        if chosen.changed("measure", "restart", "symmetric"):
            raise InputError("the pieces are unitaries that hold for every state. Drop measure, restart and symmetric.")
        if chosen.warm_start is not None:
            raise InputError("the pieces belong to one chain, and have no schedule to start warm. Drop warm_start.")
        self._problem, self._toffoli = load_problem([problem], chosen), toffoli
        if not self._problem.chains.has_any_beta:
            raise InputError("the pieces belong to one chain, not to a list of them.")
        beta, promises = chosen.last_beta, Planner(self._problem, chosen, _ROUNDING_SHARE * leak).promises
        gap, self._moved = promises.rounding.gap(promises.gap(beta), beta), promises.rounding.distance(beta)
        self._projector = design_projector(designer, gap, math.log(leak), chosen.two_way)
        rounding = min(_ROUNDING_SHARE * leak / self.queries, _COARSEST_ROUNDING)
        walk = compiled(promises.rounding.problem.chains, WALKS[chosen.walk], Precision(rounding, beta))
        self._assembly = Assembly(walk, [beta])

    @property
    def queries(self) -> int:
        """Oracle calls in one selective phase."""
        return self._projector.queries

    def error_bound(self, angle: float) -> float:
        """A bound on the selective phase's error, in operator norm on the clean states.

        It is proven, unless it rests on a promised ``spectral_gap``.
        """
        rounding = GateCounter().block(self._assembly.oracle(0)).rounding
        return (
            2 * abs(math.sin(angle / 2)) * (math.exp(self._projector.log_leak) + self._moved) + self.queries * rounding
        )

    def _circuit(self, block: Block) -> "QuantumCircuit":
        require_buildable(block)
        return to_qiskit(block, self._assembly, self._toffoli)

    def oracle(self) -> "QuantumCircuit":
        """O of Definition II.4, as one gate, so that ``count_queries`` finds it in whatever it becomes part of."""
        oracle = self._assembly.oracle(0)
        query = Block("query", oracle.width, [Call(oracle, range(oracle.width))])
        return self._circuit(self._assembly.unloaded(0, query, starts_loaded=False))

    def walk(self) -> "QuantumCircuit":
        """W = O·(2|0⟩⟨0| − I)·O†·S, of Definition II.3."""
        return self._circuit(self._assembly.unloaded(0, self._assembly.walk(0)))

    def controlled_walk(self, two_way: bool = False) -> "QuantumCircuit":
        """W where the ancilla is 0. Where it is 1: nothing, or W† under two-way control."""
        return self._circuit(self._assembly.unloaded(0, self._assembly.controlled_walk(0, 0, two_way)))

    def filter(self) -> "QuantumCircuit":
        """C, whose block with all ancillas 0 is Υ(W), as in Corollary III.3."""
        return self._circuit(self._assembly.unloaded(0, self._assembly.filter(0, self._projector)))

    def selective_phase(self, angle: float) -> "QuantumCircuit":
        """I + (e^{i·angle} − 1)|π⟩⟨π| on the state register, when the other qubits start at 0.

        This is Proposition III.4, to within ``error_bound(angle)``. It makes 4d + 2 queries for a filter of degree d.

        Args:
            angle: φ, in radians. π gives a reflection.
        """
        if not math.isfinite(angle):
            raise InputError(f"the angle must be finite, not {angle}.")
        return self._circuit(self._assembly.selective_phase(0, self._projector, angle, self._projector.filter.ancillas))
