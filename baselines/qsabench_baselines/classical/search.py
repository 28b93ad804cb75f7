"""Finding the first step at which a distance, which never grows, is within ε."""

from collections.abc import Callable

#: Below this ε, no distance is computed.
SMALLEST_DISTANCE = 1e-10
# An eigenvalue's own rounding would show in the seventh digit of the steps of a chain slower than this.
_SLOWEST_RATE = 1e-8


def tolerance(eps: float, rate: float) -> float | None:
    """The error that a distance near ε may have, if it falls at this rate: far less than one step changes it by."""
    return eps * max(1e-3 * rate, 1e-9) if rate >= _SLOWEST_RATE else None


def first_time(is_within: Callable[[int], bool], too_early: int, in_time: int) -> int:
    while in_time - too_early > 1:
        middle = (too_early + in_time) // 2
        too_early, in_time = (too_early, middle) if is_within(middle) else (middle, in_time)
    return in_time
