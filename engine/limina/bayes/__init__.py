"""Bayesian censored regression: priors, a blocked Gibbs sampler, and its diagnostics."""
