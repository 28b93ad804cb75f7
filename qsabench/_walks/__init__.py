"""The registry of walks. No other file tests for a walk's name."""

from qsabench._walks.coin import Coin
from qsabench._walks.fast.kind import Fast
from qsabench._walks.kind import WalkKind
from qsabench._walks.szegedy import Szegedy

#: The first is the default.
WALKS: dict[str, WalkKind] = {"szegedy": Szegedy(), "coin": Coin(), "fast": Fast()}
