"""The strongest phase estimation: one register, prepared in the Dolph–Chebyshev window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsabench_estimators.filters.chebyshev import ChebyshevGadget, ChebyshevResponse
from qsabench_estimators.filters.filter import AncillaStates, RegisterFilter
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.gates.preparation import tree, unprepare
from qsabench_estimators.support.numerics import Array, qubits_for


@dataclass(frozen=True)
class WindowedEstimation(ChebyshevResponse, RegisterFilter):
    """Σ_k √c_k |k⟩ controls W^k, where c_k are the coefficients of the filter of degree d = order.

    The top qubit controls only the power that the others leave short of d, so C makes d walk calls
    and not 2^m − 1. Powers that could be written in two ways use the lower qubits.
    It has the leak and the queries of the one-ancilla Chebyshev filter, with ⌈log2(d + 1)⌉ ancillas.
    """

    @property
    def ancillas(self) -> int:
        return qubits_for(self.order + 1)

    @property
    def powers(self) -> Sequence[int]:
        lower = [1 << bit for bit in range(self.ancillas - 1)]
        return [*lower, self.order - sum(lower)]

    @property
    def state_size(self) -> int:
        return 1 << self.ancillas

    def _register(self) -> tuple[Array, Array]:
        """The amplitude of each value of the register, and the power of W that it selects."""
        phases = 2 * np.pi * np.fft.fftfreq(self.order + 1)
        values = np.exp(0.5j * self.order * phases) * self.response(phases)
        # The coefficients are positive; those below the rounding may not come out so.
        coefficients = np.maximum(np.fft.fft(values).real, 0)
        half = self.state_size // 2
        selected = np.concatenate([np.arange(half), np.arange(half) + self.powers[-1]])
        weights = coefficients[selected]
        weights[half:][selected[half:] < half] = 0
        return np.sqrt(weights / weights.sum()), selected

    def preparation(self) -> Block:
        return Block("window", self.ancillas, tree(lambda: self._register()[0], self.ancillas))

    def ancilla_states(self, phases: Array) -> AncillaStates:
        amplitudes, selected = self._register()
        kicked = amplitudes * np.exp(-1j * np.outer(phases, selected))
        return AncillaStates(len(phases), [unprepare(amplitudes, kicked)])


WINDOW = ChebyshevGadget(WindowedEstimation, one_ancilla=False)
