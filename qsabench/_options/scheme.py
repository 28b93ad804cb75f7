"""A scheme as users give it: a gadget and an amplifier, with a name and plan options of its own."""

from collections.abc import Iterable
from typing import Any, Unpack

from qsabench._algorithm.schemes.own_amplifier import Amplifier
from qsabench._algorithm.schemes.own_gadget import Gadget
from qsabench._algorithm.schemes.registry import find_amplifier, find_gadget, find_scheme
from qsabench._limits import MOST_STAGES, at_most
from qsabench._options.group import Group, is_many, shows_keywords
from qsabench._options.plans import PlanKeywords
from qsabench._options.problems import ChainKeywords, WalkKeywords, as_moves
from qsabench_estimators.plans.plan import Pairing
from qsabench_estimators.support.errors import InputError, unknown_name

_LONGEST_NAME = 60


# The order in which a scheme's own options were always written. Any others follow.
_RELEASED_ORDER = (
    "budget",
    "two_way",
    "walk",
    "schedule",
    "min_overlap",
    "measure",
    "restart",
    "free_start",
    "symmetric",
)


class SchemeKeywords(PlanKeywords, WalkKeywords, ChainKeywords, total=False):
    symmetric: bool | None
    betas: Iterable[float] | str | None
    schedule: str | None
    min_overlap: float | None
    warm_start: float | str | None


class Scheme:
    """A gadget with an amplifier, for ``schemes=``. Options that it sets override the comparison's, for it alone.

    Args:
        gadget: ``"gqsp"``, ``"cheb"``, ``"qpe"``, ``"window"``, or a ``Gadget``.
        amplifier: ``"fpaa"``, ``"pi3"``, ``"exact"``, ``"zeno"``, ``"rewind"``, or an ``Amplifier``.
        name: Its name in results; by default the two above with a hyphen between.
        options: ``budget``, ``walk`` and the levers, such as ``two_way`` and ``symmetric``, as for ``compare``.
        kernel: With ``moves`` and ``laziness``, a chain of its own for the same energy.
        betas: A schedule of its own, between the same two ends as the comparison's.
        schedule: ``"greedy"`` or ``"optimal"``, which frees it from the comparison's ``betas``.
        min_overlap: The overlap that its greedy steps keep.
        warm_start: The β to which it anneals before it reweights, or ``"best"``.

    Example:
        >>> import qsabench
        >>> tuned = qsabench.Scheme("cheb", "exact", name="tuned", budget="tight", two_way=True)
        >>> paper, mine = qsabench.compare("ising:2x2", schemes=["gqsp-fpaa", tuned]).schemes
        >>> mine.name, mine.queries < paper.queries
        ('tuned', True)
    """

    @shows_keywords(Group)
    def __init__(
        self,
        gadget: str | Gadget,
        amplifier: str | Amplifier,
        name: str | None = None,
        **options: Unpack[SchemeKeywords],
    ) -> None:
        designers = find_gadget(gadget), find_amplifier(amplifier)
        self.gadget, self.amplifier = gadget, amplifier
        if name is None:
            name = "-".join(part if isinstance(part, str) else part.name for part in (gadget, amplifier))
        if not isinstance(name, str) or not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
            raise InputError(f"a scheme's name is one line of 1 to {_LONGEST_NAME} characters, not {name!r:.70}.")
        self.name = name
        for key in options.keys() - SchemeKeywords.__optional_keys__:
            raise unknown_name("option of a scheme", key, sorted(SchemeKeywords.__optional_keys__))
        given: dict[str, Any] = dict.fromkeys(_RELEASED_ORDER) | dict(options)
        if is_many(given.get("betas")):
            given["betas"] = tuple(at_most(given["betas"], MOST_STAGES + 1, "betas"))
        if given.get("moves") is not None:
            given["moves"] = as_moves(given["moves"])
        #: The options that it sets.
        self.options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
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
    """Write the flags that select a scheme, where there are any. ``options_follow`` says that its own options do."""
    if isinstance(choice, str):
        return ["--scheme", choice]
    if choice._plugin:
        return ["--plugin", choice._plugin[0], "--scheme", choice.name]
    if not has_own_code(choice) and (options_follow or not choice.options):
        return ["--scheme", f"{choice.gadget}-{choice.amplifier}"]
    # Its name alone might select another plan in silence.
    return ["--scheme", f"{choice.name} (defined in Python)"]


def identity(choice: SchemeChoice) -> Any:
    """Describe a scheme as plain data that changes whenever the scheme's results might."""
    if isinstance(choice, str):
        return choice
    parts = [part if isinstance(part, str) else part.fingerprint() for part in (choice.gadget, choice.amplifier)]
    return [choice.name, *parts, repr(sorted(choice.options.items())), choice._plugin]
