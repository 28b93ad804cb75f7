"""Quadratic energies as JSON: dimod's own serialisation, and bqpjson."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qsabench._problems.models.foreign import from_biases
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import Source
from qsabench_estimators.support.errors import InputError

_MARKS = {"dimod": r'"(bqm_schema|variable_type)"\s*:', "bqpjson": r'"variable_domain"\s*:'}
_DIMOD_TYPES = ("BinaryQuadraticModel", "Float32BQM", "Float64BQM", "DictBQM")
# The keys that are read, and those that only describe the file.
_DIMOD_KEYS = re.compile(
    r"type|version|use_bytes|num_\w+|\w+_type|variable_labels|offset|\w+_biases|quadratic_(head|tail)"
)
_BQPJSON_KEYS = re.compile(r"id|version|description|variable_(ids|domain)|scale|offset|(linear|quadratic)_terms")


def _other_keys(data: dict[str, Any], own: re.Pattern[str]) -> tuple[str, ...]:
    return tuple(name for name, value in data.items() if value and not own.fullmatch(name))


def json_format(text: str) -> str | None:
    is_object = re.match(r"\s*\{", text)
    return next((name for name, mark in _MARKS.items() if is_object and re.search(mark, text)), None)


@contextmanager
def _parsed(source: Source, kind: str) -> Iterator[Any]:
    try:
        yield json.loads(source.text)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"not a valid {kind} file: it lacks {str(error)[:40]}.") from None
    except (ValueError, TypeError, IndexError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"not a valid {kind} file ({str(error)[:100]}).") from None


def _is_spin(domain: str, spin: str, binary: str) -> bool:
    if domain not in (spin, binary):
        raise InputError(f"its variables must be {spin} or {binary}, not {domain!r:.40}.")
    return domain == spin


def _hashable(label: Any) -> Any:
    """dimod writes a tuple as a list."""
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def read_dimod(source: Source) -> Reading:
    with _parsed(source, "dimod") as data:
        if data.get("type", "BinaryQuadraticModel") not in _DIMOD_TYPES:
            raise InputError(f"it holds a {data['type']!s:.40}, and only a BinaryQuadraticModel is an energy.")
        if data.get("use_bytes"):
            raise InputError("its biases are packed as bytes. Save it with to_serializable(use_bytes=False).")
        labels = list(map(_hashable, data["variable_labels"]))
        at = dict(enumerate(labels))
        biases = [(label, label, bias) for label, bias in zip(labels, data["linear_biases"], strict=True)]
        pairs = zip(data["quadratic_head"], data["quadratic_tail"], data["quadratic_biases"], strict=True)
        biases += [(at[head], at[tail], bias) for head, tail, bias in pairs]
        model = from_biases(labels, biases, _is_spin(data["variable_type"], "SPIN", "BINARY"), float(data["offset"]))
    meaning = "H is the model's own energy, with the variables sorted"
    return Reading(model, meaning, parts_aside=_other_keys(data, _DIMOD_KEYS))


def read_bqpjson(source: Source) -> Reading:
    with _parsed(source, "bqpjson") as data:
        scale, spin = float(data["scale"]), _is_spin(data["variable_domain"], "spin", "boolean")
        biases = [(term["id"], term["id"], scale * term["coeff"]) for term in data["linear_terms"]]
        pairs = [(term["id_tail"], term["id_head"], scale * term["coeff"]) for term in data["quadratic_terms"]]
        if any(tail == head for tail, head, _ in pairs):
            raise InputError("a quadratic term names one variable twice, which the format forbids.")
        model = from_biases(data["variable_ids"], biases + pairs, spin, scale * data["offset"])
    meaning = "H = scale·(offset + the linear and the quadratic terms), with the variables sorted"
    return Reading(model, meaning, parts_aside=_other_keys(data, _BQPJSON_KEYS))
