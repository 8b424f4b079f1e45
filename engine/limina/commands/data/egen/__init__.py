"""egen and its functions."""
