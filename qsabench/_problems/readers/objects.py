"""Problems that are handed over as Python objects. None of their libraries is imported for the telling."""

from array import array
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from qsabench._problems.models import foreign
from qsabench._problems.models.model import Model, real_array
from qsabench._problems.readers.edges import WALK
from qsabench._problems.readers.labelled import Labelled
from qsabench._problems.readers.ledger import Holding
from qsabench._problems.readers.matrix import Entries, Matrix
from qsabench._problems.readers.meanings import MEANINGS, interpret, values_for_states
from qsabench._problems.readers.reading import Reading
from qsabench._problems.readers.source import ROUNDED_SUM, as_csv
from qsabench._problems.readers.totals import without_named_totals, without_totals
from qsabench_estimators.support.errors import InputError


def _from_graph(graph: Any) -> Reading:
    import networkx

    if len(graph) < 2:
        raise InputError(f"the graph has {len(graph)} nodes, and a chain needs at least two states.")
    try:
        weights = networkx.to_scipy_sparse_array(graph, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the 'weight' of each edge must be a number.") from None
    matrix = replace(Matrix.of(weights, list(map(str, graph))), kind=Entries.WEIGHTS)
    notes = ["its edges' attribute 'weight' was used. Remove it for the walk that takes all edges alike."]
    has_weights = any(weight != 1 for *_, weight in graph.edges(data="weight", default=1))
    return Reading.of_a_matrix(matrix, f"graph: {WALK}").noted(*notes * has_weights)


def _energy(convert: Callable[[Any], Model], meaning: str) -> Callable[[Any], Reading]:
    return lambda value: Reading(convert(value), meaning)


_OPERATOR = "operator: H(x) = ⟨x|operator|x⟩, where Z is +1 on bit 0"
#: By the name of a class that the object is of.
_READERS: dict[str, Callable[[Any], Reading]] = {
    "Model": _energy(lambda model: model, "model: an energy H, as the sum of its terms"),
    "BinaryQuadraticModel": _energy(foreign.from_dimod, "dimod: H is the model's own energy"),
    "BinaryPolynomial": _energy(foreign.from_polynomial, "dimod: H is the polynomial's own energy"),
    "SparsePauliOp": _energy(foreign.from_pauli, _OPERATOR),
    "SparseObservable": _energy(foreign.from_observable, _OPERATOR),
    "Graph": _from_graph,
}
_OWNERS = ("qsabench", "dimod", "qiskit", "networkx")


def _labels_of(table: Any) -> list[str] | None:
    """Give the index of a pandas Series or frame, unless it is the one that pandas makes by itself."""
    is_own = type(table.index).__name__ == "RangeIndex" and (table.index.start, table.index.step) == (0, 1)
    return None if is_own else list(map(str, table.index))


def _of_frame(frame: Any, format: str | None) -> Any:
    """A square frame of numbers is a labelled matrix. Any other is read like the table that it would write."""
    values = frame.to_numpy()
    if values.dtype.kind in "biufc" and format != "edges":
        labels = list(map(str, frame.index)), list(map(str, frame.columns))
        if values.shape[1] == 1:
            return Labelled(values, _labels_of(frame))
        trim = without_named_totals if format in MEANINGS else without_totals
        if (matrix := trim(values, *labels)) or values.shape[0] == values.shape[1]:
            return matrix or Matrix.labelled(values, *labels)
    return frame.to_csv(index=type(frame.index).__name__ != "RangeIndex")


def is_keyed_by_pairs(value: Any) -> bool:
    return isinstance(value, Mapping) and bool(value) and all(isinstance(key, tuple) and len(key) == 2 for key in value)


def _from_pairs(weights: Mapping[Any, Any]) -> Reading:
    labels = dict.fromkeys(label for pair in weights for label in pair)
    model = foreign.from_biases(labels, ((*pair, bias) for pair, bias in weights.items()), spin=False)
    sums = dict.fromkeys(labels, 0.0)
    for (origin, _), weight in weights.items():
        sums[origin] += float(weight) if weight >= 0 else np.inf
    doubts = []
    if np.allclose(list(sums.values()), 1, atol=ROUNDED_SUM):
        doubts.append(
            "it was read as a QUBO, though its rows sum to 1. For a chain's transitions, pass format='edges'."
        )
    meaning = "dictionary: a QUBO to minimise, with H = Σ Q[i, j]·x_i·x_j, x in {0, 1}, and the variables sorted"
    return Reading(model, meaning, doubts=tuple(doubts))


def _numbers(value: Any, kinds: set[str], format: str | None) -> Any:
    if "DataFrame" in kinds:
        return _of_frame(value, format)
    if "Series" in kinds and hasattr(value, "index") and format != "trajectory":
        return Labelled(real_array(value, "energies"), _labels_of(value))
    if sparse.issparse(value) or isinstance(value, np.ndarray):
        return value
    if is_keyed_by_pairs(value):
        return as_csv([("from", "to", "weight"), *((*pair, weight) for pair, weight in value.items())])
    if isinstance(value, dict):
        raise InputError("a dictionary is a QUBO, with a pair for each key, as in {(0, 0): -1, (0, 1): 2}.")
    if format == "trajectory" and np.iterable(value) and all(isinstance(each, str) for each in value):
        return np.array(list(value))
    if isinstance(value, list | tuple | range | deque | array) or (
        hasattr(value, "dtype") and hasattr(value, "__array__")
    ):
        return real_array(value, "a matrix or energies")
    raise InputError(
        f"a {type(value).__name__} is no problem that qsabench knows. If it holds a transition matrix or energies, "
        "pass those as a NumPy array."
    )


def read_object(value: Any, format: str | None, normalize: bool, variables: Any) -> Reading:
    classes = type(value).__mro__
    own = next(
        (each.__name__ for each in classes if each.__name__ in _READERS and each.__module__.startswith(_OWNERS)), None
    )
    if own or (callable(value) and not isinstance(value, Iterable)):
        if format is not None and (own, format) != ("Graph", "graph"):
            raise InputError(f"--format {format} does not apply to a {type(value).__name__}. Drop it.")
        if own:
            return _READERS[own](value)
        if variables is None:
            raise InputError(
                "an energy function needs variables=: a number of bits, or a list of cardinalities. "
                "For a function from beta to a matrix, use qsabench.Chains."
            )
        return Reading(Model.from_function(value, variables), "function: an energy H, called once for each state")
    if is_keyed_by_pairs(value) and format in (None, "qubo"):
        return replace(_from_pairs(value), doubts=()) if format else _from_pairs(value)
    if format is not None and format not in MEANINGS:
        raise InputError(f"--format {format} is for a file. An array or a frame takes {', '.join(MEANINGS)}.")
    kinds = {each.__name__ for each in classes}
    holding = Holding(_numbers(value, kinds, format))
    return interpret(holding, "frame" if "DataFrame" in kinds else "array", format, normalize)


def values_of_object(value: Any) -> Labelled:
    """Read a value for each state of some problem: an array, a dictionary by state, or a pandas Series or column."""
    kinds = {each.__name__ for each in type(value).__mro__}
    if isinstance(value, Mapping):
        return Labelled(real_array(list(value.values()), "Its values"), list(map(str, value)))
    if "DataFrame" in kinds:
        return values_for_states(
            Holding(_of_frame(value, "energies") if value.shape[1] == 1 else value.to_csv()), "csv"
        )
    is_series = "Series" in kinds and hasattr(value, "index")
    return Labelled(real_array(value, "Its values"), _labels_of(value) if is_series else None)
