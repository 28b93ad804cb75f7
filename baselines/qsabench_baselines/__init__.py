"""The challengers: phase estimation, the π/3 amplifier, Zeno's scheme and the classical chain."""
