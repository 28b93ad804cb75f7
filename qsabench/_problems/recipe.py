"""All that decides the chains of an energy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qsabench._problems.models.kernels import KERNELS
from qsabench._problems.models.kernels.kernel import Kernel
from qsabench._problems.models.model import Model
from qsabench._problems.models.moves import SINGLE, MoveChoice, Moves, moves_for


@dataclass(frozen=True, eq=False)
class Recipe:
    names: list[str]
    model: Model
    kernel: str = "heat-bath"
    laziness: float = 0.0
    moves: MoveChoice = (SINGLE,)
    #: Makes the kind of family that suits a recipe, so that one family can give rise to another.
    family_for: Callable[["Recipe"], Any] | None = field(default=None, repr=False)

    @property
    def rule(self) -> Kernel:
        return KERNELS[self.kernel]

    @cached_property
    def move_set(self) -> Moves:
        return moves_for(self.model, self.moves)
