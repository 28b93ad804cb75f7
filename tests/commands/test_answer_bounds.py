"""The bounds behind an answer, against dense matrices, SciPy's Slepian sequences and sampled runs."""

import math

import numpy as np
import pytest
from helpers import by_monte_carlo, loaded, random_chain, transition
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import schur
from scipy.signal.windows import dpss

import qsabench
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan import plan_method
from qsabench._commands.answer.plan.methods import estimator_for
from qsabench._commands.answer.plan.question import pose
from qsabench._commands.answer.quantity import energy
from qsabench_estimators.answers.outcomes import Term, chance_of_a_miss
from qsabench_estimators.answers.plan import Knowledge, Truth
from qsabench_estimators.answers.tilted import Tilt, moments
from qsabench_estimators.answers.window import Window, autocorrelation, chance_up_to, prolate_tail
from qsabench_estimators.plans.promises import Gap


class Dense:
    """A chain's tilted walk on all pairs of states, straight from the definition."""

    def __init__(self, chain, values):
        size, self.values = len(chain), values
        eigenvalues, vectors = np.linalg.eig(chain.T)
        self.law = np.abs(vectors[:, np.argmax(eigenvalues.real)])
        self.law /= self.law.sum()
        self.laplacian = np.eye(size) - np.sqrt(chain * chain.T)
        self.gap, self.mean = np.linalg.eigvalsh(self.laplacian)[1], self.law @ values
        centred = np.sqrt(self.law) * (values - self.mean)
        self.v = 2 * centred @ np.linalg.pinv(self.laplacian, hermitian=True, rcond=1e-12) @ centred
        self.lift = (np.sqrt(chain)[:, :, None] * np.eye(size)[:, None, :]).reshape(size * size, size)
        swap = np.eye(size * size)[np.arange(size * size).reshape(size, size).T.ravel()]
        self.walk, self.start = (
            (2 * self.lift @ self.lift.T - np.eye(size * size)) @ swap,
            self.lift @ np.sqrt(self.law),
        )

    def spectrum(self, scale, guess):
        """The eigenphases of U, and the sample's weight on each."""
        phases = np.exp(2j * np.arctan(scale * (self.values - guess)))
        triangle, vectors = schur(self.walk + self.lift * (phases - 1) @ self.lift.T @ self.walk, "complex")
        return np.angle(np.diag(triangle)), np.abs(self.start @ vectors) ** 2


@pytest.mark.parametrize(("half_width", "tail"), [(0.5, 0.6903104), (2, 0.1194401), (4, 4.114510e-3), (8, 2.125003e-6)])
def test_the_tail_is_the_published_one(half_width, tail):
    """One less Slepian and Sonnenblick's λ0."""
    assert prolate_tail(half_width) == approx(tail, rel=1e-5)


@pytest.mark.parametrize("levels", [3, 8, 33, 1001])
@pytest.mark.parametrize("half_width", [0.7, 2.56, 4.5])
def test_a_window_is_slepians_and_keeps_to_its_tail(levels, half_width):
    window = Window(levels, half_width)
    amplitudes, (ratio,) = dpss(levels, half_width / np.pi, 1, norm=2, return_ratios=True)
    assert window.amplitudes() == approx(amplitudes[0], abs=1e-9)
    assert np.diff(chance_up_to(autocorrelation(amplitudes[0]), window.band * np.array([-1, 1]))) == approx(
        ratio, abs=3e-6
    )
    assert 1 - ratio <= window.tail <= (1 - ratio) * (1.001 if levels > 1000 else np.inf)
    assert (np.diff(amplitudes[0][: levels // 2 + 1]) >= -1e-12).all()


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(2, 5), st.floats(0.02, 0.95), st.floats(-1, 1), st.sampled_from([1, 3]))
def test_the_tilted_walks_inequalities(seed, states, perturbation, side, power):
    rng = np.random.default_rng(seed)
    dense = Dense(random_chain(seed, states, laziness=rng.choice([0, 0.9])), rng.normal(size=states) ** power)
    known = Knowledge(dense.values.min(), dense.values.max(), Gap.of_spectrum(dense.gap, None), dense.v)
    distance = known.span / 2 * rng.uniform(0.01, 0.99)
    guess = np.clip(dense.mean - side * distance, known.low, known.high)
    scale = min(math.sqrt(perturbation * dense.gap / (2 * distance * (distance + known.span))), 0.4 / distance)
    tilt, (phases, weights) = Tilt.of(known, scale, distance), dense.spectrum(scale, guess)
    phase = phases[np.argmax(np.where(np.abs(phases) <= 2 * math.atan(tilt.tangent) + 1e-12, weights, 0))]
    assert weights[np.abs(phases - phase) < 1e-7].sum() >= 1 / (1 + tilt.stray) - 1e-9
    if abs(phase) > 1e-6:
        assert 1 - 1e-7 <= scale * (dense.mean - guess) / math.tan(phase / 2) <= 1 + tilt.stretch + 1e-7
    assert abs(guess + tilt.gain * math.tan(phase / 2) / scale - dense.mean) <= (tilt.bias + 1e-7) * distance

    calls = 2 * int(rng.integers(1, 30))
    window, powers = Window(calls + 1, rng.uniform(1, 4)), np.arange(-calls, calls + 1, 2)
    exact = np.exp(1j * np.outer(np.arange(calls + 1), phases)) @ weights
    assert moments(dense.values, np.sqrt(dense.law), dense.laplacian, scale, np.array([guess]), calls)[:, 0] == approx(
        exact
    )
    passed = window.amplitudes() * (np.exp(1j * np.outer(powers, phases)) @ weights)
    assert (passing := np.sum(np.abs(passed) ** 2)) >= tilt.passing - 1e-9
    if 2 * abs(phase) + window.band < np.pi:
        (inside,) = np.diff(chance_up_to(autocorrelation(passed), 2 * phase + window.band * np.array([-1, 1])))
        assert 1 - inside / passing <= tilt.miss_after_a_check(window.tail) + 1e-7


def shaped(shape, rng, law):
    """Functions whose mean lies at an end of their range, or that have outliers, or none of that."""
    values = rng.normal(size=len(law))
    if shape == "constant":
        return np.full(len(law), 3.0)
    if shape == "outlier":
        values[np.argmin(law)] = 40
    return {"low end": 1.0, "high end": -1.0}.get(shape, 0) * (law == law.min()) if "end" in shape else values


@settings(max_examples=12)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["plain", "low end", "high end", "outlier", "constant"]),
    st.sampled_from([0.3, 0.8, 0.95, 0.9999]),
    st.sampled_from(["instance", "gap"]),
)
def test_a_run_misses_no_more_often_than_its_bound(seed, shape, confidence, knows):
    rng = np.random.default_rng(seed)
    energies = rng.normal(size=8) + 8 * (np.arange(8) == 5)
    values = shaped(shape, rng, np.exp(-energies))
    within = max(np.ptp(values), 1) * 10 ** rng.uniform(-1.5, -0.2)
    result = qsabench.answer(energies, of=values, within=within, confidence=confidence, knows=knows, simulate=True)
    assert result.answer.value == approx(values @ np.exp(-energies) / np.exp(-energies).sum())
    for method in result.methods:
        assert method.simulation.failure_probability <= method.failure_bound + 1e-12 <= 1 - confidence + 2e-12
        assert (method.queries == 0) == (result.classical.steps == 0) == (np.ptp(values) <= 2 * within)


def planned_method(problem, values, name, **options):
    asked = AnswerOptions.given(options | {"of": values})
    return plan_method(pose(loaded(problem), asked), estimator_for(name))


def sampled_run(dense, rounds, rng):
    """One whole run as a laboratory would make it, with a random offset for each reading."""
    guess = rounds[0].known.middle
    for each in rounds:
        phases, weights = dense.spectrum(each.scale, guess)
        size, powers = 1 << each.window.qubits, np.arange(-each.calls, each.calls + 1, 2)
        for _ in range(each.most_attempts):
            offset = rng.uniform(0, 2 * np.pi / size)
            register = each.amplitudes * np.exp(-1j * offset * np.arange(each.calls + 1))
            branches = np.fft.fft(register[:, None] * np.exp(1j * np.outer(powers, phases)), size, axis=0, norm="ortho")
            chances = np.abs(branches @ weights) ** 2 if each.projector else np.abs(branches) ** 2 @ weights
            if (reading := np.searchsorted(np.cumsum(chances), rng.random())) < size:
                break
        else:
            return math.inf
        tangent = math.tan(math.remainder(offset + 2 * np.pi * reading / size, 2 * np.pi) / 4)
        estimate = guess + each.tilt.gain * np.clip(tangent, -each.tilt.tangent, each.tilt.tangent) / each.scale
        guess = np.clip(estimate, each.known.low, each.known.high)
    return guess


@pytest.mark.slow
def test_the_simulated_chance_is_that_of_sampled_runs():
    chain, values = random_chain(3, 3), np.array([0.0, 1.0, 0.3])
    dense, (part,) = Dense(chain, values), planned_method(chain, values, "tilted", within=0.004, confidence=0.85).parts
    assert len(part.plan.rounds) > 1 and any(each.projector for each in part.plan.rounds)
    for each in part.plan.rounds:
        vars(each)["amplitudes"] = each.window.amplitudes()
    rng = np.random.default_rng(0)
    errors = np.abs([sampled_run(dense, part.plan.rounds, rng) - dense.mean for _ in range(4000)])
    term = Term(part.plan, Truth(dense.mean, lambda: (values, np.sqrt(dense.law), dense.laplacian)), dense.mean)
    for within in (0.0015, 0.004, 0.012):
        chance = chance_of_a_miss([term], within)
        assert np.mean(errors > within) == approx(chance, abs=3.3 * math.sqrt(chance * (1 - chance) / len(errors)))


def test_the_reflections_bound_is_nearly_met_at_the_middle_of_the_range():
    (method,) = qsabench.answer("ising:1x2", of="magnetisation", within=0.005, method="cheb-fpaa").methods
    assert method.simulation.evidence == "ideal control"
    assert method.simulation.failure_probability + method.simulation.left_out == approx(method.failure_bound, rel=1e-3)
    assert method.failure_bound == approx(0.05, rel=0.01)
    # 2.56/τ calls of the preparation, for the amplitude's τ, are half as many reflections.
    assert 1.28 * 2 / 0.005 <= method.means[0].rounds[0].calls <= 1.45 * 2 / 0.005


@pytest.mark.parametrize("knows", ["instance", "gap"])
@pytest.mark.parametrize("problem", ["glass:2x2,seed=1,field=0.3", "potts:1x3"])
def test_the_means_of_ln_z_add_up_to_it(problem, knows):
    asked = AnswerOptions.given({"of": "log-partition", "within": 0.2, "beta": 2.5, "knows": knows})
    question, energies = pose(loaded(problem), asked), loaded(problem).chains.model.energies()
    for ladder in question.ladders:
        means = [np.average(each.quantity.values(), weights=np.exp(-each.beta * energies)) for each in ladder.means]
        total = ladder.constant + sum(
            each.sign * math.log(mean) for each, mean in zip(ladder.means, means, strict=True)
        )
        assert total == approx(math.log(np.exp(-2.5 * energies).sum()))
        assert all(each.least <= mean * (1 + 1e-12) for each, mean in zip(ladder.means, means, strict=True))
    parts = plan_method(question, estimator_for("tilted")).parts
    assert sum(-math.log1p(-part.plan.rounds[-1].within / part.mean.least) for part in parts) == approx(0.2)


def test_the_errors_of_ln_z_are_added_with_their_signs():
    method = planned_method("ising:1x2", np.array([0.0, 1, 1, 0]), "cheb-fpaa", within=0.1, confidence=0.5)
    plan, rng = method.parts[0].plan, np.random.default_rng(1)
    phases, draws = np.linspace(-np.pi, np.pi, 20001), []
    for mean in (0.2, 0.5):
        (each,) = plan.rounds
        kernel = np.abs(np.exp(1j * np.outer(phases, np.arange(each.window.levels))) @ each.window.amplitudes()) ** 2
        read = each.phase_of(mean) + rng.choice(phases, 200_000, p=kernel / kernel.sum())
        draws.append(np.log(np.maximum(each.known.low + each.known.span * np.sin(read / 2) ** 2, 1e-300) / mean))
    terms = [Term(plan, Truth(0.2, None), 0.2, 1), Term(plan, Truth(0.5, None), 0.5, -1)]
    assert chance_of_a_miss(terms, 0.5) == approx(np.mean(np.abs(draws[0] - draws[1]) > 0.5), abs=0.004)


def run_classically(chances, energies, beta, steps, burn_in, scan, runs=4000):
    """The averages of the energy over independent runs of the heat bath, from uniform starts."""
    rng, spins = np.random.default_rng(5), len(energies).bit_length() - 1
    states, total = rng.integers(len(energies), size=runs), np.zeros(runs)
    for step in range(steps):
        flipped = states ^ 1 << (step % spins if scan else rng.integers(spins, size=runs))
        states = np.where(rng.random(runs) < chances(beta * (energies[flipped] - energies[states])), flipped, states)
        total += energies[states] * (step >= burn_in)
    return total / (steps - burn_in)


@pytest.mark.parametrize("kernel", ["heat-bath", "metropolis"])
def test_the_classical_steps_give_their_confidence_in_sampled_runs(kernel):
    problem, chances = (
        "ising:2x2,field=0.3",
        {"heat-bath": lambda rise: 1 / (1 + np.exp(rise))}.get(kernel, lambda rise: np.exp(-rise)),
    )
    result = qsabench.answer(
        problem, beta=0.8, within=0.15, confidence=0.9, kernel=kernel, simulate=False, method="tilted"
    )
    classical, energies = result.classical, loaded(problem).chains.model.energies()
    assert classical.name == "scan" and classical.evidence == "modelled" and classical.steps < classical.chain_steps
    for steps, scan in ((classical.steps, True), (classical.chain_steps, False)):
        averages = run_classically(chances, energies, 0.8, steps, classical.burn_in, scan)
        assert np.mean(np.abs(averages - result.answer.value) > 0.15) == approx(0.1, abs=0.017)
    dense = Dense(transition(problem, 0.8, kernel=kernel, laziness=0), energies)
    assert result.answer.asymptotic_variance + result.answer.variance == approx(dense.v)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("glass:3x4,field=0.2", {"laziness": 0.5}),
        ("potts:2x4", {"kernel": "metropolis", "laziness": 0}),
        ("sk:12", {"laziness": 0}),
    ],
)
def test_estimated_variances_hold_the_computed_ones(problem, options):
    exact = loaded(problem, **options)
    gap = exact.gaps.at(1.0).spectral
    sampled = by_monte_carlo(exact.chains.recipe, 1.0, 0.05)
    truth, found = (energy(each).spread(each, 1.0, gap, False, 1.0) for each in (exact, sampled))
    assert (truth.evidence, found.evidence) == ("computed", "estimated")
    assert found.mean == approx(truth.mean, abs=0.03) and found.variance == approx(truth.variance, rel=0.03)
    assert truth.dynamic_variance <= found.dynamic_at_most <= 1.3 * truth.dynamic_variance


@pytest.mark.parametrize("within", [0.45, 0.2, 0.01])
def test_no_round_of_the_tilted_walk_can_alias(within):
    (part,) = planned_method("ising:1x2", np.array([0, 1, 1, 0.5]), "tilted", within=within).parts
    assert part.plan.rounds
    assert all(4 * np.arctan(each.tilt.tangent) + each.window.band <= np.pi for each in part.plan.rounds)
