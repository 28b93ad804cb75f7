"""Circuits against dense operators, the counts and the simulator."""

import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import dense
import numpy as np
import pytest
from helpers import BIPARTITE, THREE_CHAINS, TUNED, UNITARY_SCHEMES, loaded, planned, random_chain, transition
from pytest import approx
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator
from scipy.linalg import block_diag

import qsabench
from qsabench._algorithm.circuits.building import to_qiskit
from qsabench_estimators.gates.blocks import Block, Flip, Phase
from qsabench_estimators.gates.counts import GateCounter

BACKEND = AerSimulator(method="statevector", seed_simulator=0, max_parallel_threads=1)


def on_aer(circuit):
    flat = transpile(circuit, BACKEND, optimization_level=0)
    flat.save_statevector()
    return np.asarray(BACKEND.run(flat).result().get_statevector())


def flattened(circuit):
    """Gate names, with every call written out."""
    counts = Counter()
    for instruction in circuit.data:
        counts += (
            Counter([instruction.name])
            if instruction.is_standard_gate()
            else flattened(instruction.operation.definition)
        )
    return counts


@pytest.mark.parametrize("matrix", [random_chain(0, 2), random_chain(1, 5, 0.2), BIPARTITE[1]], ids=len)
def test_operators_with_their_phase(matrix):
    oracle, reflection, swap = map(dense.in_circuit_order, dense.operators(matrix))
    walk, pieces = reflection @ swap, qsabench.Pieces(matrix)
    assert Operator(pieces.oracle()).data == approx(oracle, abs=1e-12)
    assert Operator(pieces.walk()).data == approx(walk, abs=1e-12)
    assert Operator(pieces.controlled_walk()).data == approx(block_diag(walk, np.eye(len(walk))), abs=1e-12)
    assert Operator(pieces.controlled_walk(two_way=True)).data == approx(block_diag(walk, walk.T), abs=1e-12)


@pytest.mark.parametrize("gadget", ["gqsp", "cheb", "qpe", "window"])
def test_a_selective_phase_in_a_circuit_of_ones_own(gadget):
    matrix = np.array([[0.6, 0.4], [0.8, 0.2]])
    pieces, sample = qsabench.Pieces(matrix, gadget=gadget, leak=0.15), np.sqrt([2 / 3, 1 / 3])
    phase = pieces.selective_phase(0.9)
    own = QuantumCircuit(*phase.qregs)
    own.ry(2.0, 0)
    own.compose(phase, inplace=True)
    start = np.array([np.cos(1), np.sin(1)])
    ideal = np.pad(start + np.expm1(0.9j) * (sample @ start) * sample, (0, 2**own.num_qubits - 2))
    assert np.linalg.norm(Statevector(own).data - ideal) <= pieces.error_bound(0.9) < 0.15
    assert qsabench.count_queries(own) == pieces.queries
    assert abs(Statevector(phase.compose(phase.inverse())).data[0] - 1) < 1e-12


@pytest.mark.parametrize("scheme", UNITARY_SCHEMES)
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (THREE_CHAINS, {"budget": "tight", "eps": 0.3}),
        (random_chain(5, 3, 0.3, 0.4), {"betas": [0.1, 1], "eps": 0.05} | TUNED),
        ("ising:1x3,field=0.4", {"walk": "coin", "betas": [0, 1], "eps": 0.3, "kernel": "metropolis"} | TUNED),
    ],
    ids=["one-way", "two-way", "coin"],
)
def test_three_witnesses_agree(scheme, problem, options):
    circuit = qsabench.circuit(problem, scheme=scheme, **options)
    result = qsabench.compare(problem, scheme=scheme, **options).schemes[0]
    assert (qsabench.count_queries(circuit), circuit.num_qubits) == (result.queries, result.qubits)
    assert result.queries > 0 and circuit.qregs[0].name == "state" and not circuit.num_clbits
    state = on_aer(circuit)
    assert np.linalg.norm(state - qsabench.state_vector(problem, scheme=scheme, **options)) < 1e-9
    target = loaded(problem).chains.sample(options.get("betas", [2])[-1]) ** 2
    measured = (np.abs(state) ** 2).reshape(-1, 2 ** circuit.qregs[0].size).sum(axis=0)
    variation = np.abs(measured - np.pad(target, (0, len(measured) - len(target)))).sum() / 2
    assert variation == approx(result.simulation.total_variation, abs=1e-9)
    assert 1 - np.sum(np.abs(state[: len(measured)]) ** 2) == approx(result.simulation.leakage, abs=1e-9)


def test_a_selective_phases_bound_is_reached_at_the_edge_of_the_gap():
    pieces = qsabench.Pieces(np.array([[0.9, 0.1], [0.2, 0.8]]), gadget="cheb", leak=0.05)
    other = np.pad([1, -np.sqrt(2)], (0, 6)) / np.sqrt(3)
    error = np.linalg.norm(Statevector(other).evolve(pieces.selective_phase(0.9)).data - other)
    assert error == approx(pieces.error_bound(0.9), 1e-9)


def test_the_papers_baseline_on_aer():
    matrices, options = (
        [np.array([[0.5, 0.5], [0.5, 0.5]]), np.array([[0.9, 0.1], [0.4, 0.6]])],
        {"scheme": "qpe-pi3", "eps": 0.5},
    )
    circuit = qsabench.circuit(matrices, **options)
    assert circuit.num_qubits == 14
    assert np.linalg.norm(on_aer(circuit) - qsabench.state_vector(matrices, **options)) < 1e-9


def test_stages_compose_to_the_whole():
    options = {"eps": 0.3, "scheme": "cheb-exact"}
    whole = qsabench.circuit(THREE_CHAINS, **options)
    assert [each.name for each in whole.data] == ["initial_sample", "stage_0", "stage_1"]
    state = Statevector(np.pad(np.sqrt([0.4, 0.3, 0.3]), (0, 29)))
    for stage in range(2):
        state = state.evolve(qsabench.circuit(THREE_CHAINS, stage=stage, **options))
    assert state.data == approx(on_aer(whole), abs=1e-10)


@pytest.mark.parametrize("suffix", ["qpy", "qasm"])
@pytest.mark.parametrize("scheme", ["gqsp-fpaa", "qpe-exact"])
def test_files_read_back_to_the_same_state(suffix, scheme, cli, tmp_path):
    path = tmp_path / f"circuit.{suffix}"
    done = cli(
        "circuit", "ising:1x2", "--eps", 0.3, "--scheme", scheme, "--budget", "tight", "--two-way", "--out", path
    )
    assert done.status == 0 and "queries" in done.out
    with path.open("rb") as file:
        loaded = qpy.load(file)[0] if suffix == "qpy" else qasm3.load(path)
    assert loaded.qregs[0].name == "state"
    assert np.linalg.norm(on_aer(loaded) - qsabench.state_vector("ising:1x2", eps=0.3, scheme=scheme, **TUNED)) < 1e-9


def test_enormous_circuits_are_refused(cli, tmp_path):
    done = cli("circuit", "ising:2x4", "--out", tmp_path / "big.qpy")
    assert done.status == 2 and "GB" in done.err and ".qasm" in done.err
    assert not list(tmp_path.iterdir())
    with pytest.raises(qsabench.InputError, match="--walk coin"):
        qsabench.circuit("ising:16x16", beta=0.4)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.slow
def test_the_benchmark_builds_in_under_a_gigabyte():
    script = """
import qsabench
circuits = [qsabench.circuit("ising:2x4", betas="0,0.3,0.6,0.9,1.2", scheme=s) for s in ("gqsp-fpaa", "qpe-pi3")]
print(*(count for each in circuits for count in (each.num_qubits, qsabench.count_queries(each.copy()))))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    *counts, kilobytes = map(int, subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert counts == [17, 22976, 135, 111040]
    assert kilobytes < 1e6


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
@pytest.mark.parametrize("laziness", [0, 0.3])
@pytest.mark.parametrize(
    "problem", ["ising:1x1,field=1", "ising:1x3,field=0.3", "glass:2x2,seed=1", "ising:1x5,periodic"]
)
def test_the_coin_walk_encodes_the_discriminant(problem, kernel, laziness):
    options = {"kernel": kernel, "laziness": laziness}
    matrix, pieces = transition(problem, 0.8, **options), qsabench.Pieces(problem, beta=0.8, walk="coin", **options)
    oracle, walk = pieces.oracle(), pieces.walk()
    lift = [Statevector.from_int(state, 2**oracle.num_qubits).evolve(oracle) for state in range(len(matrix))]
    walked = np.array([each.evolve(walk).data for each in lift])
    assert np.conj([each.data for each in lift]) @ walked.T == approx(
        np.sqrt(matrix * matrix.T), abs=1e-7 if laziness == 0 else 1e-12
    )


@pytest.mark.slow
def test_the_best_plan_reaches_eps_on_aer_with_13_qubits():
    circuit = qsabench.circuit("ising:2x4", beta=1.2, schedule="optimal", scheme="cheb-exact", walk="coin", **TUNED)
    assert circuit.num_qubits == 13 and qsabench.count_queries(circuit) <= 480
    assert 1 - abs(loaded("ising:2x4").chains.sample(1.2) @ on_aer(circuit)[:256]) ** 2 <= 1e-3**2


def test_the_coin_walk_says_where_it_does_not_apply():
    star = qsabench.Model.from_terms([2] * 20, [((0, leaf), np.eye(2)) for leaf in range(1, 20)])
    for problem, cause in ((star, "degree is too high"), ([0, 1, 2], "every value"), (THREE_CHAINS, "binary")):
        with pytest.raises(qsabench.InputError, match=cause):
            qsabench.compare(problem, walk="coin")


@pytest.mark.parametrize("scheme", ["gqsp-fpaa", "cheb-exact", "qpe-pi3", "window-fpaa"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [("ising:1x2,field=0.4", {}), ("ising:1x3,field=0.4", {"walk": "coin", "two_way": True}), (BIPARTITE, {})],
    ids=["szegedy", "coin", "padded"],
)
def test_gate_counts_against_the_flattened_circuit(scheme, problem, options):
    options = {"scheme": scheme, "eps": 0.2, "budget": "tight"} | options
    circuit = qsabench.circuit(problem, toffoli=True, **options)
    gates = flattened(circuit) - flattened(circuit.data[0].operation.definition)
    logical = qsabench.compare(problem, gates=True, simulate=False, **options).schemes[0].logical
    assert logical.toffolis == sum(gates.pop(name, 0) for name in ("ccx", "cswap")) > 0
    assert logical.rotations == sum(gates.pop(name, 0) for name in ("rx", "ry", "p"))
    assert logical.t_count == 4 * logical.toffolis + logical.t_per_rotation * logical.rotations
    assert set(gates) <= {"x", "z", "h", "cx"}
    assert circuit.num_qubits == logical.logical_qubits == logical.system_qubits + logical.ancillas + logical.workspace
    if circuit.num_qubits <= 16:
        expected = qsabench.state_vector(problem, **options)
        assert np.linalg.norm(on_aer(circuit)[: len(expected)] - expected) < 1e-9


def test_counting_never_lists_the_states():
    case = planned("ising:16x16", beta=0.4, walk="coin")
    small, large = (
        qsabench.compare(f"ising:{side}x{side}", beta=0.4, walk="coin", gates=True, scheme="gqsp-fpaa").schemes[0]
        for side in (8, 16)
    )
    assert large.qubits == 256 + 8 + 1 + 1 and large.queries == case.plan.queries
    assert 4 < (large.logical.rotations / large.queries) / (small.logical.rotations / small.queries) < 6
    table = qsabench.compare("ising:16x16", beta=0.4, gates=True, scheme="gqsp-fpaa").schemes[0]
    assert table.logical.rotations // table.queries == 2 * (4**256 - 2**256)


@pytest.mark.parametrize("controls", range(1, 9))
def test_toffoli_ladders(controls):
    wires, pattern = range(controls), 0b10110101 % 2**controls
    block = Block(
        "ladders", controls + 1, [Flip(wires, pattern, controls), Phase(wires, pattern, 0.7), Phase(wires, 0)]
    )
    registers = SimpleNamespace(state=range(controls + 1), system=range(controls + 1))
    plain, spelt_out = (to_qiskit(block, registers, toffoli) for toffoli in (False, True))
    start = np.random.default_rng(0).normal(size=2 ** (controls + 1))
    padding = (0, 2**spelt_out.num_qubits - len(start))
    expected = np.pad(Statevector(start).evolve(plain).data, padding)
    assert Statevector(np.pad(start, padding)).evolve(spelt_out).data == approx(expected, abs=1e-10)
    assert spelt_out.count_ops().get("ccx", 0) == GateCounter().block(block).toffolis


@pytest.mark.parametrize("walk", ["szegedy", "coin"])
@pytest.mark.parametrize("reversed_first", [True, False])
def test_reversing_a_circuit_spoils_no_inverse(walk, reversed_first):
    step = qsabench.Pieces("ising:1x2,field=0.4", walk=walk).walk()
    circuits = [step.reverse_ops(), step, step.reverse_ops().reverse_ops()][:: 1 if reversed_first else -1]
    for circuit in circuits:
        assert Operator(circuit.compose(circuit.inverse())).data == approx(np.eye(16), abs=1e-12)
    flat = transpile(step, basis_gates=["ry", "cx", "x", "z", "h", "swap", "ccx"], optimization_level=0)
    assert Operator(step.reverse_ops()).data == approx(Operator(flat.reverse_ops()).data, abs=1e-12)


def test_a_new_definition_gets_a_new_inverse():
    oracle = qsabench.Pieces("ising:1x1,field=1").oracle().data[0].operation
    changed, turn = oracle.inverse(), QuantumCircuit(2, global_phase=0.3)
    turn.ry(0.4, 1)
    changed.definition = turn
    for gate in (changed, oracle):
        assert Operator(gate.inverse()).data == approx(Operator(gate).data.conj().T, abs=1e-12)


def test_queries_are_counted_through_modifiers_and_loops():
    step = qsabench.Pieces("ising:1x1,field=1").walk()
    gate = step.to_gate()

    def count(operation):
        circuit = QuantumCircuit(operation.num_qubits)
        circuit.append(operation, circuit.qubits)
        return qsabench.count_queries(circuit)

    assert [qsabench.count_queries(step.control(1, annotated=each)) for each in (False, True)] == [2, 2]
    assert count(gate.control(2, annotated=False).inverse()) == count(gate.inverse(annotated=True)) == 2
    assert count(gate.power(-3, annotated=True).control(1, annotated=True)) == count(gate.repeat(3)) == 6
    looped = QuantumCircuit(2, 1)
    with looped.for_loop(range(5)), looped.for_loop([1, 7]):
        looped.compose(step, [0, 1], inplace=True)
    assert qsabench.count_queries(looped) == 20
    for uncountable in (gate.power(0.5, annotated=True), gate.power(2)):
        with pytest.raises(qsabench.InputError, match="power"):
            count(uncountable)


@pytest.mark.parametrize("flow", ["while_loop", "if_test", "break"])
def test_a_count_that_depends_on_measurements_is_refused(flow):
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(3)) if flow == "break" else getattr(circuit, flow)((circuit.clbits[0], 0)):
        circuit.compose(qsabench.Pieces("ising:1x1,field=1").walk(), [0, 1], inplace=True)
        if flow == "break":
            with circuit.if_test((circuit.clbits[0], 1)):
                circuit.break_loop()
    with pytest.raises(qsabench.InputError, match="depends on what is measured"):
        qsabench.count_queries(circuit)
