"""Grids of comparisons that survive interruption and spread over machines."""
