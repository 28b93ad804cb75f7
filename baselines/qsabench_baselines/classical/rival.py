"""What a classical sampler is given, and what it reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.plans.promises import Gap, Overlap
from qsabench_estimators.support.evidence import Claim
from qsabench_estimators.support.numerics import Array

if TYPE_CHECKING:
    from qsabench_estimators.answers.plan import Knowledge
    from qsabench_estimators.chains.variance import Spread
    from qsabench_estimators.sampling.sampler import Runnable, Trace

Found = TypeVar("Found")


class _Chains(Protocol):
    """What a sampler may ask of a problem's chains. ``MarkovChains`` in qsabench describes each of these."""

    states: int
    nonzeros: int
    variables: int | None
    listable: bool
    matrix_free: bool
    last_beta: float
    has_any_beta: bool
    laziness: float
    may_need_laziness: bool
    why_not_symmetric: str | None
    why_no_scan: str | None

    def chain(self, beta: float) -> Chain: ...
    def laplacian(self, beta: float, even: bool) -> Laplacian: ...
    def log_stationary(self, beta: float) -> Array: ...
    def sample(self, beta: float) -> Array: ...
    def sites_view(self) -> Sites | None: ...


class _Gaps(Protocol):
    def at(self, beta: float, even: bool) -> Gap: ...
    def lower_end(self, beta: float, gap: float) -> float: ...
    def coupling_bound(self, beta: float) -> tuple[float, float] | None: ...


class _Overlaps(Protocol):
    def log_least_probability(self, beta: float) -> float: ...
    @property
    def between(self) -> Callable[[float, float], Overlap]: ...
    def log_second_moment(self, first: float, last: float) -> float: ...


class Sampled(Protocol):
    """A problem as the samplers see it."""

    @property
    def chains(self) -> _Chains: ...
    @property
    def gaps(self) -> _Gaps: ...
    @property
    def overlaps(self) -> _Overlaps: ...
    @property
    def is_enumerated(self) -> bool: ...
    def with_laziness(self, laziness: float) -> "Sampled": ...
    def runnable(self) -> "Runnable | str": ...
    def elimination_entries(self) -> int | None: ...


class RunSettings(NamedTuple):
    """How samplers are run where their law cannot be followed."""

    seed: int
    #: Multiplies the work that each may take.
    effort: float
    #: Whether an estimate is wanted even where there is a proven bound.
    is_preferred: bool


@dataclass(frozen=True)
class Instance:
    """The task: from the law at ``first_beta``, come within ε of that at ``last_beta`` in total variation."""

    problem: Sampled
    first_beta: float
    last_beta: float
    eps: float
    #: The gap that the plans assume at a β, and whether it is that among even vectors.
    gap: Callable[[float], Gap]
    symmetric: bool
    #: None if no sampler may be run.
    runs: RunSettings | None = None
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
    #: The low and the high end of an estimate.
    interval: tuple[float, float] | None = None
    #: What was chosen for it on this instance, as plain data.
    settings: Mapping[str, Any] = field(default_factory=dict)
    not_run: str | None = None
    #: False where the problem has no such sampler at all.
    applies: bool = True

    @classmethod
    def beyond(cls, updates: float) -> "Cost":
        """Report a sampler that was followed for so many updates, and had not arrived."""
        return cls(at_least=int(updates), not_run="it had not arrived when the work allowed ran out")

    def or_else(self, run: "Cost") -> "Cost":
        """Take the figure of a run in the place of this bound, or of no figure, wherever it says more."""
        if run.updates is None:
            says_more = run.applies and self.updates is None and (run.at_least or 0) >= (self.at_least or 0)
            return run if says_more else self
        # An estimate that a computed floor contradicts is worth nothing.
        return run if (self.at_least or 0) <= run.updates <= (self.updates or run.updates) else self


class Wanted(NamedTuple):
    """A function whose mean is wanted: what is known of it, any variances that the sampler is told, and its values.

    Those are listed by state, or computed ``along`` some runs.
    """

    known: "Knowledge"
    spread: "Spread | None"
    values: Callable[[], Array]
    along: Callable[["Trace"], Array]


class Average(NamedTuple):
    """After its burn-in, the average of n steps has about this variance over n; or has tails as if it had."""

    variance: float
    burn_in: int
    #: Whether it rests on the gap and the range alone.
    is_bound: bool = False
    #: Where it was measured on runs, half the width of its 95% interval, as a share of it.
    doubt: float | None = None


class Rival(NamedTuple):
    """A classical sampler: what one draw costs it; and, if it can average along its run, how fast that converges."""

    cost: Callable[[Instance], Cost]
    average: Callable[[Instance, Wanted], Average | None] | None = None
    #: For one that needs no sampling: its cost for an answer that is worth so many draws. The last argument says
    #: whether the answer follows from ln Z, as the mean of the energy or of a field does.
    summed: Callable[[Instance, float, bool], Cost] | None = None
    #: The rival that stands for it in a verdict, at sizes where nothing is known of its least cost.
    stand_in: str | None = None
