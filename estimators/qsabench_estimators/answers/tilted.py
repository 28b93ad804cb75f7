"""A round of the tilted walk, and its bounds. docs/theory/bounds.md proves them, in these symbols.

After each walk call, the part whose walk register is clean gets the phase 2·arctan y(x), where y = s·(f − m) for a
guess m and a scale s. That unitary U has an eigenphase θ with tan(θ/2) ≈ s·(μ − m), and |π⟩ lies mostly on its
eigenvector.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qsabench_estimators.answers.plan import Knowledge, Round, Truth
from qsabench_estimators.answers.window import autocorrelation, chance_up_to
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress
from qsabench_estimators.walks.walk import act

# After so many calls, the part of a along √π is dropped. It does nothing but grow, and would bring its rounding along.
_CALLS_BETWEEN_TIDYING = 256
TASK = "Simulating the tilted walk"


class Tilt(NamedTuple):
    """Bounds for a scale s and a guess within ``distance`` of the mean. Each may be an array, for many choices."""

    #: At least |tan(θ/2)|.
    tangent: Any
    #: κ. Nothing holds unless it is below 1.
    perturbation: Any
    #: s·(μ − m)/tan(θ/2) lies between 1 and 1 + ``stretch``.
    stretch: Any
    #: At least the weight of |π⟩ off the eigenvector, over its weight on it.
    stray: Any

    @classmethod
    def of(cls, known: Knowledge, scale: Any, distance: Any) -> "Tilt":
        tangent = scale * distance
        # Only a guess at the middle is known to be within half of the range.
        reach = np.where(distance < known.span / 2, known.span, known.span / 2)
        sine, versine = 2 * tangent / (1 + tangent**2), 2 * tangent**2 / (1 + tangent**2)
        perturbation = (sine * scale * reach + versine) / known.gap.spectral
        stretch = scale**2 * known.variance / (1 - perturbation)
        return cls(tangent, perturbation, stretch, stretch * (1 + versine / known.gap.spectral) / (1 - perturbation))

    @property
    def gain(self) -> Any:
        """The estimate is m + gain·tan(θ/2)/s, which errs alike at both ends of the stretch."""
        return 2 * (1 + self.stretch) / (2 + self.stretch)

    @property
    def bias(self) -> Any:
        """The share of the distance by which an exact θ may leave the estimate off."""
        return self.stretch / (2 + self.stretch)

    def miss(self, tail: Any) -> Any:
        """Bound the chance of reading a phase outside the window's band."""
        return (tail + self.stray) / (1 + self.stray)

    def miss_after_a_check(self, tail: Any) -> Any:
        """The same, given that the state was then found to be |π⟩ still."""
        return np.sin(np.minimum(np.arcsin(np.sqrt(tail)) + np.arcsin(np.minimum(self.stray, 1)), np.pi / 2)) ** 2

    @property
    def passing(self) -> Any:
        """Bound from below the chance of passing that check, for an even number of calls."""
        return (1 - 2 * self.stray / 3) / (1 + self.stray) ** 2


def moments(values: Array, sample: Array, laplacian: Any, scale: float, guesses: Array, most: int) -> Array:
    """⟨π|U^k|π⟩ for k up to ``most``, in a column for each guess.

    A state T·a + S·T·b is held as a and a + b, so that only I − D is multiplied by and nothing cancels.
    """
    phases = np.exp(2j * np.arctan(scale * (values[:, None] - guesses)))
    along = np.repeat(sample[:, None].astype(complex), len(guesses), axis=1)
    total, found, doubled = along.copy(), np.ones((most + 1, len(guesses)), dtype=complex), 1 + phases
    for power in range(1, most + 1):
        moved = act(laplacian, along)
        moved *= doubled
        total *= phases
        total -= moved
        along += total
        found[power] = act(sample[None], total)
        if power % _CALLS_BETWEEN_TIDYING == 0:
            along -= sample[:, None] * act(sample[None], along)
            progress(TASK, power / (most + 1))
    progress(TASK, 1)
    return found


@dataclass(frozen=True, kw_only=True)
class TiltedRound(Round):
    """Each qubit of the register chooses between U and U†, so it reads 2θ. With a ``projector``, a check follows."""

    scale: float
    #: How far the guess may be from the mean.
    distance: float

    @property
    def tilt(self) -> Tilt:
        return Tilt.of(self.known, self.scale, self.distance)

    @property
    def queries(self) -> int:
        """One O lifts the sample to the walk. The state is thrown away afterwards, so nothing undoes it."""
        return 1 + 2 * self.calls + (2 * self.projector.filter.degree if self.projector else 0)

    @property
    def ancillas(self) -> int:
        """The check takes a qubit of the register, which has been read by then."""
        return self.window.qubits

    @property
    def simulated_products(self) -> int:
        return self.calls if self.projector else 2 * self.calls

    def coefficients(self, moments: Array) -> Array:
        """The Fourier coefficients of the outcome's law in one attempt; with a check, of those that pass it."""
        amplitudes = self.window.amplitudes()
        if not self.projector:
            return autocorrelation(amplitudes) * moments[::2]
        return autocorrelation(amplitudes * np.concatenate([moments[:0:-2].conj(), moments[::2]]))

    def chances_up_to(self, truth: Truth, guesses: Array, estimates: Array) -> Array:
        found, rows = moments(*truth.vectors(), self.scale, guesses, self.simulated_products), []
        for guess, own in zip(guesses, found.T, strict=True):
            tangents = self.scale * (estimates - guess) / self.tilt.gain
            # A reading that the guess rules out is moved to the nearest allowed, and the estimate into the range.
            phases = np.where(np.abs(tangents) > self.tilt.tangent, np.pi * np.sign(tangents), 4 * np.arctan(tangents))
            phases[estimates < self.known.low], phases[estimates >= self.known.high] = -np.pi, np.pi
            coefficients = self.coefficients(own)
            failing = min(1 - coefficients[0].real, 1.0)
            rows.append(chance_up_to(coefficients, phases) * sum(failing**each for each in range(self.most_attempts)))
        return np.array(rows)
