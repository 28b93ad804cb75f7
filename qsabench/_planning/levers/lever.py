"""What a lever is: an option that changes what a plan may use or assume."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

from qsabench._options import Options
from qsabench._planning.entry import Entry
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Step

if TYPE_CHECKING:
    from qsabench._problems.family import Family


class Lever:
    """A subclass names its option, and overrides where it is valid, what it changes and what to say of it."""

    option: ClassVar[str]
    #: Whether --best tries it unasked, to say what it would save.
    is_suggested = True
    #: Whether it is always worth having where it is valid, since it keeps a plan unitary and asks no knowledge.
    is_free = False
    #: Whether plans then need the gap among even vectors alone; and the lower end of the spectrum too.
    needs_only_even_vectors, needs_lower_end = False, False
    #: The options to fall back on where it asks a user's function for errors that it cannot serve.
    without: ClassVar[Mapping[str, Any]] = {}

    def is_asked(self, options: Options) -> bool:
        return bool(getattr(options, self.option))

    def added_to(self, options: Options) -> Options:
        return replace(options, **dict[str, Any]({self.option: True}))

    def obstacle(self, family: "Family", options: Options) -> str | None:
        """Say why it is not valid for this problem, if it is not. Plans then go without it."""
        return None

    def changed_request(self, request: Request) -> Request:
        return request

    def changed_step(self, step: Step, is_first: bool) -> Step:
        return step

    def notes(self, entries: Sequence[Entry]) -> Iterable[str]:
        """Say what a reader of these plans must know of it."""
        return ()
