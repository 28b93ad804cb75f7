"""The queries of a Qiskit circuit, found by walking it."""

import re
from typing import TYPE_CHECKING, Any

from qsabench_estimators.support.errors import InputError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# Qiskit's power() turns a gate into its matrix, and keeps only a label such as "walk_0^2".
_POWER_OF_OURS = re.compile(r"c*(oracle|query|walk|filter|selective_phase|stage|flag_for)\w*\^")
_FLAG = re.compile(r"flag_for_(\d+)_queries")


def _uncountable(what: str) -> InputError:
    return InputError(f"cannot count the queries of this circuit: it calls the oracle inside {what}.")


def _leaves_early(body: "QuantumCircuit") -> bool:
    """Whether a loop's body holds a break or a continue of that loop."""
    return any(
        each.name in ("break_loop", "continue_loop")
        or (each.is_control_flow() and "loop" not in each.name and any(map(_leaves_early, each.operation.blocks)))
        for each in body.data
    )


class _Counter:
    """Walks each distinct definition once."""

    def __init__(self) -> None:
        # Holding a definition keeps its id from being given to another.
        self._known: dict[int, tuple[Any, int]] = {}

    def circuit(self, definition: "QuantumCircuit") -> int:
        if id(definition) not in self._known:
            own = (each.operation for each in definition.data if not each.is_standard_gate())
            self._known[id(definition)] = definition, sum(map(self._operation, own))
        return self._known[id(definition)][1]

    def _operation(self, operation: Any) -> int:
        from qiskit.circuit import AnnotatedOperation, ControlFlowOp, ControlledGate

        if isinstance(operation, ControlledGate):
            return self._operation(operation.base_gate)
        if isinstance(operation, AnnotatedOperation):
            return self._annotated(operation)
        if isinstance(operation, ControlFlowOp):
            return self._control_flow(operation)
        if operation.name.startswith("oracle"):
            return 1
        if flag := _FLAG.match(operation.name):
            return int(flag[1])
        if operation.name == "unitary":
            if _POWER_OF_OURS.match(operation.label or ""):
                raise _uncountable("a power that Qiskit has multiplied out. Use repeat(), or power(annotated=True)")
            return 0
        definition = getattr(operation, "definition", None)
        return 0 if definition is None else self.circuit(definition)

    def _annotated(self, operation: Any) -> int:
        queries = self._operation(operation.base_op)
        for power in (getattr(modifier, "power", 1) for modifier in operation.modifiers):
            if queries and power % 1:
                raise _uncountable("a fractional power")
            queries *= abs(int(power))
        return queries

    def _control_flow(self, operation: Any) -> int:
        counts = [self.circuit(block) for block in operation.blocks]
        if not any(counts) or operation.name == "box":
            return sum(counts)
        if operation.name == "for_loop" and not _leaves_early(*operation.blocks):
            if not isinstance(indices := operation.params[0], range | tuple):
                raise _uncountable("a loop whose length is known only when it runs")
            return len(indices) * counts[0]
        if operation.name == "if_else" and len(counts) == 2 and counts[0] == counts[1]:
            return counts[0]
        raise _uncountable(f"a {operation.name}, where the number of calls depends on what is measured")


def count_queries(circuit: "QuantumCircuit") -> int:
    """The calls of an oracle or its inverse, in controlled, annotated and repeated gates and in loops too.

    The gate F of a warm start counts as it is charged, at one query for each variable.
    A number that depends on measurements raises ``InputError``. Transpiling dissolves the oracles: count before it.

    Args:
        circuit: One from ``circuit``, or your own with ``Pieces`` in it.

    Example:
        >>> import qsabench
        >>> qsabench.count_queries(qsabench.Pieces("ising:1x2").walk())
        2
    """
    return _Counter().circuit(circuit)
