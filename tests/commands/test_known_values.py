"""Regression tests on right answers: those published with the paper's code, and independently computed ones."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import BETAS, THREE_CHAINS, TUNED, loaded
from pytest import approx

import qsabench
from qsabench_baselines.classical.chain import mixing_steps


def benchmark(**options):
    return qsabench.compare("ising:2x4", betas=BETAS, **options)


def test_gaps_and_overlaps():
    problem = benchmark(simulate=False).problem
    assert problem.spectral_gaps == approx([0.0625, 0.03904016013, 0.02100824625, 0.009999010296, 0.004359822612], 1e-9)
    assert problem.overlaps == approx([0.9444151692, 0.9391330344, 0.9334541944, 0.9363111192], 1e-9)
    assert problem.phase_gaps == approx(np.arccos(1 - np.array(problem.spectral_gaps)))


@pytest.mark.parametrize(
    ("eps", "even", "weighted", "distance", "variation"),
    [
        (0.1, 5752, 5752, 8.865055e-3, 2.15130e-3),
        (0.05, 6708, 5752, 2.155742e-3, 1.11696e-3),
        (0.02, 17240, 15328, 1.231456e-3, 2.09399e-4),
        (0.01, 17240, 17240, 2.801671e-4, 7.07287e-5),
        (0.005, 19152, 17240, 1.244142e-4, 3.00215e-5),
        (0.001, 22976, 21064, 1.081678e-4, 1.88880e-5),
    ],
)
def test_published_runs(eps, even, weighted, distance, variation):
    result = benchmark(eps=eps, scheme="gqsp-fpaa").schemes[0]
    assert result.queries == even
    assert result.simulation.trace_distance == approx(distance, 2e-6)
    assert result.simulation.total_variation == approx(variation, 1e-5)
    assert benchmark(eps=eps, scheme="gqsp-fpaa", budget="weighted", simulate=False).schemes[0].queries == weighted


def test_the_other_pairings():
    schemes = benchmark(schemes=["qpe-pi3", "qpe-fpaa", "gqsp-pi3"]).schemes
    assert [(each.queries, each.ancillas) for each in schemes] == [(111040, 119), (52256, 112), (45952, 1)]
    assert schemes[0].simulation.trace_distance == approx(2.510708e-6, 1e-6)


@pytest.mark.parametrize(
    ("options", "reachable"),
    [
        ({"scheme": "cheb-fpaa", "betas": BETAS}, 3824),
        ({"scheme": "cheb-exact", "betas": BETAS}, 1744),
        ({"scheme": "cheb-exact", "beta": 1.2, "schedule": "optimal"}, 476),
    ],
)
def test_tuned_targets(options, reachable):
    result = qsabench.compare("ising:2x4", **TUNED, **options).schemes[0]
    assert result.queries <= reachable
    assert result.ancillas == 1
    assert result.simulation.trace_distance <= result.error_bound <= 1e-3


def test_classical_steps():
    assert benchmark(simulate=False).classical.steps == 243
    assert mixing_steps(loaded("ising:2x4").chains.laplacian(1.2), np.eye(256)[0], 1e-3) == 1452


def test_estimate():
    ours, theirs = qsabench.estimate(stages=20, overlap=1 / 15, phase_gap=1e-3, state_qubits=10).schemes
    assert (ours.queries, theirs.queries, theirs.ancillas, theirs.qubits) == (292241040, 12403168960, 338, 358)


def test_three_chains():
    result = qsabench.compare(THREE_CHAINS, scheme="qpe-fpaa", eps=0.9).schemes[0]
    assert result.ancillas == 20
    assert result.simulation.trace_distance == approx(0.224294916648, 1e-11)
    assert result.simulation.leakage == approx(9.6323550087e-8, rel=1e-9, abs=0)


def test_tiny_gaps():
    gaps = qsabench.compare("ising:2x2", betas=[5, 20]).problem.spectral_gaps
    assert gaps == approx([1.13494671756e-5, 1.06208856382e-18], rel=1e-10, abs=0)


def test_sixteen_by_sixteen():
    problem = qsabench.compare("ising:16x16", betas=[0.3, 0.4]).problem
    assert problem.log_partition == approx(91.3507745325, 1e-11)
    assert problem.overlaps == approx([0.708013798336], 1e-10)
    assert (problem.overlap_evidence, problem.gap_evidence) == (["computed"], ["bound", "bound"])


def sample(name):
    """Public files that may not be redistributed here."""
    path = Path(os.environ.get("QSABENCH_SAMPLES", ""), name)
    if not path.exists():
        pytest.skip(f"{name} is not in the folder that QSABENCH_SAMPLES names")
    return path


def test_molecular_model():
    result = qsabench.compare(sample("tProb.mtx"), betas=[0, 0.5, 1])
    assert result.problem.spectral_gaps == approx([7.701594013e-4, 0.01845048998, 0.05730325456], 1e-9)
    assert result.problem.overlaps == approx([0.8371369116, 0.9184754394], 1e-9)
    assert [(each.queries, each.ancillas) for each in result.schemes] == [(25804, 1), (321780, 144)]
    assert all(each.simulation.trace_distance <= each.error_bound for each in result.schemes)
    found = loaded(sample("tProb.mtx"))
    assert found.chains.sample(1) ** 2 == approx(np.loadtxt(sample("Populations.dat")), 1e-10)
    assert found.gaps.lower_end(1, 2) - 1 == approx(-0.27893, abs=1e-5)


def test_molecular_counts():
    with pytest.raises(qsabench.InputError, match=r"counts.*--normalize"):
        qsabench.compare(sample("tCounts.mtx"))
    result = qsabench.compare(sample("tCounts.mtx"), betas=[0, 0.5, 1], normalize=True, simulate=False)
    assert result.schemes[0].queries == 25804


@pytest.mark.parametrize(
    ("name", "log_partition", "beta", "gap", "overlap"),
    [
        ("grid4x4.uai", 102.3488564195, 0.1, 0.002598485090, 0.1912286339),
        ("uf20-01.cnf", 6.790121013, 1, 0.006307076988, 0.1866245651),
    ],
)
def test_energy_files(name, log_partition, beta, gap, overlap):
    found = loaded(sample(name))
    assert found.overlaps.log_partition(1) == approx(log_partition, 1e-10)
    assert found.gaps.at(beta).spectral == approx(gap, 1e-9)
    assert found.overlaps.between(0, beta).value == approx(overlap, 1e-9)


def test_satisfying_assignments_and_cut():
    assert np.sum(loaded(sample("uf20-01.cnf")).chains.model.energies() == 0) == 8
    expected = math.log(2 * (1 + math.e**3) * (1 + math.e**-2))
    assert qsabench.compare(sample("sampleMaxCut.txt")).problem.log_partition == approx(expected)
