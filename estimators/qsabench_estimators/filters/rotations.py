"""The single-qubit rotations of a signal-processing sequence, and the polynomials that they make."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True, eq=False)
class Rotations:
    """C(z) = R_d Λ R_{d−1} ⋯ Λ R_0 with Λ = diag(z, 1).

    R_0 and R_d are RY(angle); those between turn about ``axis``. ``error`` is how far they were found to be
    from the filter that they stand for.
    """

    angles: Array
    axis: Literal["x", "y"] = "y"
    error: float = 0.0

    @property
    def degree(self) -> int:
        return len(self.angles) - 1

    def matrices(self) -> Array:
        matrices = y_rotations(self.angles)
        if self.axis == "x":
            matrices = matrices.astype(complex)
            matrices[1:-1, 0, 1] = matrices[1:-1, 1, 0] = -1j * np.sin(self.angles[1:-1] / 2)
        return matrices

    def top_row(self) -> Array:
        """Coefficients of ⟨0|C(z), shape (d + 1, 2). Column 0 is the filter Υ."""
        matrices = self.matrices()
        return layer_product(matrices[:0:-1])[:, 0] @ matrices[0]


def y_rotations(angles: Array) -> Array:
    cosine, sine = np.cos(angles / 2), np.sin(angles / 2)
    return np.stack([cosine, -sine, sine, cosine], axis=-1).reshape(-1, 2, 2)


def multiply(left: Array, right: Array) -> Array:
    """The product of matrix polynomials, by FFT. The axes are (…, row, column, power)."""
    from scipy import fft

    length = left.shape[-1] + right.shape[-1] - 1
    real = not (np.iscomplexobj(left) or np.iscomplexobj(right))
    forward, backward = (fft.rfft, fft.irfft) if real else (fft.fft, fft.ifft)
    size = fft.next_fast_len(length, real=True)
    product = np.einsum("...ijk,...jlk->...ilk", forward(left, size), forward(right, size))
    return backward(product, size)[..., :length]


def layer_product(matrices: Array) -> Array:
    """Coefficients of M_0 Λ M_1 Λ ⋯ M_{n−1} Λ, shape (n + 1, 2, 2), by a tree of products."""
    layers = np.zeros((len(matrices), 2, 2, 2), dtype=matrices.dtype)
    layers[:, :, 0, 1] = matrices[:, :, 0]
    layers[:, :, 1, 0] = matrices[:, :, 1]
    while len(layers) > 1:
        if len(layers) % 2:
            identity = np.zeros_like(layers[:1])
            identity[0, :, :, 0] = np.eye(2)
            layers = np.concatenate([layers, identity])
        layers = multiply(layers[0::2], layers[1::2])
    return np.moveaxis(layers[0], -1, 0)[: len(matrices) + 1]
