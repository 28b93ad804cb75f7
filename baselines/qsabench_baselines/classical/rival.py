"""What a classical sampler is given, and what it reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.evidence import Claim

Found = TypeVar("Found")


@dataclass(frozen=True)
class Instance:
    """The task: from the law at ``first_beta``, come within ε of that at ``last_beta`` in total variation."""

    #: The problem's chains, a ``Family`` of qsabench/_problems/family.py.
    family: Any
    first_beta: float
    last_beta: float
    eps: float
    #: The gap that the plans assume at a β, and whether it is that among even vectors.
    gap: Callable[[float], Gap]
    symmetric: bool
    _found: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)

    def once(self, find: Callable[["Instance"], Found]) -> Found:
        """Give ``find(self)``, which is computed only the first time that any sampler asks for it."""
        if find not in self._found:
            self._found[find] = find(self)
        found: Found = self._found[find]
        return found


@dataclass(frozen=True)
class Cost:
    """The updates of one variable that a sampler needs, with their evidence; or why it was ``not_run``."""

    #: A whole number; or a mean, where it depends on chance.
    updates: float | None = None
    claim: Claim | None = None
    at_least: int | None = None
    #: What was chosen for it on this instance, as plain data.
    settings: Mapping[str, Any] = field(default_factory=dict)
    not_run: str | None = None
    #: False where the problem has no such sampler at all.
    applies: bool = True

    @classmethod
    def beyond(cls, updates: float) -> "Cost":
        """Report a sampler that was followed for so many updates, and had not arrived."""
        return cls(at_least=int(updates), not_run="it had not arrived when the work allowed ran out")
