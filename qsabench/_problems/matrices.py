"""Families made of transition matrices: one chain tempered from the uniform law, or a list of chains."""

import numpy as np

from qsabench._problems.family import Family, log_sum_exp
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.numerics import Array


class TemperedFamily(Family):
    """π_β ∝ π^β, and P_β(x, y) = P(x, y)·min(1, (π(x)/π(y))^(1−β)) off the diagonal."""

    last_beta = 1.0

    def __init__(self, names: list[str], chain: Chain, notes: list[str]) -> None:
        super().__init__(names, chain.states, len(chain.probabilities), notes)
        self._given = chain

    @property
    def has_energy(self) -> bool:
        return True

    def energies(self) -> Array:
        return -self._given.log_stationary

    def log_partition(self, beta: float) -> float:
        return 0.0 if beta == 1 else log_sum_exp(beta * self._given.log_stationary)

    def log_stationary(self, beta: float) -> Array:
        return beta * self._given.log_stationary - self.log_partition(beta)

    def _chain(self, beta: float) -> Chain:
        pattern, given, logs = self._given.pattern, self._given.probabilities, self._given.log_stationary
        log_acceptance = (1 - beta) * np.minimum(logs[pattern.rows] - logs[pattern.columns], 0)
        probabilities = given * np.exp(log_acceptance)
        probabilities[pattern.diagonal] -= pattern.row_sums(given * np.expm1(log_acceptance))
        return Chain(pattern, probabilities, self.log_stationary(beta))


class ListedFamily(Family):
    """The chains of the schedule in order. Its parameter is the position in the list."""

    has_any_beta = False

    def __init__(self, names: list[str], chains: list[Chain], notes: list[str]) -> None:
        super().__init__(names, chains[0].states, len(chains[0].probabilities), notes)
        self.chains = chains

    def _chain(self, beta: float) -> Chain:
        return self.chains[int(beta)]

    def log_stationary(self, beta: float) -> Array:
        return self._chain(beta).log_stationary
