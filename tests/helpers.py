"""Inputs that the tests share."""

import io
from collections import Counter
from pathlib import Path

import numpy as np

from qsabench._algorithm.schemes.registry import SCHEMES
from qsabench._commands.circuit.command import plan_one
from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._problems.problem import Origin, estimated
from qsabench._problems.sources.large import Needs
from qsabench._problems.sources.monte_carlo import MonteCarlo

ROOT = Path(__file__).parent.parent
BETAS = (0, 0.3, 0.6, 0.9, 1.2)
TUNED = {"budget": "tight", "two_way": True}
UNITARY_SCHEMES = [name for name, scheme in SCHEMES.items() if scheme.amplifier.is_unitary]


def planned(problem, **options):
    return plan_one((problem,), options)


def loaded(problem, **options):
    return load_problem([problem], Options.given(options))


def transition(problem, beta=1.0, **options):
    return loaded(problem, **options).chains.chain(beta).transition().toarray()


def is_confirmed(result):
    """Whether every plan was simulated, and kept its bound. ``passed`` alone also holds if none was."""
    return result.passed and all(each.simulation for each in result.get("schemes") or result.methods)


def saved(write, *arguments, **options):
    write(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def random_chain(seed, states, density=1.0, laziness=0.0):
    """A walk on a connected weighted graph, which is reversible."""
    rng = np.random.default_rng(seed)
    weights = rng.random((states, states)) * (rng.random((states, states)) < density) + 0.2 * np.eye(states, k=1)
    weights = (weights + weights.T) * np.outer(*[rng.uniform(0.3, 2, states)] * 2)
    return laziness * np.eye(states) + (1 - laziness) * weights / weights.sum(axis=1, keepdims=True)


def metropolis_chain(law, speed=1.0):
    law = np.asarray(law, dtype=float)
    matrix = speed * np.minimum(1, law[None, :] / law[:, None]) / len(law)
    np.fill_diagonal(matrix, 0)
    return matrix + np.diag(1 - matrix.sum(axis=1))


THREE_CHAINS = [
    metropolis_chain([0.4, 0.3, 0.3]),
    metropolis_chain([0.62, 0.25, 0.13]),
    metropolis_chain([0.8, 0.05, 0.15], 0.4),
]
# Both have the eigenvalue −1, and the second has 0 too.
BIPARTITE = [
    np.array([[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]]),
    np.array([[0, 0.9, 0.1], [1, 0, 0], [1, 0, 0]]),
]


def stays_inside(figure):
    """Whether all that is drawn, legends and labels included, lies within the figure."""
    figure.render("png")
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    return drawn.x0 >= -0.01 and drawn.y0 >= -0.01 and drawn.x1 <= width + 0.01 and drawn.y1 <= height + 0.01


def too_wide_to_eliminate(problem):
    problem.large.elimination = None
    return problem


def by_monte_carlo(recipe, beta, effort, seed=0, kind=MonteCarlo):
    """The problem with estimated gaps, however few its states."""
    return estimated(Origin(), recipe, Needs(beta, False, False, True, seed, effort), kind)


def gate_names(circuit, known):
    counts = Counter()
    for each in circuit.data:
        if each.is_standard_gate() or each.name.startswith(("temporary_and", "measure")):
            counts[each.name] += 1
        else:
            if each.name not in known:
                known[each.name] = gate_names(each.operation.definition, known)
            counts += known[each.name]
    return counts
