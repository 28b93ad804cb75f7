"""The challengers: phase estimation, the π/3 amplifier and the classical chain."""
