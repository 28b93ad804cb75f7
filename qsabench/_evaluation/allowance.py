"""How much work a command puts into the parts of its result that no count depends on."""

import math
from typing import NamedTuple

from qsabench._options import Options
from qsabench._problems.family import Family

#: Up to this size, a verdict or an answer is expected within seconds, however cold its problem is.
_MOST_SMALL_STATES = 1024


class Allowance(NamedTuple):
    #: For all the simulations together, by the model of effort and not by a clock.
    simulation_seconds: float = 60.0
    #: Past so many T gates, the search for a machine finds the best one, and skips the slower ones of its frontier.
    frontier_t_gates: float = math.inf


def allowance_for_one_screen(family: Family, options: Options) -> Allowance:
    """Give the allowance of ``verdict`` and ``answer``. With --simulate it is that of ``compare``."""
    if family.states > _MOST_SMALL_STATES or options.simulate:
        return Allowance()
    return Allowance(simulation_seconds=12.0, frontier_t_gates=1e7)
