"""What users hold: comparisons and sweeps, which render and store themselves."""
