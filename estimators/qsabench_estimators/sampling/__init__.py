"""Monte Carlo estimates of what is too large to compute. docs/estimates.md gives the method and its limits."""
