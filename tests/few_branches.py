"""Runs circuits of any width whose state stays on few basis states, and checks each temporary AND on the way."""

import numpy as np

from qsabench_estimators.gates.blocks import And, Block, Call, Flip, Gate, Loop, Xor


class Branches:
    """A state as amplitudes and, for each qubit, its bit in each branch. It reads Qiskit circuits."""

    def __init__(self, amplitudes, qubits):
        held = np.flatnonzero(amplitudes)
        self.amplitudes = np.asarray(amplitudes, dtype=complex)[held]
        self.bits = np.zeros((qubits, len(held)), dtype=bool)
        for qubit in range((len(amplitudes) - 1).bit_length()):
            self.bits[qubit] = held >> qubit & 1

    def _one_qubit(self, matrix, qubit):
        old = self.bits[qubit].astype(int)
        bits = np.tile(self.bits, 2)
        bits[qubit] = np.repeat([False, True], len(old))
        amplitudes = np.concatenate([matrix[0, old] * self.amplitudes, matrix[1, old] * self.amplitudes])
        keys = np.ascontiguousarray(np.packbits(bits, axis=0).T)
        _, first, which = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True)
        summed = np.bincount(which, amplitudes.real) + 1j * np.bincount(which, amplitudes.imag)
        kept = np.abs(summed) > 1e-15
        self.amplitudes, self.bits = summed[kept], bits[:, first[kept]]

    def run(self, circuit, wires=None):
        place = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))
        self.amplitudes = self.amplitudes * np.exp(1j * circuit.global_phase)
        for instruction in circuit.data:
            qubits, name, bits = [place[qubit] for qubit in instruction.qubits], instruction.name, self.bits
            if name in ("x", "cx", "ccx", "mcx", "temporary_and", "temporary_and_dg"):
                assert name != "temporary_and" or not bits[qubits[-1]].any()
                bits[qubits[-1]] ^= bits[qubits[:-1]].all(axis=0)
                assert name != "temporary_and_dg" or not bits[qubits[-1]].any()
            elif name == "cswap":
                bits[qubits[1:]] ^= bits[qubits[0]] & (bits[qubits[1]] ^ bits[qubits[2]])
            elif len(qubits) == 1 and instruction.is_standard_gate():
                self._one_qubit(instruction.operation.to_matrix(), qubits[0])
            else:
                self.run(instruction.operation.definition, qubits)
        return self

    def vector(self, qubits):
        """On the first qubits. All the others must be clean."""
        assert not self.bits[qubits:].any()
        vector = np.zeros(2**qubits, dtype=complex)
        vector[2 ** np.arange(qubits) @ self.bits[:qubits]] = self.amplitudes
        return vector


def run_classically(block, bits, inverse=False):
    """A block of reversible arithmetic, in place, on ``bits[qubit, case]``."""
    for operation in reversed(block.operations) if inverse else block.operations:
        match operation:
            case Loop():
                steps = [each for index in range(operation.count) for each in operation.body(index)]
                run_classically(Block("loop", 0, steps), bits, inverse)
            case Call():
                run_classically(operation.block, bits, inverse != operation.inverse)
            case Xor():
                bits[operation.target] ^= np.logical_xor.reduce(bits.take(operation.qubits, axis=0))
            case And():
                product = bits[operation.first] & bits[operation.second]
                assert (bits[operation.target] == product & (operation.clears != inverse)).all()
                bits[operation.target] ^= product
            case Flip():
                wanted = operation.pattern >> np.arange(len(operation.controls))[:, None] & 1 == 1
                bits[operation.target] ^= (bits[list(operation.controls)] == wanted).all(axis=0)
            case Gate(name="x", qubits=(qubit,)):
                bits[qubit] ^= True
            case Gate(name="cswap", qubits=(control, first, second)):
                bits[[first, second]] ^= bits[control] & (bits[first] ^ bits[second])
            case _:
                raise AssertionError(f"{operation} is not classical")
