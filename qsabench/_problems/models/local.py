"""A model as the Monte Carlo loop wants it."""

import numpy as np
from scipy import sparse

from qsabench._problems.models.model import Model, Terms
from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

MOST_VALUES = 256
# With more couplings than this share, a whole row is added faster than its entries are looked up.
_DENSE_FROM = 0.2


def _slots(group: Terms, axis: int, first_slots: Array) -> Array:
    """List, for each term of a group, the slots that hold the nonzero values of its variable on this axis."""
    return first_slots[group.scopes[:, axis], None] + np.arange(group.tables.shape[axis + 1] - 1)


def _quadratic(groups: list[Terms], first_slots: Array) -> tuple[float, Array, sparse.csr_array]:
    """The constant, the fields and the couplings of terms on one or two variables."""
    count = int(first_slots[-1])
    constant, fields, couplings = 0.0, np.zeros(count), sparse.csr_array((count, count))
    for group in groups:
        tables, at_zero = group.tables, group.flat[:, :1]
        constant += float(at_zero.sum())
        alone = [tables[:, 1:]] if tables.ndim == 2 else [tables[:, 1:, 0], tables[:, 0, 1:]]
        slots = [_slots(group, axis, first_slots) for axis in range(len(alone))]
        for own, values in zip(slots, alone, strict=True):
            fields += np.bincount(own.ravel(), (values - at_zero).ravel(), count)
        if tables.ndim == 3:
            weights = tables[:, 1:, 1:] - tables[:, 1:, :1] - tables[:, :1, 1:] + tables[:, :1, :1]
            rows, columns = np.broadcast_arrays(slots[0][:, :, None], slots[1][:, None, :])
            couplings += sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), shape=couplings.shape)
    return constant, fields, sparse.csr_array(couplings + couplings.T)


def _starts(lengths: Array) -> Array:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def _joined(parts: list[Array], kind: type) -> Array:
    return np.concatenate([np.zeros(0), *(part.ravel() for part in parts)]).astype(kind)


def local_energy(model: Model) -> LocalEnergy:
    if (most := max(model.cardinalities)) > MOST_VALUES:
        raise InputError(f"--monte-carlo takes variables with up to {MOST_VALUES} values, and one here has {most}.")
    sizes = np.array(model.cardinalities)
    first_slots = _starts(sizes - 1)
    constant, fields, couplings = _quadratic([each for each in model.groups if each.scopes.shape[1] <= 2], first_slots)
    is_dense = couplings.nnz > _DENSE_FROM * len(fields) ** 2

    wide = [each for each in model.groups if each.scopes.shape[1] > 2]
    widths = _joined([np.full(len(each.scopes), each.scopes.shape[1]) for each in wide], np.int64)
    members = _joined([each.scopes for each in wide], np.uint32)
    strides = _joined(
        [np.tile(np.cumprod((1, *each.tables.shape[:1:-1]))[::-1], len(each.scopes)) for each in wide], np.int64
    )
    by_variable = np.argsort(members, kind="stable")
    return LocalEnergy(
        first_slots=first_slots.astype(np.uint32),
        owners=np.repeat(np.arange(len(sizes)), sizes - 1).astype(np.uint32),
        constant=constant + float(model.offset),
        fields=fields,
        coupling_starts=couplings.indptr.astype(np.uint32),
        coupled_slots=couplings.indices.astype(np.uint32),
        couplings=couplings.data.astype(float),
        dense_couplings=couplings.toarray() if is_dense else np.zeros((0, 0)),
        use_starts=_starts(np.bincount(members, minlength=len(sizes))).astype(np.uint32),
        used_terms=np.repeat(np.arange(len(widths)), widths)[by_variable].astype(np.uint32),
        used_strides=strides[by_variable],
        member_starts=_starts(widths).astype(np.uint32),
        members=members,
        member_strides=strides,
        table_starts=_starts(_joined([np.full(len(each.flat), each.flat.shape[1]) for each in wide], np.int64))[:-1],
        tables=_joined([each.tables for each in wide], float),
    )
