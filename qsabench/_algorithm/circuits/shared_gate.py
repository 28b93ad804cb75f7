"""A Qiskit gate that is cheap to copy and to invert."""

from collections.abc import Callable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate


class SharedGate(QiskitGate):
    """A gate whose copies and whose inverse share their definitions.

    Qiskit copies and inverts a definition anew at every call, which would cost as much as flattening.
    """

    def __init__(self, name: str, definition: QuantumCircuit, self_inverse: bool = False) -> None:
        super().__init__(name, definition.num_qubits, [])
        self.definition = definition
        if self_inverse:
            self._twins["inverse"] = self.copy()

    @property
    def definition(self) -> QuantumCircuit:
        return self._definition

    @definition.setter
    def definition(self, definition: QuantumCircuit) -> None:
        self._definition = definition
        # Copies fill in the same dictionary, until one of them is given a definition of its own.
        self._twins: dict[str, SharedGate] = {}

    def __deepcopy__(self, memo: Any = None) -> "SharedGate":
        twin = object.__new__(SharedGate)
        twin.__dict__.update(self.__dict__)
        return twin

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, SharedGate) and self.definition is other.definition) or super().__eq__(other)

    def inverse(self, annotated: bool = False) -> Any:
        if annotated:
            return super().inverse(annotated)
        return self._twin("inverse", "_dg", _inverted)

    def reverse_ops(self) -> "SharedGate":
        return self._twin("reverse", "_reverse", _reversed)

    def _twin(self, kind: str, suffix: str, turn: Callable[[QuantumCircuit], QuantumCircuit]) -> "SharedGate":
        """The gate that ``turn`` makes of this one, and which it turns back into this one."""
        if kind not in self._twins:
            self._twins[kind] = SharedGate(self.name + suffix, turn(self.definition))
            self._twins[kind]._twins[kind] = self.copy()
        # Only copies are handed out, so that no later change to one reaches those that are kept.
        return self._twins[kind].copy()


def _inverted(definition: QuantumCircuit) -> QuantumCircuit:
    backwards = definition.copy_empty_like()
    backwards.global_phase = -definition.global_phase
    for instruction in reversed(definition.data):
        # An oracle is 4^n each of these two, and a Python object for every one would triple its memory.
        if instruction.name == "cx":
            backwards._append(instruction)
        elif instruction.name == "ry":
            backwards.ry(-instruction.params[0], *instruction.qubits)
        else:
            backwards._append(instruction.replace(operation=instruction.operation.inverse()))
    return backwards


def _reversed(definition: QuantumCircuit) -> QuantumCircuit:
    backwards = definition.copy_empty_like()
    for instruction in reversed(definition.data):
        plain = instruction.is_standard_gate()
        backwards._append(instruction if plain else instruction.replace(operation=instruction.operation.reverse_ops()))
    return backwards
