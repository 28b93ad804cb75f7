"""Gaps and ln Z of cold chains from their lowest states, against exact ones."""

import heapq

import numpy as np
import pytest
from helpers import by_monte_carlo, is_confirmed, loaded, too_wide_to_eliminate
from pytest import approx

import qsabench
from qsabench import Model
from qsabench._problems.sources.floods import FloodingMonteCarlo
from qsabench._problems.sources.gaps import ComputedGaps, UnmixedError
from qsabench._problems.sources.monte_carlo import MonteCarlo
from qsabench_estimators.cold.flood import Flood
from qsabench_estimators.cold.network import Network, network_gap
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.gap import GapEstimate


def flooded(exact, beta, effort=0.01):
    return too_wide_to_eliminate(by_monte_carlo(exact.chains.recipe, beta, effort, kind=FloodingMonteCarlo))


def test_the_set_is_the_lowest_neighbour_each_time():
    fields = np.random.default_rng(0).normal(size=12)
    exact = loaded(loaded("sk:12,gaussian").chains.model.with_field(np.arange(12), fields, [0, 1]))
    energies, found = exact.chains.varying.energies(), flooded(exact, 3).runs._flood(False)._first(500)
    waiting, members = [(energies.min(), int(np.argmin(energies)))], []
    while len(members) < 500:
        if (state := heapq.heappop(waiting)[1]) not in members:
            members.append(state)
            waiting += [(energies[state ^ 1 << spin], state ^ 1 << spin) for spin in range(12)]
            heapq.heapify(waiting)
    assert found.states.tolist() == members and found.energies == approx(energies[members])


def network_of(chain):
    rows, masses, upper = chain.pattern.rows, chain.sample**2, chain.pattern.rows < chain.pattern.columns
    return Network(masses, rows[upper], chain.pattern.columns[upper], (masses[rows] * chain.probabilities)[upper])


@pytest.mark.slow
@pytest.mark.parametrize("beta", [2, 8, 25])
def test_a_networks_small_gap_keeps_its_digits(beta):
    exact = loaded("sk:11,gaussian,field=0.2,seed=3", laziness=0)
    assert network_gap(network_of(exact.chains.chain(beta))) == approx(exact.gaps.at(beta).spectral, rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", [0, 3])
def test_a_gap_that_round_off_could_spoil_is_not_claimed(seed):
    assert network_gap(network_of(loaded(f"sk:10,gaussian,field=0.2,seed={seed}", laziness=0).chains.chain(50))) is None


@pytest.mark.parametrize(
    ("problem", "beta", "even", "kernel"),
    [
        ("sk:17,gaussian,field=0.2,seed=1", 4, False, "heat-bath"),
        ("sk:18,gaussian", 6, True, "metropolis"),
        ("sat:17", 6, False, "heat-bath"),
    ],
)
def test_a_flood_holds_the_exact_figures(problem, beta, even, kernel):
    exact = loaded(problem, kernel=kernel)
    large = flooded(exact, beta, effort=0.001)
    gap, found = exact.gaps.at(beta, even).spectral, large.gaps.at(beta, even)
    assert found.spectral <= gap <= found.at_most < 1.1 * found.spectral and "flooding" in found.note
    interval, overlap = large.overlaps.log_partition_interval(beta), large.overlaps.between(0.75 * beta, beta)
    assert interval.low - 1e-9 <= exact.overlaps.log_partition(beta) <= interval.high + 1e-9
    assert overlap.value - 1e-9 <= exact.overlaps.between(0.75 * beta, beta).value <= overlap.at_most + 1e-9


@pytest.mark.slow
def test_a_flood_grows_past_its_size_only_while_it_has_no_interval(monkeypatch):
    monkeypatch.setattr("qsabench_estimators.cold.flood.SIZES", (8, 32, 128, 512, 2048))
    for seed, settles_early in ((0, True), (1, False)):
        exact = loaded(f"sk:12,gaussian,field=0.2,seed={seed}", laziness=0)
        flood = flooded(exact, 3).runs._flood(False)
        short, long = (flood.gap(3, exact.chains.kernel.acceptance, 0.03, 128, each).interval for each in (0, 2048))
        assert long.low <= exact.gaps.at(3).spectral <= long.high and short == (long if settles_early else None)


@pytest.mark.slow
def test_a_cold_anneal_runs_through_to_a_table():
    options = {"betas": (0, 8), "monte_carlo": True, "effort": 0.01, "scheme": "cheb-fpaa"}
    text = " ".join(str(qsabench.compare("sk:30,gaussian,field=0.2", **options)).split())
    assert "estimated by flooding" in text and "to the last digit (estimated, at 95%)" in text


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "is_claimed"), [(1, True), (3, False), (1 / 3, False)])
def test_runs_that_disagree_with_a_flood_end_the_claim(monkeypatch, factor, is_claimed):
    exact = loaded("sk:12,gaussian,field=0.2,seed=0", laziness=0)
    gap = factor * exact.gaps.at(1.5).spectral
    runs = GapEstimate(Interval(gap, 0.9 * gap, 1.1 * gap), 1.1 * gap)
    monkeypatch.setattr(MonteCarlo, "gap", lambda *_: runs)
    monkeypatch.setattr(FloodingMonteCarlo, "_is_frozen", lambda *_: False)
    found = flooded(exact, 1.5).runs.gap(1.5, False)
    assert found == runs if is_claimed else (found.interval is None and "disagree" in found.reason)


def two_valleys(spins, tilt):
    """A magnet whose second valley lies beyond more states than a flood holds."""
    sign = np.array([-1.0, 1.0])
    pairs = [((i, j), -np.outer(sign, sign) / spins) for i in range(spins) for j in range(i)]
    return Model.from_terms([2] * spins, pairs + [((i,), -tilt * sign) for i in range(spins)])


@pytest.mark.slow
def test_a_valley_that_the_flood_never_reaches_ends_the_claim():
    magnet = flooded(loaded(two_valleys(30, 0.3)), 6)
    runs, acceptance = magnet.runs, magnet.chains.kernel.acceptance
    blind = Flood(runs._energy, runs._minima[:1], False).gap(6, acceptance, 0.03, 0)
    assert blind.interval.low > 0.01
    assert "deep valley" in runs._flood(False).gap(6, acceptance, 0.03, 0).reason


def test_a_schedule_leaves_out_the_betas_that_have_no_gap(monkeypatch):
    options, gap = {"beta": 3, "min_overlap": 0.8, "scheme": "cheb-fpaa", "budget": "tight"}, ComputedGaps._find
    assert any(0.5 < each < 1.5 for each in qsabench.compare("ising:2x3", **options).problem.betas)

    def with_a_hole(self, beta, even):
        if 0.5 < beta < 1.5:
            raise UnmixedError(beta, 1.0, 1.0, "neither method reaches it", "")
        return gap(self, beta, even)

    monkeypatch.setattr(ComputedGaps, "_find", with_a_hole)
    for schedule in ("greedy", "optimal"):
        result = qsabench.compare("ising:2x3", schedule=schedule, **options)
        assert is_confirmed(result) and not any(0.5 < each < 1.5 for each in result.problem.betas)
    with pytest.raises(qsabench.InputError, match="no gap is claimed at beta = 1:"):
        qsabench.compare("ising:2x3")
