"""The registry of levers, and how they are applied."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from qsabench._options import Options
from qsabench._options.group import flag
from qsabench._options.scheme import has_own_code, pairing_of
from qsabench._planning.entry import Entry
from qsabench._planning.levers.free_start import FreeStart
from qsabench._planning.levers.lever import Lever
from qsabench._planning.levers.measure import Measure
from qsabench._planning.levers.overlap_bounds import OverlapBounds
from qsabench._planning.levers.restart import Restart
from qsabench._planning.levers.symmetric import Symmetric
from qsabench._planning.levers.two_way import TwoWay
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError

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
