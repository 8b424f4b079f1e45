"""The variance of estimates, and the tests and intervals that follow from it."""
