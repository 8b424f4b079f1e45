"""Commands that load, change and describe the data."""
