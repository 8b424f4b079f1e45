"""Variances from refits: which weights each replicate has, its fit, and the workers."""
