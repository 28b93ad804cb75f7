"""Where a quantum run and the classical chain take equally long, after Babbush et al. (arXiv:2011.04149)."""

from typing import NamedTuple


class BreakEven(NamedTuple):
    spectral_gap: float
    runtime_seconds: float


def break_even(quantum_seconds: float, classical_seconds: float, spectral_gap: float) -> BreakEven:
    """From the two run times at one gap δ, if the quantum one grows as 1/√δ and the classical one as 1/δ."""
    lag = quantum_seconds / classical_seconds
    return BreakEven(spectral_gap / lag / lag, quantum_seconds * lag)
