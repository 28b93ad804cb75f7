"""The steps that a stage is made of, as the circuit builder and the simulator each offer them.

A side without a filter is a free source: its sample is prepared directly, at no query and with no error.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import NamedTuple, Protocol

from qsabench_estimators.gates.blocks import Operation
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.support.numerics import Array

#: Classical registers. The output counts if all of MISS is 0. OUTCOME is 0 after a measurement that hit.
MISS, OUTCOME = "miss", "outcome"


class Side(Enum):
    """What a stage uses a filter for: one of its two samples, or a last check of the target."""

    SOURCE, TARGET, CHECK = "source", "target", "check"

    def chain(self, stage: int) -> int:
        return stage if self is Side.SOURCE else stage + 1

    def gap(self, step: Step) -> Gap:
        return step.source if self is Side.SOURCE else step.target


class Measurement(NamedTuple):
    """A measurement of a sample: the way in, which sets OUTCOME; what undoes a miss; and the way out."""

    enter: Sequence[Operation]
    undo: Sequence[Operation]
    leave: Sequence[Operation]


class StageBuilder(Protocol):
    """The blocks that a stage's circuit is made of, for its own chains and filters."""

    def amplify(self, rounds: int, angles: Callable[[], Array], measured: bool) -> Iterable[Operation]:
        """Rounds of a phase about the target and one about the source, with a row of ``angles`` for each round."""

    def reweight(self, rounds: int, angles: Callable[[], Array], measured: bool) -> Iterable[Operation]:
        """F, and rounds of a phase on its flag and one about F·source. If ``measured``, the flag then decides MISS."""

    def phase(self, side: Side, angle: float, measured: bool) -> Sequence[Operation]:
        """The selective phase about one of the samples. If ``measured``, its ancillas then decide MISS."""

    def measurement(self, side: Side) -> Measurement:
        """One that can be gone on from after a miss. Its way out sets MISS if a qubit is left unclean."""

    def test(self, side: Side) -> Sequence[Operation]:
        """A measurement that sets MISS unless it hits, and does not undo a miss."""

    def give_up(self) -> Sequence[Operation]:
        """Set MISS."""


class StageSimulator(Protocol):
    """The same steps, on a simulated state. A branch is a matrix V, which stands for the density matrix V·V†."""

    def phase(self, side: Side, angle: float, measured: bool) -> None: ...

    def reweight(self, angles: Array, measured: bool) -> None: ...

    def restart_after_a_miss(self) -> None:
        """Keep the runs that have not missed, and count the queries of all the runs that it takes to get one."""

    def test_or_restart(self, side: Side) -> None:
        """Keep the hit, and count the queries of all the runs that it takes to get one."""

    def take(self) -> Array:
        """The state as a branch."""

    def measure(self, side: Side, branch: Array) -> tuple[Array, Array]:
        """The branches of a hit and of a miss that was undone. What is left unclean counts as a wrong output."""

    def merge(self, *branches: Array) -> Array:
        """Their mixture, with as few columns as it needs; none if its weight is negligible."""

    def finish(self, kept: Array, given_up: Array) -> None:
        """The new state, and what counts as a wrong output."""
