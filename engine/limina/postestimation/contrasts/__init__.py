"""Contrasts and pairwise comparisons of margins, and adjustments for their number."""
