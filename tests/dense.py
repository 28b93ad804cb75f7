"""The algorithm by brute force, from the definitions, on the full state vector. It shares no code with the product.

It takes from a plan only its integers and angles.
"""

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
