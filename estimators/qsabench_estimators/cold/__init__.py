"""Chains too cold to run, which live on few states: those states, and the gap of the chain on them."""
