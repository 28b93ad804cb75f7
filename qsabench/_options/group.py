"""How an option is declared, converted from loosely typed input, and written back as a flag."""

import inspect
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from fractions import Fraction
from functools import cache
from numbers import Integral, Real
from typing import Any, ClassVar, Self, TypeVar, get_args, get_type_hints

from qsabench_estimators.support.errors import InputError, unknown_name

Function = TypeVar("Function", bound=Callable[..., Any])

# A nonzero number that float() may round to 0 or to infinity.
_LONG_EXPONENT = re.compile(r"[-+]?([1-9]\d*(\.\d*)?|0?\.0*[1-9]\d*)e[-+]?\d{3,}", re.IGNORECASE)
ALIASES = {"scheme": "schemes", "normalise": "normalize"}


def flag(name: str) -> str:
    return "--scheme" if name == "schemes" else "--" + name.replace("_", "-")


def plain_name(key: str) -> str:
    """The name of the option that a keyword or a key of a study stands for."""
    name = key.replace("-", "_")
    return ALIASES.get(name, name)


def is_many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def as_number(name: str, value: Any, kind: type = float) -> Any:
    """Convert a number, or text such as 1e-3, 1e6 or 1/15."""
    if isinstance(value, str) and _LONG_EXPONENT.fullmatch(value) and abs(float(value)) in (0, math.inf):
        size = "large" if float(value) else "small"
        raise InputError(f"{flag(name)} {value:.60} is too {size} for double precision.")
    try:
        if isinstance(value, str):
            whole = value.strip().isdecimal() and kind is int
            value = int(value) if whole else float(Fraction(value) if "/" in value else value)
        if isinstance(value, Real) and not isinstance(value, bool):
            if kind is float:
                return float(value)
            if isinstance(value, Integral) or float(value).is_integer():
                return math.floor(value)
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"{flag(name)} takes {'a number' if kind is float else 'a whole number'}, not {value!r:.60}.")


@dataclass(frozen=True)
class Option:
    """One declared option. Without ``help`` it is for Python alone, and without a default it is required."""

    default: Any
    #: float, int, bool or str; list for numbers between commas; or tuple for a flag that may be repeated.
    kind: type
    help: str | None
    choices: Collection[str] = ()
    #: Converts what is given, for a list or a tuple.
    convert: Callable[[Any], Any] | None = None
    #: Writes a list back as the text of its flag.
    written: Callable[[Any], str] = lambda values: ",".join(map(repr, values))
    #: For some of its choices, the defaults that other options then have.
    implies: Mapping[Any, Mapping[str, Any]] = field(default_factory=dict)
    #: The title of its group.
    title: str = ""

    def converted(self, name: str, value: Any) -> Any:
        if self.convert:
            return self.convert(value)
        if self.kind in (float, int):
            return as_number(name, value, self.kind)
        if self.kind is bool and not is_many(value) and value in (True, False):
            return bool(value)
        if self.kind is str and isinstance(value, str):
            return value
        raise InputError(f"{flag(name)} takes {'true or false' if self.kind is bool else 'a name'}, not {value!r:.60}.")


def option(default: Any, kind: type, help: str | None, **more: Any) -> Any:
    """Declare a field of a group, with the arguments of ``Option``."""
    return field(default=default, metadata={"option": Option(default, kind, help, **more)})


class Group:
    """Options that belong together. A subclass checks their values in ``__post_init__``."""

    #: Its heading in --help.
    title: ClassVar[str] = ""
    #: Whether the command turns on for itself the options that others depend on, such as --monte-carlo for --seed.
    chooses_for_itself: ClassVar[bool] = False

    @classmethod
    def given(cls, given: Mapping[str, Any]) -> Self:
        """Build the group from loosely typed values. None means the default."""
        declared, values = options_of(cls), {}
        for key, value in given.items():
            if (name := plain_name(key)) not in declared:
                raise unknown_name("option", key, [*declared, "scheme"])
            if value is not None:
                values[name] = declared[name].converted(name, value)
        if missing := [name for name, each in declared.items() if each.default is MISSING and name not in values]:
            raise InputError(f"{flag(missing[0])} is required.")
        return cls(**cls.implied_by(values) | values)

    @classmethod
    def implied_by(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give the defaults that these values set for other options, as a kind of machine does for its gate time."""
        implied: dict[str, Any] = {}
        for name, implies in _implying(cls):
            implied |= implies.get(values.get(name), {})
        return implied

    def __post_init__(self) -> None:
        """Check the choices of every option."""
        for name, declared in options_of(type(self)).items():
            value = getattr(self, name)
            for each in (value if declared.kind is tuple else [value]) if declared.choices else ():
                if each not in declared.choices:
                    raise unknown_name(name, each, declared.choices)

    def changed(self, *names: str) -> list[str]:
        """List those of the options that differ from their defaults."""
        declared, implied = options_of(type(self)), self.implied_by(vars(self))
        return [name for name in names if getattr(self, name) != implied.get(name, declared[name].default)]

    def words(self, name: str) -> list[str]:
        """Write one option as it is given on the command line."""
        value, declared = getattr(self, name), options_of(type(self))[name]
        kind = declared.kind
        if kind is bool:
            return [flag(name if value else f"no_{name}")]
        if kind is tuple:
            return [word for each in value for word in (flag(name), each)]
        return [flag(name), declared.written(value) if kind is list else str(value)]


def _options_of(*groups: Any) -> dict[str, Option]:
    """Gather the options of these groups by name, in the order in which flags are written."""
    return {
        each.name: replace(each.metadata["option"], title=group.title) for group in groups for each in fields(group)
    }


options_of: Callable[..., dict[str, Option]] = cache(_options_of)


_implying: Callable[..., list[tuple[str, Any]]] = cache(
    lambda group: [(name, each.implies) for name, each in options_of(group).items() if each.implies]
)


def shows_keywords(defaults: type[Group]) -> Callable[[Function], Function]:
    """Spell out ``**options: Unpack[…]`` in a function's signature, where notebooks and ``help`` look."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, options = signature.parameters.values()
        (keywords,) = get_args(options.annotation)
        for key, hint in get_type_hints(keywords).items():
            default = options.empty if key in keywords.__required_keys__ else getattr(defaults, plain_name(key), None)
            own.append(inspect.Parameter(key, options.KEYWORD_ONLY, default=default, annotation=hint))
        function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        return function

    return decorate
