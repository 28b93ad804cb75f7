"""The fast walk's blocks, from the cheapest construction that applies.

Between O and O† the workspace stays loaded with the move and its angles. So a walk call unloads and loads it once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

from qsabench._algorithm.walks.fast.angles import Coin, Turns, from_polynomials, from_table
from qsabench._algorithm.walks.fast.fields import LocalFields
from qsabench._algorithm.walks.fast.gathering import Chosen, gather_any_set, ways_to_gather
from qsabench._algorithm.walks.fast.rotations import move_preparation, toss
from qsabench._algorithm.walks.fast.sums import Adder
from qsabench._algorithm.walks.fast.values import MOST_TABLE_ROWS, Patterns, Sum, patterns, summed
from qsabench._algorithm.walks.kind import Precision
from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.models.kernels.kernel import SmoothKernel
from qsabench._problems.models.moves import AnySet
from qsabench_estimators.gates.arithmetic import Arithmetic
from qsabench_estimators.gates.blocks import Block, Call, Flip, Operation
from qsabench_estimators.gates.counts import GateCounter
from qsabench_estimators.support.numerics import qubits_for

# The angles are computed in double precision, so no finer rounding of them could be vouched for.
FINEST_ANGLE = 1e-13
#: What a rotation is taken to cost in T gates, for choosing between constructions.
T_PER_ROTATION = 20


def allowed_by(precision: Precision) -> float:
    return min(max(precision.per_query, FINEST_ANGLE), 1e-3)


@dataclass(frozen=True, eq=False)
class _Construction:
    """``field`` loads the chosen spin's field, which is the same for every chain."""

    name: str
    field: Block
    chosen: Chosen
    value: Patterns | Sum


@dataclass(frozen=True, eq=False)
class ChainBlocks:
    """``load`` fills the workspace, after which ``toss`` turns the coin by the ``turns``."""

    load: Block
    toss: Block
    turns: Turns


class FastBlocks:
    def __init__(self, chains: GibbsChains, precision: Precision) -> None:
        assert isinstance(chains.kernel, SmoothKernel)
        self._coin_at = partial(Coin, chains.kernel, chains.laziness)
        self._allowed = allowed_by(precision)
        self._move = range(chains.variables, chains.variables + qubits_for(chains.moves.count))
        self._coin, self._qubits = self._move.stop, range(self._move.stop + 1)
        self._moves = move_preparation(chains.moves.count)
        candidates = list(self._constructions(chains, precision.largest_beta))
        self._blocks_for = lru_cache(4)(self._chain_blocks)
        self._best = candidates[0]
        if len(candidates) > 1:
            self._best = min(candidates, key=lambda each: self._t_count(each, precision.largest_beta))
        self.construction, self.own = self._best.name, self._best.chosen.own
        self.of_chain = partial(self._blocks_for, self._best)

    def _block(self, name: str, work: Arithmetic, rounding: float = 0.0) -> Block:
        return Block(name, len(self._qubits), work.operations, workspace=work.used, rounding=rounding)

    def _summing(self, way: str, work: Arithmetic, chosen: Chosen, value: Sum) -> _Construction:
        total = f"{'rounded' if value.error else 'exact'} sum of {len(value.bits)} bits"
        angles = "table" if value.largest < MOST_TABLE_ROWS else "polynomials"
        return _Construction(f"{way}, {total}, angles by {angles}", self._block("field", work), chosen, value)

    def _constructions(self, chains: GibbsChains, beta: float) -> Iterator[_Construction]:
        allowed = self._coin_at(beta).field_change(self._allowed / 2)
        if isinstance(chains.moves, AnySet):
            chosen = gather_any_set(work := Arithmetic(), self._move)
            yield self._summing(
                "both energies", work, chosen, Adder.of(chains.varying).change_under_flips().add(work, allowed)
            )
            return
        fields = LocalFields.of(chains.varying, chains.moves)
        for way, gather in ways_to_gather(fields).items():
            gathered = gather(work := Arithmetic(), fields, self._move)
            if listed := patterns(fields, gathered, self._move):
                yield _Construction(
                    f"{way}, angles by their pattern", self._block("field", work), gathered.chosen, listed
                )
                gathered = gather(work := Arithmetic(), fields, self._move)
            yield self._summing(way, work, gathered.chosen, summed(work, fields, gathered, allowed))

    def _chain_blocks(self, construction: _Construction, beta: float) -> ChainBlocks:
        work, coin, value = Arithmetic(construction.field.workspace), self._coin_at(beta), construction.value
        work.operations.append(Call(construction.field, self._qubits))
        from_weights = coin.angle_change(value.error) if isinstance(value, Sum) else 0.0
        allowed = max(self._allowed - from_weights, self._allowed / 2)
        if isinstance(value, Sum) and value.largest >= MOST_TABLE_ROWS:
            turns = from_polynomials(work, value, coin, allowed)
        else:
            turns = from_table(work, value.tabulated() if isinstance(value, Sum) else value, coin, allowed)
        turns = turns._replace(error=min(turns.error + from_weights, math.pi))
        tossing = Arithmetic(work.used)
        toss(tossing, turns.turns, construction.chosen.own, construction.chosen.valid, self._coin)
        return ChainBlocks(self._block("load", work), self._block("toss", tossing, turns.error), turns)

    def _t_count(self, construction: _Construction, beta: float) -> int:
        """Count the T gates of loading, tossing and undoing both, by which the constructions are ranked."""
        blocks, counter = self._blocks_for(construction, beta), GateCounter()
        once = counter.block(blocks.load) + counter.block(blocks.toss)
        return (once + once.inverse()).t_count(T_PER_ROTATION)

    def loading(self, beta: float) -> list[Call]:
        return [Call(self.of_chain(beta).load, self._qubits)]

    def oracle(self, name: str, beta: float) -> Block:
        moves = [Call(self._moves, self._move)] if self._move else []
        return Block(
            name, len(self._qubits), [*moves, *self.loading(beta), Call(self.of_chain(beta).toss, self._qubits)]
        )

    def swap(self, control: int | None) -> list[Operation]:
        controls = [self._coin, *self._best.chosen.valid.qubits.tolist(), *([] if control is None else [control])]
        return [Flip(controls, (1 << len(controls)) - 1, self.own)]
