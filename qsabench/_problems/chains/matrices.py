"""Chains that the user gave as transition matrices: one matrix, a list of them, or a function of β."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from qsabench._problems.chains.base import MarkovChains, log_sum_exp
from qsabench._problems.checking.validation import on_one_pattern
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array


class TemperedChains(MarkovChains):
    """π_β ∝ π^β, and P_β(x, y) = P(x, y)·min(1, (π(x)/π(y))^(1−β)) off the diagonal."""

    last_beta, why_no_energy = 1.0, None

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain.states, len(chain.probabilities))
        self._given = chain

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


class ListedChains(MarkovChains):
    """The chains of the schedule in order. Its parameter is the position in the list."""

    has_any_beta = False

    def __init__(self, listed: list[Chain]) -> None:
        super().__init__(listed[0].states, len(listed[0].probabilities))
        self.listed = listed

    def _chain(self, beta: float) -> Chain:
        return self.listed[int(beta)]

    def log_stationary(self, beta: float) -> Array:
        return self._chain(beta).log_stationary


# A schedule's search comes back to the same betas, and each visit would call the function and check its matrix again.
_REMEMBERED_ENTRIES = 30_000_000
UNNAMED = "chains"
#: A chain, notes on how its matrix was read, and any names of its states.
Checked = tuple[Chain, list[str], Sequence[str] | None]


class Chains:
    """A problem with a kernel of your own. Schedules are chosen for it as for an energy, from β = 0 to ``beta``.

    Each matrix is checked like any other, and its stationary law is found from it. The law at the first β is
    taken as given, and should change continuously with β.

    Args:
        transition: Takes β, and returns a reversible transition matrix (NumPy, SciPy or pandas) on the same states.
        name: The problem's name in results.

    Example:
        >>> import math, qsabench
        >>> def two_states(beta):
        ...     up = 0.5 * math.exp(-beta)
        ...     return [[1 - up, up], [0.5, 0.5]]
        >>> qsabench.compare(qsabench.Chains(two_states), beta=2).problem.betas
        [0.0, 2.0]
    """

    def __init__(self, transition: Callable[[float], Any], name: str = UNNAMED) -> None:
        if not callable(transition):
            raise InputError("Chains needs a function from beta to a transition matrix. Pass a list of them as it is.")
        self.transition, self.name = transition, str(name)


class FunctionChains(MarkovChains):
    """``checked`` turns what the function returns, and a label for it, into a chain."""

    def __init__(self, chains: Chains, checked: Callable[[Any, str], Checked], first_beta: float) -> None:
        self._chains, self._checked = chains, checked
        first, notes, self.labels = self._read(first_beta)
        super().__init__(first.states, len(first.probabilities), notes)
        self.kernel_name = chains.name
        self._has_reading_notes = bool(notes)
        if first_beta == 0 and np.ptp(first.log_stationary) > 1e-9:
            self.notes.append("The law at beta = 0 is not uniform. Its sample is taken as given, at no cost.")
        self._logs = lru_cache(max(8, _REMEMBERED_ENTRIES // self.states))(lambda beta: self.chain(beta).log_stationary)

    def _read(self, beta: float) -> Checked:
        where = f"{self._chains.name} at beta = {beta:g}"
        try:
            matrix = self._chains.transition(float(beta))
        except Exception as fault:
            raise InputError(f"{where}: its function raised {type(fault).__name__}: {fault}") from fault
        return self._checked(matrix, where)

    def _chain(self, beta: float) -> Chain:
        chain, notes, _ = self._read(beta)
        if chain.states != self.states:
            raise InputError(
                f"{self._chains.name} has {chain.states} states at beta = {beta:g} and {self.states} at the start. "
                "All chains of a schedule act on the same states."
            )
        # One matrix's notes stand for all, since a search reads hundreds.
        if notes and not self._has_reading_notes:
            self.notes += notes
            self._has_reading_notes = True
        self.nonzeros = max(self.nonzeros, len(chain.probabilities))
        return chain

    def log_stationary(self, beta: float) -> Array:
        return self._logs(beta)

    def on_one_pattern(self, betas: Sequence[float]) -> Callable[[int], Chain]:
        return on_one_pattern([self.chain(beta) for beta in betas]).__getitem__
