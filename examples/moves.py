"""Three chains on small spin glasses: single flips, uniform proposals, and a kernel of our own.

A wider gap saves queries. Whether it saves gates depends on what one step of the chain costs.
"""

from functools import cache, reduce

import numpy as np
import pandas

import qsabench

BETA = 3.0


def glass(spins: int) -> qsabench.Model:
    """The Sherrington–Kirkpatrick model with ±1 couplings and a weak field."""
    random, sign = np.random.default_rng(spins), np.array([-1, 1])
    pairs = [(first, second) for first in range(spins) for second in range(first)]
    couplings = [(pair, random.choice(sign) * np.outer(sign, sign) / np.sqrt(spins)) for pair in pairs]
    return qsabench.Model.from_terms(
        [2] * spins, couplings + [((each,), sign / np.sqrt(spins)) for each in range(spins)]
    )


def quench(model: qsabench.Model) -> qsabench.Chains:
    """Metropolis, with proposals from evolving in a transverse field, after Layden et al., arXiv:2203.12497."""
    energies, spins = model.energies(), len(model.cardinalities)
    flip = np.array([[0, 1], [1, 0]])
    field = sum(
        reduce(np.kron, [flip if each == site else np.eye(2) for each in range(spins)]) for site in range(spins)
    )
    levels, states = np.linalg.eigh(np.diag(energies) + 0.7 * field)
    proposal = np.mean([np.abs(states * np.exp(-1j * levels * time) @ states.T) ** 2 for time in (2, 4, 6, 8)], axis=0)

    @cache
    def transition(beta: float) -> np.ndarray:
        moves = proposal * np.exp(-beta * np.maximum(energies - energies[:, None], 0))
        return moves + np.diag(1 - moves.sum(axis=1))

    return qsabench.Chains(transition, name="quench")


def compare_chains(sizes: tuple[int, ...] = (5, 6, 7)) -> pandas.DataFrame:
    """The last gap, the queries and the T gates of the same tuned scheme on each chain."""
    tuned = {"beta": BETA, "budget": "tight", "two_way": True, "simulate": False}
    schemes = [
        qsabench.Scheme("cheb", "fpaa", name=moves, moves=moves, kernel="metropolis", laziness=0, walk="fast")
        for moves in ("single", "uniform")
    ]
    rows = []
    for spins in sizes:
        built_in = qsabench.compare(glass(spins), schemes=schemes, gates=True, **tuned)
        own = qsabench.compare(quench(glass(spins)), scheme=qsabench.Scheme("cheb", "fpaa", name="quench"), **tuned)
        # The quench is given only as a matrix, so it has no circuit to count.
        for each in (*built_in.schemes, *own.schemes):
            t_gates = each.logical.t_count if each.logical else None
            rows.append(
                {
                    "spins": spins,
                    "chain": each.name,
                    "gap": each.spectral_gaps[-1],
                    "queries": each.queries,
                    "T gates": t_gates,
                }
            )
    return pandas.DataFrame(rows).astype({"T gates": "Int64"})


if __name__ == "__main__":
    print(compare_chains().to_string(index=False, float_format="{:.4f}".format))
