"""The parts that a plan can play in a result."""

PAPER, BASELINE = PUBLISHED = ("paper", "baseline")
ONE_ANCILLA, PHASE_ESTIMATION = BEST = ("best one-ancilla", "best phase estimation")
MEASURED, FITTED, WARM_START = "best measured", "fitted", "warm start"
