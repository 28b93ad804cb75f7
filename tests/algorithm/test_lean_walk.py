"""The lean walk: its arithmetic, its block, its counts, its simulation, and the bounds on its rounding."""

import numpy as np
import pytest
from few_branches import Branches, run_classically
from helpers import TUNED, gate_names, is_confirmed, loaded, planned, transition
from pytest import approx
from qiskit import transpile
from qiskit.quantum_info import random_statevector
from qiskit_aer import AerSimulator
from test_fast_walk import energy, random_energy, three_sat

import qsabench
from qsabench._algorithm.walks.lean.blocks import LeanBlocks, coins_of
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan.question import pose
from qsabench._problems.rounding import rounding_of
from qsabench_estimators.plans.promises import Overlap
from qsabench_estimators.support.evidence import Evidence

GLASS = "sk:{},gaussian,field=0.1,seed=3"
REAL = "sk:2,gaussian,field=0.3"


@pytest.mark.parametrize(
    ("problem", "moves"),
    [
        ("ising:1x1,field=1", "single"),
        ("ising:4x4,field=0.25", "single,bonds"),
        (GLASS.format(36), "single"),
        (GLASS.format(7), "single,global"),
        (GLASS.format(5), "uniform"),
        (three_sat(9, 30), "single"),
        (three_sat(4, 6), "uniform"),
        (random_energy(3, 40, 25), "single"),
        (random_energy(4, 5, 9), "single,bonds"),
    ],
    ids=range(9),
)
def test_every_construction_finds_the_rise_and_cleans_up(problem, moves):
    chains = rounding_of(loaded(problem, walk="lean", moves=moves), 2.0, 1e-4).problem.chains
    blocks, spins, rng, cases = LeanBlocks(chains), chains.variables, np.random.default_rng(0), 200
    states, picked = rng.random((spins, cases)) < rng.random(cases), rng.integers(chains.moves.count, size=cases)
    flips = picked >> np.arange(spins)[:, None] & 1 == 1
    if moves != "uniform":
        flips = np.array([np.isin(np.arange(spins), chains.moves.sets[each]) for each in picked]).T
    change = (energy(chains.model, states ^ flips) - energy(chains.model, states)).astype(float)
    for each in blocks._constructions(chains):
        bits, register = np.zeros((each.load.width + each.load.workspace, cases), dtype=bool), blocks._move
        bits[:spins], bits[register] = states, picked >> np.arange(len(register))[:, None] & 1
        expected = bits.copy()
        run_classically(each.load, bits)
        for sign in (1, -1):
            rises = np.logical_xor.reduce(bits[each.rises.qubits]) ^ each.rises.negated
            found = coins_of(chains).unit * (2 ** np.arange(len(each.bits)) @ bits[each.bits]) * rises
            assert found == approx(np.maximum(sign * change, 0), abs=1e-12)
            bits[each.chosen.own] ^= flips.any(axis=0) & (sign == 1)
        run_classically(each.load, bits, inverse=True)
        expected[:spins] ^= flips
        assert (bits == expected).all()


@pytest.mark.parametrize(
    ("problem", "moves", "laziness"),
    [
        ("ising:1x3,field=0.25", "single", 0.3),
        ("sk:3,field=0.5773502691896258", "uniform", 0),
        ("sk:4", "single,global", 0),
    ],
)
def test_the_encoded_block_is_the_discriminant(problem, moves, laziness):
    options = {"walk": "lean", "moves": moves, "laziness": laziness}
    matrix, pieces = transition(problem, 0.8, **options), qsabench.Pieces(problem, beta=0.8, **options)
    oracle, start = pieces.oracle(), random_statevector(len(matrix), seed=0).data
    state = Branches(start, oracle.num_qubits).run(oracle).run(pieces.walk()).run(oracle.inverse())
    result = state.vector(oracle.num_qubits - oracle.qregs[-1].size)
    assert result[: len(matrix)] == approx(np.sqrt(matrix * matrix.T) @ start, abs=1e-12)


@pytest.mark.parametrize("scheme", ["cheb-fpaa", "window-exact"])
def test_the_simulator_follows_the_circuit_with_rounded_weights(scheme):
    options = {"betas": [0, 0.8, 2], "eps": 0.4, "scheme": scheme, "walk": "lean", "laziness": 0.2} | TUNED
    (result,), ours = qsabench.compare(REAL, gates=True, **options).schemes, qsabench.state_vector(REAL, **options)
    circuit = qsabench.circuit(REAL, toffoli=True, **options)
    state = Branches([1], circuit.num_qubits).run(circuit).vector(result.qubits)
    assert np.linalg.norm(state - ours) < 1e-9 and 0 < result.energy_rounding <= 0.04
    true_distance = np.sqrt(1 - abs(loaded(REAL).chains.sample(2) @ state[:4]) ** 2)
    assert result.simulation.trace_distance == approx(true_distance, abs=1e-9)
    assert result.simulation.leakage == approx(np.sum(np.abs(state[4:]) ** 2), abs=1e-10)
    names, logical = gate_names(circuit, {}), result.logical
    assert logical.toffolis == names["ccx"] + names["cswap"] + names["temporary_and"]
    assert logical.measured_ands == names["temporary_and_dg"] and logical.rounding_error == 0
    assert logical.rotations == names["rx"] + names["ry"] + names["p"]
    assert (logical.logical_qubits, result.queries) == (circuit.num_qubits, qsabench.count_queries(circuit))


def test_a_whole_plan_reaches_eps_on_aer():
    options = {"beta": 1.5, "eps": 0.05, "scheme": "cheb-exact", "walk": "lean", "laziness": 0.3} | TUNED
    backend, problem = AerSimulator(method="statevector", max_parallel_threads=1), "ising:1x1,field=0.5"
    flat = transpile(qsabench.circuit(problem, **options), backend, optimization_level=0)
    flat.save_statevector()
    state = np.asarray(backend.run(flat).result().get_statevector())
    assert 0 < 1 - abs(loaded(problem).chains.sample(1.5) @ state[:2]) ** 2 <= 0.05**2


def test_a_walk_call_meets_its_targets_and_grows_linearly():
    options = {"betas": [0, 4], "spectral_gap": 1e-9, "scheme": "gqsp-fpaa", "simulate": False, "classical": False}
    small, glass, twice = (
        qsabench.compare(GLASS.format(spins), walk="lean", gates=True, **options).schemes[0] for spins in (12, 36, 72)
    )
    assert small.logical.toffolis <= 850 * small.walk_calls and small.logical.logical_qubits <= 140
    assert glass.logical.toffolis <= 2400 * glass.walk_calls and glass.logical.logical_qubits <= 220
    assert twice.logical.toffolis / twice.walk_calls < 2.3 * glass.logical.toffolis / glass.walk_calls
    assert twice.logical.logical_qubits < 2 * glass.logical.logical_qubits


def test_the_bound_on_the_distance_is_reached_by_two_laws_that_are_mirror_images():
    rounding = rounding_of(loaded(REAL), 1, 0.2)
    for reach in (0.1, 1, 3):
        weights = np.exp(np.array([1, -1]) * reach / 4)
        first, second = np.sqrt(weights / weights.sum()), np.sqrt(weights[::-1] / weights.sum())
        assert np.sqrt(1 - (first @ second) ** 2) == approx(rounding.distance(reach / rounding.spread))


@pytest.mark.parametrize("seed", range(20))
def test_what_is_promised_of_the_rounded_chain_holds(seed):
    rng = np.random.default_rng(seed)
    options = {"walk": "lean", "laziness": 0, "moves": ["single", "single,bonds", "uniform"][seed % 3]}
    problem, beta = loaded(random_energy(seed, 1 + seed % 4, 4), **options), rng.uniform(0.1, 1)
    rounding = rounding_of(problem, beta, allowed := rng.uniform(0.02, 0.3))
    true, rounded = problem.chains, rounding.problem.chains
    assert np.abs(true.energies() - rounded.energies()).max() <= rounding.spread / 2 + 1e-12
    assert np.sqrt(max(0, 1 - (true.sample(beta) @ rounded.sample(beta)) ** 2)) <= rounding.distance(beta) + 1e-7
    assert rounding.distance(beta) <= allowed and rounded.moves.count == true.moves.count
    values = np.linalg.eigvalsh(rounded.chain(beta).discriminant().toarray())
    promises = planned(true.model, beta=beta, two_way=True, **options).promises
    gap = rounding.gap(promises.gap(beta), beta)
    assert gap.phase <= np.arccos(values[-2]) + 1e-7 and gap.lower_end <= 1 + values[0] + 1e-9
    exact = problem.overlaps.between(beta / 3, beta)
    bound = rounding.overlap(Overlap(exact.value, exact.distance, Evidence.BOUND, False), beta / 3, beta)
    overlap = (rounded.sample(beta / 3) @ rounded.sample(beta)) ** 2
    assert bound.least <= overlap + 1e-12 and np.sqrt(max(0, 1 - overlap)) <= bound.distance + 1e-7
    question = pose(problem, AnswerOptions.given({"beta": beta, "within": 1e-3, **options}))
    (mean,), law = question.ladders[0].means, rounded.sample(beta) ** 2
    (known, bias), f = mean.after(rounding), true.energies()
    centred = (f - law @ f) * np.sqrt(law)
    variance = 2 * centred @ np.linalg.pinv(rounded.chain(beta).laplacian().toarray(), 1e-13) @ centred
    assert abs(law @ f - mean.spread.mean) <= bias + 1e-12 and variance <= known.variance * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_plans_keep_their_bounds_with_the_rounding_in_them(seed):
    levers = [{}, {"measure": True}, {"restart": True, "free_start": True}][seed % 3] | TUNED
    options = {"beta": 0.5, "eps": [0.2, 0.01][seed % 2], "schemes": ["cheb-exact", "qpe-fpaa", "cheb-zeno"]}
    result = qsabench.compare(random_energy(seed, 3, 5), walk="lean", **options, **levers)
    assert is_confirmed(result)
    for each in result.schemes:
        assert 0 < each.energy_rounding <= each.error_bound <= options["eps"] and each.kernel == "metropolis"
        assert sum(stage.error_bound for stage in each.stages) == approx(each.error_bound)


def test_a_plan_without_a_phase_still_pays_for_the_rounding():
    (plan,) = qsabench.compare(REAL, beta=1e-3, eps=0.5, scheme="cheb-fpaa", walk="lean").schemes
    assert plan.queries == 0 and plan.error_bound >= plan.energy_rounding > 0


def test_the_problem_is_reported_as_it_was_given():
    lean, coin = (qsabench.compare(GLASS.format(4), walk=walk, kernel="metropolis") for walk in ("lean", "coin"))
    assert lean.problem == coin.problem and lean.classical == coin.classical


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ("sk:3", {"kernel": "heat-bath"}, "needs --kernel metropolis"),
        ("potts:1x2", {}, "binary variables"),
        (np.full((3, 3), 1 / 3), {}, "needs an energy"),
        (np.arange(2.0**11) % 7, {}, "at most 10"),
        (GLASS.format(4), {"eps": 1e-18}, "more digits"),
    ],
)
def test_it_says_where_it_does_not_apply(problem, options, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        qsabench.compare(problem, walk="lean", **options)


def test_one_scheme_may_have_it_alone():
    schemes = ["cheb-fpaa", qsabench.Scheme("cheb", "fpaa", "lean", walk="lean")]
    assert [each.kernel for each in qsabench.compare(REAL, schemes=schemes).schemes] == ["heat-bath", "metropolis"]


@pytest.mark.parametrize(
    ("problem", "options", "walk", "kernel"),
    [
        (GLASS.format(3), {}, "lean", "metropolis"),
        (GLASS.format(3), {"kernel": "heat-bath"}, "fast", "heat-bath"),
        (GLASS.format(3), {"walk": "coin"}, "coin", "heat-bath"),
        (GLASS.format(3), {"eps": 1e-18}, "fast", "heat-bath"),
        (GLASS.format(3), {"max_qubits": 9}, "coin", "metropolis"),
        ("sk:3,field=0.1", {}, "fast", "heat-bath"),
        ("sk:3", {"walk": "lean"}, "lean", "metropolis"),
        ("sk:12", {"max_qubits": 50}, "lean", "metropolis"),
    ],
)
def test_verdicts_and_answers_take_it_for_real_weights(problem, options, walk, kernel, cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    result = qsabench.verdict(problem, beta=0.3, simulate=False, **options)
    assert (result.schemes[0].walk, result.schemes[0].kernel) == (walk, kernel)
    again = cli(*result.verdict.commands[0].split()[1:], "--json").json()["schemes"][0]
    assert (again["queries"], again["logical"]) == (result.schemes[0].queries, result.schemes[0].logical)
    assert all(f"--{name.replace('_', '-')}" in result.command for name in options)
    if "max_qubits" not in options:
        (method,) = qsabench.answer(problem, beta=0.3, within=0.3, method="tilted", simulate=False, **options).methods
        assert (method.walk, method.kernel) == (walk, kernel)


@pytest.mark.slow
def test_an_answer_is_lean_too():
    asked = {"beta": 1, "within": 0.05, "method": ["tilted", "cheb-fpaa"], "gates": True}
    lean, fast = qsabench.answer(GLASS.format(5), **asked), qsabench.answer(GLASS.format(5), walk="fast", **asked)
    assert is_confirmed(lean) and lean.answer.value == approx(fast.answer.value)
    for ours, theirs in zip(lean.methods, fast.methods, strict=True):
        assert ours.logical.logical_qubits < min(400, theirs.logical.logical_qubits / 5)
        assert 0.0497 < ours.means[0].rounds[-1].within < 0.05
    (fitting,) = qsabench.answer("sk:16", beta=0.05, within=1, method="tilted", simulate=False, max_qubits=230).methods
    assert fitting.walk == "lean" and fitting.logical.logical_qubits <= 230


def test_a_sweep_tells_a_named_kernel_from_the_chosen_one():
    study = {"problem": GLASS.format(3), "within": 0.3, "method": "tilted", "simulate": False}
    free, named = (qsabench.sweep(study | more).points[0] for more in ({}, {"kernel": "heat-bath"}))
    assert free.key != named.key and (free.result.methods[0].walk, named.result.methods[0].walk) == ("lean", "fast")
