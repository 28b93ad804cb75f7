"""A scheme as users give it: a gadget and an amplifier, with a name and plan options of its own."""

from collections.abc import Iterable
from typing import Any

from qsabench._limits import MOST_STAGES, at_most
from qsabench._schemes.own_amplifier import Amplifier
from qsabench._schemes.own_gadget import Gadget
from qsabench._schemes.registry import AMPLIFIERS, GADGETS, find_scheme
from qsabench_estimators.filters.gadget import FilterDesigner
from qsabench_estimators.plans.plan import Pairing, StageDesigner
from qsabench_estimators.support.errors import InputError, unknown_name

_LONGEST_NAME = 60


def find_gadget(gadget: str | Gadget) -> FilterDesigner:
    if isinstance(gadget, Gadget):
        return gadget
    if callable(gadget):
        raise InputError("a gadget is a name or a Gadget. Wrap the function in Gadget.from_coefficients.")
    if not isinstance(gadget, str) or gadget not in GADGETS:
        raise unknown_name("gadget", gadget, GADGETS)
    return GADGETS[gadget]


def _find_amplifier(amplifier: str | Amplifier) -> StageDesigner:
    if isinstance(amplifier, Amplifier):
        return amplifier
    if callable(amplifier):
        raise InputError("an amplifier is a name or an Amplifier. Wrap the function in Amplifier.from_phases.")
    if not isinstance(amplifier, str) or amplifier not in AMPLIFIERS:
        raise unknown_name("amplifier", amplifier, AMPLIFIERS)
    return AMPLIFIERS[amplifier]


class Scheme:
    """A gadget with an amplifier, for ``schemes=``. Options that it sets override the comparison's, for it alone.

    Args:
        gadget: ``"gqsp"``, ``"cheb"``, ``"qpe"``, ``"window"``, or a ``Gadget``.
        amplifier: ``"fpaa"``, ``"pi3"``, ``"exact"``, ``"zeno"``, ``"rewind"``, or an ``Amplifier``.
        name: Its name in results; by default the two above with a hyphen between.
        budget: ``"even"``, ``"weighted"``, ``"tight"`` or ``"fitted"``.
        two_way: Whether to control the walk both ways.
        measure: Whether to measure the ancillas after each phase.
        restart: Whether to amplify roughly, check once, and start again on a miss.
        free_start: Whether phases about a uniform first sample are made without queries.
        symmetric: Whether to use the gap among even vectors.
        overlap_bounds: Whether to use each overlap only as a lower bound.
        walk: The walk to run on.
        betas: A schedule of its own, between the same two ends as the comparison's.
        schedule: ``"greedy"`` or ``"optimal"``, which frees it from the comparison's ``betas``.
        min_overlap: The overlap that its greedy steps keep.

    Example:
        >>> import qsabench
        >>> tuned = qsabench.Scheme("cheb", "exact", name="tuned", budget="tight", two_way=True)
        >>> paper, mine = qsabench.compare("ising:2x2", schemes=["gqsp-fpaa", tuned]).schemes
        >>> mine.name, mine.queries < paper.queries
        ('tuned', True)
    """

    def __init__(
        self,
        gadget: str | Gadget,
        amplifier: str | Amplifier,
        name: str | None = None,
        *,
        budget: str | None = None,
        two_way: bool | None = None,
        measure: bool | None = None,
        restart: bool | None = None,
        free_start: bool | None = None,
        symmetric: bool | None = None,
        walk: str | None = None,
        betas: Iterable[float] | str | None = None,
        schedule: str | None = None,
        min_overlap: float | None = None,
        overlap_bounds: bool | None = None,
    ) -> None:
        designers = find_gadget(gadget), _find_amplifier(amplifier)
        self.gadget, self.amplifier = gadget, amplifier
        if name is None:
            name = "-".join(part if isinstance(part, str) else part.name for part in (gadget, amplifier))
        if not isinstance(name, str) or not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
            raise InputError(f"a scheme's name is one line of 1 to {_LONGEST_NAME} characters, not {name!r:.70}.")
        self.name = name
        given = {"budget": budget, "two_way": two_way, "walk": walk, "schedule": schedule, "min_overlap": min_overlap}
        given |= {"measure": measure, "restart": restart, "free_start": free_start, "symmetric": symmetric}
        given |= {"overlap_bounds": overlap_bounds}
        #: The options that it sets.
        self.options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        if betas is not None:
            self.options["betas"] = betas if isinstance(betas, str) else tuple(at_most(betas, MOST_STAGES + 1, "betas"))
        self._pairing = Pairing(name, *designers)
        #: For one that --plugin loaded: the flag's value with a checksum of the module, and the module's name.
        self._plugin: tuple[str, str] | None = None
        self._module: str | None = None

    def __repr__(self) -> str:
        return f"Scheme({', '.join([repr(self.name), *(f'{key}={value!r}' for key, value in self.options.items())])})"


#: What ``schemes=`` holds: a name such as "gqsp-fpaa", or a Scheme.
SchemeChoice = str | Scheme


def pairing_of(choice: SchemeChoice) -> Pairing:
    return choice._pairing if isinstance(choice, Scheme) else find_scheme(choice)


def has_own_code(choice: SchemeChoice) -> bool:
    return isinstance(choice, Scheme) and not (isinstance(choice.gadget, str) and isinstance(choice.amplifier, str))


def own_options(choice: SchemeChoice) -> dict[str, Any]:
    return choice.options if isinstance(choice, Scheme) else {}


def scheme_flags(choice: SchemeChoice, options_follow: bool) -> list[str]:
    """The words that select it on the command line, where there are any; ``options_follow`` if its own do."""
    if isinstance(choice, str):
        return ["--scheme", choice]
    if choice._plugin:
        return ["--plugin", choice._plugin[0], "--scheme", choice.name]
    if not has_own_code(choice) and (options_follow or not choice.options):
        return ["--scheme", f"{choice.gadget}-{choice.amplifier}"]
    # Its name alone might select another plan in silence.
    return ["--scheme", f"{choice.name} (defined in Python)"]


def identity(choice: SchemeChoice) -> Any:
    """Plain data that changes whenever the scheme's results might."""
    if isinstance(choice, str):
        return choice
    parts = [part if isinstance(part, str) else part.fingerprint() for part in (choice.gadget, choice.amplifier)]
    return [choice.name, *parts, repr(sorted(choice.options.items())), choice._plugin]
