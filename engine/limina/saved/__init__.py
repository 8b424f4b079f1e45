"""Saved results: fits as files that every later release can open. See docs/saved-results.md."""
