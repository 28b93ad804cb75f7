"""Decoding the move, and bringing the chosen spin and its neighbours to fixed places.

The spin itself is swapped out into a qubit of its own. Nothing that is computed afterwards depends on it, so the walk's
swap flips that one qubit, and all the rest serves O and O† alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsabench._walks.fast.fields import LocalFields, Product
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity, chosen
from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True, eq=False)
class Gathered:
    """``moves`` is one-hot, ``own`` holds the chosen spin's bit, and the fields are ``products`` of the ``slots``."""

    moves: Array
    #: Whether the move names a spin at all.
    valid: Parity
    own: int
    slots: Sequence[int]
    products: Sequence[Product]
    #: For each slot, the sites for which it can be other than 0. None if that is all but the slot's own.
    users: Sequence[set[int]] | None

    def sites_that_see(self, slots: Sequence[int]) -> int:
        if self.users is None:
            return len(self.moves) - len(slots)
        return len(set.intersection(*(self.users[slot] for slot in slots)))


def _decoded(work: Arithmetic, move_bits: Sequence[int], sites: int) -> tuple[Array, Parity]:
    moves = work.one_hot(move_bits, sites)
    return moves, ONE if sites == 1 << len(move_bits) else Parity.of(work.copy(Parity(moves)))


def gather_in_place(work: Arithmetic, fields: LocalFields, move_bits: Sequence[int]) -> Gathered:
    """For dense models: every other spin stays where it is, and is its own slot."""
    (moves, valid), own = _decoded(work, move_bits, fields.sites), work.fresh()
    for site, move in enumerate(moves.tolist()):
        work.swap_where(Parity.of(move), site, own)
    return Gathered(moves, valid, own, range(fields.sites), fields.products(np.arange(fields.sites)), None)


def gather_by_colour(work: Arithmetic, fields: LocalFields, move_bits: Sequence[int], colours: Array) -> Gathered:
    """For sparse models: a slot for each colour. One swap per site loads the whole neighbourhood."""
    (moves, valid), own = _decoded(work, move_bits, fields.sites), work.fresh()
    slots = [work.fresh() for _ in range(colours.max() + 1)]
    users: list[set[int]] = [set() for _ in slots]
    # Being a neighbour is mutual, so a site's own neighbours are the moves that load it.
    for site, others in enumerate(fields.neighbours):
        work.swap_where(chosen(moves, np.append(others, site)), site, slots[colours[site]])
        users[colours[site]].update(others.tolist())
    for colour, slot in enumerate(slots):
        work.swap_where(chosen(moves, colours == colour), slot, own)
    return Gathered(moves, valid, own, slots, fields.products(colours), users)
