"""Promises, stages, plans, and the budgets that choose them."""
