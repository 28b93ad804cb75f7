"""The second pass of a job: simulating the plans, counting their gates, and running the classical side."""

from typing import NamedTuple

from qsabench._records.classical import ClassicalResult
from qsabench._records.costs import HardwareResult, LogicalResult
from qsabench._records.schemes import SimulationResult


class Evaluation(NamedTuple):
    """What was found of one plan. A part that was not asked for is None."""

    simulation: SimulationResult | None = None
    not_simulated: str | None = None
    logical: LogicalResult | None = None
    hardware: HardwareResult | None = None
    #: The gates of the same scheme under the tight budget.
    tight: LogicalResult | None = None
    #: The classical side of its own chain, where the plans have different ones.
    classical: ClassicalResult | None = None
