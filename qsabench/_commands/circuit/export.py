"""Circuits as QPY or OpenQASM 3 files."""

import hashlib
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from qsabench._algorithm.circuits.building import magnitude
from qsabench._algorithm.circuits.size import CircuitSize
from qsabench._limits import MOST_FILE_BYTES
from qsabench._results.storage import first_release
from qsabench._results.storage.files import prepare_folder, read_bytes, with_plain_line_ends, write_atomically
from qsabench._results.storage.output import require_replaceable
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MOST_BYTES = 500_000_000
_QPY_BYTES = 65
# A file on its own has no ledger beside it, so it carries its checksum: in a comment, or in QPY's metadata.
_SEAL = "written by qsabench, sha256 "
_BLANK_SEAL = _SEAL + "0" * 64


def _sealed(content: bytes) -> bytes:
    """Fill the blank seal in a file's header with the checksum of the whole file."""
    return content.replace(_BLANK_SEAL.encode(), (_SEAL + hashlib.sha256(content).hexdigest()).encode(), 1)


def _is_ours(path: Path) -> bool:
    """Tell whether we wrote this circuit file, and it has not changed since: its seal must match its content."""
    if path.stat().st_size > MOST_FILE_BYTES:
        return False
    content = with_plain_line_ends(read_bytes(path))
    blank, seals = re.subn(f"{_SEAL}[0-9a-f]{{64}}".encode(), _BLANK_SEAL.encode(), content, count=1)
    return _sealed(blank) == content if seals else first_release.is_circuit(content)


def check_target(path: Path, force: bool, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in (".qpy", ".qasm"):
        raise InputError(f"cannot tell a format from {path.name!r}. End the name in .qpy or .qasm.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    prepare_folder(path.parent)
    require_replaceable(path, _is_ours, force, inputs)


def require_exportable(block: Block, selective_phases: int, path: Path) -> None:
    """QPY writes a block's definition again at every call. OpenQASM defines it once."""
    size = CircuitSize()
    flattened = size.flattened(block)
    if path.suffix.lower() == ".qpy":
        total = _QPY_BYTES * flattened
        mend = "QPY repeats every block at every call. Write a .qasm file, which defines each block once."
    else:
        qubits = block.width + size.workspace
        total = 2 * sum(size.own.values()) * 45 + (2 * size.calls + 6 * selective_phases) * 12 * qubits
        mend = "Use --walk coin for an energy, a cheaper plan or a smaller problem; or keep the circuit in Python."
    if total > MOST_BYTES:
        estimate = f"about {total / 1e9:,.1f} GB" if total < 10**18 else f"{magnitude(total)} bytes"
        raise InputError(
            f"too large: {path.name} would take {estimate}, and the limit is {MOST_BYTES / 1e9} GB. {mend}"
        )
    require_memory(8.0 * total, f"writing {path.name}", mend)


def cautions(circuit: "QuantumCircuit") -> list[str]:
    """Say what whoever runs this circuit must know."""
    if "while_loop" not in circuit.count_ops():
        return []
    return [
        "This circuit restarts after every miss, with no limit. Under noise nearly every attempt can miss, and it then "
        "never ends. For a noisy run, use a unitary plan, such as cheb-exact without --measure and --restart."
    ]


def export(circuit: "QuantumCircuit", path: Path) -> None:
    from qiskit import qasm3, qpy

    if path.suffix.lower() == ".qasm":
        comments = "".join(f"// {line}\n" for line in (*cautions(circuit), _BLANK_SEAL))
        content = f"{qasm3.dumps(circuit)}{comments}".encode()
    else:
        marked = circuit.copy()
        marked.metadata = {"origin": _BLANK_SEAL}
        if said := cautions(circuit):
            marked.metadata["cautions"] = said
        qpy.dump(marked, buffer := io.BytesIO())
        content = buffer.getvalue()
    write_atomically(path, _sealed(content))
