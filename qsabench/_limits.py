"""The limits of size. docs/reference/limits.md states them for users."""

from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

from qsabench_estimators.support.errors import InputError

Item = TypeVar("Item")

MOST_FILE_BYTES = 512 << 20
#: Chains that are written out: their states, and their nonzero entries.
MOST_STATES = 1 << 21
MOST_NONZEROS = 50_000_000
MOST_DENSE_STATES = 7000
#: The length of a trajectory.
MOST_STEPS = 50_000_000
#: Binary energies whose states can still be enumerated, though their chains cannot be written out.
MOST_ENUMERATED_STATES = 1 << 26
#: Energy models: variables, terms, and table entries over all terms.
MOST_VARIABLES = 100_000
MOST_TERMS = 5_000_000
MOST_TABLE_ENTRIES = 1 << 26
MOST_STAGES = 100_000
#: For gates that are counted from the user's own circuit: its qubits, and those of the state.
MOST_PROMISED_QUBITS = 1_000_000
#: The tight budget takes a few milliseconds per stage, which a longer schedule should not pay unasked.
MOST_TWINNED_STAGES = 2000
LEAST_EFFORT, MOST_EFFORT = 1e-3, 1e4
#: With both below this, β·H cannot overflow.
LARGEST_MAGNITUDE = 1e100


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        shown = f"{count:,}" if count < 10**30 else "more than 1e30"
        raise InputError(f"too large: {shown} {what}, and the limit is {limit:,}.")


def at_most(values: Iterable[Item], limit: int, what: str) -> Iterator[Item]:
    """The values, refused as soon as they turn out to be too many, so that an endless supply costs nothing."""
    if isinstance(values, range):
        require_within(length_of(values), limit, what)
    for count, value in enumerate(values, 1):
        if count > limit:
            raise InputError(f"too large: more {what} than the limit, which is {limit:,}.")
        yield value


def length_of(values: Sized) -> int:
    """``len``, which overflows on a long range."""
    return max(0, -((values.start - values.stop) // values.step)) if isinstance(values, range) else len(values)
