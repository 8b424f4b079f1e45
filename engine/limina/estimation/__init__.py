"""Maximum likelihood: the maximizer, constraints, variances, and the `Fit` that results."""
