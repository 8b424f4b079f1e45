"""What is computed from a `Fit`."""
