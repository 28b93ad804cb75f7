"""An Ising or Potts energy as the bonds and fields that a cluster update works on."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench_estimators.sampling.energy import LocalEnergy
from qsabench_estimators.support.numerics import Array

# A coupling or a field is rounding if it is less than this share of the largest coupling.
_ROUNDING = 1e-11


class Bonds(NamedTuple):
    """H = constant + Σ fields[i, x_i] + Σ strengths[b]·[the two ends of bond b differ]."""

    ends: Array
    strengths: Array
    fields: Array
    constant: float


def _is_frustrated(ends: Array, strengths: Array, sites: int) -> bool:
    """Give each site two copies, one for each value, and join those that a bond wants together. No site's may meet."""
    first = np.concatenate([ends[:, 0], ends[:, 0] + sites])
    second = np.concatenate([ends[:, 1] + sites * (strengths < 0), ends[:, 1] + sites * (strengths > 0)])
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(2 * sites,) * 2)
    labels = csgraph.connected_components(graph, directed=False)[1]
    return bool((labels[:sites] == labels[sites:]).any())


def bonds_of(energy: LocalEnergy) -> Bonds | None:
    """Read the bonds of an energy whose couplings can all be satisfied at once. Give None for any other."""
    sizes, slots = np.diff(energy.first_slots), len(energy.fields)
    if len(energy.table_starts) or not energy.couplings.any() or np.ptp(sizes):
        return None
    size, sites, rounding = int(sizes[0]), len(sizes), _ROUNDING * np.abs(energy.couplings).max()
    couplings = sparse.csr_array((energy.couplings, energy.coupled_slots, energy.coupling_starts), (slots, slots))
    # Between the slots of two sites, J·[a ≠ b] is −J·(1 + δ(a, b)); and it adds J to the field of each slot.
    strengths = couplings[::size, ::size] / -2
    if abs(couplings + sparse.kron(strengths, 1 + np.eye(size))).max() > rounding:
        return None
    fields = energy.fields.reshape(sites, size) - strengths.sum(axis=1)[:, None]
    fields[np.abs(fields) <= rounding] = 0
    upper = sparse.triu(strengths, format="coo")
    kept = np.abs(upper.data) > rounding
    ends, values = np.column_stack([upper.row, upper.col])[kept].astype(np.int64), upper.data[kept]
    if (values < 0).any() and (size > 1 or _is_frustrated(ends, values, sites)):
        return None
    return Bonds(ends, values, np.column_stack([np.zeros(sites), fields]), energy.constant)
