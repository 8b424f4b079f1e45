"""The estimation commands."""
