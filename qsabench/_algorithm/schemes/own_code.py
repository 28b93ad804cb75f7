"""What a user's gadget and amplifier share: their function is asked for an error, and never believed."""

import hashlib
import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

import numpy as np

from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

Design = TypeVar("Design")

# A design that meets its error exactly fails a check that has any slack. So one that fails by less than this share
# is asked for again, with the error lower by that much.
_BORDERLINE = 0.01
# The tight budget tries errors on a lattice of this step in their logarithm, where earlier answers can be used again.
_LATTICE = 1 / 8
_MOST_REMEMBERED = 20_000


class OwnFunction(Generic[Design]):
    """``function(given, error)`` returns real numbers, and ``rate(numbers, context)`` a design and its error."""

    def __init__(self, function: Any, what: str, rate: Callable[[Array, Any], tuple[Design, float]]) -> None:
        if not callable(function):
            raise InputError(f"{what} needs a function of two arguments, not {function!r:.60}.")
        self._function, self._what, self._rate = function, what, rate
        self._rated: dict[tuple[Any, bytes], tuple[Design, float]] = {}

    def _call(self, given: float, error: float) -> Array:
        where = f"{self._what}, called with ({given:.6g}, {error:.3g}),"
        try:
            numbers = np.asarray(self._function(given, error))
        except Exception as fault:
            raise InputError(f"{where} raised {type(fault).__name__}: {fault}") from fault
        if numbers.dtype.kind == "c" and not numbers.imag.any():
            numbers = numbers.real
        if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
            raise InputError(f"{where} must return finite real numbers.")
        return np.array(numbers, dtype=float)

    def _answer(self, given: float, error: float, context: Any) -> tuple[Design, float]:
        numbers = self._call(given, error)
        key = context, hashlib.blake2b(repr(numbers.shape).encode() + numbers.tobytes()).digest()
        if key not in self._rated:
            if len(self._rated) >= _MOST_REMEMBERED:
                self._rated.clear()
            try:
                self._rated[key] = self._rate(numbers, context)
            except InputError as fault:
                raise InputError(f"{self._what}, called with ({given:.6g}, {error:.3g}): {fault}") from None
        return self._rated[key]

    def design(self, given: float, error: float, context: Any) -> tuple[Design, float]:
        """The design for this error, with its proven error, which the caller compares with what it asked for."""
        design, proven = self._answer(given, error, context)
        if error < proven <= error * (1 + _BORDERLINE):
            return self._answer(given, error * (1 - _BORDERLINE), context)
        return design, proven

    def menu(self, given: float, log_errors: Sequence[float], context: Any) -> list[Design]:
        """The designs for about these errors. The search ranges widely, so the function's failures are left out."""
        designs, faults = [], []
        for step in sorted({math.floor(each / _LATTICE) for each in log_errors}, reverse=True):
            try:
                designs.append(self._answer(given, math.exp(step * _LATTICE), context)[0])
            except InputError as fault:
                faults.append(fault)
        if not designs:
            raise faults[0]
        return list({id(design): design for design in designs}.values())

    def fingerprint(self, probes: Iterable[tuple[float, float]]) -> str:
        """Changes with the function's source or with its answers, so that a sweep does not resume with stale points."""
        digest = hashlib.sha256()
        with suppress(OSError, TypeError):
            digest.update(inspect.getsource(self._function).encode())
        for probe in probes:
            with suppress(InputError):
                digest.update((np.round(self._call(*probe), 10) + 0.0).tobytes())
        return digest.hexdigest()
