"""Likelihood families, and the statistics that each model predicts."""
