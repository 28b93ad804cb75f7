"""The registry of walks. No other file tests for a walk's name."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from qsabench._algorithm.walks.coin import Coin
from qsabench._algorithm.walks.fast.kind import Fast
from qsabench._algorithm.walks.kind import WalkKind
from qsabench._algorithm.walks.lean.kind import Lean
from qsabench._algorithm.walks.szegedy import Szegedy
from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qsabench._problems.chains.base import MarkovChains

#: The first is the default.
WALKS: dict[str, WalkKind] = {"szegedy": Szegedy(), "coin": Coin(), "lean": Lean(), "fast": Fast()}


def walks_for(chains: "MarkovChains") -> Iterator[str]:
    """Name the walks that apply, those with the fewest gates first. Szegedy's always does."""
    for name in reversed(WALKS):
        with suppress(InputError):
            WALKS[name].require(chains)
            yield name
