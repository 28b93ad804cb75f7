"""I − D as something to multiply by: from a sparse matrix, or for a single-flip chain from its weights alone."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.numerics import Array, CompiledRule, aligned_zeros
from qsabench_estimators.support.threads import share_out

_COMPILED_FROM = 2_000_000
#: The range of ln w for which a product of two weights fits a double, once they are centred on 1.
WIDEST_LOG_WEIGHTS = 690.0
# A seed needs to tell chains apart, not to read all of one.
_SEEDING_ENTRIES = 1 << 16


class Laplacian(ABC):
    """I − D, where D is a chain's discriminant. ``sample`` is √π, which it takes to 0."""

    sample: Array
    nonzeros: int
    #: Whether a "vector" may be a matrix of them, which is quicker for a small chain.
    takes_blocks = False

    @property
    @abstractmethod
    def typical_entry(self) -> float:
        """The size that the rounding of a product is a share of."""

    @property
    def null(self) -> Array | None:
        """The vector that a search for the gap must keep clear of, if there is one."""
        return self.sample

    @abstractmethod
    def random_source(self) -> np.random.Generator:
        """Seeded from the chain: the same chain gives the same result, and no start is unlucky for a whole class."""

    @abstractmethod
    def _combine(
        self, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float, shift: float
    ) -> None:
        """``combine`` for one vector or two, which share a pass over the chain."""

    def combine(
        self, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float = 1.0,
        shift: float = 0.0,
    ) -> None:  # fmt: skip
        """out = scale·(I − D)·vector + shift·vector + keep·out for each real vector: a recurrence's step."""
        for start in range(0, len(vectors), 2):
            pair = slice(start, start + 2)
            self._combine(vectors[pair], outs[pair], keeps[pair], scale, shift)

    def shifted_inverse(self) -> tuple[float, Callable[[Array], Array]] | None:
        """A shift near the gap and the product with (I − D + shift)⁻¹, where that costs no more than one with D."""
        return None

    def advance(self, law: Array) -> Array:
        """law·P."""
        (later,) = aligned_zeros(1, len(law))
        self.combine([law / self.sample], [later], [0.0], scale=-1.0, shift=1.0)
        later *= self.sample
        return later


class SparseLaplacian(Laplacian):
    """For any chain that is written out."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.sample, self.nonzeros = chain, chain.sample, len(chain.probabilities)
        self.takes_blocks = self.nonzeros < _COMPILED_FROM

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return self.chain.laplacian()

    @property
    def typical_entry(self) -> float:
        return float(self.matrix.diagonal().mean())

    def random_source(self) -> np.random.Generator:
        total = int(self.matrix.data.view(np.uint64).sum())
        return np.random.default_rng([total, zlib.crc32(self.matrix.diagonal().tobytes())])

    def _products(self, matrix: sparse.csr_array, vectors: Sequence[Array]) -> Sequence[Array]:
        if self.takes_blocks:
            return [matrix @ vector for vector in vectors]
        from qsabench_estimators.chains.compiled import products

        return products(matrix, vectors)

    def _combine(
        self, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float, shift: float
    ) -> None:
        for vector, image, out, keep in zip(vectors, self._products(self.matrix, vectors), outs, keeps, strict=True):
            out *= keep
            out += image if scale == 1 else scale * image
            if shift:
                out += shift * vector

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.chain.pattern.matrix(self.chain.probabilities[self.chain.pattern.mirror])

    def advance(self, law: Array) -> Array:
        """By P itself, since this √π may have underflowed."""
        return self._products(self._transposed, [law])[0]


class FlipLaplacian(Laplacian):
    """For a chain that picks one of its bits and may flip it, from the weights w = r² of its states.

    The heat bath moves from x to y with chance ``rate``·w_y/m, where m = w_x + w_y; Metropolis has m = max(w_x, w_y).
    So ((I − D)v)_x = rate·Σ_y r_y·(r_y·v_x − r_x·v_y)/m. It needs 16 states, and ln w within ``WIDEST_LOG_WEIGHTS``.

    With ``folded``, the weights are those with the top bit 0, of a chain that commutes with flipping every bit.
    The result is that of ``Chain.folded``.
    """

    #: What flipping every bit does to the vectors of a folded chain.
    _parity = 1.0

    def __init__(self, energies: Array, beta: float, rate: float, rule: CompiledRule, folded: bool = False) -> None:
        self.rate, self.is_metropolis, self._folded = rate, rule is CompiledRule.METROPOLIS, folded
        self.bits = len(energies).bit_length() - 1 + folded
        self.nonzeros = len(energies) * (self.bits + 1)
        (self.roots,) = aligned_zeros(1, len(energies))
        np.subtract(energies, (energies.min() + energies.max()) / 2, out=self.roots)
        self.roots *= -beta / 2
        np.exp(self.roots, out=self.roots)
        self.sample = self.roots / np.sqrt(np.einsum("i,i", self.roots, self.roots))

    @property
    def typical_entry(self) -> float:
        """Of the two ways between a pair of states, one has at least half the rate."""
        return self.rate * self.bits / 2

    def random_source(self) -> np.random.Generator:
        some = self.roots[:: 1 + 2 * (len(self.roots) // _SEEDING_ENTRIES)]
        return np.random.default_rng([len(self.roots), zlib.crc32(some.tobytes())])

    def _combine(
        self, vectors: Sequence[Array], outs: Sequence[Array], keeps: Sequence[float], scale: float, shift: float
    ) -> None:
        from qsabench_estimators.chains.compiled import NONZEROS_PER_THREAD
        from qsabench_estimators.chains.compiled_flips import flip_rows

        parity = self._parity if self._folded else 0.0
        work = partial(
            flip_rows, self.roots, vectors, outs, keeps, scale * self.rate, shift, parity, self.is_metropolis
        )
        share_out(work, len(self.roots) // 8, self.nonzeros // (4 * NONZEROS_PER_THREAD))


class OddFlipLaplacian(FlipLaplacian):
    """The same chain on the vectors that change sign when every bit is flipped. √π is not among them."""

    _parity = -1.0

    def __init__(self, energies: Array, beta: float, rate: float, rule: CompiledRule) -> None:
        super().__init__(energies, beta, rate, rule, folded=True)

    @property
    def null(self) -> None:
        return None
