"""Energies held in other libraries' objects. Neither library is imported here."""

from functools import reduce
from typing import Any

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array


def quadratic_model(variables: int, pairs: Array, biases: Array, spin: bool, offset: float = 0.0) -> Model:
    """Σ bias·v_i·v_j, where a pair (i, i) is the linear term bias·v_i. Bit 0 is v = −1 for spins, else v = 0."""
    values = np.array([-1.0 if spin else 0.0, 1.0])
    linear = pairs[:, 0] == pairs[:, 1]
    model = Model.pairwise(variables, pairs[~linear], biases[~linear], np.outer(values, values), offset)
    return model.with_field(pairs[linear, 0], biases[linear], values)


def from_dimod(bqm: Any) -> Model:
    """H is the model's own energy. Its variables go in sorted order, or in its own if they do not sort."""
    try:
        labels = sorted(bqm.variables)
    except TypeError:
        labels = list(bqm.variables)
    index = {label: number for number, label in enumerate(labels)}
    entries = [(index[label], index[label], bias) for label, bias in bqm.linear.items()]
    entries += [(index[first], index[second], bias) for (first, second), bias in bqm.quadratic.items()]
    table = np.array(entries, dtype=float).reshape(-1, 3)
    spin = bqm.vartype.name == "SPIN"
    return quadratic_model(len(labels), table[:, :2].astype(int), table[:, 2], spin, float(bqm.offset))


def from_pauli(operator: Any) -> Model:
    """H(x) = ⟨x|operator|x⟩: qubit i is bit i, and Z is +1 on bit 0."""
    if operator.coeffs.dtype == object:
        raise InputError("the operator has unbound parameters. Assign them first.")
    operator = operator.simplify(atol=0, rtol=0)
    if operator.paulis.x.any():
        raise InputError("the operator is not diagonal: only products of I and Z are classical energies.")
    if np.abs(operator.coeffs.imag).max() > 1e-12 * np.abs(operator.coeffs).max():
        raise InputError("the operator has complex coefficients, so it is no energy.")
    scopes = [np.flatnonzero(row).tolist() for row in operator.paulis.z]
    limits.require_within(sum(1 << len(scope) for scope in scopes), limits.MOST_TABLE_ENTRIES, "table entries")
    terms = [
        (scope, reduce(np.multiply.outer, [np.array([1.0, -1.0])] * len(scope), np.array(weight)))
        for scope, weight in zip(scopes, operator.coeffs.real, strict=True)
    ]
    return Model.from_terms([2] * operator.num_qubits, terms)
