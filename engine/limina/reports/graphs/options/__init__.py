"""The options that graphs share, read into parts of a description."""
