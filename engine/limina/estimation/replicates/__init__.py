"""Variances by replication: each replicate's weights, and the model refitted with them."""
