"""Energies held in other libraries' objects. Those libraries are not imported here."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qsabench import _limits as limits
from qsabench._problems.models.model import Model, real_array
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# A coefficient within this share of the largest has cancelled.
_ROUNDING = 1e-12
_DIAGONALS = {"Z": [1.0, -1.0], "0": [1.0, 0.0], "1": [0.0, 1.0]}
_NOT_DIAGONAL = "the operator is not diagonal: only products of I, Z and its projectors are classical energies."


def quadratic_model(variables: int, pairs: Array, biases: Array, spin: bool, offset: float = 0.0) -> Model:
    """Σ bias·v_i·v_j, where a pair (i, i) is the linear term bias·v_i. Bit 0 is v = −1 for spins, else v = 0."""
    values = np.array([-1.0 if spin else 0.0, 1.0])
    linear = pairs[:, 0] == pairs[:, 1]
    model = Model.pairwise(variables, pairs[~linear], biases[~linear], np.outer(values, values), offset)
    return model.with_field(pairs[linear, 0], biases[linear], values)


def _numbered(labels: Iterable[Any]) -> dict[Any, int]:
    listed = list(labels)
    with suppress(TypeError):
        listed = sorted(listed)
    return {label: number for number, label in enumerate(listed)}


def _products(variables: int, terms: Sequence[tuple[Sequence[int], Sequence[ArrayLike], float]]) -> Model:
    """Build a model from weighted products, each given by its variables and their factors at bit 0 and at bit 1."""
    limits.require_within(sum(1 << len(scope) for scope, _, _ in terms), limits.MOST_TABLE_ENTRIES, "table entries")
    tables = [(scope, reduce(np.multiply.outer, factors, np.array(float(weight)))) for scope, factors, weight in terms]
    return Model.from_terms([2] * variables, tables)


def from_polynomial(polynomial: Any) -> Model:
    """dimod's ``BinaryPolynomial``. Its variables go in sorted order, or in that of their ``repr``."""
    index = _numbered(sorted(polynomial.variables, key=repr))
    factor = [-1.0 if polynomial.vartype.name == "SPIN" else 0.0, 1.0]
    terms = [(sorted(index[label] for label in term), [factor] * len(term), bias) for term, bias in polynomial.items()]
    return _products(len(index), terms)


def from_biases(
    labels: Iterable[Any], biases: Iterable[tuple[Any, Any, Any]], spin: bool, offset: float = 0.0
) -> Model:
    """Σ bias·v·w over the (v, w, bias), where v = w is linear. The variables go in sorted order, if they sort."""
    index = _numbered(listed := list(labels))
    if len(index) < len(listed):
        raise InputError("two of its variables have the same label.")
    try:
        entries = [(index[first], index[second], bias) for first, second, bias in biases]
    except KeyError as error:
        raise InputError(f"a term names {str(error)[:40]}, which is not among its variables.") from None
    limits.require_within(len(entries), limits.MOST_TERMS, "terms")
    table = real_array(entries, "the biases").reshape(-1, 3)
    return quadratic_model(len(index), table[:, :2].astype(int), table[:, 2], spin, offset)


def from_dimod(bqm: Any) -> Model:
    """H is the model's own energy."""
    biases = [(label, label, bias) for label, bias in bqm.linear.items()]
    biases += [(first, second, bias) for (first, second), bias in bqm.quadratic.items()]
    return from_biases(bqm.variables, biases, bqm.vartype.name == "SPIN", float(bqm.offset))


def _real(weights: Array, largest: float) -> Array:
    if np.abs(weights.imag).max(initial=0) > _ROUNDING * largest:
        raise InputError("the operator has complex coefficients, so it is no energy.")
    return weights.real


def _pauli_terms(operator: Any, largest: float) -> list[Any]:
    operator = operator.simplify(atol=0, rtol=0)
    diagonal = ~operator.paulis.x.any(axis=1)
    if np.abs(operator.coeffs[~diagonal]).max(initial=0) > _ROUNDING * largest:
        raise InputError(_NOT_DIAGONAL)
    scopes = [np.flatnonzero(row).tolist() for row in operator.paulis.z[diagonal]]
    weights = _real(operator.coeffs[diagonal], largest)
    return [(scope, [_DIAGONALS["Z"]] * len(scope), weight) for scope, weight in zip(scopes, weights, strict=True)]


def from_pauli(operator: Any) -> Model:
    """H(x) = ⟨x|operator|x⟩: qubit i is bit i, and Z is +1 on bit 0."""
    if operator.coeffs.dtype == object:
        raise InputError("the operator has unbound parameters. Assign them first.")
    return _products(operator.num_qubits, _pauli_terms(operator, np.abs(operator.coeffs).max()))


def from_observable(observable: Any) -> Model:
    """Qiskit's ``SparseObservable``. Its diagonal projectors stay as they are; the other terms may still cancel."""
    from qiskit.quantum_info import SparsePauliOp

    largest, listed = np.abs(np.array(observable.coeffs)).max(initial=0), observable.simplify(0).to_sparse_list()
    diagonal = [term for term in listed if set(term[0]) <= _DIAGONALS.keys()]
    weights = _real(np.array([weight for *_, weight in diagonal]), largest)
    terms = [
        (qubits, [_DIAGONALS[sign] for sign in signs], weight)
        for (signs, qubits, _), weight in zip(diagonal, weights, strict=True)
    ]
    if others := [term for term in listed if not set(term[0]) <= _DIAGONALS.keys()]:
        count = sum(1 << sum(sign not in "XYZ" for sign in signs) for signs, _, _ in others)
        limits.require_within(count, limits.MOST_TERMS, "Pauli terms")
        rest = type(observable).from_sparse_list(others, observable.num_qubits)
        terms += _pauli_terms(SparsePauliOp.from_sparse_observable(rest), largest)
    return _products(observable.num_qubits, terms)
