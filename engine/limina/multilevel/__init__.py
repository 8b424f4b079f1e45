"""Random effects: their covariances, and the integrals over them."""
