"""The algorithm by brute force, from the definitions, on the full state vector. It shares no code with the product.

It takes from a plan only its integers and angles.
"""

import math

import numpy as np
from scipy.linalg import block_diag, hadamard


def stationary(matrix):
    values, vectors = np.linalg.eig(matrix.T)
    law = np.abs(vectors[:, np.argmax(values.real)])
    return law / law.sum()


def operators(matrix):
    """O, R and S on index x·size + y."""
    size = 1 << (len(matrix) - 1).bit_length()
    blocks = [np.eye(size) for _ in range(size)]
    for block, row in zip(blocks, matrix, strict=False):
        normal = np.eye(size)[0] - np.pad(np.sqrt(row), (0, size - len(row)))
        if normal @ normal > 1e-28:
            block -= 2 * np.outer(normal, normal) / (normal @ normal)
    oracle = block_diag(*blocks)
    reflection = oracle @ np.kron(np.eye(size), np.diag([1] + [-1] * (size - 1))) @ oracle
    swap = np.eye(size * size)[np.arange(size * size).reshape(size, size).T.ravel()]
    return oracle, reflection, swap


def in_circuit_order(operator):
    """From index x·size + y to y·size + x."""
    size = round(len(operator) ** 0.5)
    order = np.arange(size * size).reshape(size, size).T.ravel()
    return operator[np.ix_(order, order)]


def signal_circuit(phase, walk):
    """C on index ancilla·size² + pair."""
    rotations, eye = phase.filter.rotations(), np.eye(len(walk))
    step, circuit = block_diag(walk, walk.T if phase.two_way else eye), np.eye(2 * len(walk))
    for index, angle in enumerate(rotations.angles):
        inner = 0 < index < rotations.degree and rotations.axis == "x"
        pauli = np.array([[0, 1], [1, 0]]) if inner else np.array([[0, -1j], [1j, 0]])
        turn = np.cos(angle / 2) * np.eye(2) - 1j * np.sin(angle / 2) * pauli
        circuit = np.kron(turn, eye) @ (step @ circuit if index else circuit)
    return circuit


def estimation(phase, walk, state, inverse):
    """Hadamard, controlled power and Hadamard on each ancilla in turn; they commute."""
    walk = walk.T if inverse else walk
    for qubit in range(phase.filter.bits * phase.filter.rounds):
        power = np.linalg.matrix_power(walk, 2 ** (qubit % phase.filter.bits))
        halves = np.einsum("ab,ibjk->iajk", hadamard(2), state.reshape(-1, 2, 2**qubit, len(walk)))
        halves[:, 1] = halves[:, 1] @ power.T
        if phase.two_way:
            halves[:, 0] = halves[:, 0] @ power
        state = np.einsum("ab,ibjk->iajk", hadamard(2) / 2, halves).reshape(state.shape)
    return state


def run(plan, matrices):
    """The final state with axes (ancillas, x, y)."""
    size = 1 << (len(matrices[0]) - 1).bit_length()
    state = np.zeros((2**plan.ancillas, size * size), dtype=complex)
    state[0, : len(matrices[0]) * size : size] = np.sqrt(stationary(matrices[0]))
    for index, stage in enumerate(plan.stages):
        for angles in stage.outline.angles():
            for matrix, phase, angle in zip(
                (matrices[index + 1], matrices[index]), stage.projectors.values(), angles, strict=True
            ):
                oracle, reflection, swap = operators(matrix)
                state = state @ oracle.T
                if plan.scheme.gadget.one_ancilla:
                    circuit = signal_circuit(phase, reflection @ swap)
                    state = (circuit @ state.ravel()).reshape(state.shape)
                    state[0] *= np.exp(1j * angle)
                    state = (circuit.conj().T @ state.ravel()).reshape(state.shape)
                else:
                    state = estimation(phase, reflection @ swap, state, inverse=False)
                    state[0] *= np.exp(1j * angle)
                    state = estimation(phase, reflection @ swap, state, inverse=True)
                state = state @ oracle
    return state.reshape(-1, size, size)


def distances(state, law):
    """Trace distance, total variation and leakage."""
    law = np.pad(law, (0, state.shape[1] - len(law)))
    weights = np.abs(state) ** 2
    fidelity = abs(np.sqrt(law) @ state[0, :, 0]) ** 2
    return np.sqrt(1 - fidelity), np.abs(weights.sum(axis=(0, 2)) - law).sum() / 2, 1 - weights[0, :, 0].sum()


def filter_circuit(projector, matrix):
    """O and C as matrices on index ancillas·size² + pair."""
    oracle, reflection, swap = operators(matrix)
    filter, walk = projector.filter, reflection @ swap
    if not hasattr(filter, "bits"):
        return np.kron(np.eye(2), oracle), signal_circuit(projector, walk)
    columns = np.eye(len(walk) << filter.ancillas).reshape(-1, 1 << filter.ancillas, len(walk))
    circuit = np.array([estimation(projector, walk, column, inverse=False).ravel() for column in columns]).T
    return np.kron(np.eye(1 << filter.ancillas), oracle), circuit


def kraus_operators(projector, matrix, angle=None):
    """On the state register: a hit, a miss that was undone, and the map whose norm is the chance of a hit.

    Given an angle, the first is the hit of a measured selective phase.
    """
    oracle, circuit = filter_circuit(projector, matrix)
    size = 1 << (len(matrix) - 1).bit_length()
    clean = np.eye(len(oracle))[:, : len(matrix) * size : size]
    zero = np.arange(len(oracle)) < size * size
    inside = circuit @ oracle @ clean
    if angle is not None:
        return (clean.T @ oracle @ circuit.conj().T @ (np.where(zero, np.exp(1j * angle), 1)[:, None] * inside),)
    hit = zero[:, None] * inside
    return clean.T @ oracle @ hit, clean.T @ oracle @ circuit.conj().T @ (inside - hit), hit


def measured_run(plan, matrices):
    """The density matrix of the runs whose output counts, and the mean queries, with every outcome followed."""
    first = np.sqrt(stationary(matrices[0]))
    density, free, queries = np.outer(first, first).astype(complex), np.outer(first, first), 0.0
    for index, stage in enumerate(plan.stages):
        projectors = {side.value: projector for side, projector in stage.projectors.items()}
        chains = {"source": matrices[index], "target": matrices[index + 1], "check": matrices[index + 1]}
        amplifier = plan.scheme.name.split("-")[1]

        def through(operator, density):
            return operator @ density @ operator.conj().T

        for pair in stage.outline.angles():
            for side, angle in zip(("target", "source"), pair, strict=True):
                if side in projectors:
                    density = through(*kraus_operators(projectors[side], chains[side], angle), density)
                    queries += 4 * projectors[side].filter.degree + 2
                else:
                    density = through(np.eye(len(free)) + np.expm1(1j * angle) * free, density)
        if (side := "target" if amplifier == "zeno" else "check") in projectors:
            density = through(kraus_operators(projectors[side], chains[side])[0], density)
            queries = (queries + 2 * projectors[side].filter.degree + 2) / np.trace(density).real
            density /= np.trace(density)
        if amplifier == "rewind" and projectors:
            maps = {side: kraus_operators(projector, chains[side]) for side, projector in projectors.items()}
            maps.setdefault("source", (free, np.eye(len(free)) - free, None))
            waiting, density = density, 0 * density
            for side in ["target", *["source", "target"] * (stage.outline.attempts - 1)]:
                hit, miss, any_hit = maps[side]
                if side in projectors:
                    degree, reached = projectors[side].filter.degree, np.trace(waiting).real
                    queries += (4 * degree + 2) * reached - 2 * degree * np.trace(through(any_hit, waiting)).real
                hits, waiting = through(hit, waiting), through(miss, waiting)
                density, waiting = (density + hits, waiting) if side == "target" else (density, waiting + hits)
    return density, queries


def mixed_distance(density, law):
    """With what the density matrix lacks counted as a wrong output."""
    difference = density - np.sqrt(np.outer(law, law))
    return (np.abs(np.linalg.eigvalsh(difference)).sum() + 1 - np.trace(density).real) / 2


def ideal_error(angles, overlap):
    target = np.array([1.0, 0.0])
    state = source = np.array([math.sqrt(overlap), math.sqrt(1 - overlap)])
    for pair in angles:
        for axis, angle in zip((target, source), pair, strict=True):
            state = state + np.expm1(1j * angle) * (axis @ state) * axis
    return abs(state[1])
