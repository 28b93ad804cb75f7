"""Frozen records whose keys are attributes, and how a key is declared."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass
from functools import cache
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias, dataclass_transform, get_args, get_origin

from qsabench_estimators.support.console import for_console
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import STORED_CLAIMS, Claim, Evidence

# For a part that is there whenever it was asked for. Type checkers then know its keys, yet demand no test for None.
if TYPE_CHECKING:
    MaybeNone: TypeAlias = Any
else:
    MaybeNone = None

_KINDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false", list: "a list"}
_STORED_EVIDENCE: dict[type, Mapping[str, Any]] = {
    Evidence: {each.value: each for each in Evidence},
    Claim: STORED_CLAIMS,
}


class Rule(NamedTuple):
    """Evidence that depends on the result: a function of a scheme and its comparison, and the column that shows it."""

    claim: Callable[[Any, Any], Claim | Evidence]
    column: str | None = None


class Beside(NamedTuple):
    """Evidence that another key of the same record holds."""

    key: str


@dataclass(eq=False)
class Key:
    """One key of a record, which also serves as the attribute that reads it."""

    is_optional: bool = False
    #: Its column in frames: a name, True for its own, or False for none.
    column: str | bool = False
    evidence: Evidence | Rule | Beside | None = None
    is_setting: bool = False
    #: Its line in the table of the schemes, if it has one; and whether that line gives their ratio.
    title: str | None = None
    has_ratio: bool = True
    #: Whether the keys of a record that it holds count among those of its owner, in tables and frames.
    is_flattened: bool = True
    #: Whether it only describes the result or its making, so that ``diff`` asks no more than whether it is null.
    is_remark: bool = False
    #: For intervals: the keys of the same record whose estimates they hold.
    interval_of: tuple[str, ...] = ()
    name: str = ""
    hint: Any = Any

    def __get__(self, record: "Record | None", _: type) -> Any:
        if record is None:
            return self
        if self.name in record or not self.is_optional:
            return Record.__getattr__(record, self.name)  # type: ignore[attr-defined]
        return None

    def __set__(self, record: "Record", _: Any) -> None:
        raise AttributeError(f"a result's {self.name} cannot be changed")


def key(*, default: Any = MISSING, column: str | bool = False, is_flattened: bool = True) -> Any:
    """Declare a key that holds no number. With ``default=None`` it may be absent, as it is from older results."""
    return Key(default is None, column, is_flattened=is_flattened)


def remark(*, default: Any = MISSING, column: str | bool = False) -> Any:
    """Declare a key that is no finding of its own: a version, a command, or words that repeat other figures."""
    return Key(default is None, column, is_setting=True, is_remark=True)


def setting(*, default: Any = MISSING, column: str | bool = False) -> Any:
    """Declare a number that was chosen and not found, such as ε, and that therefore has no evidence."""
    return Key(default is None, column, is_setting=True)


def figure(
    evidence: Evidence | Rule | Beside,
    title: str | None = None,
    *,
    unit: str | None = None,
    has_ratio: bool = True,
    column: str | bool = True,
    interval_of: tuple[str, ...] = (),
    default: Any = MISSING,
) -> Any:
    """Declare a number that was found. It gets a label, a column in frames, and with a title a line in tables."""
    title = f"{title}, {unit}" if unit else title
    return Key(default is None, column, evidence, title=title, has_ratio=has_ratio, interval_of=interval_of)


def _kind(hint: Any) -> Any:
    """The type of a value that is not None."""
    return get_args(hint)[0] if isinstance(hint, UnionType) else hint


def _holds_numbers(hint: Any) -> bool:
    return hint in (int, float) or any(map(_holds_numbers, get_args(hint)))


def plain(value: Any) -> Any:
    """Convert records, lists and labels to the dictionaries, lists and text of JSON."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(plain, value))
    return str(value) if isinstance(value, str) else value


def _copied(value: Any) -> Any:
    return list(map(_copied, value)) if isinstance(value, list) else value


def _typed(value: Any, hint: Any) -> Any:
    """Convert JSON to the records and labels that a hint names. Whatever does not fit the hint is left as it is."""
    kind = _kind(hint)
    if isinstance(value, list):
        return [_typed(each, get_args(kind)[0] if get_origin(kind) is list else Any) for each in value]
    if isinstance(value, dict):
        # Where a hint names several kinds of record, the data is of the one whose keys it has.
        kinds = get_args(hint) if isinstance(hint, UnionType) else [hint]
        records = [each for each in kinds if isinstance(each, type) and issubclass(each, Record)]
        return max(records, key=lambda each: len(each._keys.keys() & value.keys()), default=Record)(value)
    if isinstance(value, str) and kind in _STORED_EVIDENCE:
        return _STORED_EVIDENCE[kind].get(value, value)
    return value


class ShapeError(Exception):
    """Stored data is not what its keys declare. The message names the key."""


def _check(value: Any, hint: Any, where: str) -> None:
    kind = get_origin(_kind(hint)) or _kind(hint)
    if value is None and NoneType in get_args(hint) and isinstance(hint, UnionType):
        return
    if issubclass(kind, Record):
        if not isinstance(value, Record):
            raise ShapeError(f"'{where}' should be an object")
        value._check(f"{where}.")
    elif type(value) is not kind and not (kind is float and type(value) is int and math.log2(1 + abs(value)) < 1023):
        raise ShapeError(f"'{where}' should be {_KINDS.get(kind, 'a kind of evidence')}")
    elif kind is list:
        for index, each in enumerate(value):
            _check(each, get_args(_kind(hint))[0], f"{where}[{index}]")


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(key, remark, setting, figure))
class Record(Mapping[str, Any]):
    """A frozen JSON object whose keys are also attributes. A subclass declares them, and is built with them by name.

    A record that is read from ``data`` keeps the keys that it does not know, since a later release may add some.
    ``parts`` is the object behind a record that was computed in this process, which is neither stored nor pickled.
    """

    _keys: ClassVar[dict[str, Key]] = {}

    def __init_subclass__(cls) -> None:
        cls._keys = dict(cls._keys)
        for name, hint in cls.__annotations__.items():
            declared = cls._keys[name] = vars(cls).get(name) or Key()
            declared.name, declared.hint = name, hint
            if _holds_numbers(hint) and not (declared.evidence or declared.is_setting):
                raise TypeError(f"{cls.__name__}.{name} is a number: declare its evidence with figure(), or setting().")
            if declared.column is True:
                declared.column = _kind(hint) in (int, float, str, bool, Claim) and name
            setattr(cls, name, declared)

    def __init__(self, data: Mapping[str, Any] | None = None, parts: Any = None, **values: Any) -> None:
        if undeclared := values.keys() - self._keys.keys():
            raise TypeError(f"{type(self).__name__} does not declare {', '.join(undeclared)}.")
        given = values if data is None else data
        self._values = {name: _typed(value, self._keys.get(name, Key).hint) for name, value in given.items()}
        self._parts = parts

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> Self:
        """Read a record from JSON."""
        return cls(data)

    def _backed_by(self, parts: Any) -> Self:
        self._parts = parts
        return self

    def _own(self) -> Any:
        if self._parts is None:
            raise InputError("a stored or copied result holds its numbers alone. Run it again to take it apart.")
        return self._parts

    def _check(self, prefix: str = "") -> None:
        """Raise ``ShapeError`` unless every declared key holds what it should."""
        for name, declared in self._keys.items():
            if name in self:
                _check(self._values[name], declared.hint, prefix + name)
            elif not declared.is_optional:
                raise ShapeError(f"'{prefix}{name}' is missing")

    def __getstate__(self) -> dict[str, Any]:
        others = {name: value for name, value in vars(self).items() if name not in ("_values", "_parts")}
        return others | {"_data": self.to_dict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Record.__init__(self, state["_data"])
        vars(self).update({name: value for name, value in state.items() if name != "_data"})

    def __getitem__(self, name: str) -> Any:
        return _copied(self._values[name])

    # Hidden from type checkers, so that they reject a mistyped key.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or name not in self:
                raise AttributeError(name)
            return self[name]

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __dir__(self) -> list[str]:
        return list({*super().__dir__(), *self._values})

    def _text(self) -> str:
        return repr(self.to_dict())

    def __repr__(self) -> str:
        return for_console(self._text())

    def to_dict(self) -> dict[str, Any]:
        """A copy as plain dictionaries and lists."""
        return dict(plain(self._values))


@cache
def flat_keys(kind: type[Record]) -> list[Key]:
    """List the keys of a record, with those of each record within it in that record's place."""
    found: list[Key] = []
    for declared in kind._keys.values():
        inner = _kind(declared.hint)
        is_a_part = isinstance(inner, type) and issubclass(inner, Record) and declared.is_flattened
        found += flat_keys(inner) if is_a_part else [declared]
    return list(dict.fromkeys(found))


def flat_values(record: Record) -> dict[Key, Any]:
    """Gather the values that a record has for its ``flat_keys``. Where two parts share a key, the later one counts."""
    found: dict[Key, Any] = {}
    for name, declared in record._keys.items():
        if isinstance(value := record._values.get(name), Record) and declared.is_flattened:
            found |= flat_values(value)
        elif name in record:
            found[declared] = value
    return found
