"""The whole algorithm as a Qiskit circuit, and the state that it should end in."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from qsabench._algorithm.circuits.building import build_circuit, written_phases
from qsabench._algorithm.prepare import prepare
from qsabench._commands.circuit.export import check_target, export, require_exportable
from qsabench._commands.loading import load_problem
from qsabench._commands.loading.items import input_files
from qsabench._options import Options
from qsabench._options.commands import CircuitKeywords
from qsabench._options.group import shows_keywords
from qsabench._planning.planner import Planner
from qsabench._planning.runnable import Planned
from qsabench_estimators.gates.preparation import padded
from qsabench_estimators.simulation.engine import Engine, WalkEngine
from qsabench_estimators.simulation.flag import Flagged
from qsabench_estimators.simulation.hits import HitEngine
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def plan_one(problem: tuple[Any, ...], options: Mapping[str, Any]) -> Planned:
    """The plan of the first scheme."""
    chosen = Options.given(options)
    if chosen.best:
        raise InputError("a circuit is of one plan. Pass the options that compare --best gives for it.")
    if chosen.query_toffolis is not None:
        raise InputError("a circuit of your own can be counted, but not built. Drop query_toffolis.")
    return Planner(load_problem(problem, chosen), chosen).plan(chosen.schemes[0])


@shows_keywords(Options)
def circuit(
    *problem: Any,
    out: str | os.PathLike[str] | None = None,
    toffoli: bool = False,
    stage: int | None = None,
    force: bool = False,
    **options: Unpack[CircuitKeywords],
) -> "QuantumCircuit":
    """Algorithm 1 of arXiv:2605.23442 for one scheme, from all zeros to the sample in the register ``state``.

    Args:
        problem: As for ``compare``.
        out: A .qpy or .qasm file to write.
        toffoli: Spell out many-controlled gates on a register ``workspace``, as ``gates=True`` counts them.
        stage: Give that stage alone, counting from 0.
        force: Let ``out`` replace a file that qsabench did not write.
        options: Those of ``compare`` that decide a plan. The first scheme is built.

    Example:
        >>> import qsabench
        >>> built = qsabench.circuit("ising:1x2", scheme="cheb-exact", eps=0.1)
        >>> [register.name for register in built.qregs]
        ['state', 'step', 'ancilla']
    """
    path = None if out is None else Path(out)
    if path:
        check_target(path, force, input_files(problem))
    planned = plan_one(problem, options)
    planned.walk.require_circuit(planned.chains)
    assembly = planned.assembly()
    if path:
        require_exportable(prepare(planned.plan, assembly, for_counting=True), written_phases(planned.plan), path)
    built = build_circuit(planned.plan, assembly, toffoli, stage)
    if path:
        check_target(path, force, input_files(problem))
        export(built, path)
    return built


def _on_every_qubit(planned: Planned, engine: Engine) -> Array:
    def without_a_flag(own: WalkEngine) -> Array:
        """A warm start that needs no walk has no register for one, which is then all 0 in the engine."""
        ancillas = planned.plan.ancillas - planned.plan.flag_qubits
        return own.state_vector(ancillas)[: 1 << planned.system_qubits + ancillas]

    if not (planned.warm and isinstance(engine, Flagged)):
        assert isinstance(engine, WalkEngine)
        return padded(without_a_flag(engine), planned.system_qubits + planned.plan.ancillas)
    turned = planned.warm.flag.turned(planned.betas[-1] - planned.betas[-2]).T
    turned = np.array([planned.walk.in_register_order(planned.chains, each) for each in turned])
    kept, rest = (without_a_flag(each).reshape(-1, turned.shape[1]) for each in (engine.kept, engine.rest))
    return np.concatenate([turned[:1, None] * kept, turned[1:, None] * rest]).ravel()


@shows_keywords(Options)
def state_vector(*problem: Any, **options: Unpack[CircuitKeywords]) -> Array:
    """The final state on all the qubits of ``circuit(*problem, **options)``, from our own simulator.

    The workspace, which ends clean, is left out.
    For a plan that measures, it is the state of a run without a miss. That of ``rewind`` is a mixture, and is refused.

    Args:
        problem: As for ``compare``.
        options: As for ``circuit``.

    Example:
        >>> import qsabench
        >>> qsabench.state_vector("ising:1x2", scheme="cheb-exact").shape
        (32,)
    """
    planned = plan_one(problem, options)
    qubits = planned.system_qubits + planned.plan.ancillas
    require_memory(64.0 * 2 ** min(qubits, 200), f"a state vector of {qubits} qubits", "Use compare for its distances.")
    if reason := planned.obstacle():
        raise InputError(f"cannot simulate {planned.plan.scheme.name}: {reason}")
    engine = planned.run(for_its_state=True).engine
    if isinstance(engine, HitEngine):
        return padded(planned.walk.in_register_order(planned.chains, engine.clean_state().astype(complex)), qubits)
    state = _on_every_qubit(planned, engine)
    return state / np.linalg.norm(state) if planned.plan.measures else state
