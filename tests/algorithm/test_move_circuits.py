"""The coin and fast walks for other moves, and for variables of more than two values."""

import numpy as np
import pytest
from few_branches import Branches, run_classically
from helpers import gate_names, loaded, transition
from pytest import approx
from qiskit.quantum_info import random_statevector
from test_fast_walk import KERNELS, energy, per_call, random_energy, three_sat

import qsabench
from qsabench import Model
from qsabench._algorithm.walks.fast import blocks
from qsabench._algorithm.walks.fast.angles import Coin
from qsabench._algorithm.walks.kind import Precision
from qsabench._problems.models.moves import AnySet
from qsabench_estimators.walks.values import codes_of

OWN = [(0,), (0, 1), (1, 2), (0, 1, 2)]


def mixed(seed=0):
    """Variables of three and two values, with real weights."""
    rng, sizes = np.random.default_rng(seed), (3, 2)
    return Model.from_terms(
        sizes, [(scope, rng.normal(size=[sizes[each] for each in scope])) for scope in ((1, 0), (0,))]
    )


CASES = {
    "bonds": ("ising:1x3,field=0.25", "single,bonds"),
    "global": ("sk:3,gaussian,field=0.3", "single,global"),
    "own": ("sat:3", OWN),
    "uniform": ("ising:1x3,field=0.5", "uniform"),
    "potts": ("potts:1x3", "single"),
    "five": ("potts:1x2,q=5", "single"),
    "mixed": (mixed(), "single"),
}


@pytest.mark.parametrize("walk", ["coin", "fast"])
@pytest.mark.parametrize(("kernel", "laziness"), [KERNELS[0], KERNELS[3]])
@pytest.mark.parametrize("name", CASES)
def test_the_encoded_block_is_the_discriminant(name, kernel, laziness, walk):
    problem, options = CASES[name][0], {"moves": CASES[name][1], "kernel": kernel, "laziness": laziness}
    matrix, pieces = (
        transition(problem, 0.8, **options),
        qsabench.Pieces(problem, beta=0.8, walk=walk, toffoli=True, **options),
    )
    oracle, start, codes = (
        pieces.oracle(),
        random_statevector(len(matrix), seed=0).data,
        codes_of(loaded(problem).chains.model.cardinalities),
    )
    walking, spread = pieces.walk(), np.zeros(codes[-1] + 1, dtype=complex)
    spread[codes] = start
    state = Branches(spread, max(oracle.num_qubits, walking.num_qubits)).run(oracle).run(walking).run(oracle.inverse())
    result = state.vector(oracle.qregs[0].size + oracle.qregs[1].size)
    assert result[codes] == approx(np.sqrt(matrix * matrix.T) @ start, abs=1e-7)


@pytest.mark.parametrize("walk", ["coin", pytest.param("fast", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", [each for each in CASES if each != "five"])
def test_a_whole_plan_is_the_simulators_state_and_has_its_counts(name, walk):
    """Leaked amplitude meets the oracle on every state of the walk's register, so this compares whole operators."""
    problem = "potts:1x2" if name == "potts" else CASES[name][0]
    options = {
        "moves": CASES[name][1],
        "betas": [0, 4.0 if name in ("potts", "mixed") else 1.5],
        "eps": 0.45,
        "walk": walk,
        "budget": "tight",
        "two_way": True,
    }
    options |= {"scheme": "window-exact" if name in ("global", "potts") else "cheb-exact", "laziness": 0.1}
    options |= {"kernel": "metropolis" if name in ("own", "mixed") else "heat-bath"}
    (scheme,), circuit = (
        qsabench.compare(problem, gates=True, **options).schemes,
        qsabench.circuit(problem, toffoli=True, **options),
    )
    ideal, logical = qsabench.state_vector(problem, **options), scheme.logical
    assert scheme.queries and scheme.simulation.within_bound and len(ideal) == 2**scheme.qubits
    assert (
        np.linalg.norm(Branches([1], circuit.num_qubits).run(circuit).vector(scheme.qubits) - ideal)
        <= logical.rounding_error + 1e-9
    )
    names = gate_names(circuit, {})
    # The first sample is given, and its rotations are not counted.
    given = gate_names(circuit.data[0].operation.definition, {})
    assert logical.toffolis == names["ccx"] + names["cswap"] + names["temporary_and"]
    assert logical.rotations == names["rx"] + names["ry"] + names["p"] - given["ry"]
    assert (logical.logical_qubits, scheme.queries) == (circuit.num_qubits, qsabench.count_queries(circuit))


@pytest.mark.parametrize(
    ("problem", "moves", "construction"),
    [
        ("ising:16x16", "single,bonds", "colours"),
        ("glass:8x8,field=0.5", "single,global", "in place"),
        ("sk:20,gaussian", "single,bonds", "polynomials"),
        ("sk:64", "uniform", "both energies, exact"),
        (three_sat(40, 170), "uniform", "both energies"),
        (random_energy(1, 12, 14), "uniform", "rounded"),
        (random_energy(3, 90, 50), ["single", "bonds", (5, 50, 60, 70)], "colours"),
    ],
    ids=["ising", "global", "gaussian", "sk", "3-SAT", "real", "sets"],
)
@pytest.mark.parametrize(("kernel", "laziness"), KERNELS[1:3])
def test_the_arithmetic_on_basis_states(problem, moves, construction, kernel, laziness):
    """Load, read the angle, make the move, read the angle back, and unload."""
    found, rng, cases = loaded(problem, moves=moves, kernel=kernel, laziness=laziness), np.random.default_rng(0), 200
    compiled, spins = blocks.FastBlocks(found.chains, Precision(1e-8, 0.7)), found.chains.variables
    chain, states = compiled.of_chain(0.7), rng.random((spins, cases)) < rng.random(cases)
    if isinstance(found.chains.moves, AnySet):
        register = flips = (rng.random((spins, cases)) < rng.random(cases)) | (
            np.arange(spins)[:, None] == rng.integers(spins, size=cases)
        )
    else:
        picked = np.append(rng.integers(found.chains.moves.count, size=cases - 9), [found.chains.moves.count - 1] * 9)
        register = picked >> np.arange(chain.load.width - spins - 1)[:, None] & 1 == 1
        flips = np.array([np.isin(np.arange(spins), found.chains.moves.sets[each]) for each in picked]).T
    bits = np.vstack([states, register, np.zeros((1 + chain.load.workspace, cases), dtype=bool)])
    expected, rise = (
        bits.copy(),
        0.7 * (energy(found.chains.model, states ^ flips) - energy(found.chains.model, states)).astype(float),
    )
    run_classically(chain.load, bits)

    def value(parity):
        return np.logical_xor.reduce(bits[parity.qubits]) ^ parity.negated

    for sign in (1, -1):
        angles = sum(
            each.angle * np.where(bits[compiled.own], value(each.at_one), value(each.at_zero))
            for each in chain.turns.turns
        )
        assert (
            np.abs(angles - Coin(found.chains.kernel, laziness, 1.0).angle(sign * rise)).max()
            <= chain.toss.rounding + 1e-12
        )
        bits[compiled.own] ^= sign == 1
    run_classically(chain.load, bits, inverse=True)
    expected[:spins] ^= flips
    assert (bits == expected).all() and chain.toss.rounding <= 1.001e-8 and construction in compiled.construction


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
@pytest.mark.parametrize("problem", ["potts:16x16", "potts:3x5,q=4,periodic"])
def test_the_next_value_is_drawn_rightly_at_full_size(problem, kernel):
    read, rng = loaded(problem, kernel=kernel, laziness=0), np.random.default_rng(0)
    pieces = qsabench.Pieces(problem, beta=0.3, walk="fast", kernel=kernel, laziness=0, spectral_gap=1e-4)
    oracle, size, sites = pieces.oracle(), read.chains.model.cardinalities[0], read.chains.variables
    values, state = rng.integers(size, size=sites), Branches([1], oracle.num_qubits)
    state.bits[: 2 * sites, 0] = (values[:, None] >> np.arange(2) & 1).ravel()
    state.run(oracle)
    move_bits = (sites - 1).bit_length()
    site, drawn = (
        2 ** np.arange(len(part)) @ part
        for part in np.split(state.bits[2 * sites : 2 * sites + move_bits + 2], [move_bits])
    )
    found = np.zeros((1 << move_bits, 4))
    np.add.at(found, (site, drawn), np.abs(state.amplitudes) ** 2)
    for site, near in enumerate(read.chains.neighbourhoods):
        weights = np.exp(
            -0.3 * np.array([sum(values[each] != value for each in near if each != site) for value in range(size)])
        )
        chances = weights / weights.sum()
        if kernel == "metropolis":
            chances = np.minimum(1, weights / weights[values[site]]) / (size - 1)
            chances[values[site]] += 1 - chances.sum()
        assert found[site, :size] * sites == approx(chances, abs=1e-8)
    assert not state.bits[2 * sites + move_bits + 3 :].any()


@pytest.mark.slow
def test_the_costs_of_a_walk_call():
    single, bonds = (per_call("ising:16x16", "t_count", 0.1, moves=each) for each in ("single", "single,bonds"))
    assert single < bonds < 4 * single and per_call("potts:16x16", "t_count", 0.1) < 15_000
    assert per_call("ising:32x32", "toffolis", 0.1, moves="single,bonds") < 4.2 * per_call(
        "ising:16x16", "toffolis", 0.1, moves="single,bonds"
    )
    small, large = (per_call(f"sk:{n}", "toffolis", moves="uniform") / (n * (n - 1) / 2) for n in (32, 96))
    assert large <= small < 4
