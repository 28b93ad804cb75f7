"""The first t at which law·P^t is within ε, from about √t products.

With g = law/√π − √π, the law after t steps less π is √π·D^t·g. A Lanczos run from g shows when the bound
d_TV ≤ ½‖D^t·g‖ reaches ε, and the distance itself does so a little earlier. In that window D^t·g stays within the
span of a few vectors, which are sums of one recurrence's: Chebyshev's, whose steps are cheap, or the run's own,
which needs far fewer where the slow modes are few.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from qsabench_baselines.classical.bounds import first_time, tolerance
from qsabench_estimators.chains.krylov import Run, chebyshev_sums, combinations, steps
from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.support.memory import free_memory
from qsabench_estimators.support.numerics import Array, aligned_zeros
from qsabench_estimators.support.progress import progress

TASK = "Running the classical chain"
#: The rounding of a run, as a share of ‖g‖.
RUN_ROUNDING = 1e-15
# A run needs at most so many times √t products. It may need far fewer, so it always gets a try: this many
# products, or this many multiplications.
_PRODUCTS_PER_ROOT, _TRIAL_PRODUCTS, _TRIAL_WORK = 5, 250, 3e8
# Chebyshev takes over once the end of the window moves by less than this share, if it needs no more than so many
# times the products that the run has made.
_STEADY, _CHEBYSHEV_WORTH = 0.02, 8
# Where the windows begin, as shares of their end. A wider one is tried if the distance was within ε before it.
_BEGINNINGS = (0.8, 0.4, 0.1, 0.0)
# The tails of a Gaussian past z standard deviations hold less than e^(−z²/2) over this, where z matters.
_TAIL = 5
_PIECE, _NEVER = 1 << 16, 1 << 40


class TooCoarseError(Exception):
    """A run's rounding would blur the step that is sought."""


class _Decay(NamedTuple):
    """The law less π, over √π, as a sum of Ritz vectors. ``weights`` turns them into the run's own vectors."""

    factors: Array
    amplitudes: Array
    weights: Array

    @classmethod
    def of(cls, run: Run) -> "_Decay":
        rates, weights = run.ritz_pairs()
        return cls(np.clip(1 - rates, -1, 1), run.norm * weights[0], weights)

    def after(self, time: int) -> Array:
        return self.weights @ (self.amplitudes * self.factors**time)

    def bound(self, time: int) -> float:
        """d_TV ≤ ½·√χ²."""
        return float(np.linalg.norm(self.amplitudes * self.factors**time) / 2)

    def time_to(self, eps: float) -> int:
        return first_time(lambda time: self.bound(time) <= eps, 0, _NEVER)

    def change_from(self, shorter: "_Decay", time: int) -> float:
        """How far the law at this time has moved since the run was shorter."""
        change = self.after(time)
        change[: len(shorter.factors)] -= shorter.after(time)
        return float(np.linalg.norm(change))


class _Expansion(NamedTuple):
    """D^t·g as ``weights(t)`` on a recurrence's vectors of norm at most 1, and the ``sums`` for columns of weights."""

    weights: Callable[[int], Array]
    sums: Callable[[Array], Array]
    window: tuple[int, int]
    error: float


def _chebyshev_degree(time: int, top: float, error: float) -> int:
    """The coefficients of (1 − x)^t on [0, top] fall at least as fast as a Gaussian of variance t·top/2."""
    return min(time, math.ceil(math.sqrt(time * top * max(1.0, -math.log(_TAIL * error))) + 2))


def _by_chebyshev(
    laplacian: Laplacian, start: Array, top: float, degree: int, window: tuple[int, int], error: float
) -> _Expansion:
    norm, points = float(np.linalg.norm(start)), 4 * degree + 4
    factors = 1 - top * np.sin(np.pi * np.arange(points) / points) ** 2

    def weights(time: int) -> Array:
        coefficients = np.fft.rfft(factors**time)[: degree + 1].real * (2 * norm / points)
        coefficients[0] /= 2
        return coefficients

    def sums(columns: Array) -> Array:
        (first,) = aligned_zeros(1, len(start))
        return chebyshev_sums(laplacian, [np.divide(start, norm, out=first)], list(columns.T), top)[:, 0]

    return _Expansion(weights, sums, window, error)


def _expansion(
    laplacian: Laplacian, start: Array, eps: float, top: float, reach: int, beginning: float
) -> _Expansion | None:
    sure = _PRODUCTS_PER_ROOT * math.sqrt(reach)
    trial = max(_TRIAL_PRODUCTS, min(_TRIAL_WORK / laplacian.nonzeros, sure))
    before, next_check, latest = None, 2, 0
    for done, (run,) in enumerate(steps(laplacian.combine, [Run(start, laplacian.sample)])):
        if done < next_check:
            continue
        next_check += 3 + done // 12
        progress(TASK, done / (2 * max(sure, trial) + next_check))
        if (decay := _Decay.of(run)).bound(_NEVER) > eps:
            return None
        earlier, latest = latest, decay.time_to(eps)
        window = int(beginning * latest), math.ceil((1 + 2 * _STEADY) * latest)
        rate = math.log(max(decay.bound(latest), 1e-300) / max(decay.bound(latest + 2), 1e-300)) / 2
        if (error := tolerance(eps, rate or 1.0)) is None:
            return None
        if RUN_ROUNDING * run.norm > error:
            raise TooCoarseError
        if before is not None and max(decay.change_from(before, time) for time in window) <= error:
            return _Expansion(
                decay.after,
                lambda columns: combinations(laplacian.combine, Run(start, laplacian.sample), columns),
                window,
                error,
            )
        degree = _chebyshev_degree(window[1], top, error / run.norm)
        # Its coefficients are of the size of g, not of the result, so its rounding adds up over the steps.
        is_fine = RUN_ROUNDING * run.norm * window[1] <= error
        if is_fine and abs(latest - earlier) <= _STEADY * latest and degree <= _CHEBYSHEV_WORTH * done:
            return _by_chebyshev(laplacian, start, top, degree, window, error)
        if done > max(trial, sure if latest <= 4 * reach else 0):
            return None
        before = decay
    return None


def _is_within(eps: float, expansion: _Expansion, basis: Array, differences: Array, time: int) -> bool:
    weights, pieces = expansion.weights(time) @ basis, range(0, differences.shape[1], _PIECE)
    return bool(sum(np.abs(weights @ differences[:, at : at + _PIECE]).sum() for at in pieces) / 2 <= eps)


def steps_by_powers(laplacian: Laplacian, law: Array, eps: float, top: float, reach: int) -> int | None:
    """None where out of reach, which no t up to ``reach`` is. ``top`` bounds the eigenvalues of I − D."""
    start = law / laplacian.sample - laplacian.sample
    for beginning in _BEGINNINGS:
        if (expansion := _expansion(laplacian, start, eps, top, reach, beginning)) is None:
            return None
        earliest, latest = expansion.window
        times = {earliest, *np.geomspace(earliest + 1, latest, 12).astype(int).tolist()}
        # A negative eigenvalue tells odd times from even ones.
        laws = np.column_stack([expansion.weights(time + odd) for time in sorted(times) for odd in (0, 1)])
        basis, sizes, _ = np.linalg.svd(laws, full_matrices=False)
        basis = basis[:, sizes > expansion.error]
        if 8.0 * len(start) * (basis.shape[1] + 2) > free_memory():
            return None
        progress(TASK, 0.5)
        differences = expansion.sums(basis)
        differences *= laplacian.sample
        is_within = partial(_is_within, eps, expansion, basis, differences)
        if not is_within(latest):
            # The run had not yet met a faint slow mode.
            raise TooCoarseError
        if not is_within(earliest):
            return first_time(is_within, earliest, latest)
        del is_within, differences
    return None
