"""Decoding the move, and bringing the chosen spin and its neighbours to fixed places.

The spin itself is swapped out into a qubit of its own. Nothing that is computed afterwards depends on it, so the walk's
swap flips that one qubit, and all the rest serves O and O† alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qsabench._algorithm.walks.fast.fields import LocalFields, Product, by_variable
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity, chosen
from qsabench_estimators.support.numerics import Array


class Chosen(NamedTuple):
    """``own`` holds the chosen spin's bit. ``valid`` says whether the move flips anything at all."""

    valid: Parity
    own: int


@dataclass(frozen=True, eq=False)
class Gathered:
    """``moves`` is one-hot, and the fields are ``products`` of the ``slots``."""

    chosen: Chosen
    moves: Array
    slots: Sequence[int]
    products: Sequence[Product]
    #: Counts the moves for which all of some slots can be other than 0.
    moves_that_see: Callable[[Sequence[int]], int]


def decoded(work: Arithmetic, move_bits: Sequence[int], count: int) -> tuple[Array, Parity]:
    moves = work.one_hot(move_bits, count)
    return moves, ONE if count == 1 << len(move_bits) else Parity.of(work.copy(Parity(moves)))


def _make_relative(
    work: Arithmetic, fields: LocalFields, moves: Array, own: int, slot_of: Array, slots: Sequence[int]
) -> None:
    """Add the own bit to the slots of the move's other members."""
    in_slots = by_variable([slot_of[list(each[1:])] for each in fields.members], len(slots))
    for slot, flipping in zip(slots, in_slots, strict=True):
        work.add_product_to(slot, Parity.of(own), chosen(moves, flipping))


def gather_in_place(work: Arithmetic, fields: LocalFields, move_bits: Sequence[int]) -> Gathered:
    """Load a dense model's move: every other spin stays where it is, and serves as its own slot."""
    (moves, valid), own, slots = decoded(work, move_bits, fields.moves), work.fresh(), range(fields.variables)
    owning = by_variable([each[:1] for each in fields.members], fields.variables)
    for site in slots:
        work.swap_where(chosen(moves, owning[site]), site, own)
    _make_relative(work, fields, moves, own, np.array(slots), slots)

    def moves_that_see(some: Sequence[int]) -> int:
        return len(moves) - sum(len(owning[each]) for each in some)

    return Gathered(Chosen(valid, own), moves, slots, fields.products(np.array(slots)), moves_that_see)


def gather_by_colour(work: Arithmetic, fields: LocalFields, move_bits: Sequence[int], colours: Array) -> Gathered:
    """Load a sparse model's neighbourhood into one slot for each colour, with one controlled swap for each site."""
    (moves, valid), own = decoded(work, move_bits, fields.moves), work.fresh()
    slots, own_colours = [work.fresh() for _ in range(colours.max() + 1)], colours[[each[0] for each in fields.members]]
    for site, loading in enumerate(by_variable(fields.needed, fields.variables)):
        work.swap_where(chosen(moves, loading), site, slots[colours[site]])
    for colour, slot in enumerate(slots):
        work.swap_where(chosen(moves, own_colours == colour), slot, own)
    _make_relative(work, fields, moves, own, colours, slots)
    users = [set(each.tolist()) for each in by_variable([colours[each[1:]] for each in fields.needed], len(slots))]

    def moves_that_see(some: Sequence[int]) -> int:
        return len(set.intersection(*(users[each] for each in some)))

    return Gathered(Chosen(valid, own), moves, slots, fields.products(colours), moves_that_see)


def ways_to_gather(fields: LocalFields) -> dict[str, Callable[[Arithmetic, LocalFields, Sequence[int]], Gathered]]:
    """Name the ways that apply: by colours where the model is sparse, and in place."""
    if (colours := fields.colours()) is None:
        return {"spins in place": gather_in_place}
    by_colour = partial(gather_by_colour, colours=colours)
    return {f"neighbours gathered in {colours.max() + 1} colours": by_colour, "spins in place": gather_in_place}


def gather_any_set(work: Arithmetic, move_bits: Sequence[int]) -> Chosen:
    """Load a uniform move, whose register has a bit for each spin. The first flipped spin is the move's own."""
    own, none_yet, others = work.fresh(), work.copy(ONE), []
    for site, bit in enumerate(move_bits):
        first = work.product(Parity.of(none_yet), Parity.of(bit))
        work.add_to(none_yet, first)
        work.swap_where(first, site, own)
        others.append(first ^ Parity.of(bit))
    for site, is_other in enumerate(others[1:], 1):
        work.add_product_to(site, Parity.of(own), is_other)
    return Chosen(Parity.of(work.copy(~Parity.of(none_yet))), own)
