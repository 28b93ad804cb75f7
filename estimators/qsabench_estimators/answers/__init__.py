"""Estimating a mean from quantum samples: plans with a proven chance of missing, and their exact outcomes."""
