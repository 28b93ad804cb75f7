"""Arithmetic that spends Toffolis to save qubits: terms are added into one register, a term at a time.

An addition to b bits takes b − 1 Toffolis and as many carries, which are then cleared by measuring (Gidney,
arXiv:1709.06648). The bits that are added are parities of other qubits, so they need no register of their own.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qsabench_estimators.gates.arithmetic import ONE, ZERO, Arithmetic, Parity
from qsabench_estimators.gates.piecewise import DEGREE, Fit
from qsabench_estimators.support.numerics import Array


def add_into(
    work: Arithmetic,
    register: Sequence[int],
    addend: Sequence[Parity],
    carries: Sequence[int],
    subtracts: Parity = ZERO,
    keeps_carries: bool = False,
) -> None:
    """Add a number to a register, modulo its size; or where the bit ``subtracts`` is 1, take it away.

    Carries that are kept make the way back free of Toffolis, and cannot be used again.
    """
    bits = [bit ^ subtracts for bit in addend]
    incoming = [subtracts, *map(Parity.of, carries[: len(register) - 1])]

    def majority_less_carry(place: int, clears: bool) -> None:
        carry = incoming[place]
        work.and_into(carries[place], Parity.of(register[place]) ^ carry, bits[place] ^ carry, clears)

    for place in range(len(register) - 1):
        majority_less_carry(place, clears=False)
        work.add_to(carries[place], incoming[place])
    for place in reversed(range(len(register))):
        if place < len(register) - 1 and not keeps_carries:
            work.add_to(carries[place], incoming[place])
            majority_less_carry(place, clears=True)
        work.add_to(register[place], bits[place] ^ incoming[place])


def where(bit: Parity, number: int, width: int) -> list[Parity]:
    """Give the bits of a number in two's complement where ``bit`` is 1, and of 0 elsewhere."""
    return [bit if number >> place & 1 else ZERO for place in range(width)]


class Register:
    """A whole number in the workspace, lowest bit first, which grows as wide as its sum needs."""

    def __init__(self, work: Arithmetic, bits: Sequence[int] = (), keeps_carries: bool = False) -> None:
        self._work, self.bits, self._keeps_carries = work, list(bits), keeps_carries

    def widen(self, width: int, sign: Parity = ZERO) -> None:
        self.bits += [self._work.copy(sign) for _ in range(width - len(self.bits))]

    def add_each(self, count: int, term: Callable[[Arithmetic, int, Callable[..., None]], None]) -> None:
        """Add so many terms that take equally many Toffolis.

        ``term`` is given a place for any further operations, the term's number, and the function to call with the bits
        to add and, if there is one, the bit that says to subtract them.
        """
        work, bits, keeps = self._work, tuple(self.bits), self._keeps_carries
        length = len(bits) - 1
        carries = [work.fresh() for _ in range(count * length)] if keeps else work.spare(length)

        def step(own: Arithmetic, index: int) -> None:
            mine = carries[index * length : (index + 1) * length] if keeps else carries
            term(own, index, lambda addend, subtracts=ZERO: add_into(own, bits, addend, mine, subtracts, keeps))

        work.repeat(count, step)

    def add(self, addend: Sequence[Parity]) -> None:
        self.add_each(1, lambda _, __, add: add(addend))

    def add_weights(self, parities: Sequence[Parity], weights: Sequence[int]) -> None:
        """Add each positive weight where its parity is 1, to a register that is 0. The small ones go first."""
        order = [each for each in sorted(range(len(weights)), key=weights.__getitem__) if weights[each]]
        by_width: dict[int, list[int]] = {}
        total = 0
        for each in order:
            by_width.setdefault((total := total + weights[each]).bit_length(), []).append(each)

        def term(own: list[int], width: int, _: Arithmetic, index: int, add: Callable[..., None]) -> None:
            add(where(parities[own[index]], weights[own[index]], width))

        for width, own in by_width.items():
            self.widen(width)
            self.add_each(len(own), partial(term, own, width))

    def to_size_and_sign(self) -> tuple[list[int], Parity]:
        """Turn a number in two's complement, other than the most negative, into its absolute value and its sign."""
        sign = Parity.of(self.bits.pop())
        for bit in self.bits:
            self._work.add_to(bit, sign)
        self.add(where(sign, 1, len(self.bits)))
        return self.bits, sign


def _ranges(fit: Fit, start: int, level: int) -> list[tuple[int, int]]:
    """Halve the 2^level values from ``start`` until a polynomial fits each part."""
    if not level or fit(start, level) is not None:
        return [(start, level)]
    return [*_ranges(fit, start, level - 1), *_ranges(fit, start + (1 << level - 1), level - 1)]


def _look_up_ranges(work: Arithmetic, bits: Sequence[int], set_qubits: dict[tuple[int, int], list[int]]) -> None:
    """Flip the qubits that are listed for the range which a register lies in, at one Toffoli for each range."""
    path = work.spare(len(bits))

    def visit(node: Parity, start: int, level: int) -> None:
        if (targets := set_qubits.get((start, level))) is not None:
            work.repeat(len(targets), lambda own, index: own.add_to(targets[index], node))
            return
        child, bit = path[level - 1], Parity.of(bits[level - 1])
        work.product_into(child, node, ~bit)
        visit(Parity.of(child), start, level - 1)
        work.add_to(child, node)
        visit(Parity.of(child), start + (1 << level - 1), level - 1)
        work.product_into(child, node, bit, clears=True)

    visit(ONE, 0, len(bits))


def _rotate(work: Arithmetic, bits: Sequence[int], places: int, control: int) -> None:
    """Where the control is 1, move each bit so many places up. The top ones come round to the bottom."""
    held = list(range(len(bits)))
    for place in range(len(bits)):
        if (source := held.index((place - places) % len(bits))) != place:
            work.swap_where(Parity.of(control), bits[place], bits[source])
            held[place], held[source] = held[source], held[place]


def _about_the_middle(coefficients: Array, start: int, level: int, width: int) -> Array:
    """Rewrite a range's polynomial in t = Σ ±2^−(i + 1), which has a sign for each bit of the rotated register."""
    offset = 0.5 - (0.5 + (start >> level)) / 2**width
    shifted = np.polynomial.Polynomial(coefficients)(np.polynomial.Polynomial([offset, 1])).coef
    return np.pad(shifted, (0, DEGREE + 1 - len(shifted)))


def piecewise_in_place(work: Arithmetic, bits: Sequence[int], fit: Fit, places: int) -> list[int]:
    """Give what ``piecewise`` gives, within the same error, on a register for each coefficient and no more.

    The input is rotated until the bits that count within its range are on top. Each of them then says whether a
    shifted copy of one register is added to the next or taken from it, which is a step of Horner's rule.
    """
    ranges = _ranges(fit, 0, len(bits))
    fits = np.array([_about_the_middle(np.asarray(fit(*each)), *each, len(bits)) for each in ranges])
    coefficients = np.rint(np.ldexp(fits, places)).astype(np.int64)
    # Room for each partial sum, its dropped places, and its sign.
    reach = np.cumsum(np.abs(coefficients[:, ::-1]), axis=1).max(axis=0)[::-1] + DEGREE * (places + 3)
    words = [[work.fresh() for _ in range(int(each).bit_length() + 1)] for each in reach]
    shifts = [len(bits) - level for _, level in ranges]
    steering = [work.fresh() for _ in range(max(shifts).bit_length())]
    set_qubits = {
        own: [
            qubit
            for register, number in zip([*words, steering], [*row.tolist(), shift], strict=True)
            for place, qubit in enumerate(register)
            if number >> place & 1
        ]
        for own, row, shift in zip(ranges, coefficients, shifts, strict=True)
    }
    _look_up_ranges(work, bits, set_qubits)
    for place, control in enumerate(steering):
        _rotate(work, bits, 1 << place, control)

    def shifted_copy(source: list[int], width: int, _: Arithmetic, index: int, add: Callable[..., None]) -> None:
        copy = [Parity.of(source[min(place + index + 2, len(source) - 1)]) for place in range(width)]
        add(copy, ~Parity.of(bits[-1 - index]))

    for source, word in zip(words[:0:-1], words[-2::-1], strict=True):
        Register(work, word).add_each(min(len(bits), len(source) - 1), partial(shifted_copy, source, len(word)))
    return words[0]
