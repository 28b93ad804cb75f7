"""The steps from one law. docs/method.md explains why t steps need only about √t products."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qsabench_baselines.classical.dense import MOST_SMALL_STATES, MOST_SQUARED_STATES, by_squaring
from qsabench_baselines.classical.search import SMALLEST_DISTANCE, first_time, tolerance
from qsabench_estimators.chains.krylov import Run, combinations, steps
from qsabench_estimators.chains.laplacian import Laplacian, SparseLaplacian
from qsabench_estimators.support.memory import free_memory
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.support.threads import one_blas_thread

_TASK = "Running the classical chain"
# The reach of plain steps, in steps and in multiplications. Lanczos gets what it needs to match that reach.
_MOST_STEPS, _MOST_PRODUCT_WORK, _MOST_SMALL_STEPS = 200_000, 2e10, 2000
# It needs at most so many times √t products. With few slow modes it needs far fewer, so it always gets a try:
# this many products, or this many multiplications.
_PRODUCTS_PER_ROOT, _TRIAL_PRODUCTS, _TRIAL_WORK = 5, 250, 3e8
# The rounding of a run, as a share of √χ². Plain steps must bring √χ² down until that is harmless.
_RUN_ROUNDING, _WARM_UP_STEPS = 1e-15, 8
_SLOWEST_FORESEEN_RATE = 1e-3
# A run has converged far further than its last change shows.
_CHANGE_PER_ERROR = 10
_MOST_KEPT_BYTES = 4.5e8
_PIECE, _NEVER = 1 << 16, 1 << 40


def _distance(law: Array, sample: Array) -> float:
    return float(np.abs(law - sample**2).sum() / 2)


class _TooCoarseError(Exception):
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


class _Settled(NamedTuple):
    """``vectors`` are the run's own, if there was room to keep them."""

    decay: _Decay
    window: tuple[int, int]
    error: float
    vectors: Array | None


def _settled_window(laplacian: Laplacian, start: Array, eps: float, reach: int, share: float) -> _Settled | None:
    """Run until the law is known from ``share`` of the time when its bound reaches ε, up to that time."""
    sure = _PRODUCTS_PER_ROOT * math.sqrt(reach)
    trial = max(_TRIAL_PRODUCTS, min(_TRIAL_WORK / laplacian.nonzeros, sure))
    before, next_check = None, 2
    # Near the end their weights are about ε, so single precision keeps seven digits of the distance.
    room = min(_MOST_KEPT_BYTES, free_memory() / 2) // (4 * len(start))
    kept = np.empty((int(min(room, 2 * max(sure, trial))), len(start)), dtype=np.float32)
    for done, (run,) in enumerate(steps(laplacian.combine, [Run(start, laplacian.sample)])):
        if done < len(kept):
            kept[done] = run.vector
        if done < next_check:
            continue
        next_check += 3 + done // 12
        progress(_TASK, done / (2 * max(sure, trial) + next_check))
        decay = _Decay.of(run)
        if decay.bound(_NEVER) > eps:
            return None
        latest = decay.time_to(eps)
        window = int(share * latest), latest
        error = tolerance(eps, math.log(decay.bound(latest) / max(decay.bound(latest + 2), 1e-300) + 1e-300) / 2)
        if error is None:
            return None
        if _RUN_ROUNDING * run.norm > error:
            raise _TooCoarseError
        if before is not None and max(decay.change_from(before, time) for time in window) <= _CHANGE_PER_ERROR * error:
            return _Settled(decay, window, error, kept[:done] if done <= len(kept) else None)
        if done > max(trial, sure if latest <= 4 * reach else 0):
            return None
        before = decay
    return None


def _by_lanczos(laplacian: Laplacian, law: Array, eps: float, reach: int) -> int | None:
    """One run finds the law at any time, as weights. Its vectors then give the few that span it near the end."""
    sample = laplacian.sample
    start = law / sample - sample
    for share in (0.6, 0.15, 0.0):
        if (found := _settled_window(laplacian, start, eps, reach, share)) is None:
            return None
        decay, (earliest, latest), error, kept = found
        times = {earliest, *np.geomspace(earliest + 1, latest, 24).astype(int).tolist()}
        # A negative eigenvalue tells odd times from even ones.
        laws = np.column_stack([decay.after(time + odd) for time in sorted(times) for odd in (0, 1)])
        basis, sizes, _ = np.linalg.svd(laws, full_matrices=False)
        basis = basis[:, sizes > error / 2]
        if 8.0 * len(sample) * (basis.shape[1] + 2) > free_memory():
            return None
        progress(_TASK, 0.5)
        if kept is None:
            vectors = combinations(laplacian.combine, Run(start, sample), basis)
        else:
            vectors = (basis.T.astype(np.float32) @ kept).astype(float)
        vectors *= sample

        def is_within(time: int, decay: _Decay = decay, basis: Array = basis, vectors: Array = vectors) -> bool:
            weights, pieces = decay.after(time) @ basis, range(0, len(sample), _PIECE)
            return bool(sum(np.abs(weights @ vectors[:, at : at + _PIECE]).sum() for at in pieces) / 2 <= eps)

        if not is_within(earliest):
            return first_time(is_within, earliest, latest)
        del is_within, vectors, kept, found
    return None


def _is_tame(law: Array, sample: Array, eps: float) -> bool:
    with np.errstate(all="ignore"):
        return bool(_RUN_ROUNDING * np.linalg.norm(law / sample) <= (tolerance(eps, _SLOWEST_FORESEEN_RATE) or 0))


def _stepped(laplacian: Laplacian, law: Array, eps: float, allowed: int, use_lanczos: bool) -> int | None:
    """Plain steps, until Lanczos can take over. It cannot where the law has much weight on states that π has not."""
    start = _distance(law, laplacian.sample)
    for done in range(allowed + 1):
        if (distance := _distance(law, laplacian.sample)) <= eps:
            return done
        if use_lanczos and done % _WARM_UP_STEPS == 0 and _is_tame(law, laplacian.sample, eps):
            with suppress(_TooCoarseError):
                rest = _by_lanczos(laplacian, law, eps, allowed)
                return None if rest is None else done + rest
            use_lanczos = False
        # Give up early where even ten times the pace so far would not do.
        if done == max(allowed // 20, 8 * _WARM_UP_STEPS) and 200 * math.log(start / distance) < math.log(start / eps):
            break
        law = laplacian.advance(law)
        progress(_TASK, done / (allowed + 1))
    return None


@one_blas_thread()
def mixing_steps(laplacian: Laplacian, law: Array, eps: float) -> int | None:
    """The least t with d_TV(law·P^t, π) ≤ ε, or None where that is out of reach."""
    if eps < SMALLEST_DISTANCE:
        return None
    can_square = isinstance(laplacian, SparseLaplacian) and len(law) <= MOST_SQUARED_STATES
    allowed = _MOST_SMALL_STEPS if can_square else min(_MOST_STEPS, int(_MOST_PRODUCT_WORK / laplacian.nonzeros))
    try:
        found = _stepped(laplacian, law, eps, max(allowed, _TRIAL_PRODUCTS), len(law) > MOST_SMALL_STATES)
    finally:
        progress(_TASK, 1)
    if found is None and can_square and isinstance(laplacian, SparseLaplacian):
        return by_squaring(laplacian.chain, law[None], eps)
    return found
