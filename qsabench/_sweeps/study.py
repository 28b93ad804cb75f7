"""A study: a problem and the options of ``compare``, where a list is an axis."""

import hashlib
import json
import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from qsabench import _limits as limits
from qsabench._loading import FAMILY_OPTIONS, by_value
from qsabench._options import FLAG_OPTIONS, Options, flag, option_name
from qsabench._readers.source import Source
from qsabench._schemes.plugins import with_plugins
from qsabench._schemes.registry import PAPER_SCHEMES
from qsabench._schemes.scheme import Scheme, identity
from qsabench_estimators.support.errors import InputError, unknown_name

MOST_POINTS = 100_000
_MOST_STUDY_BYTES = 8 << 20
_KEYS = ["problem", "no-simulate", *(flag(name).removeprefix("--") for name in FLAG_OPTIONS)]


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Point:
    """One comparison, by value. ``options`` is None where its input was already found to be at fault."""

    key: str
    family_key: str
    settings: dict[str, Any]
    problem: tuple[Source | str, ...]
    options: Options | None
    fault: str | None


@dataclass(frozen=True)
class Study:
    axes: list[str]
    points: list[Point]
    #: The study's own file and those that it names.
    files: list[Path]


def _read(path: Path) -> Mapping[str, Any]:
    source = Source.open(path)
    limits.require_within(len(source.data), _MOST_STUDY_BYTES, "bytes in a study")
    try:
        return tomllib.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a valid TOML study: {error}") from None


def _plain(key: str, value: Any) -> Any:
    """As TOML would give it."""
    if isinstance(value, Scheme) and key in ("scheme", "schemes"):
        return value
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
        most = limits.MOST_STAGES + 1 if key == "betas" else MOST_POINTS
        limits.require_within(limits.length_of(value), most, f"values of '{key}'")
        return [_plain(key, each) for each in value]
    value = value.tolist() if hasattr(value, "tolist") else value
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(value, str | int | float) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"'{key}' takes finite numbers, names, true or false, or a list of them; not {value!r:.60}.")
    return value


def _named(value: Any) -> Any:
    """A setting as it is stored, with names in the place of schemes."""
    if isinstance(value, list):
        return list(map(_named, value))
    return value.name if isinstance(value, Scheme) else value


def _values(given: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Every setting as the list of its values."""
    values: dict[str, list[Any]] = {}
    for key, value in given.items():
        spelt = str(key).replace("_", "-")
        if spelt not in (*_KEYS, "schemes", "normalise"):
            raise unknown_name("key", key, _KEYS)
        value = _plain(key, value)
        one_schedule = (
            spelt == "betas" and isinstance(value, list) and not any(isinstance(v, list | str) for v in value)
        )
        listed = value if isinstance(value, list) and not one_schedule else [value]
        if spelt == "no-simulate":
            spelt, listed = (
                "simulate",
                [(False if each else None) if isinstance(each, bool) else each for each in listed],
            )
        name = spelt if spelt == "problem" else option_name(spelt)
        if name in values or not listed:
            raise InputError(f"'{key}' is {'given twice' if listed else 'an empty list'}.")
        values[name] = listed
    if "problem" not in values:
        raise InputError("a study needs the key 'problem', as in problem = \"ising:2x4\".")
    return values


def load_study(study: str | os.PathLike[str] | Mapping[str, Any], plugins: Sequence[Scheme] = ()) -> Study:
    """Files are looked for beside the study, and then from the current folder."""
    home = Path() if isinstance(study, Mapping) else Path(study).parent
    values = _values(study if isinstance(study, Mapping) else _read(Path(study)))
    # A study that names no scheme has the usual ones at every point, and the plugins' beside them.
    defaults = {"schemes": with_plugins(PAPER_SCHEMES, plugins)}
    if "schemes" in values:
        values["schemes"] = with_plugins(values["schemes"], plugins)
    identity_of = cache(identity)
    limits.require_within(math.prod(map(len, values.values())), MOST_POINTS, "points")

    @cache
    def fetch(name: str) -> tuple[Source | str, list[str]]:
        found = by_value(name, home if os.path.exists(home / name) else Path())
        return found, [name, hashlib.sha256(found.data).hexdigest()] if isinstance(found, Source) else [name]

    def point(given: dict[str, Any]) -> Point:
        settings = {name: _named(value) for name, value in given.items()}
        names = settings["problem"] if isinstance(settings["problem"], list) else [settings["problem"]]
        try:
            options = Options.of(defaults | {name: value for name, value in given.items() if name != "problem"})
            fetched = [fetch(str(name)) for name in names]
        except InputError as error:
            return Point(_digest(["fault", settings]), "", settings, (), None, str(error))
        # Only options that differ from their defaults count, so that new options leave old keys as they are.
        chosen = {name: getattr(options, name) for name in options.changed(*FLAG_OPTIONS)}
        if "schemes" in chosen:
            chosen["schemes"] = list(map(identity_of, options.schemes))
        contents = [content for _, content in fetched]
        family_key = _digest([contents, [getattr(options, name) for name in FAMILY_OPTIONS]])
        return Point(
            _digest([contents, chosen]),
            family_key,
            settings,
            tuple(each for each, _ in fetched),
            options,
            None,
        )

    points = [point(dict(zip(values, each, strict=True))) for each in product(*values.values())]
    if all(each.fault for each in points):
        raise InputError(f"no point of the study can run: {points[0].fault}")
    files = [] if isinstance(study, Mapping) else [Path(study)]
    named = [name for each in values["problem"] for name in (each if isinstance(each, list) else [each])]
    files += [folder / os.path.expanduser(str(name)) for name in named for folder in (home, Path())]
    return Study([name for name, listed in values.items() if len(listed) > 1], points, files)
