"""The referee: plans, budgets, counts, bounds and exact simulation, for no scheme in particular."""
