"""The gap of a reversible chain with deep valleys, which Lanczos would crawl on.

The chain is a network: each state has a mass π(x), and each pair a conductance π(x)·P(x, y). Its slow modes are nearly
constant on each valley. So the valleys are lumped into a small network that is inverted exactly, which gives both a
first guess and a preconditioner for the locally optimal conjugate gradients of Knyazev.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qsabench_estimators.chains.spectrum.green import visits
from qsabench_estimators.cold.compiled import net_flows
from qsabench_estimators.support.numerics import Array

_MOST_VALLEYS, _KEPT_APART = 600, 300
# The slowest modes that are followed together, since lumping may put them in the wrong order.
_MODES, _MOST_STEPS = 3, 300
# It stops once the gap has fallen by less than this share in so many steps.
_TOLERANCE, _CALM_STEPS = 2e-5, 3
# Round-off in a mode adds about the square of a double's precision to its rate.
_LEAST_GAP = 1e-28


class Network(NamedTuple):
    """Each edge joins a ``first`` state to a ``second``."""

    masses: Array
    first: Array
    second: Array
    conductances: Array

    def degrees(self) -> Array:
        return np.asarray(
            sum(np.bincount(each, self.conductances, len(self.masses)) for each in (self.first, self.second))
        )

    def matrix(self) -> sparse.csr_array:
        one_way = sparse.csr_array((self.conductances, (self.first, self.second)), shape=(len(self.masses),) * 2)
        return one_way + one_way.T

    def lumped(self, labels: Array) -> "Network":
        first, second = labels[self.first], labels[self.second]
        between = first != second
        return Network(np.bincount(labels, self.masses), first[between], second[between], self.conductances[between])


def _merged(network: Network) -> Array:
    """Join each state to its strongest neighbour, but for those that are left most slowly."""
    matrix, count = network.matrix(), len(network.masses)
    rows = np.repeat(np.arange(count), np.diff(matrix.indptr))
    is_strongest = matrix.data == np.maximum.reduceat(matrix.data, matrix.indptr[:-1])[rows]
    targets = np.arange(count)
    targets[rows[is_strongest]] = matrix.indices[is_strongest]
    apart = np.argpartition(network.degrees() / network.masses, _KEPT_APART)[:_KEPT_APART]
    targets[apart] = apart
    pointers = sparse.csr_array((np.ones(count), targets, np.arange(count + 1)), shape=(count, count))
    return np.asarray(csgraph.connected_components(pointers, directed=False)[1])


def _green(network: Network) -> Array:
    """The inverse of the network's Laplacian, with its heaviest state grounded."""
    links, ground = network.matrix().toarray(), int(np.argmax(network.masses))
    rest, green = np.delete(np.arange(len(links)), ground), np.zeros_like(links)
    green[np.ix_(rest, rest)] = visits(links[np.ix_(rest, rest)], links[rest, ground])
    return green


def _slowest_combinations(basis: Array, flows: Array, masses: Array) -> tuple[Array, Array]:
    """The least Rayleigh quotients in a span, and their weights. Found by their inverses, they keep digits."""
    energies = basis.T @ flows
    scale = 1 / np.sqrt(np.maximum(np.diag(energies), 1e-300))
    sizes, axes = np.linalg.eigh(scale[:, None] * (energies + energies.T) / 2 * scale)
    whiten = scale[:, None] * axes[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10])
    times, weights = np.linalg.eigh(whiten.T @ (basis.T @ (masses[:, None] * basis)) @ whiten)
    # Next to a far slower mode, the time of another is lost in round-off, and may come out as zero.
    times = np.maximum(times, np.finfo(float).eps * times[-1])
    return 1 / times[::-1][:_MODES], whiten @ weights[:, ::-1][:, :_MODES]


def network_gap(network: Network) -> float | None:
    """For a connected network of more than a few states. None if the search fails or the gap is too small."""
    labels, valleys, masses = np.arange(len(network.masses)), network, network.masses
    while len(valleys.masses) > _MOST_VALLEYS:
        valleys, labels = valleys.lumped(merged := _merged(valleys)), merged[labels]
    green, degrees, shares = _green(valleys), network.degrees()[:, None], valleys.masses / masses.sum()
    centring = np.eye(len(green)) - shares
    spreading = centring @ green @ centring.T * np.sqrt(valleys.masses)
    sources = np.linalg.eigh(np.sqrt(valleys.masses)[:, None] * spreading)[1][:, -_MODES:]
    summing = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    basis, history = (spreading @ sources)[labels], [np.inf] * _CALM_STEPS
    for _ in range(_MOST_STEPS):
        basis -= masses @ basis / masses.sum()
        flows = net_flows(*network[1:], basis)
        rates, weights = _slowest_combinations(basis, flows, masses)
        if not rates[0] >= _LEAST_GAP:
            return None
        history.append(rates[0])
        if history[-1 - _CALM_STEPS] - rates[0] <= _TOLERANCE * rates[0]:
            return float(rates[0])
        modes = basis @ weights
        residuals = flows @ weights - masses[:, None] * modes * rates
        changes = [basis[:, _MODES:] @ weights[_MODES:]] if basis.shape[1] > _MODES else []
        basis = np.hstack([modes, residuals / degrees + (green @ (summing @ residuals))[labels], *changes])
    return None
