"""The fast walk: its arithmetic against the energy, its operator against the coin walk's, and its counts."""

import numpy as np
import pytest
from few_branches import Branches, run_classically
from helpers import TUNED, gate_names, loaded, transition
from pytest import approx
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.quantum_info import Operator, random_statevector
from qiskit_aer import AerSimulator
from scipy.special import expit

import qsabench
from qsabench import Model
from qsabench._algorithm.walks.fast import blocks
from qsabench._algorithm.walks.kind import Precision

KERNELS = [("heat-bath", 0.5), ("heat-bath", 0), ("metropolis", 0.3), ("metropolis", 0)]


def three_sat(variables, clauses, seed=0):
    rng, terms = np.random.default_rng(seed), []
    for _ in range(clauses):
        table = np.zeros((2, 2, 2))
        table[tuple(rng.integers(2, size=3))] = 1
        terms.append((rng.permutation(variables)[:3].tolist(), table))
    return Model.from_terms([2] * variables, terms)


def random_energy(seed, variables, terms, whole=False):
    rng = np.random.default_rng(seed)
    scopes = [rng.permutation(variables)[: rng.integers(1, 5)].tolist() for _ in range(terms)]
    tables = [rng.normal(size=[2] * len(scope)) * 2 for scope in scopes]
    return Model.from_terms([2] * variables, zip(scopes, [np.rint(t) / 3 if whole else t for t in tables], strict=True))


def energy(model, bits):
    """Straight from the tables, for ``bits[variable, case]``."""
    total = np.zeros(bits.shape[1], dtype=np.longdouble)
    for group in model.groups:
        index = sum(bits[column].astype(np.int16) << place for place, column in enumerate(group.scopes.T[::-1]))
        total += np.take_along_axis(group.flat, index, axis=1).sum(axis=0, dtype=np.longdouble)
    return total


def true_angles(model, states, moves, beta, kernel, laziness):
    flipped = states.copy()
    flipped[moves, np.arange(len(moves))] ^= True
    rise = beta * np.round(energy(model, flipped) - energy(model, states), 14).astype(float)
    if kernel == "heat-bath":
        made, refused = expit(-rise), expit(rise)
    else:
        made, refused = np.exp(-np.maximum(rise, 0)), -np.expm1(-np.maximum(rise, 0))
    return np.arctan2(np.sqrt((1 - laziness) * made), np.sqrt(laziness + (1 - laziness) * refused))


def check_arithmetic(problem, beta, allowed, kernel="heat-bath", laziness=0.5, cases=None):
    """Load, read the angle, flip the spin, read it again, unload: on every state and move, or on random ones."""
    found = loaded(problem, kernel=kernel, laziness=laziness)
    compiled, sites = blocks.FastBlocks(found.chains, Precision(allowed, beta)), found.chains.variables
    rng, chain, move_bits = np.random.default_rng(1), compiled.of_chain(beta), (sites - 1).bit_length()
    if cases:
        # States of every density, to reach the ends of the register.
        states, moves = rng.random((sites, cases)) < rng.random(cases), rng.integers(sites, size=cases)
    else:
        moves, index = np.divmod(np.arange(sites << sites), 1 << sites)
        states = index >> np.arange(sites)[:, None] & 1 == 1
    bits = np.zeros((chain.load.width + chain.load.workspace, len(moves)), dtype=bool)
    bits[:sites], bits[sites : sites + move_bits] = states, moves >> np.arange(move_bits)[:, None] & 1
    expected = bits.copy()
    run_classically(chain.load, bits)

    def value(parity):
        return np.logical_xor.reduce(bits[parity.qubits]) ^ parity.negated

    for _ in range(2):
        angles = sum(
            turn.angle * np.where(bits[compiled.own], value(turn.at_one), value(turn.at_zero))
            for turn in chain.turns.turns
        )
        true = true_angles(found.chains.model, expected[:sites], moves, beta, kernel, laziness)
        assert np.abs(angles - true).max() <= chain.toss.rounding + 1e-13
        bits[compiled.own] ^= True
        expected[moves, np.arange(len(moves))] ^= True
    bits[compiled.own] ^= True
    expected[moves, np.arange(len(moves))] ^= True
    run_classically(chain.load, bits, inverse=True)
    assert (bits == expected).all() and chain.toss.rounding <= allowed * 1.001 + 1e-14
    return compiled.construction


@pytest.fixture(params=["pattern", "table", "polynomials"])
def forced(request, monkeypatch):
    """On small models one construction would always win."""
    if request.param == "polynomials":
        monkeypatch.setattr(blocks, "MOST_TABLE_ROWS", 0)
    if request.param == "pattern":
        monkeypatch.setattr(blocks.FastBlocks, "_t_count", lambda _, each, beta: "pattern" not in each.name)
    else:
        monkeypatch.setattr(blocks, "patterns", lambda *_: None)
    return request.param


SMALL = {
    "one spin": "ising:1x1,field=1",
    "ring": "ising:1x9,periodic,field=0.25",
    "glass": "glass:2x4,seed=2",
    "sk": "sk:6",
    "3-SAT": three_sat(7, 25),
    "thirds": random_energy(0, 5, 9, whole=True),
}


@pytest.mark.parametrize(("kernel", "laziness"), KERNELS)
@pytest.mark.parametrize("name", SMALL)
def test_the_arithmetic_on_every_basis_state(name, kernel, laziness, forced):
    assert forced in check_arithmetic(SMALL[name], 0.7, 1e-7, kernel, laziness)


@pytest.mark.parametrize("seed", range(12))
def test_rounded_weights_keep_to_their_bound(seed, monkeypatch):
    monkeypatch.setattr(blocks, "patterns", lambda *_: None)
    rng = np.random.default_rng(seed)
    model, beta, allowed = random_energy(seed, 6, 8), 10 ** rng.uniform(-2, 1.3), 10 ** rng.uniform(-11, -3)
    assert "polynomials" in check_arithmetic(model, beta, allowed, *KERNELS[seed % 4])


@pytest.mark.parametrize("spent", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_the_weights_rounding_is_charged_beside_that_of_the_angles(seed, spent, monkeypatch):
    """Nearly exact angles hide no error of the weights. They are charged for none of their allowance, or for all."""
    from_polynomials = blocks.from_polynomials

    def nearly_exact(work, value, coin, allowed):
        turns = from_polynomials(work, value, coin, 1e-10)
        return turns._replace(error=max(turns.error, spent * allowed))

    monkeypatch.setattr(blocks, "patterns", lambda *_: None)
    monkeypatch.setattr(blocks, "from_polynomials", nearly_exact)
    assert "rounded sum" in check_arithmetic(random_energy(seed, 6, 8), 1.0, 1e-5)


@pytest.mark.parametrize(
    ("problem", "construction"),
    [
        ("ising:16x16", "colours, exact sum"),
        ("glass:16x16", "colours, exact sum"),
        ("sk:512", "in place, exact sum"),
        ("sk:100,gaussian,field=0.3", "polynomials"),
        (three_sat(120, 510), "exact sum"),
        (random_energy(3, 200, 100), "colours"),
    ],
    ids=["ising", "glass", "sk", "gaussian", "3-SAT", "real"],
)
def test_the_arithmetic_at_full_size(problem, construction):
    assert construction in check_arithmetic(problem, 0.9, 1e-10, cases=60)


@pytest.mark.parametrize(("kernel", "laziness"), [KERNELS[0], KERNELS[3]])
@pytest.mark.parametrize("problem", ["ising:1x3,field=0.25", "sk:4"])
def test_the_encoded_block_is_the_discriminant(problem, kernel, laziness, forced):
    options = {"kernel": kernel, "laziness": laziness}
    matrix, pieces = transition(problem, 0.8, **options), qsabench.Pieces(problem, beta=0.8, walk="fast", **options)
    oracle, start = pieces.oracle(), random_statevector(len(matrix), seed=0).data
    state = Branches(start, oracle.num_qubits).run(oracle).run(pieces.walk()).run(oracle.inverse())
    result = state.vector(oracle.num_qubits - oracle.qregs[-1].size)
    assert result[: len(matrix)] == approx(np.sqrt(matrix * matrix.T) @ start, abs=1e-7 if laziness == 0 else 1e-9)


@pytest.mark.parametrize("spins", range(1, 7))
def test_it_is_the_coin_walks_operator_on_every_state(spins):
    fast, coin = (qsabench.Pieces(f"ising:1x{spins},field=0.5", beta=0.6, walk=walk) for walk in ("fast", "coin"))
    for piece in (qsabench.Pieces.oracle, lambda each: each.controlled_walk(two_way=True)):
        start = random_statevector(2 ** piece(coin).num_qubits, seed=spins)
        result = Branches(start.data, piece(fast).num_qubits).run(piece(fast)).vector(start.num_qubits)
        assert np.linalg.norm(result - start.evolve(piece(coin)).data) < 1e-9


def test_a_whole_plan_reaches_eps_on_aer():
    options = {"beta": 1.5, "eps": 0.01, "scheme": "cheb-exact", "walk": "fast"} | TUNED
    backend, problem = AerSimulator(method="statevector", max_parallel_threads=1), "ising:1x2,field=0.5"
    flat = transpile(qsabench.circuit(problem, **options), backend, optimization_level=0)
    flat.save_statevector()
    state, ours = np.asarray(backend.run(flat).result().get_statevector()), qsabench.state_vector(problem, **options)
    assert 1 - abs(loaded(problem).chains.sample(1.5) @ state[:4]) ** 2 <= 0.01**2
    assert np.linalg.norm(state - np.pad(ours, (0, len(state) - len(ours)))) < 1e-9


@pytest.mark.parametrize("scheme", ["cheb-exact", "gqsp-fpaa", "qpe-pi3", "window-exact"])
@pytest.mark.parametrize("problem", ["ising:3x3", "sk:8,gaussian"])
def test_the_counts_are_the_circuits(problem, scheme):
    options = {"betas": [0, 0.2, 0.4], "eps": 0.3, "scheme": scheme, "walk": "fast", "budget": "tight"}
    result = qsabench.compare(problem, gates=True, simulate=False, **options).schemes[0]
    circuit = qsabench.circuit(problem, toffoli=True, **options)
    names, logical = gate_names(circuit, {}), result.logical
    cliffords = {"h", "x", "z", "cx", "cz", "swap"}
    assert set(names) - cliffords <= {"ccx", "cswap", "temporary_and", "temporary_and_dg", "rx", "ry", "p"}
    assert logical.toffolis == names["ccx"] + names["cswap"] + names["temporary_and"]
    assert logical.measured_ands == names["temporary_and_dg"] == names["temporary_and"]
    assert logical.rotations == names["rx"] + names["ry"] + names["p"]
    assert (logical.logical_qubits, result.queries) == (circuit.num_qubits, qsabench.count_queries(circuit))


@pytest.mark.parametrize("scheme", ["gqsp-fpaa", "window-exact"])
def test_rounding_is_charged_and_bounds_the_circuits_distance(scheme):
    options = {"betas": [0, 1.5], "eps": 0.3, "scheme": scheme, "walk": "fast", "failure_budget": 0.9} | TUNED
    logical = qsabench.compare("sk:3,gaussian,field=0.3", gates=True, **options).schemes[0].logical
    circuit = qsabench.circuit("sk:3,gaussian,field=0.3", toffoli=True, **options)
    ideal = qsabench.state_vector("sk:3,gaussian,field=0.3", **options)
    state = Branches([1], circuit.num_qubits).run(circuit).vector(len(ideal).bit_length() - 1)
    assert 1e-9 < np.linalg.norm(state - ideal) <= logical.rounding_error < logical.synthesis_error <= 0.45


def test_an_and_can_be_undone_by_measuring():
    """Gidney's two branches, against the gate that our circuits hold, on the states that it meets."""
    computed, cz, hadamard = QuantumCircuit(3), np.diag([1, 1, 1, -1]), QuantumCircuit(3)
    computed.ccx(0, 1, 2)
    hadamard.h(2)
    zero, one = np.split((Operator(hadamard).data @ Operator(computed).data)[:, :4], 2)
    circuit = qsabench.Pieces("ising:1x3", walk="fast").walk()
    while not (found := [each.operation for each in circuit.data if each.name == "temporary_and_dg"]):
        circuit = circuit.decompose()
    undone = (Operator(found[0]).data @ Operator(computed).data)[:4, :4]
    assert np.sqrt(2) * zero == approx(undone) and np.sqrt(2) * cz @ one == approx(undone)


@pytest.mark.parametrize("suffix", ["qpy", "qasm"])
def test_files_read_back_to_the_same_state(suffix, cli, tmp_path):
    flags = ["--beta", 1.5, "--eps", 0.3, "--scheme", "cheb-exact", "--budget", "tight", "--two-way", "--walk", "fast"]
    path = tmp_path / f"fast.{suffix}"
    assert cli("circuit", "ising:1x3", *flags, "--out", path).status == 0
    with path.open("rb") as file:
        loaded = qpy.load(file)[0] if suffix == "qpy" else qasm3.load(path)
    ideal = qsabench.state_vector("ising:1x3", beta=1.5, eps=0.3, scheme="cheb-exact", walk="fast", **TUNED)
    assert np.linalg.norm(Branches([1], loaded.num_qubits).run(loaded).vector(7) - ideal) < 1e-9


def per_call(problem, key, beta=0.002, **options):
    options |= {"betas": [0, beta], "spectral_gap": 1e-4, "walk": "fast", "gates": True, "simulate": False}
    scheme = qsabench.compare(problem, scheme="gqsp-fpaa", **options).schemes[0]
    return scheme.logical[key] / scheme.walk_calls


def test_a_walk_call_beside_the_published_costs():
    assert per_call("ising:16x16", "t_count", 0.1) < 5000 and per_call("glass:16x16", "t_count", 0.1) < 5000
    assert per_call("sk:512", "toffolis") < 2600 and per_call("sk:512", "toffolis", kernel="metropolis") < 2600


@pytest.mark.parametrize(
    "pair",
    [("ising:8x8", "ising:16x16"), ("sk:64", "sk:256"), (three_sat(60, 256), three_sat(240, 1024))],
    ids=range(3),
)
def test_four_times_the_size_takes_about_four_times_the_toffolis(pair):
    assert 3 < per_call(pair[1], "toffolis") / per_call(pair[0], "toffolis") < 4.6


def test_other_walks_point_here(cli):
    for walk in ("szegedy", "coin"):
        assert "--walk fast" in cli("compare", "ising:1x3", "--walk", walk, "--gates", "--no-simulate").out
    assert "--walk fast" in cli("compare", "sk:20", "--walk", "coin").err
    assert "--walk fast" not in cli("compare", "ising:1x3", "--no-simulate").out
    assert "fast" not in " ".join(qsabench.compare(np.full((3, 3), 1 / 3), gates=True).notes)


@pytest.mark.parametrize(
    ("problem", "cause"), [(np.full((3, 3), 1 / 3), "binary variables"), (np.arange(2.0**11) % 7, "at most 10")]
)
def test_it_says_where_it_does_not_apply(problem, cause):
    with pytest.raises(qsabench.InputError, match=cause):
        qsabench.compare(problem, walk="fast")


def test_the_sk_model_from_its_definition():
    spins = 2 * (np.arange(32)[:, None] >> np.arange(5) & 1) - 1
    energies = loaded("sk:5,seed=3,field=0.2").chains.model.energies()
    couplings = np.triu(spins.T @ (energies[:, None] * spins) / 32, 1)
    assert np.abs(couplings[np.triu_indices(5, 1)]) == approx(5**-0.5) and couplings.min() < 0 < couplings.max()
    assert energies == approx(np.sum(spins @ couplings * spins, axis=1) - 0.2 * spins.sum(axis=1))
    assert np.std(loaded("sk:200,gaussian").chains.model.groups[0].tables[:, 0, 0]) == approx(200**-0.5, 0.02)
