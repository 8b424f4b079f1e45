"""Commands that describe the data in tables."""
