"""Monte Carlo estimates of what is too large to compute. docs/theory/estimates.md gives the method and its limits."""
