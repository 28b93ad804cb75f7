"""Circuits with mid-circuit measurement and control flow, run on Aer."""

import numpy as np
import pytest
from helpers import TUNED, planned
from pytest import approx
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, transpile
from qiskit.circuit import ControlFlowOp
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from test_circuits import flattened

import qsabench

BACKEND = AerSimulator(method="statevector", seed_simulator=0, max_parallel_threads=1)
PROBLEM, SHOTS = "ising:1x1,field=1", 1500
# So loose that misses are common.
LOOSE = {"betas": [0, 0.4, 1.5], "eps": 0.05, "laziness": 0.7, "budget": "tight"}
CASES = [
    {"scheme": "cheb-exact", "measure": True, "eps": 0.3},
    {"scheme": "window-exact", "measure": True, "free_start": True, "two_way": True, "eps": 0.3},
    {"scheme": "cheb-zeno"},
    {"scheme": "window-zeno", "two_way": True},
    {"scheme": "cheb-rewind", "two_way": True, "eps": 0.3},
    {"scheme": "window-rewind", "free_start": True, "two_way": True, "eps": 0.3},
    {"scheme": "cheb-pi3", "restart": True, "free_start": True, "eps": 1e-3, "betas": [0, 2]},
]


def with_a_tally(circuit, tally):
    """The same circuit, in which every query also turns the qubit ``tally`` by a small angle."""
    counted = circuit.copy_empty_like()
    counted.add_register(tally)
    for each in circuit.data:
        if isinstance(each.operation, ControlFlowOp):
            operation = each.operation.replace_blocks([with_a_tally(block, tally) for block in each.operation.blocks])
            counted.append(type(operation)(*constructor_arguments(operation)), [*each.qubits, *tally], each.clbits)
            continue
        counted.append(each)
        alone = QuantumCircuit(list(each.qubits), list(each.clbits))
        alone.append(each)
        counted.ry(1e-4 * qsabench.count_queries(alone), tally[0])
    return counted


def constructor_arguments(operation):
    return operation.params if operation.name == "for_loop" else [operation.condition, *operation.params]


def shots_on_aer(circuit):
    """For each shot: whether it missed, the state register's amplitudes, and the queries that it made."""
    counted = with_a_tally(circuit, QuantumRegister(1, "tally"))
    flat = transpile(counted, BACKEND, optimization_level=0)
    flat.save_statevector(pershot=True)
    result = BACKEND.run(flat, shots=SHOTS, memory=True).result()
    missed = np.array(["1" in bits for bits in result.get_memory()])
    states = np.array([np.asarray(each) for each in result.data()["statevector"]]).reshape(SHOTS, 2, -1)
    norms = np.linalg.norm(states, axis=2)
    return missed, states[:, 0, :2] / norms[:, :1], 2e4 * np.arctan2(norms[:, 1], norms[:, 0])


@pytest.mark.parametrize("options", CASES, ids=lambda options: options["scheme"])
def test_aer_agrees_in_state_miss_rate_and_queries(options):
    case = planned(PROBLEM, **LOOSE | options)
    circuit, run = qsabench.circuit(PROBLEM, **LOOSE | options), case.run("hits")
    assert circuit.num_qubits == case.system_qubits + case.plan.ancillas and case.plan.measures
    missed, states, queries = shots_on_aer(circuit)
    chance = run.final.miss_probability
    assert missed.mean() == approx(chance, abs=4 * np.sqrt(chance / SHOTS) + 1e-12)
    assert queries.mean() == approx(run.engine.queries, abs=4 * queries.std() / np.sqrt(SHOTS) + 1e-5)
    density = run.engine.state @ run.engine.state.conj().T / (1 - chance)
    outer = np.einsum("si,sj->sij", states[~missed], states[~missed].conj())
    assert np.abs(outer.mean(axis=0) - density).max() <= 4 * outer.std(axis=0).max() / np.sqrt(len(outer)) + 1e-9
    if "rewind" not in options["scheme"]:
        assert abs(states[~missed][0].conj() @ qsabench.state_vector(PROBLEM, **LOOSE | options)[:2]) == approx(1)


@pytest.mark.parametrize("options", [CASES[0], CASES[2], CASES[5]], ids=lambda options: options["scheme"])
def test_openqasm_reads_back_and_samples_the_law(options, tmp_path):
    qsabench.circuit(PROBLEM, out=(path := tmp_path / "circuit.qasm"), **LOOSE | options)
    circuit = qasm3.load(path)
    circuit.add_register(sample := ClassicalRegister(1, "sample"))
    circuit.measure(0, sample[0])
    shots = (
        BACKEND.run(transpile(circuit, BACKEND, optimization_level=0), shots=SHOTS, memory=True).result().get_memory()
    )
    kept = [bits[0] == "1" for bits in shots if "1" not in bits[1:]]
    state = planned(PROBLEM, **LOOSE | options).run("hits").engine.state
    assert np.mean(kept) == approx(np.sum(np.abs(state[1]) ** 2) / np.sum(np.abs(state) ** 2), abs=0.03)


def test_the_command_line_says_when_queries_depend_on_measurements(cli, tmp_path):
    fixed = cli("circuit", "ising:1x2", "--scheme", "cheb-exact", "--measure", "--out", tmp_path / "a.qpy")
    assert f"{planned('ising:1x2', scheme='cheb-exact', measure=True).plan.queries} queries" in fixed.out
    assert "depend on" in cli("circuit", "ising:1x2", "--scheme", "cheb-zeno", "--out", tmp_path / "b.qasm").out
    with pytest.raises(qsabench.InputError, match="mixture"):
        qsabench.state_vector("ising:1x3", scheme="cheb-rewind", eps=0.1)


@pytest.mark.parametrize("scheme", ["cheb-fpaa", "window-pi3", "qpe-exact"])
@pytest.mark.parametrize("problem", ["ising:1x2,field=0.5", [0, 1, 3]], ids=["bits", "three states"])
def test_a_unitary_free_start(scheme, problem):
    options = {"scheme": scheme, "betas": [0, 0.5, 1], "eps": 0.1, "free_start": True} | TUNED
    circuit, result = qsabench.circuit(problem, **options), qsabench.compare(problem, gates=True, **options).schemes[0]
    assert Statevector(circuit).data == approx(qsabench.state_vector(problem, **options), abs=1e-9)
    assert qsabench.count_queries(circuit) == result.queries and not circuit.num_clbits
    spelt_out = qsabench.circuit(problem, toffoli=True, **options)
    gates = flattened(spelt_out) - flattened(spelt_out.data[0].operation.definition)
    assert result.logical.toffolis == gates["ccx"] + gates["cswap"]


def test_gates_of_a_plan_that_restarts_are_means():
    options = {"scheme": "cheb-zeno", "betas": [0, 2], "walk": "coin"}
    result = qsabench.compare("ising:1x3", gates=True, **options)
    attempt = (
        qsabench.circuit("ising:1x3", toffoli=True, **options).data[-1].operation.blocks[0].data[-1].operation.blocks[0]
    )
    toffolis = sum(
        flattened(each.operation.definition)["ccx"]
        for each in attempt.data
        if each.name.startswith(("oracle", "filter"))
    )
    assert result.schemes[0].logical.toffolis == approx(toffolis / result.problem.overlaps[0], abs=1)
    assert "mean" in result.evidence.toffolis


@pytest.mark.parametrize(("scheme", "restarts"), [("cheb-zeno", True), ("cheb-fpaa", False)])
def test_a_circuit_that_may_never_end_says_so(cli, tmp_path, scheme, restarts):
    for name in ("one.qasm", "one.qpy"):
        done = cli("circuit", "ising:1x2", "--scheme", scheme, "--eps", 0.3, "--out", tmp_path / name)
        assert ("never ends" in " ".join(done.out.split())) == restarts
        assert (b"never ends" in (tmp_path / name).read_bytes()) == restarts
