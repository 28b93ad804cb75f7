"""Exact simulation of a plan. Leaked amplitude is carried along, never projected away."""
