"""The ways of choosing the betas at which a plan stops."""
