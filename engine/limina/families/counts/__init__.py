"""Poisson and negative binomial counts, whole, censored or truncated."""
