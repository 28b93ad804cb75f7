"""JSON objects whose keys are attributes, and whose annotations say what a stored one must look like."""

import copy
from collections.abc import Iterator, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, get_args, get_origin, get_type_hints

from qsabench._results.console import for_console
from qsabench_estimators.support.errors import InputError

# For a part that is there whenever it was asked for. Type checkers then know its keys, yet demand no test for None.
if TYPE_CHECKING:
    MaybeNone: TypeAlias = Any
else:
    MaybeNone = None

#: In the parts of a record, the key of the object behind the record itself.
OWN = ""
_KINDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false", list: "a list"}


@cache
def _keys(kind: type) -> dict[str, Any]:
    return {key: hint for key, hint in get_type_hints(kind).items() if not key.startswith("_")}


def _choices(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if isinstance(hint, UnionType) else (hint,)


def _wrapped(value: Any, hint: Any, parts: Any) -> Any:
    hint = _choices(hint)[0]
    if isinstance(value, list):
        inner = get_args(hint)[0] if get_origin(hint) is list else Any
        return [_wrapped(each, inner, parts[index] if parts else None) for index, each in enumerate(value)]
    if isinstance(value, dict):
        return hint(value, parts) if isinstance(hint, type) and issubclass(hint, Record) else Record(value)
    return value


class Record(Mapping[str, Any]):
    """A JSON object whose keys are also attributes. A subclass annotates its keys."""

    #: Keys that a stored result may lack. As attributes they are then None.
    _optional: ClassVar[tuple[str, ...]] = ()

    _parts: Mapping[str, Any] | None = None

    def __init__(self, data: Mapping[str, Any], parts: Mapping[str, Any] | None = None) -> None:
        self._data, self._parts = data, parts

    def __getstate__(self) -> dict[str, Any]:
        """The parts may hold a user's functions, which need not travel to another process."""
        return {key: value for key, value in vars(self).items() if key != "_parts"}

    def _own(self) -> Any:
        if not self._parts:
            raise InputError("a stored or copied result holds its numbers alone. Run it again to take it apart.")
        return self._parts[OWN]

    def __getitem__(self, key: str) -> Any:
        return _wrapped(self._data[key], _keys(type(self)).get(key), (self._parts or {}).get(key))

    # Hidden from type checkers, so that they reject a mistyped key.
    if not TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any:
            if not key.startswith("_") and key in self._data:
                return self[key]
            if key in self._optional:
                return None
            raise AttributeError(key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._data]

    def _text(self) -> str:
        return repr(self._data)

    def __repr__(self) -> str:
        return for_console(self._text())

    def to_dict(self) -> dict[str, Any]:
        """A copy as plain dictionaries and lists."""
        return copy.deepcopy(dict(self._data))


class ShapeError(Exception):
    """Stored data is not what its annotations say. The message names the key."""


def check_shape(value: Any, hint: Any, where: str = "") -> None:
    """Keys that we do not know are let through, since a later release may add some."""
    if hint is Any or (value is None and NoneType in _choices(hint)):
        return
    hint = _choices(hint)[0]
    kind = get_origin(hint) or hint
    if issubclass(kind, Record):
        if not isinstance(value, dict):
            raise ShapeError(f"'{where}' should be an object")
        for key, inner in _keys(kind).items():
            if key in value:
                check_shape(value[key], inner, f"{where}.{key}".lstrip("."))
            elif key not in kind._optional:
                raise ShapeError(f"'{f'{where}.{key}'.lstrip('.')}' is missing")
    elif type(value) is not kind and not (kind is float and type(value) is int and abs(value) < 1e308):
        raise ShapeError(f"'{where}' should be {_KINDS[kind]}")
    elif kind is list:
        for index, each in enumerate(value):
            check_shape(each, get_args(hint)[0], f"{where}[{index}]")
