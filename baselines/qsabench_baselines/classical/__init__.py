"""The classical reference: how many steps the final chain needs to come within ε in total variation.

It yields a sample of π, not the coherent state.
"""
