"""Quantum walks W = O·R·O†·S on the basis states that a run can reach."""
