"""The circuits of an answer: their outcomes on Aer against the simulator's, their arithmetic, and their counts."""

from dataclasses import replace

import numpy as np
import pytest
from few_branches import Branches, run_classically
from helpers import gate_names, loaded, random_chain
from pytest import approx
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator

import qsabench
from qsabench._algorithm.circuits.building import to_qiskit
from qsabench._algorithm.schemes.cheb import CHEB
from qsabench._algorithm.walks import WALKS
from qsabench._commands.answer.circuits import turning
from qsabench._commands.answer.circuits.rounds import Rounds
from qsabench._commands.answer.evaluate.misses import _vectors
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan import plan_methods
from qsabench._commands.answer.plan.question import pose
from qsabench._commands.answer.reading import load_quantity
from qsabench_estimators.answers.tilted import moments
from qsabench_estimators.answers.window import Window
from qsabench_estimators.gates.blocks import Block, Measure, Reset, Rotation, Xor
from qsabench_estimators.plans.budgets.shares import design_projector

OFFSET, FIELD = 0.11, "ising:1x2,field=0.4"


def method_for(problem, name, **options):
    return plan_methods(pose(loaded(problem, walk=options["walk"]), AnswerOptions.given({"method": name, **options})))[
        0
    ]


def law(coefficients, bits):
    """The chance of each reading, from the simulator's density."""
    phases = OFFSET + 2 * np.pi * np.arange(1 << bits) / (1 << bits)
    waves = np.exp(-1j * np.outer(phases, np.arange(len(coefficients)))) @ coefficients
    return (2 * waves.real - coefficients[0].real) / (1 << bits)


def final_chances(method, round, guess=0.0):
    """Run a round from the exact sample, with its measurements put off: by ancillas' value, summed over the rest."""
    (part,), last = method.parts, method.last
    operations = Rounds(method).estimation(part, round, guess, OFFSET)
    width = last.system_qubits + round.ancillas
    if any(isinstance(each, Reset) for each in operations):
        # The check gets a qubit of its own, in the place of one that was read and reset.
        operations[-2] = replace(operations[-2], qubits=[*range(last.system_qubits), width])
        width += 1
    unitary = Block("round", width, [each for each in operations if not isinstance(each, Measure | Reset)])
    state_qubits = last.registers[0]
    body = to_qiskit(unitary, last.assembly(), toffoli=last.walk.has_workspace)
    sample = last.walk.in_register_order(last.problem.chains, last.problem.chains.sample(part.mean.beta))
    if last.walk.has_workspace:
        found = Branches(sample, body.num_qubits).run(body)
        values = 2 ** np.arange(width - last.system_qubits) @ found.bits[last.system_qubits : width]
        return np.bincount(values, np.abs(found.amplitudes) ** 2, 1 << width - last.system_qubits)
    circuit = QuantumCircuit(body.num_qubits)
    circuit.initialize(sample / np.linalg.norm(sample), range(state_qubits))
    circuit.compose(body, inplace=True)
    circuit.save_probabilities(range(last.system_qubits, width))
    simulator = AerSimulator()
    return simulator.run(transpile(circuit, simulator, optimization_level=0)).result().data()["probabilities"]


def by_reading(chances, bits):
    return chances[[int(f"{each:0{bits}b}"[::-1], 2) for each in range(1 << bits)]]


CASES = [
    (random_chain(1, 3), "szegedy"),
    (FIELD, "coin"),
    (FIELD, "fast"),
    ("ising:1x1,field=0.5", "lean"),
    ("potts:1x2", "coin"),
    ("potts:1x2", "fast"),
]


@pytest.mark.parametrize("is_checked", [False, True])
@pytest.mark.parametrize(("problem", "walk"), CASES, ids=[walk for _, walk in CASES])
def test_the_tilted_circuit_gives_the_simulators_law(problem, walk, is_checked):
    method = method_for(problem, "tilted", within=0.1, walk=walk, failure_budget=1e-3)
    part, calls = method.parts[0], 4 if walk in ("fast", "lean") else 10
    check = design_projector(CHEB, part.mean.known.gap, np.log(1e-2), two_way=True) if is_checked else None
    round = replace(part.plan.rounds[-1], calls=calls, window=Window(calls + 1, 2.0), scale=0.3, projector=check)
    found = moments(
        *_vectors(part.mean, method.last.walk_chains), round.scale, np.array([0.7]), round.simulated_products
    )[:, 0]
    expected, bits = law(round.coefficients(found), round.window.qubits), round.window.qubits
    assert by_reading(final_chances(method, round, 0.7), bits) == approx(expected, abs=1e-4 if check else 1e-5)
    assert expected.sum() < 0.99 if check else expected.sum() == approx(1)


@pytest.mark.parametrize(
    ("problem", "walk", "scheme"),
    [(*CASES[0], "gqsp-fpaa"), (*CASES[1], "window-pi3"), pytest.param(*CASES[2], "cheb-fpaa", marks=pytest.mark.slow)],
    ids=[walk for _, walk in CASES[:3]],
)
def test_the_reflecting_circuit_gives_the_simulators_law(problem, walk, scheme):
    method = method_for(problem, scheme, within=0.2, walk=walk, failure_budget=1e-3)
    part, calls = method.parts[0], 2 if walk == "fast" else 5
    round = replace(part.plan.rounds[0], calls=calls, window=Window(2 * calls + 2, 2.0))
    chances, bits = final_chances(method, round).reshape(1 << round.window.qubits, -1).sum(axis=1), round.window.qubits
    error = np.abs(by_reading(chances, bits) - law(round.coefficients(part.mean.spread.mean), bits)).sum() / 2
    assert error <= 2 * calls * np.exp(round.projector.log_leak) + 1e-5 < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tilted", "cheb-fpaa"])
def test_the_whole_circuit_answers_the_question_on_aer(name):
    result = qsabench.answer("ising:1x1,field=0.5", within=0.15, confidence=0.8, method=name, walk="coin")
    (method,), simulator = result.methods, AerSimulator(seed_simulator=1)
    (round,) = method.means[0].rounds
    circuit = result.circuit(name, guess=0.0, offset=OFFSET)
    names, (low, high) = [each.name for each in circuit.cregs][::-1], round.range
    estimates = []
    for shot in (
        simulator.run(transpile(circuit, simulator, optimization_level=0), shots=200, memory=True).result().get_memory()
    ):
        bits = dict(zip(names, shot.split(), strict=True))
        phase = np.angle(np.exp(1j * (OFFSET + 2 * np.pi * int(bits["phase"], 2) / 2 ** len(bits["phase"]))))
        if "1" not in bits.get("check", "") + bits.get("miss", ""):
            estimates.append(
                round.gain * np.tan(phase / 4) / round.scale
                if round.scale
                else low + (high - low) * np.sin(phase / 2) ** 2
            )
    assert len(estimates) > 100 and np.mean(np.abs(np.array(estimates) - result.answer.value) > 0.15) < 0.2


@pytest.mark.parametrize(
    ("problem", "of", "allowed"),
    [
        ("ising:16x16", "energy", 1e-9),
        ("sat:30", "energy", 1e-6),
        ("sk:40", "magnetisation-squared", 1e-7),
        ("sk:9,gaussian,field=0.3", "energy", 1e-9),
        ("sk:24,gaussian", "energy", 1e-5),
    ],
)
@pytest.mark.parametrize("shape", ["tilt", "flag"])
@pytest.mark.parametrize("walk", ["fast", "lean"])
def test_the_angle_of_f_on_basis_states(problem, of, allowed, shape, walk):
    found = loaded(problem)
    quantity, spins, rng = load_quantity(of, found), found.chains.variables, np.random.default_rng(0)
    (low, high), states = quantity.range, rng.random((spins, 300)) < rng.random(300)
    angle = turning.Angle(lambda f: 4 * np.arctan((f - 0.3) / (high - low)), 4 / (high - low), allowed)
    if shape == "flag":
        angle = turning.Angle(
            lambda f: np.arccos(np.clip((low + high - 2 * f) / (high - low) / 1.0002, -1, 1)),
            101 / (high - low),
            allowed,
        )
    block = turning.by_arithmetic(quantity, turning.adder_for(quantity.terms, WALKS[walk]), angle, (), spins)
    load, *turns, _ = block.operations
    bits = np.vstack([states, np.zeros((1 + block.workspace, 300), dtype=bool)])
    run_classically(load.block, bits)
    total = np.zeros(300)
    for each in turns:
        if isinstance(each, Rotation):
            total += each.angle() * (1 - 2 * bits[spins])
        else:
            bits[spins] ^= np.logical_xor.reduce(bits[each.qubits]) if isinstance(each, Xor) else True
    inner = (
        sum(table[tuple(states[scope].astype(int))] for scope, table in quantity.terms.terms()) + quantity.terms.offset
    )
    assert np.abs(total - angle.of(quantity.outer(inner))).max() <= 2 * block.rounding + 1e-12 <= allowed + 1e-12
    run_classically(load.block, bits, inverse=True)
    assert (bits[:spins] == states).all() and not bits[spins:].any()


@pytest.mark.parametrize("name", ["gqsp-fpaa", "qpe-pi3", "tilted"])
def test_the_counts_are_those_of_the_built_circuit(name):
    # At β = 0 the tilted walk's sample is given, so that its one round has a fixed cost.
    result = qsabench.answer("ising:1x3", beta=0 if name == "tilted" else 1, within=0.5, method=name, gates=True)
    (method,), circuit = result.methods, result.circuit(name, toffoli=True)
    found, logical = gate_names(circuit, {}), method.logical
    assert method.cost_is_fixed and qsabench.count_queries(circuit) == method.queries
    assert circuit.num_qubits == logical.logical_qubits == method.qubits + logical.workspace
    assert found["ccx"] + found["cswap"] + found["temporary_and"] == logical.toffolis
    assert found["rx"] + found["ry"] + found["p"] == logical.rotations
