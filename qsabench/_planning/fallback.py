"""Planning without a lever that the user's own gadget or amplifier cannot serve."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from qsabench._options import Options, flag
from qsabench._schemes.scheme import has_own_code, pairing_of
from qsabench_estimators.support.errors import InputError

Result = TypeVar("Result")

# These levers ask a function for far looser errors than a unitary plan does. Each step goes without one more.
_STEPS: tuple[dict[str, bool], ...] = ({"restart": False, "measure": True}, {"restart": False, "measure": False})


def with_the_levers_that_work(plan: Callable[[Options], Result], options: Options) -> tuple[Result, str | None]:
    """The plan under these options, or else without --restart or --measure; and then a note on why."""
    try:
        return plan(options), None
    except InputError as fault:
        if not (has_own_code(options.schemes[0]) and options.request().measure):
            raise
        for step in _STEPS[not options.restart :]:
            try:
                result = plan(replace(options, **step))  # type: ignore[arg-type]
            except InputError:
                continue
            levers = " and ".join(flag(name) for name, is_on in step.items() if getattr(options, name) and not is_on)
            name = pairing_of(options.schemes[0]).name
            return result, f"{name} goes without {levers}, which asks its function for looser errors. There {fault}"
        raise
