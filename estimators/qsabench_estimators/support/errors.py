"""The errors that users see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input is wrong, or past a limit. The message names the cause and the mend."""


class UnresolvableError(InputError):
    """Double precision cannot give the number to the digits that we promise."""


class UnfitAmplifierError(InputError):
    """This amplifier cannot work from these overlaps, though another can."""


class OverlapWithheldError(UnfitAmplifierError):
    """The exact overlap is at hand, but the plan was told only a lower bound."""


class CheckError(RuntimeError):
    """One of our own verifications failed."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest valid one."""
    names = list(valid)
    nearest = get_close_matches(str(name), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError(f"unknown {kind} {str(name)[:60]!r}.{hint} Choose from: {', '.join(names)}.")
