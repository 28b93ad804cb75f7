"""How long a classical sampler takes to come within ε of π, measured on many runs of it."""
