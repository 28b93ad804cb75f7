"""Any number of ancillas, through Gram matrices.

On an eigenvector of W with phase θ, a gadget is I + (e^{iφ} − 1)|χ_θ⟩⟨χ_θ| on the ancillas. So all that it
ever adds to the state is a combination of its vectors e± ⊗ χ_±θ, and whole vectors beside χ_0 = |0…0⟩ and χ_π.
The state is held as those coefficients, gadget by gadget, and only inner products of the χ are needed.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np

from qsabench_estimators.filters.filter import ALL_ZERO, AncillaStates, RegisterFilter
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.engine import WalkEngine
from qsabench_estimators.simulation.modes import Modes
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk, act


class _Part:
    """What one gadget has added: coefficients of its e± ⊗ χ_±θ, and a whole vector beside its χ_π."""

    def __init__(self, modes: Modes, projector: Projector) -> None:
        assert isinstance(projector.filter, RegisterFilter)
        self.modes = modes
        self.walk_calls = 2 * sum(projector.filter.powers)
        count = len(modes.phases)
        states = projector.filter.ancilla_states(
            projector.stride * np.concatenate([modes.phases, -modes.phases, [np.pi]])
        )
        self.plus, self.minus, self.both, self.pole = (
            states[:count],
            states[count:-1],
            states[:-1],
            states[-1:],
        )
        self.coefficients = np.zeros((2, count), dtype=complex)
        self.whole = np.zeros(modes.walk.space.size, dtype=complex)
        self._seen: dict[AncillaStates, tuple[Array, complex]] = {}

    def seen_from(self, bra: AncillaStates) -> tuple[Array, complex]:
        """⟨bra|χ_±θ⟩ and ⟨bra|χ_π⟩."""
        if bra not in self._seen:
            self._seen[bra] = bra.inner(self.both).reshape(2, -1), complex(bra.inner(self.pole)[0, 0])
        return self._seen[bra]

    def busy_along(self, bra: AncillaStates) -> Array:
        return self.modes.combine(self.seen_from(bra)[0] * self.coefficients)

    def along(self, bra: AncillaStates) -> Array:
        """The vector that remains of this part when the ancillas are found in ``bra``."""
        return self.busy_along(bra) + self.seen_from(bra)[1] * self.whole

    def project(self, whole: Array, ket: AncillaStates) -> Array:
        """⟨e± ⊗ χ_±θ|whole ⊗ ket⟩."""
        return self.seen_from(ket)[0].conj() * self.modes.project(whole)


_Pair = tuple[_Part, _Part]


class GramEngine(WalkEngine):
    def __init__(self, walk_of: Callable[[int], Walk]) -> None:
        super().__init__(walk_of)
        #: The whole vector beside |0…0⟩. Only it is ever large.
        self._base = np.zeros(self.space.size, dtype=complex)
        self._base[self.space.clean] = self.walks[0].chain.sample
        self._parts: dict[tuple[int, Projector], _Part] = {}
        self._modes: dict[int, Modes] = {}
        self._active: list[_Part] = []
        self._grams: dict[_Pair, tuple[Array, Array]] = {}
        self._shares: dict[_Pair, Array] = {}

    def _gram(self, bra: _Part, ket: _Part) -> tuple[Array, Array]:
        """⟨χ_θ|χ′_θ′⟩ and ⟨χ_θ|χ′_−θ′⟩. Negating both phases conjugates them."""
        if (ket, bra) in self._grams and ket is not bra:
            equal, opposite = self._grams[ket, bra]
            return equal.conj().T, opposite.T
        if (bra, ket) not in self._grams:
            self._grams[bra, ket] = bra.plus.inner(ket.plus), bra.plus.inner(ket.minus)
        return self._grams[bra, ket]

    def _coupling(self, bra: _Part, ket: _Part, weights: Array | None = None) -> tuple[Array, Array]:
        ancillas, walk = self._gram(bra, ket), bra.modes.inner(ket.modes, weights)
        return ancillas[0] * walk[0], ancillas[1] * walk[1]

    def _influence(
        self, part: _Part, other: _Part, coupling: tuple[Array, Array] | None, weights: Array | float = 1.0
    ) -> list[Array]:
        """What ``part``'s gadget sees of ``other``: along its modes, along χ_0 and along its χ_π."""
        if coupling is None:
            # A part's own vectors are orthonormal, and its whole vector lies outside its busy space.
            return [part.coefficients, part.along(ALL_ZERO), part.along(part.pole)]
        plus, minus = other.coefficients
        coupled = act(coupling[0], np.column_stack([plus, minus.conj()]))
        coupled += act(coupling[1], np.column_stack([minus, plus.conj()]))
        busy = np.stack([coupled[:, 0], coupled[:, 1].conj()]) + part.project(weights * other.whole, other.pole)
        return [busy, weights * other.along(ALL_ZERO), weights * other.along(part.pole)]

    def begin_stage(self, projectors: Sequence[tuple[int, Projector]]) -> None:
        super().begin_stage(projectors)
        for chain, projector in projectors:
            if chain not in self._modes:
                self._modes[chain] = Modes(self.walks[chain])
            if (chain, projector) not in self._parts:
                self._parts[chain, projector] = _Part(self._modes[chain], projector)
        self._active = [self._parts[key] for key in projectors]
        self._grams = {pair: gram for pair, gram in self._grams.items() if {*pair} & {*self._active}}
        self._shares = {pair: share for pair, share in self._shares.items() if not {*pair} & {*self._active}}
        self._couplings: dict[_Pair, tuple[Array, Array]] = {}
        for first, second in combinations(self._active, 2):
            equal, opposite = self._couplings[first, second] = self._coupling(first, second)
            self._couplings[second, first] = equal.conj().T, opposite.T
        # Earlier gadgets' parts never change again, so what they contribute is summed once.
        self._settled: dict[_Part, list[Array]] = {}
        for part in self._active:
            totals = [np.zeros_like(part.coefficients), np.zeros_like(self._base), np.zeros_like(self._base)]
            for other in self._parts.values():
                if other not in self._active:
                    seen = self._influence(part, other, self._coupling(part, other))
                    totals = [total + term for total, term in zip(totals, seen, strict=True)]
            self._settled[part] = totals

    def _from_the_base(self, part: _Part, base: Array) -> list[Array]:
        return [part.project(base, ALL_ZERO), base, np.conj(part.seen_from(ALL_ZERO)[1]) * base]

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        part = self._parts[chain, projector]
        active = [self._influence(part, other, self._couplings.get((part, other))) for other in self._active]
        terms = zip(self._settled[part], self._from_the_base(part, self._base), *active, strict=True)
        self.respond(chain, projector, [sum(rest, first) for first, *rest in terms], angle)

    def respond(self, chain: int, projector: Projector, seen: Sequence[Array], angle: float) -> None:
        """Add what a selective phase adds, given what its gadget sees of the state."""
        part, (busy, at_zero, at_pole) = self._parts[chain, projector], seen
        kick, sample, clean = np.expm1(1j * angle), part.modes.walk.chain.sample, self.space.clean
        fixed = part.modes.idle_part(at_zero, 1)
        fixed[clean] = np.sum(sample * at_zero[clean]) * sample
        self._base += kick * fixed
        part.whole += kick * part.modes.idle_part(at_pole, -1)
        part.coefficients += kick * busy
        self.queries += 2 * part.walk_calls + 2

    def _added(self) -> Array:
        """What the parts hold beside |0…0⟩."""
        return sum((part.along(ALL_ZERO) for part in self._parts.values()), np.zeros_like(self._base))

    def clean(self) -> Array:
        """The amplitudes with every qubit but the state's at 0."""
        return np.asarray((self._base + self._added())[self.space.clean])

    def apply_free(self, angle: float) -> None:
        self.respond_freely(self.clean(), angle)

    def respond_freely(self, clean: Array, angle: float) -> None:
        self._base[self.space.clean] += np.expm1(1j * angle) * (self._first @ clean) * self._first

    def multiply(self, phase: complex) -> None:
        """Multiply the whole state by a phase, after which gadgets must look at it by ``seen_through``."""
        self._base *= phase
        for part in self._parts.values():
            part.coefficients *= phase
            part.whole *= phase

    def twin(self) -> "GramEngine":
        """Copy the state, and share the modes and the ancillas' states."""
        twin = copy.copy(self)
        twin._base, twin._grams, twin._shares = self._base.copy(), {}, {}
        twin._parts = {key: copy.copy(part) for key, part in self._parts.items()}
        for part in twin._parts.values():
            part.coefficients, part.whole = part.coefficients.copy(), part.whole.copy()
        return twin

    def seen_through(self, weights: Array) -> Callable[[int, Projector], list[Array]]:
        """Give a function for what a gadget would see, if the state were first multiplied by a weight for each x."""
        spread = weights[self.space.owner]

        @cache
        def coupling(part: _Part, other: _Part) -> tuple[Array, Array]:
            return self._coupling(part, other, weights)

        def seen(chain: int, projector: Projector) -> list[Array]:
            part = self._parts[chain, projector]
            terms = [self._influence(part, each, coupling(part, each), spread) for each in self._parts.values()]
            return [
                sum(rest, first)
                for first, *rest in zip(self._from_the_base(part, spread * self._base), *terms, strict=True)
            ]

        return seen

    def _share(self, bra: _Part, ket: _Part) -> Array:
        """Re⟨bra|Π_x|ket⟩ for each state x."""
        (plus, minus), (other_plus, other_minus) = bra.coefficients, ket.coefficients
        left = np.column_stack([plus.conj(), minus])
        equal, opposite = self._gram(bra, ket)
        equal = (equal * (left @ np.stack([other_plus, other_minus.conj()]))).real
        opposite = (opposite * (left @ np.stack([other_minus, other_plus.conj()]))).real
        wholes = bra.whole.conj() * ket.along(bra.pole) + bra.busy_along(ket.pole).conj() * ket.whole
        return bra.modes.inner_by_state(ket.modes, equal, opposite) + self.space.by_owner(wholes.real)

    def measure(self) -> tuple[Array, Array]:
        clean = self.space.clean
        added = self._added()
        # Without the base's clean amplitudes every term is of the size of the leak, so none cancels it.
        rest = self._base.copy()
        rest[clean] = 0
        leaked = self.space.by_owner((rest.conj() * (rest + 2 * added)).real) - np.abs(added[clean]) ** 2
        for bra, ket in combinations_with_replacement(self._parts.values(), 2):
            if (bra, ket) not in self._shares:
                self._shares[bra, ket] = self._share(bra, ket) * (1 if bra is ket else 2)
            leaked += self._shares[bra, ket]
        return self._base[clean] + added[clean], np.maximum(leaked, 0)

    def state_vector(self, ancillas: int) -> Array:
        kets, vectors = [ALL_ZERO.dense(0, ancillas)], [self._base]
        for part in self._parts.values():
            kets += [
                *(part.both.dense(row, ancillas) for row in range(part.both.count)),
                part.pole.dense(0, ancillas),
            ]
            alone = np.diag(part.coefficients.ravel()).reshape(part.both.count, 2, -1)
            vectors += [*map(part.modes.combine, alone), part.whole]
        return (np.array(kets).T @ np.array([self.space.dense(vector) for vector in vectors])).ravel()
