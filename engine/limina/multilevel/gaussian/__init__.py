"""Closed forms for a normal outcome that is seen exactly: a fast path that a family opts into."""
