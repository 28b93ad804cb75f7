"""A study: a problem and the options of ``compare``, where a list is an axis."""

import hashlib
import json
import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, dataclass, replace
from functools import cache, partial
from itertools import count, product
from pathlib import Path
from typing import Any

from qsabench import _limits as limits
from qsabench._algorithm.schemes.registry import PAPER_SCHEMES
from qsabench._commands.answer.options import TILTED, AnswerOptions, Function, QuestionOptions
from qsabench._commands.loading import PROBLEM_OPTIONS, load_problem
from qsabench._commands.loading.items import Named
from qsabench._commands.sweep.render.figures import Layout
from qsabench._commands.sweep.subjects import Promised, Subject, Subjects
from qsabench._commands.sweep.values import check_names, filled, is_function, names_in, pattern_of, with_defaults
from qsabench._commands.verdict.options import VerdictOptions
from qsabench._commands.verdict.plan import better_walk
from qsabench._options import Options
from qsabench._options.commands import COMPARE, ESTIMATE
from qsabench._options.group import ALIASES, flag, options_of, plain_name
from qsabench._options.plugins import with_plugins
from qsabench._options.problems import as_moves
from qsabench._options.promises import PromiseOptions
from qsabench._options.scheme import Scheme, identity
from qsabench._problems.chains.matrices import UNNAMED, Chains
from qsabench._problems.models.moves import words_for
from qsabench._problems.readers.objects import is_keyed_by_pairs
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.errors import InputError, unknown_name

MOST_POINTS = 100_000
_MOST_STUDY_BYTES = 8 << 20
_NEGATED = {"no-simulate": "simulate", "no-classical": "classical", "no-overlap-bounds": "overlap_bounds"}
_PROMISES = options_of(PromiseOptions)
_FLAGS = [name for name, each in COMPARE.items() if each.help]
#: The keys that only a study without a problem has.
_ONLY_PROMISES = [name for name in _PROMISES if name not in COMPARE]
#: A study with any of these asks for the cost of an answer.
_QUESTION = options_of(QuestionOptions)
_KEYS = ["problem", "verdict", "values", "plot", *_NEGATED]
_KEYS += [flag(name)[2:] for name in (*_FLAGS, *_QUESTION, *_ONLY_PROMISES)]


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Point:
    """One comparison, by value. ``options`` is None where its input was already found to be at fault."""

    key: str
    problem_key: str
    settings: dict[str, Any]
    problem: tuple[Subject, ...]
    options: Options | None
    fault: str | None


@dataclass(frozen=True)
class Study:
    axes: list[str]
    points: list[Point]
    #: The study's own file and those that it names.
    files: list[Path]
    layout: Layout


def _read(path: Path) -> Mapping[str, Any]:
    source = Source.open(path)
    limits.require_within(len(source.data), _MOST_STUDY_BYTES, "bytes in a study")
    try:
        return tomllib.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a valid TOML study: {error}") from None


def _plain(key: str, value: Any) -> Any:
    """Convert a setting that was given from Python to the types that a TOML file would give."""
    if is_function(value) or (isinstance(value, Scheme) and key in ("scheme", "schemes", "method")):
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
    """Give a setting as it is stored, with names in the place of schemes and objects."""
    if isinstance(value, list):
        return list(map(_named, value))
    return value.name if isinstance(value, Scheme | Named | Function) else value


def _is_object(problem: Any) -> bool:
    is_text = isinstance(problem, str | os.PathLike) or getattr(getattr(problem, "dtype", None), "kind", "") == "U"
    return not (is_text or is_function(problem) or isinstance(problem, list | tuple | int | float))


def _holds_objects(problem: Any) -> bool:
    """Whether it is an object, or a list of anything but names: of matrices, or of one matrix's rows."""
    return (
        any(not isinstance(each, str | os.PathLike) for each in problem)
        if isinstance(problem, list | tuple)
        else _is_object(problem)
    )


def _problems(given: Any) -> Any:
    """Objects get a name: their key in a dictionary, or else their place."""
    if isinstance(given, Mapping) and not is_keyed_by_pairs(given):
        return [
            Named(str(name), each) if _holds_objects(each) else _plain("problem", each) for name, each in given.items()
        ]
    places = count(1)

    def named(problem: Any) -> Any:
        if isinstance(problem, list | tuple):
            return list(map(named, problem))
        if not _is_object(problem):
            return _plain("problem", problem)
        place = f"problem {next(places)}"
        return Named(problem.name if isinstance(problem, Chains) and problem.name != UNNAMED else place, problem)

    return named(given)


def _quantities(given: Any) -> Any:
    """Read the setting ``of``. An array or a model is one quantity; several are named by their keys or places."""
    if isinstance(given, Mapping):
        return [Function(str(name), each) if _is_object(each) else _plain("of", each) for name, each in given.items()]
    if isinstance(given, list | tuple):
        return _quantities({f"f {place}": each for place, each in enumerate(given, 1)})
    return Function("f", given) if _is_object(given) else _plain("of", given)


def _listed(key: str, value: Any) -> list[Any]:
    value = {"problem": _problems, "of": _quantities}.get(key, partial(_plain, key))(value)
    one_schedule = key == "betas" and isinstance(value, list) and not any(isinstance(v, list | str) for v in value)
    # A list that holds a set of variables is one choice of moves.
    has_sets = (
        key == "moves"
        and isinstance(value, list)
        and any(isinstance(v, list) and v and isinstance(v[0], int) for v in value)
    )
    if not (listed := value if isinstance(value, list) and not (one_schedule or has_sets) else [value]):
        raise InputError(f"'{key}' is an empty list.")
    return listed


def _settings(given: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Every setting as the list of its values."""
    settings: dict[str, list[Any]] = {}
    for key, value in given.items():
        if (spelt := str(key).replace("_", "-")) not in (*_KEYS, *ALIASES, *ALIASES.values()):
            raise unknown_name("key", key, _KEYS)
        if spelt in ("values", "plot"):
            continue
        listed, name = _listed(key, value), plain_name(_NEGATED.get(spelt, spelt))
        if spelt in _NEGATED:
            listed = [(False if each else None) if isinstance(each, bool) else each for each in listed]
        if name in settings:
            raise InputError(f"'{key}' is given twice.")
        settings[name] = listed
    required = {name for name, each in _PROMISES.items() if each.default is MISSING}
    if "problem" not in settings and not settings.keys() >= required:
        raise InputError(
            "a study needs the key 'problem', as in problem = \"ising:2x4\"; or the promises of estimate: stages, "
            "overlap, state-qubits and a gap."
        )
    for name in settings:
        if "problem" in settings and name in _ONLY_PROMISES:
            raise InputError(f"'{flag(name)[2:]}' is for a study of promises, which has no problem.")
        if "problem" not in settings and name not in (*_PROMISES, *ESTIMATE):
            raise InputError(f"'{flag(name)[2:]}' is for a study of a problem, and this has only promises.")
    return settings


def _further_axes(given: Any) -> dict[str, list[Any]]:
    if not isinstance(given, Mapping):
        raise InputError("'values' is a table, as in [values] with n = [6, 8, 10] under it.")
    values = {str(name): _listed(f"values.{name}", value) for name, value in given.items()}
    for name, listed in values.items():
        if not all(isinstance(each, str | int | float) for each in listed):
            raise InputError(f"'{name}' of [values] takes a flat list of numbers or names.")
    return values


def _kernel_overrules(subjects: Sequence[Subject], options: Options) -> bool:
    """Whether naming the default kernel changes a verdict or an answer. Elsewhere, a point's hash stays as it is."""
    if not (isinstance(options, VerdictOptions) and "kernel" in options.pinned and options.kernel == Options.kernel):
        return False
    with suppress(InputError):
        unnamed = replace(options, pinned=tuple(each for each in options.pinned if each != "kernel"))
        return "walk" not in options.pinned and bool(better_walk(load_problem(subjects, options), unnamed))
    return False


class _Points:
    def __init__(self, subjects: Subjects, defaults: Mapping[str, Any], patterned: Sequence[str]) -> None:
        self._subjects, self._defaults, self._patterned = subjects, defaults, patterned
        self._identity_of = cache(identity)
        self._made: dict[tuple[Any, ...], Any] = {}

    def _filled(self, name: str, setting: Any, values: Mapping[str, Any]) -> Any:
        """Give a setting at one choice of the values. A user's function is called once for each choice."""
        if not is_function(setting):
            return filled(setting, values)
        arguments = {each: values[each] for each in names_in(setting, values)}
        if (key := (name, setting, *arguments.values())) not in self._made:
            made = filled(setting, arguments)
            label = f"{pattern_of(setting)}({', '.join(f'{each}={value}' for each, value in arguments.items())})"
            is_object = name == "problem" and not isinstance(made, str | os.PathLike)
            self._made[key] = Named(label, made) if is_object else _plain(name, made)
        return self._made[key]

    def _fetched(self, given: Mapping[str, Any], options: Options) -> list[tuple[Subject, Any]]:
        if "problem" not in given:
            promises = {name: given[name] for name in _PROMISES if name in given}
            return [(Promised(promises), promises)]
        problems = given["problem"] if isinstance(given["problem"], list) else [given["problem"]]
        return [self._subjects.fetch(each if isinstance(each, Named) else str(each), options) for each in problems]

    def _options(self, given: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
        """The options of a point's command, and all that its hash needs of them."""
        own = {name: value for name, value in given.items() if name not in ("problem", "verdict", *_ONLY_PROMISES)}
        if not isinstance(is_verdict := given.get("verdict", False), bool):
            raise InputError("'verdict' takes true or false.")
        options: Options
        chosen: dict[str, Any] = {"verdict": True} if is_verdict else {}
        if own.keys() & _QUESTION.keys():
            if is_verdict:
                raise InputError("a study asks for verdicts or for answers. Drop 'verdict', or 'of' and 'within'.")
            asked = AnswerOptions.given({"method": self._defaults["method"], **own})
            of, content = self._subjects.quantity(asked.of)
            options, methods = replace(asked, of=of), list(map(self._identity_of, asked.method))
            # Stored sweeps were hashed with a named kernel among the other options alone.
            pinned = [name for name in asked.pinned if name != "kernel"]
            chosen["answer"] = [content, asked.within, asked.confidence, asked.knows, methods, pinned]
        elif is_verdict:
            options = VerdictOptions.given(own)
            chosen |= {"walk": options.walk} if "walk" in options.pinned else {}
        else:
            options = Options.given({"schemes": self._defaults["schemes"], **own})
        # Only options that differ from their defaults count, so that new options leave old keys as they are.
        chosen |= {name: getattr(options, name) for name in Options.changed(options, *_FLAGS)}
        if "schemes" in chosen:
            chosen["schemes"] = list(map(self._identity_of, options.schemes))
        return options, chosen

    def point(self, patterns: Mapping[str, Any], values: Mapping[str, Any]) -> Point:
        given = {name: self._filled(name, setting, values) for name, setting in patterns.items()}
        settings = {name: _named(value) for name, value in given.items()} | dict(values)
        settings.setdefault("problem", "Promises")
        with suppress(InputError, KeyError):
            settings["moves"] = words_for(as_moves(given["moves"]))
        settings |= {f"{name}_pattern": pattern_of(_named(patterns[name])) for name in self._patterned}
        try:
            options, chosen = self._options(given)
            fetched = self._fetched(given, options)
        except InputError as error:
            return Point(_digest(["fault", settings]), "", settings, (), None, str(error))
        subjects, contents = zip(*fetched, strict=True) if fetched else ((), ())
        if _kernel_overrules(subjects, options):
            chosen["kernel"] = options.kernel
        problem_key = _digest([contents, [getattr(options, name) for name in PROBLEM_OPTIONS]])
        return Point(_digest([contents, chosen]), problem_key, settings, subjects, options, None)


def _choices(lists: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(lists, each, strict=True)) for each in product(*lists.values())]


def load_study(study: str | os.PathLike[str] | Mapping[str, Any], plugins: Sequence[Scheme] = ()) -> Study:
    """Files are looked for beside the study, and then from the current folder."""
    given = study if isinstance(study, Mapping) else _read(Path(study))
    settings, values = _settings(given), _further_axes(given.get("values", {}))
    check_names(values, settings)
    for name in settings.keys() & {"schemes", "method"}:
        settings[name] = with_plugins(settings[name], plugins, others=[TILTED])
    limits.require_within(math.prod(map(len, (*settings.values(), *values.values()))), MOST_POINTS, "points")
    # An axis of patterns is told apart by those, since what they are filled with differs at every point.
    patterned = [name for name, listed in settings.items() if len(listed) > 1 and names_in(listed, values)]
    axes = [f"{name}_pattern" if name in patterned else name for name, listed in settings.items() if len(listed) > 1]
    axes += [name for name, listed in values.items() if len(listed) > 1]
    layout = with_defaults(Layout.of(given.get("plot", {})), values, settings.get("problem", []), axes)

    subjects = Subjects(Path() if isinstance(study, Mapping) else Path(study).parent)
    # A study that names no scheme has the usual ones at every point, and the plugins' beside them.
    usual = {"schemes": PAPER_SCHEMES, "method": QuestionOptions.method}
    maker = _Points(subjects, {name: with_plugins(each, plugins, [TILTED]) for name, each in usual.items()}, patterned)
    points = [maker.point(*each) for each in product(_choices(settings), _choices(values))]
    if all(each.fault for each in points):
        raise InputError(f"no point of the study can run: {points[0].fault}")
    files = subjects.files if isinstance(study, Mapping) else [Path(study), *subjects.files]
    return Study(axes, points, files, layout)
