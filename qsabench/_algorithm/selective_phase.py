"""The algorithm's blocks, named as in Fig. 1 of arXiv:2605.23442: oracle, walk, filter and selective phase."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import count
from typing import TYPE_CHECKING

from qsabench._algorithm.walks.compiled import WalkCircuit
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.gates.blocks import Block, Call, Gate, Operation, Phase

if TYPE_CHECKING:
    from qsabench._algorithm.flags import FlagCircuit

#: Of the budget for synthesis, rounded weights and angles get this share. A bit more of either costs little.
ROUNDING_SHARE = 0.1


class Assembly:
    """The blocks for the chains at ``betas``. Qubits: the state register, the walk's register, the ancillas."""

    def __init__(self, walk: WalkCircuit, betas: Sequence[float], flag: "FlagCircuit | None" = None) -> None:
        """With a ``flag``, the last stage is that of a warm start."""
        self._parts, state, own, self._first_sample, self.has_like_chains = walk
        self._betas, self.construction, self._serial = betas, self._parts.construction, count()
        self.state, self._own, self.system = range(state), range(state, state + own), range(state + own)
        self._flag, self.flag_qubits = flag, flag.qubits if flag else 0
        if flag:
            self.construction = f"{self.construction}; {flag.construction}" if own else flag.construction
        # Blocks compare by identity, so each is made once.
        self.oracle = cache(self._oracle)
        self.controlled_walk = cache(self._controlled_walk)
        self.filter = cache(self._filter)
        self.selective_phase = cache(self._selective_phase)
        self.free_phase = cache(self._free_phase)
        self.flagging = cache(self._flagging)

    def _flagging(self, flag: range) -> Block:
        assert self._flag
        return self._flag.block(self._betas[-1] - self._betas[-2], self.state, flag)

    def _oracle(self, chain: int) -> Block:
        return self._parts.oracle(f"oracle_{chain}", self._betas[chain])

    def unloaded(self, chain: int, block: Block, starts_loaded: bool = True) -> Block:
        """Wrap a block that needs the walk's workspace loaded, so that it finds and leaves that workspace clean."""
        loading = self._parts.loading(self._betas[chain])
        unloading = [replace(each, inverse=True) for each in reversed(loading)]
        return replace(block, operations=[*(loading if starts_loaded else ()), *block.operations, *unloading])

    def _around(self, chain: int, middle: Sequence[Operation]) -> list[Operation]:
        """O·middle·O†. The oracle is never controlled: where the middle does nothing, it cancels."""
        return [
            Call(self.oracle(chain), self.system, inverse=True),
            *middle,
            Call(self.oracle(chain), self.system),
        ]

    def _reflection(self, chain: int, further: Sequence[Operation] = ()) -> list[Operation]:
        # XZXZ = −1, written out because file formats drop a definition's global phase.
        minus = [Gate(name, (self._own[0],)) for name in "xzxz"]
        return self._around(chain, [Phase(self._own, 0), *minus, *further])

    def walk(self, chain: int) -> Block:
        """W = R·S, with R = O·(2|0⟩⟨0| − I)·O†."""
        return Block(f"walk_{chain}", len(self.system), [*self._parts.swap(None), *self._reflection(chain)])

    def _controlled_walk(self, chain: int, active_bit: int, two_way: bool) -> Block:
        """W where the last qubit is ``active_bit``. Elsewhere nothing, or W† = S·R under two-way control."""
        control = len(self.system)
        flip, swap = Gate("x", (control,)), self._parts.swap(control)
        opening = [] if active_bit else [flip]
        if two_way:
            closing = [flip] if active_bit else []
            operations = [*opening, *swap, *self._reflection(chain), flip, *swap, *closing]
        else:
            reflection: list[Operation] = [Gate("z", (control,)), Phase([*self._own, control], 1 << len(self._own))]
            operations = [*opening, *swap, *self._around(chain, reflection), *opening]
        return Block(f"walk_{chain}_{'two_way' if two_way else 'controlled'}", control + 1, operations)

    def tilted_walk(self, chain: int, tilt: Block) -> Block:
        """W followed by a phase on its clean part where the last qubit is 1, and the inverse of that where it is 0.

        ``tilt`` acts between O† and O, and gives that phase or its opposite by the same qubit.
        """
        control = len(self.system)
        flip, swap = Gate("x", (control,)), self._parts.swap(control)
        middle = self._reflection(chain, [Call(tilt, range(tilt.width))])
        return Block(f"walk_{chain}_tilted", control + 1, [*swap, *middle, flip, *swap, flip])

    def _filter(self, chain: int, projector: Projector) -> Block:
        walk = self.controlled_walk(chain, projector.filter.active_bit, projector.two_way)
        width = len(self.system) + projector.filter.ancillas
        return Block(f"filter_{chain}", width, list(projector.filter.operations(walk)))

    def _selective_phase(self, chain: int, projector: Projector, angle: float | None, ancillas: int) -> Block:
        """Build S(φ) = O†·C†·P_φ·C·O, which turns the phase of |π⟩ alone by φ (Proposition III.4).

        C applies a filter of degree d and leak η to the walk, and P_φ acts on the zero state of all the plan's
        ancillas. It errs by at most 2η, and costs 4d + 2 queries. With no angle it is a reflection, which needs no
        rotation.
        """
        width = len(self.system) + ancillas
        oracle, filter = self.oracle(chain), self.filter(chain, projector)
        operations: list[Operation] = [
            Call(oracle, self.system),
            Call(filter, range(filter.width)),
            Phase(range(len(self.system), width), 0, angle),
            Call(filter, range(filter.width), inverse=True),
            Call(oracle, self.system, inverse=True),
        ]
        return Block(f"selective_phase_{next(self._serial)}", width, operations)

    @cached_property
    def initial_sample(self) -> Block:
        return self._first_sample(self._betas[0])

    def _free_phase(self, angle: float, width: int) -> Block:
        """The first sample's preparation undone, a phase on the zero state of the first ``width`` qubits, and back."""
        operations: list[Operation] = [
            Call(self.initial_sample, self.state, inverse=True),
            Phase(range(width), 0, angle),
            Call(self.initial_sample, self.state),
        ]
        return Block(f"free_phase_{next(self._serial)}", width, operations)
