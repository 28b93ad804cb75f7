"""The levers: options that change what a plan may use or assume. Each is a class here, and is listed in LEVERS."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from qsabench._options import Options
from qsabench._options.group import flag
from qsabench._options.scheme import has_own_code, pairing_of
from qsabench._planning.entry import Entry
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence

if TYPE_CHECKING:
    from qsabench._problems.problem import Problem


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

    def obstacle(self, problem: "Problem", options: Options) -> str | None:
        """Say why it is not valid for this problem, if it is not. Plans then go without it."""
        return None

    def changed_request(self, request: Request) -> Request:
        return request

    def changed_step(self, step: Step, is_first: bool) -> Step:
        return step

    def notes(self, entries: Sequence[Entry]) -> Iterable[str]:
        """Say what a reader of these plans must know of it."""
        return ()


class TwoWay(Lever):
    """A budget uses it filter by filter, where the lower end of the spectrum allows."""

    option = "two_way"
    is_suggested, is_free, needs_lower_end = False, True, True

    def changed_request(self, request: Request) -> Request:
        return replace(request, two_way=True)

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        stages = [stage for each in entries if self.is_asked(each.asked) for stage in each.plan.stages]
        is_used = [projector.two_way for stage in stages for projector in stage.projectors.values()]
        if not all(is_used):
            yield (
                f"Two-way control is not used for {'some of the filters' if any(is_used) else 'any filter'}: the chain "
                "has an eigenvalue near −1, or the lower end of its spectrum is unknown, or it would save nothing."
            )


class Measure(Lever):
    """Its notes also cover the amplifiers that measure of themselves."""

    option = "measure"
    without: ClassVar[dict[str, Any]] = {"measure": False}

    def changed_request(self, request: Request) -> Request:
        return replace(request, measure=True)

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        if names := " and ".join(dict.fromkeys(each.plan.scheme.name for each in entries if each.plan.restarts)):
            yield f"After a miss, {names} must start again, so the first sample must be cheap to make again."
        if any(each.plan.measures for each in entries):
            yield (
                "A plan that measures is no longer a unitary, so it cannot sit inside amplitude estimation. "
                "Its error counts every miss as a wrong output."
            )
        yield from (each.note for each in entries if each.note)


class Restart(Lever):
    option = "restart"
    without: ClassVar[dict[str, Any]] = {"restart": False, "measure": True}

    def changed_request(self, request: Request) -> Request:
        return replace(request, measure=True, restart=True)

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        if any(self.is_asked(each.options) and each.plan.cost_is_fixed for each in entries):
            yield "--restart is left out of the plans that it would not make cheaper."


class FreeStart(Lever):
    option, is_free = "free_start", True

    def obstacle(self, problem: "Problem", options: Options) -> str | None:
        if problem.chains.is_uniform(options.first_beta):
            return None
        return "the first law is not uniform, so no circuit that prepares it is known"

    def changed_step(self, step: Step, is_first: bool) -> Step:
        return replace(step, free_source=is_first)


class Symmetric(Lever):
    option = "symmetric"
    is_free, needs_only_even_vectors = True, True

    def obstacle(self, problem: "Problem", options: Options) -> str | None:
        return problem.chains.why_not_symmetric

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        if any(each.symmetric and each.plan.stages[-1].step.target.evidence is Evidence.BOUND for each in entries):
            yield "--symmetric saves little here: past enumeration, the bound on the gap is that of all vectors."


class OverlapBounds(Lever):
    option, is_suggested = "overlap_bounds", False

    def changed_step(self, step: Step, is_first: bool) -> Step:
        return replace(step, overlap=replace(step.overlap, exact=False))


Result = TypeVar("Result")

LEVERS: tuple[Lever, ...] = (TwoWay(), Measure(), Restart(), FreeStart(), Symmetric(), OverlapBounds())


def asked_in(options: Options) -> list[Lever]:
    return [lever for lever in LEVERS if lever.is_asked(options)]


def request_for(options: Options) -> Request:
    request = Request(options.eps, options.budget)
    for lever in asked_in(options):
        request = lever.changed_request(request)
    return request


def changed_step(levers: Iterable[Lever], step: Step, is_first: bool) -> Step:
    for lever in levers:
        step = lever.changed_step(step, is_first)
    return step


def notes_on(lever: Lever, entries: Sequence[Entry]) -> Iterator[str]:
    for reason in dict.fromkeys(each.left_out[lever.option] for each in entries if lever.option in each.left_out):
        yield f"{flag(lever.option)} is left out: {reason}."
    yield from lever.notes(entries)


def with_the_levers_that_work(plan: Callable[[Options], Result], options: Options) -> tuple[Result, str | None]:
    """Plan under these options. If a user's own function fails, drop one lever after another, and say why."""
    try:
        return plan(options), None
    except InputError as fault:
        fewer = options
        for lever in reversed(LEVERS) if has_own_code(options.schemes[0]) else ():
            if not (lever.without and lever.is_asked(fewer)):
                continue
            try:
                result = plan(fewer := replace(fewer, **lever.without))
            except InputError:
                continue
            dropped = " and ".join(
                flag(each.option) for each in reversed(asked_in(options)) if not each.is_asked(fewer)
            )
            name = pairing_of(options.schemes[0]).name
            return result, f"{name} goes without {dropped}, which asks its function for looser errors. There {fault}"
        raise
